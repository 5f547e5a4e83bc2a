"""What keeps a map in pieces, and what a larger snapping distance would join."""

from __future__ import annotations

import collections
import math

import networkx as nx
import numpy as np

from kcd3s.formats.maps.pieces import Piece
from kcd3s.formats.maps.snapping import Snapping
from kcd3s.formats.maps.surface import Surface
from kcd3s.formats.reading.geography import Point

MOST_GAPS = 10  # that a map in pieces keeps
WIDER = (1, 2, 5, 10, 20, 50)  # times the snapping distance; further than that, nothing is a slip


class Parts:
    """The connected parts of a map."""

    def __init__(self, snapping: Snapping, pieces: list[Piece], surface: Surface) -> None:
        self._snapping = snapping
        self._surface = surface
        parts = list(nx.connected_components(nx.Graph(piece.ends for piece in pieces)))
        self._part_of = {place: i for i, part in enumerate(parts) for place in part}
        self._owners = [self._part_of.get(snapping.site(x.sites[0]), -1) for x in snapping.routes]
        self._km: dict[int, float] = collections.defaultdict(float)
        for piece in pieces:
            self._km[self._part_of[piece.start.place]] += piece.drawn_km

    @property
    def are_several(self) -> bool:
        return len(set(self._owners)) > 1

    def gaps(self) -> list[dict[str, object]]:
        """From the ends of each part to the nearest line of another; the smallest."""
        owners = self._owners
        tips_of: dict[int, list[Point]] = collections.defaultdict(list)
        for route, owner in zip(self._snapping.routes, owners, strict=True):
            tips_of[owner] += [route.tip(0), route.tip(1)]
        gaps: dict[frozenset[int], tuple[float, object, object]] = {}
        for part, tips in tips_of.items() if self.are_several else ():
            others = np.not_equal(owners, part)
            tip, line, foot = self._snapping.lines.nearest(np.array(tips), others)
            gap = 1000 * self._surface.distance(tips[tip], foot), list(tips[tip]), list(foot)
            between = frozenset((part, owners[line]))
            gaps[between] = min(gaps.get(between, gap), gap, key=lambda x: x[0])
        smallest = sorted(gaps.values(), key=lambda gap: gap[0])[:MOST_GAPS]
        # A per cent more, since the plane's scale is that at the end alone.
        return [
            {"metres": m, "at": at, "to": to, "snap_m": math.ceil(1.01 * m)}
            for m, at, to in smallest
        ]

    def growth(self, snap_m: float) -> list[dict[str, float]]:
        """For wider snapping distances: the parts that are left, and the largest one's share."""
        total = sum(self._km.values())
        if not self.are_several or not total:
            return []
        anchors = self._snapping.anchors
        points = np.array([anchor.point for anchor in anchors])
        rows = []
        for metres in (times * max(snap_m, 1) for times in WIDER):
            joined = nx.utils.UnionFind(self._km)
            for passing in self._snapping.lines.passes(points, metres / 1000):
                place = self._snapping.site(anchors[passing.place].place)
                joined.union(self._part_of.get(place, place), self._owners[passing.line])
            parts = [group & self._km.keys() for group in joined.to_sets()]
            km = [sum(self._km[part] for part in group) for group in parts if group]
            rows.append({"snap_m": metres, "pieces": len(km), "largest_share": max(km) / total})
            if len(km) == 1:
                break
        return rows

"""From runs and their stops to the pieces that become links."""

from __future__ import annotations

import bisect
import collections
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import networkx as nx
import numpy as np

from kcd3s.formats.maps.joints import is_apart, junction_at
from kcd3s.formats.maps.places import Place
from kcd3s.formats.maps.polylines import Joint, Name, Polyline
from kcd3s.formats.maps.snapping import Snapping, Stop
from kcd3s.formats.maps.surface import Surface
from kcd3s.formats.maps.tolerances import EXACT_KM, Tolerances
from kcd3s.kernels.arrays import FloatRows

SAME_KM = 1e-9
# Two drawings of one road may part by this share of its length, and differ in length by that.
SAME_ROAD_APART = 0.01
SAME_ROAD_LONGER = 0.2
LAST_RANK = 10**9  # of a junction that no line's end gave


class Piece(NamedTuple):
    """Of a run, from one site to the next."""

    run: Polyline
    start: Stop
    end: Stop

    @property
    def ends(self) -> tuple[Place, Place]:
        return self.start.place, self.end.place

    @property
    def drawn_km(self) -> float:
        return max(0.0, self.end.km - self.start.km)

    @property
    def route(self) -> FloatRows:
        return self.run.between(self.start.km, self.end.km)

    @property
    def joints(self) -> list[Joint]:
        first, last = self._line_range()
        return self.run.joints[first:last]

    def _line_range(self) -> tuple[int, int]:
        """The first and the last of its run's lines on which it lies."""
        inner = self.run.bounds[1:-1]
        first = int(np.searchsorted(inner, self.start.km + SAME_KM))
        return first, max(first, int(np.searchsorted(inner, self.end.km - SAME_KM)))

    def shares(self) -> Iterator[tuple[int, float]]:
        """Each of the drawing's lines on which it lies, with the km that it has of that."""
        first, last = self._line_range()
        bounds = np.clip(self.run.bounds[first : last + 2], self.start.km, self.end.km)
        return zip(self.run.lines[first : last + 1], np.diff(bounds).tolist(), strict=True)

    def is_straight(self, tolerances: Tolerances) -> bool:
        """A single step of a drawing is no route, so the route factor applies to it."""
        run = self.run
        first, last = self._line_range()
        if not run.is_drawn:
            return True
        begins, ends = run.bounds[first : first + 2]
        if first != last or (run.joints and ends - begins < tolerances.joints_km):
            return False

        def bends(after: float, before: float) -> bool:
            return bool(((run.km > after + SAME_KM) & (run.km < before - SAME_KM)).any())

        is_a_step = all(np.abs(run.km - x.km).min() <= SAME_KM for x in (self.start, self.end))
        return not bends(self.start.km, self.end.km) and (is_a_step or not bends(begins, ends))

    def cut_at(self, stops: list[Stop]) -> list[Piece]:
        ends = itertools.pairwise([self.start, *stops, self.end])
        return [Piece(self.run, start, end) for start, end in ends]


class Cutting:
    """``pieces`` are cut at the stops, and each further step refines them."""

    def __init__(
        self, runs: list[Polyline], snapping: Snapping, surface: Surface, tolerances: Tolerances
    ) -> None:
        self._snapping = snapping
        self._surface = surface
        self._tolerances = tolerances
        self.pieces = [
            Piece(run, start, end)
            for run in runs
            for start, end in itertools.pairwise(self._at_joints(run, snapping.stops(run)))
        ]

    def _at_joints(self, run: Polyline, stops: list[Stop]) -> list[Stop]:
        """A point beside the joint of two long lines is where one ends and the other begins."""
        for joint in run.joints if len(stops) > 2 else ():
            km = float(run.km[joint.vertex])
            after = bisect.bisect(stops, km, lo=1, hi=len(stops) - 1, key=lambda stop: stop.km)
            nearest = min((after - 1, after), key=lambda i: abs(stops[i].km - km))
            stop = stops[nearest]
            is_beside = stop.off_km > EXACT_KM and abs(stop.km - km) <= self._tolerances.snap_km
            is_at = abs(stop.km - km) <= EXACT_KM and 0 < nearest < len(stops) - 1
            if is_at or (is_beside and is_apart(run, joint, self._tolerances)):
                stops[nearest] = stop._replace(km=km)
        return stops

    def drop_shared_ducts(self) -> int:
        """Of two cables in one duct, one may have stops that the other lacks. That is no loop."""
        graph = nx.MultiGraph()
        for i, piece in enumerate(self.pieces):
            graph.add_edge(*piece.ends, key=i, km=piece.drawn_km)
        doubtful = [i for i, piece in enumerate(self.pieces) if self._passes_a_site_by(piece)]
        dropped = set()
        for i in sorted(doubtful, key=lambda i: -self.pieces[i].drawn_km):
            piece = self.pieces[i]
            graph.remove_edge(*piece.ends, key=i)
            if self._has_a_twin(graph, piece):
                dropped.add(i)
            else:
                graph.add_edge(*piece.ends, key=i, km=piece.drawn_km)
        self.pieces = [piece for i, piece in enumerate(self.pieces) if i not in dropped]
        return len(dropped)

    def _passes_a_site_by(self, piece: Piece) -> bool:
        passed = self._snapping.passed_by.get(piece.run, ())
        is_inside = (piece.start.km + EXACT_KM < km < piece.end.km - EXACT_KM for km in passed)
        return piece.start.place is not piece.end.place and any(is_inside)

    def _has_a_twin(self, graph: nx.MultiGraph, piece: Piece) -> bool:
        """Whether another way between its ends runs beside it all along."""
        longest = (1 + SAME_ROAD_LONGER) * piece.drawn_km + self._tolerances.loop_km
        try:
            _, way = nx.single_source_dijkstra(graph, *piece.ends, cutoff=longest, weight="km")
        except nx.NetworkXNoPath:
            return False
        twins = [self.pieces[i] for u, v in itertools.pairwise(way) for i in graph[u][v]]
        routes = [twin.route for twin in twins if twin.run.is_drawn]
        if not routes:
            return False
        return bool(self._surface.separation(piece.route, routes).max() <= self._tolerances.duct_km)

    def drop_twins(self) -> list[list[Piece]]:
        """Return the groups of pieces that join two sites by routes far apart, shortest first.

        Of those in one duct the network keeps the shortest. A longer one goes here already if
        either has joints, since a site at one of those would make a loop of the two.
        """
        parallel = collections.defaultdict(list)
        for i, piece in enumerate(self.pieces):
            if piece.run.is_drawn and piece.start.place is not piece.end.place:
                parallel[frozenset(piece.ends)].append(i)
        groups = []
        dropped = set()
        for numbers in (x for x in parallel.values() if len(x) > 1):
            numbers.sort(key=lambda i: self.pieces[i].drawn_km)
            has_joints = any(self.pieces[i].joints for i in numbers)
            routes = [self.pieces[numbers[0]]]
            twins = []
            for i in numbers[1:]:
                if self._is_apart_from(self.pieces[i], routes):
                    routes.append(self.pieces[i])
                else:
                    twins.append(i)
            if has_joints or len(routes) > 1:
                dropped.update(twins)
            if len(routes) > 1:
                groups.append(routes)
        self.pieces = [piece for i, piece in enumerate(self.pieces) if i not in dropped]
        return groups

    def _is_apart_from(self, piece: Piece, others: list[Piece]) -> bool:
        """For most of its length. A straight line between two names does not say where it runs."""
        if any(x.run.is_schematic for x in (piece, *others)) or not self._surface.is_globe:
            return False
        separation = self._surface.separation(piece.route, [other.route for other in others])
        least = max(self._tolerances.duct_km, SAME_ROAD_APART * piece.drawn_km)
        return bool(np.median(separation) > least)

    def cut_at_joints(self, spacing_km: float) -> list[Piece]:
        """The pieces, with a site at each joint that is this far from the sites on either side."""
        return [x for piece in self.pieces for x in piece.cut_at(_joints_apart(piece, spacing_km))]


def _joints_apart(piece: Piece, spacing_km: float) -> list[Stop]:
    stops = []
    last_km = piece.start.km
    for joint in piece.joints:
        km = float(piece.run.km[joint.vertex])
        place = junction_at(piece.run, joint)
        # RFC 7946 has lines cut at the date line, but no site lies there.
        is_date_line = 179.999 < abs(piece.run.positions[joint.vertex, 0]) <= 180
        if min(km - last_km, piece.end.km - km) >= spacing_km and not is_date_line:
            stops.append(Stop(km, place))
            last_km = km
    if piece.start.place is piece.end.place and len(stops) == 1:
        return []  # a loop with no site on it leads nowhere
    return stops


def with_midpoints(pieces: list[Piece], routes: set[Piece]) -> list[Piece]:
    """Two sites can have one link, so a second route between them gets a junction half way."""

    def halves(piece: Piece) -> list[Piece]:
        km = piece.start.km + piece.drawn_km / 2
        east, north = piece.run.between(km, km)[0].tolist()
        return piece.cut_at([Stop(km, Place(Name(), (east, north), rank=LAST_RANK))])

    return [x for piece in pieces for x in (halves(piece) if piece in routes else [piece])]

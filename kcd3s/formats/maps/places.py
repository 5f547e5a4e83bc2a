"""A map's sites: its points, and the places at which its lines end."""

from __future__ import annotations

import collections
import math
from dataclasses import dataclass

import numpy as np

from kcd3s.errors import name_some
from kcd3s.formats.maps.drawing import Drawing, Spot
from kcd3s.formats.maps.polylines import Name, Polyline, name_of
from kcd3s.formats.maps.surface import Surface
from kcd3s.formats.maps.tolerances import EXACT_KM
from kcd3s.formats.reading.geography import Point

# Ends of one name are one site if they miss each other by no more than this share of the line's
# span, and than a town is wide. A point of that name may be as far as the share allows.
LOOSE_SHARE = 0.5
TOWN_KM = 25
MOST_TRIED = 50  # places of one name. A name with more is a kind of site, such as "splice"


@dataclass(eq=False)
class Place:
    name: Name
    point: Point | None
    spot: Spot | None = None
    rank: int = 0  # of the first end of a line that lies there

    @property
    def is_spot(self) -> bool:
        return self.spot is not None

    @property
    def is_junction(self) -> bool:
        """Neither one of the map's points, nor named by a line."""
        return not self.is_spot and not self.name.id


class Places:
    """``all`` has the points, then the named ends, then the others.

    Each polyline gets its sites. Unnamed ends share a place only where they meet exactly;
    ``snapping`` joins the others.
    """

    def __init__(
        self, drawing: Drawing, polylines: list[Polyline], surface: Surface, snap_km: float
    ) -> None:
        self._drawing = drawing
        self._surface = surface
        self._snap_km = snap_km
        self.all: list[Place] = []
        self._by_name: dict[str, list[Place]] = collections.defaultdict(list)
        self._linked = {frozenset(name.id for name in polyline.names) for polyline in polylines}
        self._aliases: set[str] = set()
        tips = [polyline.tip(end) for polyline in polylines if polyline.is_drawn for end in (0, 1)]
        points = list(dict.fromkeys([*(spot.point for spot in drawing.spots if spot.point), *tips]))
        near = surface.neighbours(np.array(points).reshape(-1, 2), snap_km)
        self._near = {point: [points[i] for i in x] for point, x in zip(points, near, strict=True)}
        self._at: dict[Point, list[Place]] = collections.defaultdict(list)
        for spot in drawing.spots:
            self._add_spot(spot)
        ends = [(polyline, end) for polyline in polylines for end in (0, 1)]
        ends.sort(key=lambda x: x[0].ranks[x[1]])
        for named in (True, False):
            for polyline, end in ends:
                if bool(polyline.names[end].id) == named:
                    polyline.sites[end] = self._end_of(polyline, end)

    def _add(self, place: Place) -> Place:
        self.all.append(place)
        self._call(place, place.name)
        if place.point:
            self._at[place.point].append(place)
        return place

    def _call(self, place: Place, name: Name) -> None:
        for text in {name.id, name.label} - {""}:
            self._by_name[text].append(place)

    def _distance(self, place: Place, point: Point | None) -> float:
        return self._surface.distance(place.point, point) if place.point and point else 0.0

    def _around(self, point: Point) -> list[Place]:
        places = (place for near in self._near[point] for place in self._at.get(near, ()))
        return sorted(places, key=lambda place: self._distance(place, point))

    def nearest_named(self, point: Point) -> Place | None:
        """Of those that are no junctions, within the snapping distance of a line's end."""
        around = self._around(point) if point in self._near else []
        return next((place for place in around if not place.is_junction), None)

    def _add_spot(self, spot: Spot) -> None:
        name, point = name_of(spot, self._drawing), spot.point
        nearby = self._around(point) if point else self._by_name.get(name.id, [])
        if not any(place.name.id == name.id for place in nearby):
            self._add(Place(name, point, spot))

    def _end_of(self, polyline: Polyline, end: int) -> Place:
        name = polyline.names[end]
        if not polyline.is_drawn and not name.id:
            where = self._drawing.lines[polyline.lines[0]].where
            raise self._drawing.source.error(
                "a line needs a route, or names for both its ends", where
            )
        tip = polyline.tip(end) if polyline.is_drawn else None
        if name.id and (namesake := self._namesake(polyline, name, tip)):
            namesake.point = namesake.point or name.point or tip
            return namesake
        may_merge = not (name.id and self._drawing.is_explicit)
        for place in self._around(tip) if tip and may_merge else ():
            if not (name.id or self._drawing.is_explicit) and self._distance(place, tip) > EXACT_KM:
                break
            if not (name.id and place.name.id and {name.id, place.name.id} in self._linked):
                return self._also_called(place, name)
        return self._add(Place(name, name.point or tip, rank=polyline.ranks[end]))

    def _namesake(self, polyline: Polyline, name: Name, tip: Point | None) -> Place | None:
        namesakes = self._by_name.get(name.id, [])
        namesakes = [place for place in namesakes if place.name.id == name.id] or namesakes
        if not namesakes or len(namesakes) > MOST_TRIED:
            return None
        nearest = min(namesakes, key=lambda place: self._distance(place, tip))
        if tip is None or self._drawing.is_explicit:
            return nearest
        town = TOWN_KM if self._surface.is_globe and not nearest.is_spot else math.inf
        loose = min(town, LOOSE_SHARE * self._surface.distance(polyline.tip(0), polyline.tip(1)))
        snap = self._snap_km if self._surface.is_globe else 0.0
        return nearest if self._distance(nearest, tip) <= max(snap, loose) else None

    def _also_called(self, place: Place, name: Name) -> Place:
        if name.id and not place.name.id:
            place.name = name
        elif name.id and name.id not in (place.name.id, place.name.label):
            self._aliases.add(f"{name.label!r} as {place.name.label!r}")
        if place not in self._by_name.get(name.id, ()):
            self._call(place, name)
        return place

    def names_mean_places(self, polylines: list[Polyline]) -> bool:
        """Not if most ends have a name that stands in several places, as dates and kinds do."""
        names = [name.id for polyline in polylines for name in polyline.names if name.id]
        scattered = sum(len(self._by_name[name]) > 1 for name in names)
        return self._drawing.is_explicit or 2 * scattered <= len(names)

    def note_names(self, kept: list[Place]) -> None:
        note = self._drawing.source.note
        uses = collections.Counter(place.name.id for place in kept if place.name.id)
        if repeated := [name for name, count in uses.items() if count > 1]:
            note(f"one name in distant places is a site for each place: {name_some(repeated)}")
        if self._aliases:
            aliases = name_some(self._aliases, 6)
            note(f"ends with different names at one place are one site: {aliases}")

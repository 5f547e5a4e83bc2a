"""A map's lines as polylines: each one run of fibre, with what its two ends are called."""

from __future__ import annotations

import collections
import functools
import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import shapely

from kcd3s.formats.graphs.node_link import end_keys
from kcd3s.formats.maps.drawing import Drawing, Line, Spot
from kcd3s.formats.maps.surface import Surface
from kcd3s.formats.reading.columns import Columns
from kcd3s.formats.reading.geography import Point
from kcd3s.formats.reading.headers import key
from kcd3s.kernels.arrays import FloatRows, Floats
from kcd3s.networks.names import clean_name

_NO_NAME = re.compile(
    r"(?i)undefined|unknown|unnamed|untitled.*|no ?name|n/?a|none|null|nan|tb[acd]|[-?.]*"
)
_NAME_FIELD = re.compile(
    "(site|node|pop|station|location|place|city|town|exchange|building|facility)(name|nm|label)"
    "|nameen|nom|nombre|nome|naam|bezeichnung"
)
NO_COLUMNS = Columns({})
WITNESSES = 8  # other lines of a name that are asked where it is; all of them would be quadratic
MOST_GAPS = 0.1  # of its length: the parts of a line with named ends are then still one run


class Name(NamedTuple):
    """An ``id`` is empty if there is no name. OFDS's ids hold within one network."""

    id: str = ""
    label: str = ""
    point: Point | None = None  # where the name itself says that it is


def name_in(about: Any, network: Any = None, columns: Columns = NO_COLUMNS) -> Name:
    """From a name or an id, or an object with them."""
    fields = (
        {key(x): value for x, value in about.items()} if isinstance(about, dict) else {"id": about}
    )

    def text_in(*names: str) -> str:
        texts = (clean_name(fields.get(key(name))) for name in names)
        return next((text for text in texts if not _NO_NAME.fullmatch(text)), "")

    id_ = text_in(columns.get("site") or "id")
    name = text_in(columns.get("name") or "name")
    label = "" if columns.get("name") else text_in("label")
    if not (name or label or columns.get("name")):
        name = text_in(*filter(_NAME_FIELD.fullmatch, fields))
    scope = clean_name(network.get("id")) if isinstance(network, dict) else ""
    site = id_ or name or label
    position = (
        fields["location"].get("coordinates") if isinstance(fields.get("location"), dict) else None
    )
    point = (float(position[0]), float(position[1])) if position else None
    return Name(f"{scope}/{site}" if scope and site else site, label or name or site, point)


def name_of(spot: Spot, drawing: Drawing) -> Name:
    return name_in(dict(spot.properties), spot.properties.get("network"), drawing.source.columns)


class Joint(NamedTuple):
    """Where one of the drawing's lines ends, and the next goes on."""

    vertex: int  # the last one of the first line
    rank: int  # among all the ends of lines, in the file's order


@dataclass(eq=False)
class Polyline:
    lines: list[int]  # the numbers in the drawing of those that it is made of
    positions: FloatRows  # none if the line is not drawn
    km: Floats  # of each position, from the first
    names: tuple[Name, Name] = (Name(), Name())
    ranks: tuple[int, int] = (0, 0)  # of its ends; sites are listed in this order
    joints: list[Joint] = field(default_factory=list)  # between its lines
    sites: list[Any] = field(default_factory=lambda: [None, None])

    @property
    def length(self) -> float:
        return float(self.km[-1]) if self.is_drawn else 0.0

    @functools.cached_property
    def bounds(self) -> Floats:
        """The km at which each of its lines begins, and that at which the last ends."""
        return np.array([0.0, *(self.km[joint.vertex] for joint in self.joints), self.length])

    def between(self, start_km: float, end_km: float) -> FloatRows:
        """The positions of a part of it."""
        first = max(0, int(np.searchsorted(self.km, start_km, "right")) - 1)
        last = max(first, int(np.searchsorted(self.km, end_km))) + 1
        km, positions = self.km[first:last], self.positions[first:last]
        at = np.array([start_km, *km[(km > start_km) & (km < end_km)], end_km])
        east = np.unwrap(positions[:, 0], period=360)
        return np.column_stack([np.interp(at, km, east), np.interp(at, km, positions[:, 1])])

    @property
    def is_drawn(self) -> bool:
        return len(self.positions) > 0

    @property
    def is_schematic(self) -> bool:
        """A straight line between two named sites says nothing of what lies on its way."""
        return len(self.positions) < 3 and all(name.id for name in self.names)

    def tip(self, end: int) -> Point:
        x, y = self.positions[-end].tolist()
        return x, y

    def reverse(self) -> None:
        self.positions = self.positions[::-1]
        self.km = self.km[-1] - self.km[::-1]


def polylines_of(drawing: Drawing, surface: Surface) -> list[Polyline]:
    """Each runs from its first name to its second."""
    polylines = []
    for number, line in enumerate(drawing.lines):
        fields = end_keys(drawing.source, line.properties) or ("", "")
        about = line.properties
        first, last = (name_in(about.get(x) if x else None, about.get("network")) for x in fields)
        whole = _as_one(line, surface, drawing.is_explicit) if first.id or last.id else None
        if whole:
            polylines.append(Polyline([number], *whole, (first, last)))
        else:
            polylines += [Polyline([number], part, surface.along(part)) for part in line.parts]
    _turn_to_their_names(drawing, polylines, surface)
    for i, polyline in enumerate(polylines):
        polyline.ranks = 2 * i, 2 * i + 1
    return polylines


def _as_one(line: Line, surface: Surface, in_any_case: bool) -> tuple[FloatRows, Floats] | None:
    """Its parts as one run, unless they branch or lie far apart."""
    parts = line.parts
    if not parts:
        return np.zeros((0, 2)), np.zeros(0)
    if len(parts) > 1:
        merged = shapely.line_merge(shapely.MultiLineString(parts))
        parts = [shapely.get_coordinates(merged)] if merged.geom_type == "LineString" else parts
    positions = np.concatenate(parts)
    steps = np.diff(surface.along(positions))
    gaps = np.cumsum(list(map(len, parts[:-1])), dtype=int) - 1
    if not in_any_case and steps[gaps].sum() > MOST_GAPS * steps.sum():
        return None
    steps[gaps] = 0
    return positions, np.concatenate([[0.0], np.cumsum(steps)])


def _turn_to_their_names(drawing: Drawing, polylines: list[Polyline], surface: Surface) -> None:
    """A line may be drawn from its target to its source."""
    drawn = [polyline for polyline in polylines if polyline.is_drawn]
    declared = collections.defaultdict(list)
    for spot in (spot for spot in drawing.spots if spot.point):
        name = name_of(spot, drawing)
        for text in {name.id, name.label} - {""}:
            declared[text].append(spot.point)
    named = collections.defaultdict(list)
    for polyline in drawn:
        for name in (name for name in polyline.names if name.id):
            named[name.id].append(polyline)

    def miss(polyline: Polyline, name: Name, end: int) -> float:
        others = (x for x in named.get(name.id, [])[: WITNESSES + 1] if x is not polyline)
        places = [name.point] if name.point else declared.get(name.id, [])[:WITNESSES]
        places = places or [other.tip(end) for other in others for end in (0, 1)]
        if not places:
            return 0.0
        to_and_fro = np.array([point for place in places for point in (polyline.tip(end), place)])
        return float(np.diff(surface.along(to_and_fro))[::2].min())

    for polyline in drawn:
        first, last = polyline.names
        if miss(polyline, first, 1) + miss(polyline, last, 0) < miss(polyline, first, 0) + miss(
            polyline, last, 1
        ):
            polyline.reverse()

"""What every kind of map comes to: lines and points in degrees, each with its properties."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from kcd3s.errors import counted
from kcd3s.formats.graphs.node_link import end_keys
from kcd3s.formats.reading.geography import Point
from kcd3s.formats.reading.headers import key
from kcd3s.formats.reading.source import Source
from kcd3s.kernels.arrays import FloatRows

Properties = Mapping[str, Any]
_NOT_IN_USE = ("proposed", "planned", "underconstruction", "decommissioned", "inactive")
_LEFT_OUT = {
    "empty": "with an empty geometry",
    "other": "that are neither points nor lines",
    "medium": "that are not fibre",
}


class Line(NamedTuple):
    parts: list[FloatRows]  # none where only its ends are named
    properties: Properties
    where: str


class Spot(NamedTuple):
    point: Point | None
    properties: Properties
    where: str
    layers: tuple[str, ...] = ()  # the folders in which it lies, the outermost first


@dataclass
class Drawing:
    source: Source
    lines: list[Line] = field(default_factory=list)
    spots: list[Spot] = field(default_factory=list)
    is_explicit: bool = False  # its lines join the sites that they name, and no others
    layers: tuple[str, ...] = ()  # those of the features that are being added
    layer_counts: dict[str, Counter[str]] = field(default_factory=dict)  # of points and of lines
    left_out: dict[str, int] = field(default_factory=lambda: dict.fromkeys(_LEFT_OUT, 0))

    def add_line(self, parts: list[Any], properties: Properties, where: str) -> None:
        drawn = [_positions(part) for part in parts if part is not None and len(part) > 1]
        media = next((x for name, x in properties.items() if key(name) == "transmissionmedium"), "")
        if media and "fib" not in str(media).casefold():
            self.left_out["medium"] += 1
        elif drawn or end_keys(self.source, properties):
            self.lines.append(Line(drawn, properties, where))
            self._count("lines")
        else:
            self.left_out["empty"] += 1

    def add_spot(self, position: Any, properties: Properties, where: str) -> None:
        if position is None or not len(position):
            self.left_out["empty"] += not self.is_explicit
            self.spots += [Spot(None, properties, where)] if properties else []
            return
        x, y = _positions([position])[0].tolist()
        self.spots.append(Spot((x, y), properties, where, self.layers))
        self._count("points")

    def _count(self, kind: str) -> None:
        if self.layers:
            self.layer_counts.setdefault(self.layers[-1], Counter())[kind] += 1

    def add_geometry(self, geometry: Mapping[str, Any], properties: Properties, where: str) -> None:
        """In GeoJSON's terms."""
        kind = geometry.get("type")
        positions = geometry.get("coordinates")
        if kind == "Point":
            self.add_spot(positions, properties, where)
        elif kind == "MultiPoint":
            for position in positions or [None]:
                self.add_spot(position, properties, where)
        elif kind in (None, "LineString", "LinearRing"):
            self.add_line([positions], properties, where)
        elif kind == "MultiLineString":
            self.add_line(list(positions or ()), properties, where)
        elif kind == "GeometryCollection":
            self._add_collection(geometry["geometries"] or [{}], properties, where)
        else:
            self.left_out["other"] += 1

    def _add_collection(self, parts: list[Any], properties: Properties, where: str) -> None:
        """Its lines are one feature, so a stated length is that of them all."""
        before = len(self.lines)
        for part in parts:
            self.add_geometry(part, properties, where)
        if len(self.lines) > before + 1:
            drawn = [part for line in self.lines[before:] for part in line.parts]
            self.lines[before:] = [Line(drawn, properties, where)]

    def note_what_is_left_out(self) -> None:
        for kind, count in self.left_out.items():
            if count:
                self.source.note(f"features {_LEFT_OUT[kind]} are left out: {count:,}")
        if idle := sum(key(line.properties.get("status")) in _NOT_IN_USE for line in self.lines):
            self.source.note(
                f"{counted(idle, 'line')} that are planned or out of use count as links too"
            )


def _positions(part: Any) -> FloatRows:
    """Without their heights, which only some of them may have."""
    try:
        positions = np.asarray(part, np.float64)
    except ValueError:
        positions = np.array([position[:2] for position in part], np.float64)
    if positions.ndim != 2 or positions.shape[1] < 2 or not math.isfinite(positions[:, :2].sum()):
        raise ValueError
    return positions[:, :2]

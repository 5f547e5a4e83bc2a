"""GeoJSON: lines are links, and points are sites.

A line's ends are the sites that its properties name, or else the places where it ends and where it
meets another line's end or a point.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Iterator, Mapping
from typing import Any, NamedTuple

from kcd3s.errors import counted
from kcd3s.formats.graphs.node_link import end_keys
from kcd3s.formats.maps.geojson_ends import Names, Tips, reversed_lines
from kcd3s.formats.reading.draft import Draft, Link, Way
from kcd3s.formats.reading.geography import Point, great_circle_km, on_earth
from kcd3s.formats.reading.headers import key
from kcd3s.formats.reading.link_values import Attributes
from kcd3s.formats.reading.source import Source
from kcd3s.networks.names import clean_name

NAME = "GeoJSON"
SAME_PLACE_KM = 0.1  # ends that are drawn by hand miss each other by some metres
CELL_DEGREES = 0.01  # wider than that, even at 80 degrees of latitude
_NOT_IN_USE = ("proposed", "planned", "underconstruction", "decommissioned", "inactive")


class Line(NamedTuple):
    parts: list[list[Point]]
    properties: Mapping[str, Any]
    where: str

    @property
    def tips(self) -> Tips | None:
        return (self.parts[0][0], self.parts[-1][-1]) if self.parts else None


def recognises(source: Source) -> bool:
    return source.json.get("type") == "FeatureCollection"


def parse(source: Source, draft: Draft) -> None:
    draft.title = source.json.get("name", "")
    add_features(source, draft, source.json["features"])


def _point(position: Any) -> Point:
    point = float(position[0]), float(position[1])
    if not all(map(math.isfinite, point)):
        raise ValueError
    return point


def _site_id(about: Any, network: Any) -> Hashable:
    """An end is a name or an id, or an object with them. OFDS's ids hold within one network."""
    if isinstance(about, dict):
        fields = {key(name): value for name, value in about.items()}
        about = next(
            (fields[x] for x in ("id", "name", "label") if fields.get(x) is not None), None
        )
    scope = clean_name(network.get("id")) if isinstance(network, dict) else ""
    return f"{scope}/{clean_name(about)}" if scope and clean_name(about) else clean_name(about)


class _Places:
    """The sites, by name and by position."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._cells = dict[tuple[int, int], list[tuple[Point, Hashable]]]()
        self._by_label: dict[str, Hashable] = {}

    def knows(self, site: Hashable) -> bool:
        return site in self._draft.labels or str(site) in self._by_label

    def add(self, site: Hashable, about: Any, point: Point | None) -> Hashable:
        draft = self._draft
        about = about if isinstance(about, dict) else {}
        site = site if site in draft.labels else self._by_label.get(str(site), site)
        if site not in draft.labels:
            draft.add_site(site, {k: v for k, v in about.items() if key(k) in ("name", "label")})
            self._by_label.setdefault(draft.labels[site], site)
        if point and site not in draft.degrees and site not in draft.pixels:
            draft.describe_site(site, {"lon": point[0], "lat": point[1]})
            self._cells.setdefault(self._cell(point), []).append((point, site))
        return site

    @staticmethod
    def _cell(point: Point) -> tuple[int, int]:
        return math.floor(point[0] / CELL_DEGREES), math.floor(point[1] / CELL_DEGREES)

    def near(self, point: Point, km: float) -> Hashable | None:
        x, y = self._cell(point)
        cells = itertools.product((x - 1, x, x + 1), (y - 1, y, y + 1)) if km else [(x, y)]
        around = (entry for cell in cells for entry in self._cells.get(cell, ()))
        distance, site = min(
            ((great_circle_km(point, at), site) for at, site in around),
            key=lambda found: found[0],
            default=(math.inf, None),
        )
        return site if distance <= km else None

    def at(self, point: Point) -> Hashable:
        site = self.near(point, SAME_PLACE_KM)
        return self.add(f"{point[1]:.5f} {point[0]:.5f}", {}, point) if site is None else site


def add_features(source: Source, draft: Draft, features: list[Any]) -> None:
    places = _Places(draft)
    lines = []
    others = 0
    for place, feature in enumerate(features, 1):
        geometry = feature.get("geometry") or {}
        about = feature.get("properties") or {}
        kind = geometry.get("type")
        positions = geometry.get("coordinates")
        if kind == "Point" or feature.get("is_site"):
            site = _site_id({"id": feature.get("id")} | about, about.get("network"))
            places.add(site or f"point {place}", about, _point(positions) if positions else None)
        elif kind in ("LineString", "MultiLineString") or (not kind and end_keys(source, about)):
            drawn: list[Any] = [positions] if kind == "LineString" else positions or []
            parts = [list(map(_point, part)) for part in drawn if len(part or ()) > 1]
            lines.append(Line(parts, about, f"feature {place}"))
        else:
            others += 1
    if not lines:
        raise source.error(
            "it has no lines. GeoJSON's lines are the links, and its points the sites"
        )
    if others:
        source.note(f"{counted(others, 'feature')} that are neither points nor lines are left out")
    if idle := sum(key(line.properties.get("status")) in _NOT_IN_USE for line in lines):
        source.note(f"{counted(idle, 'line')} that are planned or out of use count as links too")
    _add_lines(source, draft, places, lines)


def _add_lines(source: Source, draft: Draft, places: _Places, lines: list[Line]) -> None:
    attributes = Attributes(source)
    named = _named_ends(source, places, lines)
    unnamed = [line for line, ends in zip(lines, named, strict=True) if not ends]
    for part in (part for line in unnamed for part in line.parts):
        places.at(part[0]), places.at(part[-1])
    if unnamed:
        source.note(
            f"{counted(len(unnamed), 'line')} name no ends; "
            f"ends within {1000 * SAME_PLACE_KM:g} m are one site"
        )
    for line, ends in zip(lines, named, strict=True):
        stated = attributes.km(line.properties, line.where)
        total = _along(line.parts)
        way = Way.ONE if line.properties.get("directed") is True else Way.BOTH
        pieces = [(*ends, line.parts)] if ends else list(_pieces(places, line))
        if not pieces:
            raise source.error("a line needs a route, or properties that name its ends", line.where)
        for u, v, parts in pieces:
            km = total if ends else _along(parts)
            if stated is not None:
                km = stated * km / total if km and total and len(pieces) > 1 else stated
            elif km and sum(map(len, parts)) > 2:
                source.layout.use_length("the lines' geometry", "km")
            elif (
                not ends
                or not km
                or great_circle_km(draft.degrees.get(u, (0, 0)), draft.degrees.get(v, (0, 0)))
            ):
                km = None  # a straight line is no route, so --route-factor applies
            gsnr_db = attributes.gsnr_db(line.properties, line.where) if len(pieces) == 1 else None
            draft.add_link(Link(u, v, km, line.where, way, gsnr_db))
    linked = {end for link in draft.links for end in (link.u, link.v)}
    if lone := [site for site in draft.labels if site not in linked]:
        source.note(f"{counted(len(lone), 'point')} on no line are left out")
        draft.labels = {site: label for site, label in draft.labels.items() if site in linked}


def _names(source: Source, line: Line) -> Names | None:
    about = line.properties
    ends = [_site_id(about[name], about.get("network")) for name in end_keys(source, about) or ()]
    return (ends[0], ends[1]) if ends and all(ends) else None


def _named_ends(source: Source, places: _Places, lines: list[Line]) -> list[Names | None]:
    names = [_names(source, line) for line in lines]
    backward = reversed_lines(
        [
            (ends, line.tips) if ends and line.tips else None
            for line, ends in zip(lines, names, strict=True)
        ]
    )
    about = lines[0].properties
    as_objects = any(isinstance(about[field], dict) for field in end_keys(source, about) or ())
    vouched = (
        as_objects or source.columns.get("source") or any(places.knows(x[0]) for x in names if x)
    )
    if backward is None and not vouched:
        source.note("lines whose properties name the same end do not meet, so those are not used")
        return [None] * len(lines)
    return [
        ends and _add_ends(source, places, line, ends, backward=bool(backward and backward[i]))
        for i, (line, ends) in enumerate(zip(lines, names, strict=True))
    ]


def _add_ends(source: Source, places: _Places, line: Line, ends: Names, *, backward: bool) -> Names:
    tips = line.tips or (None, None)
    fields = end_keys(source, line.properties) or ()
    sites = []
    for site, field, tip in zip(ends, fields, tips[::-1] if backward else tips, strict=True):
        about = line.properties[field]
        own = about.get("location") if isinstance(about, dict) else None
        sites.append(places.add(site, about, _point(own["coordinates"]) if own else tip))
    return sites[0], sites[1]


def _pieces(places: _Places, line: Line) -> Iterator[tuple[Hashable, Hashable, list[list[Point]]]]:
    for part in line.parts:
        start = places.at(part[0])
        first = 0
        for i in range(1, len(part)):
            site = places.at(part[i]) if i == len(part) - 1 else places.near(part[i], 0)
            if site is not None and (site != start or (not first and i == len(part) - 1)):
                yield start, site, [part[first : i + 1]]
                start = site
                first = i


def _along(parts: list[list[Point]]) -> float | None:
    if not parts or not all(on_earth(point) for part in parts for point in part):
        return None
    return math.fsum(great_circle_km(a, b) for part in parts for a, b in itertools.pairwise(part))

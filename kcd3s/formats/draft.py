"""What a format has read so far, and the one set of rules that makes a network of it."""

from __future__ import annotations

import collections
import math
from collections.abc import Hashable, Mapping
from pathlib import PurePath
from typing import Any

import networkx as nx

from kcd3s.errors import name_some
from kcd3s.formats.quantities import key, number
from kcd3s.formats.source import Source
from kcd3s.limits import MAX_LINKS, MAX_SITES
from kcd3s.text import clean_name

EARTH_KM = 6371.0088
Point = tuple[float, float]


def great_circle_km(a: Point, b: Point) -> float:
    """Between two (longitude, latitude) points."""
    lon_a, lat_a, lon_b, lat_b = map(math.radians, (*a, *b))
    h = math.sin((lat_b - lat_a) / 2) ** 2
    h += math.cos(lat_a) * math.cos(lat_b) * math.sin((lon_b - lon_a) / 2) ** 2
    return 2 * EARTH_KM * math.asin(math.sqrt(min(1.0, max(0.0, h))))


def on_earth(point: Point) -> bool:
    return abs(point[0]) <= 180 and abs(point[1]) <= 90


def look_like_pixels(points: list[Point]) -> bool:
    """For files that do not say: off the globe, or ten or more and all on whole degrees."""
    whole = len(points) >= 10 and all(x.is_integer() and y.is_integer() for x, y in points)
    return whole or not all(map(on_earth, points))


class Draft:
    def __init__(self, source: Source) -> None:
        self._source = source
        self.title = ""
        self.directed = False
        self.labels: dict[Hashable, str] = {}
        self.degrees: dict[Hashable, Point] = {}  # longitude and latitude
        self.pixels: dict[Hashable, Point] = {}  # good for drawing only
        self.links: list[tuple[Hashable, Hashable, float | None, str]] = []

    def add_site(self, site: Hashable, attributes: Mapping[str, Any], where: str = "") -> None:
        """A site with its name and position under any of their usual attribute names."""
        if site in self.labels:
            raise self._source.error(f"site {site!r} is defined twice", where)
        if len(self.labels) == MAX_SITES:
            raise self._source.error(f"past the limit of {MAX_SITES:,} sites")
        given = {key(name): value for name, value in attributes.items()}
        label = clean_name(given.get("label")) or clean_name(given.get("name")) or clean_name(site)
        if not label:
            raise self._source.error("a site has no name", where)
        self.labels[site] = label

        def point(*names: tuple[str, ...]) -> Point | None:
            values = (next((given[n] for n in choice if n in given), None) for choice in names)
            x, y = (number(self._source, v, "coordinate", where or f"site {label}") for v in values)
            return None if x is None or y is None else (x, y)

        if found := point(("longitude", "lon", "lng", "long"), ("latitude", "lat")):
            (self.degrees if on_earth(found) else self.pixels)[site] = found
        elif found := point(("x",), ("y",)):
            self.pixels[site] = found

    def add_link(self, u: Hashable, v: Hashable, km: float | None, where: str) -> None:
        for end in (u, v):
            if end not in self.labels:
                raise self._source.error(f"the link names an unknown site, {end!r}", where)
        if km is not None and km < 0:
            raise self._source.error(f"the length {km:g} is negative", where)
        if len(self.links) == MAX_LINKS:
            raise self._source.error(f"past the limit of {MAX_LINKS:,} links")
        self.links.append((u, v, km, where))

    def add_named_link(self, u: str, v: str, km: float | None, where: str) -> None:
        """For formats in which links are all there is."""
        for end in (u, v):
            if end not in self.labels:
                self.add_site(end, {}, where)
        self.add_link(u, v, km, where)

    def demote_to_pixels(self) -> None:
        self.pixels |= self.degrees
        self.degrees = {}

    def finish(self, route_factor: float) -> nx.Graph:
        if not self.links:
            raise self._source.error("it holds no links")
        if self.pixels and self.degrees and not all(map(on_earth, self.pixels.values())):
            self.demote_to_pixels()
        names, notes = self._names(), self._source.notes
        title = clean_name(self.title) or PurePath(self._source.name).stem
        network = nx.Graph(name=title, geographic=bool(self.degrees), notes=notes)
        positions = self.degrees or self.pixels
        for site, name in names.items():
            network.add_node(name, label=self.labels[site])
            if site in positions:
                network.nodes[name]["pos"] = positions[site]
        # A directed file that lists no link both ways means ordinary two-way links.
        arcs = {(u, v) for u, v, _, _ in self.links if u != v}
        directed = self.directed and any((v, u) in arcs for u, v in arcs)
        shortest: dict[tuple[Hashable, Hashable], tuple[float, str]] = {}
        for u, v, km, _ in self.links:
            length = (math.inf, "") if km is None else (km, "the file")
            if km is None and u in self.degrees and v in self.degrees:
                length = (
                    route_factor * great_circle_km(self.degrees[u], self.degrees[v]),
                    "great circle",
                )
            for arc in [] if u == v else [(u, v)] if directed else [(u, v), (v, u)]:
                shortest[arc] = min(shortest.get(arc, length), length)
        unknown = {arc for arc, (_, origin) in shortest.items() if not origin}
        for (u, v), (km, _) in shortest.items():
            back = shortest.get((v, u), (math.inf, ""))[0]
            network.add_edge(names[u], names[v])
            if (u, v) not in unknown and (v, u) not in unknown:
                link = network.edges[names[u], names[v]]
                link["km"] = max(km, back) if back < math.inf else km
                if km != back:
                    link["km_from"] = {names[u]: km, names[v]: back}
        origins = {origin for _, origin in shortest.values() if origin}
        network.graph["lengths"] = _describe(origins, route_factor, bool(unknown))
        if unknown:
            network.graph["why_no_km"] = self._why_no_km(unknown, names)
        return network

    def _names(self) -> dict[Hashable, str]:
        uses, names = collections.Counter(self.labels.values()), {}
        taken = set(uses)
        for site, label in self.labels.items():
            name = label
            if uses[label] > 1:
                name = f"{label}#{clean_name(site)}"
                while name in taken:
                    name += "#"
                taken.add(name)
            names[site] = name
        spellings = collections.Counter(label.casefold() for label in uses)
        if alike := [label for label in uses if spellings[label.casefold()] > 1]:
            self._source.notes.append(f"different sites, alike but for case: {name_some(alike)}")
        return names

    def _why_no_km(
        self, unknown: set[tuple[Hashable, Hashable]], names: Mapping[Hashable, str]
    ) -> str:
        sites = {site for arc in unknown for site in arc if site not in self.degrees}
        listed = name_some(names[site] for site in sites)
        if sites <= self.pixels.keys():
            fault = f"these sites have pixel coordinates, not longitude and latitude: {listed}"
        elif self.degrees or len(sites) == len(names):
            fault = f"these sites have links without a length, and no coordinates: {listed}"
        else:
            places = (
                f"{w} ({names[u]} - {names[v]})" for u, v, _, w in self.links if (u, v) in unknown
            )
            fault = f"there is none for {name_some(places)}"
        return (
            f"in {self._source.name} {fault}. Give those links a length (a column or attribute "
            "'km'), give those sites a longitude and latitude, or count links instead with --hops "
            "(ti in a grid)"
        )


def _describe(origins: set[str], route_factor: float, incomplete: bool) -> str:
    circle = "great-circle distance" + (f" x {route_factor:g}" if route_factor != 1 else "")
    ways = [
        said
        for origin, said in (("the file", "the file"), ("great circle", circle))
        if origin in origins
    ]
    if not ways:
        return "unknown"
    return "from " + ", else ".join(ways) + ("; some unknown" if incomplete else "")

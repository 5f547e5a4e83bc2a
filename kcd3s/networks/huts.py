"""Huts: places along a link at which a signal may be regenerated."""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import networkx as nx
import numpy as np

from kcd3s.errors import InputError
from kcd3s.limits import MAX_PLACES
from kcd3s.networks.drawn_routes import Point, route_of
from kcd3s.networks.fibres import SLACK
from kcd3s.networks.lengths import link_km, require_lengths

Link = tuple[Hashable, Hashable]


@dataclass(frozen=True)
class Hut:
    """An in-line amplifier site along a link, which can host a regenerator.

    Attributes:
        name: Its name as a site, such as ``A-B@80km``.
        link: The two ends of its link.
        km: Its distance from the first of those ends.

    Examples:
        >>> network = nx.Graph([("A", "B", {"km": 800})])
        >>> kcd3s.place(network, k=1, km=500, huts_km=400).huts
        [Hut(name='A-B@400km', link=('A', 'B'), km=400.0)]
    """

    name: str
    link: Link
    km: float


def longer_way(network: nx.Graph, u: Hashable, v: Hashable) -> float:
    """Of the directions that the link has."""
    return max(km for km in (link_km(network, u, v), link_km(network, v, u), 0.0) if km < math.inf)


def with_huts(network: nx.Graph, huts_km: float, spans: dict[Link, int]) -> nx.Graph:
    """A copy with these links cut into equal spans. A hut is a site with the attribute ``hut``."""
    if len(network) + (count := hut_count(spans)) > MAX_PLACES:
        raise InputError(
            f"huts every {huts_km:g} km would be {count:,}; sites and huts together are limited "
            f"to {MAX_PLACES:,}. Set them further apart, or leave links out with --no-huts"
        )
    cut = network.copy()
    for link, count in spans.items():
        _cut_into_spans(cut, link, count, longer_way(network, *link))
    return cut


def span_counts(network: nx.Graph, huts_km: float, without: Iterable[Link]) -> dict[Link, int]:
    """Count the spans of each link that gets huts, in the order of the names of the links' ends.

    A link whose attribute ``huts`` is false gets none.
    """
    require_lengths(network, "a hut")
    bare = set(map(frozenset, without))
    bare |= {frozenset((u, v)) for u, v, huts in network.edges(data="huts") if huts is False}
    ends = (tuple(sorted(link, key=str)) for link in network.edges())
    links = sorted(ends, key=lambda link: tuple(map(str, link)))
    long = {(u, v): longer_way(network, u, v) for u, v in links if u != v and {u, v} not in bare}
    least = huts_km * SLACK
    return {link: math.ceil(km / huts_km / SLACK) for link, km in long.items() if km > least}


def of_longer_links(network: nx.Graph, spans: dict[Link, int], km: float) -> dict[Link, int]:
    return {link: n for link, n in spans.items() if longer_way(network, *link) > km * SLACK}


def hut_count(spans: dict[Link, int]) -> int:
    return sum(spans.values()) - len(spans)


def _cut_into_spans(network: nx.Graph, link: Link, count: int, km: float) -> None:
    u, v = link
    there = link_km(network, u, v) / count
    back = link_km(network, v, u) / count
    digits = max(0, math.ceil(-math.log10(km / count)))  # that tell two huts apart
    routes = _split(route_of(network, u, v), count, is_globe=network.graph.get("geographic", False))
    huts = []
    for i in range(1, count):
        name = f"{u}-{v}@{i * km / count:.{digits}f}km"
        while name in network:
            name += "'"
        network.add_node(name, hut=Hut(name, link, i * km / count))
        if routes:
            network.nodes[name]["pos"] = routes[i][0]
        huts.append(name)
    while network.has_edge(u, v) or network.has_edge(v, u):
        network.remove_edges_from([(u, v), (v, u)])
    for i, (a, b) in enumerate(itertools.pairwise([u, *huts, v])):
        if network.is_directed():
            ways = ((a, b, there), (b, a, back))
            network.add_weighted_edges_from((way for way in ways if way[2] < math.inf), "km")
        elif there == back:
            network.add_edge(a, b, km=there)
        else:
            network.add_edge(a, b, km=km / count, km_from={a: there, b: back})
        if routes and len(routes[i]) > 2 and type(network) is nx.Graph:
            network.edges[a, b]["route"] = routes[i]


def _split(route: list[Point], count: int, *, is_globe: bool) -> list[tuple[Point, ...]]:
    """Into parts of equal length."""
    if not route:
        return []
    if len(route) == 2 and abs(route[0][0] - route[1][0]) < 180:  # as most are, and quickly
        (x, y), (to_x, to_y) = route
        at = [(x + i / count * (to_x - x), y + i / count * (to_y - y)) for i in range(count + 1)]
        return list(itertools.pairwise(at))
    points = np.array(route)
    if is_globe:
        points[:, 0] = np.unwrap(points[:, 0], period=360)  # the short way round
    steps = np.diff(points, axis=0)
    if is_globe:
        steps[:, 0] *= np.cos(np.radians(points[:-1, 1] + steps[:, 1] / 2))
    along = np.concatenate([[0.0], np.cumsum(np.hypot(*steps.T))])
    parts = []
    for start, end in itertools.pairwise(np.linspace(0, along[-1], count + 1)):
        kept = [start, *along[(along > start) & (along < end)], end]
        east, north = (np.interp(kept, along, axis) for axis in points.T)
        east = np.where(np.abs(east) > 180, (east + 180) % 360 - 180, east) if is_globe else east
        parts.append(tuple(zip(east.tolist(), north.tolist(), strict=True)))
    return parts


def spans_of(network: nx.Graph, link: Link) -> list[Link]:
    """What has become of a link: its spans, or else itself."""
    huts = [hut for _, hut in network.nodes(data="hut") if hut and set(hut.link) == set(link)]
    if not huts:
        return [link]
    first, last = huts[0].link
    return list(itertools.pairwise([first, *(hut.name for hut in huts), last]))

"""Huts: places along a link that is longer than the reach, at which a signal may be regenerated."""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import networkx as nx

from kcd3s.errors import InputError
from kcd3s.limits import MAX_SITES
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


def with_huts(
    network: nx.Graph, reach_km: float, huts_km: float, without: Iterable[Link] = ()
) -> nx.Graph:
    """A copy with each link longer than the reach cut into equal spans of at most ``huts_km``.

    A hut is a site with the attribute ``hut``. A link whose attribute ``huts`` is false gets none.
    """
    require_lengths(network, "a hut")
    bare = set(map(frozenset, without))
    bare |= {frozenset((u, v)) for u, v, huts in network.edges(data="huts") if huts is False}
    links = dict.fromkeys(tuple(sorted(link, key=str)) for link in network.edges())
    long = {(u, v): longer_way(network, u, v) for u, v in links if u != v and {u, v} not in bare}
    spans = {x: math.ceil(km / huts_km / SLACK) for x, km in long.items() if km > reach_km * SLACK}
    if len(network) + (count := sum(spans.values()) - len(spans)) > MAX_SITES:
        raise InputError(
            f"huts every {huts_km:g} km would be {count:,}; sites and huts together are limited "
            f"to {MAX_SITES:,}. Set them further apart"
        )
    cut = network.copy()
    for link, count in spans.items():
        _cut_into_spans(cut, link, count, long[link])
    return cut


def _cut_into_spans(network: nx.Graph, link: Link, count: int, km: float) -> None:
    u, v = link
    there = link_km(network, u, v) / count
    back = link_km(network, v, u) / count
    digits = max(0, math.ceil(-math.log10(km / count)))  # that tell two huts apart
    huts = []
    for i in range(1, count):
        name = f"{u}-{v}@{i * km / count:.{digits}f}km"
        while name in network:
            name += "'"
        network.add_node(name, hut=Hut(name, link, i * km / count))
        if position := _between(network, link, i / count):
            network.nodes[name]["pos"] = position
        huts.append(name)
    while network.has_edge(u, v) or network.has_edge(v, u):
        network.remove_edges_from([(u, v), (v, u)])
    for a, b in itertools.pairwise([u, *huts, v]):
        if network.is_directed():
            ways = ((a, b, there), (b, a, back))
            network.add_weighted_edges_from((way for way in ways if way[2] < math.inf), "km")
        elif there == back:
            network.add_edge(a, b, km=there)
        else:
            network.add_edge(a, b, km=km / count, km_from={a: there, b: back})


def _between(network: nx.Graph, link: Link, share: float) -> tuple[float, float] | None:
    first, last = (network.nodes[end].get("pos") for end in link)
    if first is None or last is None:
        return None
    east = last[0] - first[0]
    if network.graph.get("geographic"):
        east = (east + 180) % 360 - 180  # the short way round
    return first[0] + share * east, first[1] + share * (last[1] - first[1])


def spans_of(network: nx.Graph, link: Link) -> list[Link]:
    """What has become of a link: its spans, or else itself."""
    huts = [hut for _, hut in network.nodes(data="hut") if hut and set(hut.link) == set(link)]
    if not huts:
        return [link]
    first, last = huts[0].link
    return list(itertools.pairwise([first, *(hut.name for hut in huts), last]))

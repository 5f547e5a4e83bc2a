"""The k disjoint routes of a pair of sites."""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import networkx as nx

from kcd3s.errors import InputError, whole_number
from kcd3s.lengths import link_km
from kcd3s.reach import Fibres, reach_graph


@dataclass(frozen=True)
class Segment:
    """A lightpath: the sites that its fibre passes, and its length if that is known."""

    path: tuple[Hashable, ...]
    km: float | None

    @property
    def hops(self) -> int:
        return len(self.path) - 1


@dataclass(frozen=True)
class Route:
    segments: tuple[Segment, ...]

    @property
    def regenerators(self) -> tuple[Hashable, ...]:
        return tuple(segment.path[0] for segment in self.segments[1:])


def disjoint_routes(
    network: nx.Graph,
    sites: Iterable[Hashable],
    k: int,
    source: Hashable,
    target: Hashable,
    *,
    hops: int | None = None,
    km: float | None = None,
) -> list[Route]:
    """Up to k routes that share no regenerator: with the fewest regenerations, then the shortest.

    A k-CD3S gives k, except between two members of one that has only k: those link directly.

    >>> [r.regenerators for r in disjoint_routes(nx.cycle_graph(6), range(6), 2, 0, 2, hops=1)]
    [(1,), (5, 4, 3)]
    """
    fibres, sites = Fibres(network, hops, km), list(sites)
    fibres.graph.mask([source, target, *sites])
    if source == target:
        raise InputError("a route needs two different sites")
    stops = list(
        dict.fromkeys([source, target, *sorted(sites, key=fibres.graph.index.__getitem__)])
    )
    reach, flows, paths = reach_graph(network, hops, km), nx.DiGraph(), {}
    flows.add_nodes_from([(source, "out"), (target, "in")])
    flows.add_edge("start", (source, "out"), capacity=whole_number("k", k, 1))
    for u in stops:
        distance, paths[u] = nx.single_source_dijkstra(
            network, u, cutoff=fibres.limit, weight=lambda a, b, _: fibres.length(a, b)
        )
        if u not in (source, target):
            flows.add_edge((u, "in"), (u, "out"), capacity=1, weight=10**6 * len(stops))
        for v in stops:
            if u != target and v != source and reach.has_edge(u, v):
                # Whole numbers: networkx's min-cost flow is not exact in floating point.
                weight = 1 + round(10**5 * distance[v] / fibres.limit)
                flows.add_edge((u, "out"), (v, "in"), capacity=1, weight=weight)
    flow, routes = nx.max_flow_min_cost(flows, "start", (target, "in")), []
    for first in (v for (v, _), used in flow[source, "out"].items() if used):
        chain = [source, first]
        while chain[-1] != target:
            chain.append(next(v for (v, _), used in flow[chain[-1], "out"].items() if used))
        routes.append(
            Route(tuple(_segment(network, paths[u][v]) for u, v in itertools.pairwise(chain)))
        )
    return sorted(routes, key=lambda route: len(route.segments))


def _segment(network: nx.Graph, path: list[Hashable]) -> Segment:
    lengths = [link_km(network, u, v) for u, v in itertools.pairwise(path)]
    total = math.fsum(lengths)
    return Segment(tuple(path), None if math.isnan(total) else total)

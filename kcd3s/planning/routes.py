"""The k routes of a pair of sites that share no regenerator."""

from __future__ import annotations

import functools
from collections.abc import Hashable, Iterable

import networkx as nx
import numpy as np

from kcd3s import thresholds
from kcd3s.errors import InputError, whole_number
from kcd3s.kernels.arrays import Mask
from kcd3s.networks.fibres import Fibres
from kcd3s.networks.lightpaths import Lightpaths
from kcd3s.networks.losses import Loss, branch_on_losses
from kcd3s.networks.reach_limit import reach_of
from kcd3s.results import Route

FULL_REACH = 10**5  # a lightpath's weight. networkx's min-cost flow is exact in whole numbers only
BACKUP = "regenerator backup"


def disjoint_routes(
    network: nx.Graph,
    sites: Iterable[Hashable],
    k: int,
    source: Hashable,
    target: Hashable,
    *,
    hops: int | None = None,
    km: float | None = None,
    reach_km: float | None = None,
    min_gsnr_db: float | None = None,
    transceiver: str | None = None,
    mode: str | None = None,
) -> list[Route]:
    """Find up to k routes between two sites that share no regenerator.

    They have the fewest regenerations in all, and then the least length. They may share fibres and
    pass the same sites. Give the reach with the keywords of ``place``.

    Args:
        network: The sites and their links.
        sites: The sites that have a regenerator.
        k: How many routes to look for.
        source: The site at which they start.
        target: The site at which they end.

    Returns:
        The routes, the one with the fewest regenerations first. A k-CD3S gives k of them. The one
        exception is two members of a k-CD3S of only k sites, which are in direct reach.

    Raises:
        InputError: If a site is unknown, the two ends are the same, or the reach is missing.

    Examples:
        >>> routes = disjoint_routes(nx.cycle_graph(6), range(6), 2, 0, 2, hops=1)
        >>> [route.regenerators for route in routes]
        [(1,), (5, 4, 3)]
    """
    fibres = Fibres(network, reach_of(hops, km, reach_km, min_gsnr_db, transceiver, mode))
    routes = RegeneratorRoutes(Lightpaths(fibres), fibres.mask(sites), whole_number("k", k, 1))
    return routes.between(*pair_of(fibres, source, target))


def pair_of(fibres: Fibres, source: Hashable, target: Hashable) -> tuple[int, int]:
    fibres.graph.mask([source, target])
    if source == target:
        raise InputError("a route needs two different sites")
    return fibres.graph.index[source], fibres.graph.index[target]


class RegeneratorRoutes:
    """A min-cost flow, in which each regenerator is split into an entry and an exit."""

    def __init__(self, lightpaths: Lightpaths, member: Mask, k: int) -> None:
        self._lightpaths = lightpaths
        self._member = member
        self._in_reach = functools.cache(lightpaths.in_reach)
        self._k = k
        self._weights: dict[tuple[int, int], int] = {}

    def _weight(self, u: int, v: int) -> int:
        if (u, v) not in self._weights:
            fibres = self._lightpaths.fibres
            share = fibres.lengths[self._lightpaths.best(u, v)].sum() / fibres.limit
            self._weights[u, v] = 1 + round(FULL_REACH * share)
        return self._weights[u, v]

    def between(self, s: int, t: int) -> list[Route]:
        if self._lightpaths.fibres.has_huts:  # a flow cannot tell a hut's two headings apart
            return self._one_by_one(s, t)
        is_stop = self._member.copy()
        is_stop[[s, t]] = True
        stops = np.flatnonzero(is_stop).tolist()
        flows = nx.DiGraph()
        flows.add_nodes_from([(s, "out"), (t, "in")])
        flows.add_edge("start", (s, "out"), capacity=self._k)
        for u in stops:
            if u not in (s, t):  # a regeneration outweighs any length
                flows.add_edge(
                    (u, "in"), (u, "out"), capacity=1, weight=10 * FULL_REACH * len(stops)
                )
            near = self._in_reach(u)
            for v in near[is_stop[near]].tolist():
                if u != t and v != s:
                    flows.add_edge((u, "out"), (v, "in"), capacity=1, weight=self._weight(u, v))
        flow = nx.max_flow_min_cost(flows, "start", (t, "in"))
        routes = []
        for first in (v for (v, _), used in flow[s, "out"].items() if used):
            chain = [s, first]
            while chain[-1] != t:
                chain.append(next(v for (v, _), used in flow[chain[-1], "out"].items() if used))
            routes.append(self._lightpaths.through(chain))
        return sorted(routes, key=lambda route: len(route.segments))

    def _one_by_one(self, s: int, t: int) -> list[Route]:
        """Each is the shortest without the regenerators of the others. They may be fewer than k."""
        lightpaths = self._lightpaths
        left = self._member.copy()
        routes: list[Route] = []
        while len(routes) < self._k and (not routes or routes[-1].regenerators):
            if (route := lightpaths.route(lightpaths.base_price, left, s, t, "")) is None:
                break
            routes.append(route)
            left &= ~lightpaths.fibres.graph.mask(route.regenerators)
        return routes

    def more_routes(self, s: int, t: int, routes: list[Route]) -> list[Route]:
        """What a pair needs beside these, so that one is left after any k - 1 regenerators fail."""
        index = self._lightpaths.fibres.graph.index
        new: list[Route] = []
        if self._k > thresholds.BRANCHED_K and len(apart := self.between(s, t)) == self._k:
            listed = {route.regenerators for route in routes}
            return [Route(x.segments, BACKUP) for x in apart if x.regenerators not in listed]

        def relays(route: Route) -> list[int]:
            return [index[site] for site in route.regenerators]

        def relays_after(lost: Loss) -> list[int]:
            spared = [route for route in routes + new if lost.isdisjoint(relays(route))]
            if spared:
                return relays(min(spared, key=lambda route: len(route.segments)))
            left = self._member.copy()
            left[list(lost)] = False
            route = self._lightpaths.route(self._lightpaths.base_price, left, s, t, BACKUP)
            new.extend([route] if route else [])
            return relays(route) if route else []

        branch_on_losses(self._k - 1, relays_after)
        return new

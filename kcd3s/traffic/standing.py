"""Each demand's routes while nothing fails, and what those take."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy.sparse import csc_array, csr_array

from kcd3s.kernels.arrays import IntRows, Ints, Mask, ints
from kcd3s.networks.failures import Usage, arcs_at, usage_of
from kcd3s.networks.lightpaths import Lightpaths
from kcd3s.results import Route
from kcd3s.traffic.router import Hop, Router, arcs_of

Disjoint = Callable[[int, int, Route], list[Route]]


class Standing:
    """For demands that have a route, each a row of two ends and a count.

    ``disjoint`` gives a pair's routes that all stand ready. Otherwise only the working one does.
    Cards are counted at the router's ``sites``, and loads by arc.
    """

    def __init__(
        self, lightpaths: Lightpaths, member: Mask, demands: IntRows, disjoint: Disjoint | None
    ) -> None:
        self.lightpaths = lightpaths
        self.fibres = lightpaths.fibres
        self.demands = demands
        self.router = router = Router(lightpaths, member, np.unique(demands[:, :2]))
        self._hops = [router.hops(s, t) for s, t, _ in demands.tolist()]
        self._routes: dict[int, list[Route]] = {}
        if disjoint:
            for d, (s, t, _) in enumerate(demands.tolist()):
                self._routes[d] = disjoint(s, t, router.route(self._hops[d], "working"))
        usages = [self.usages(d) for d in range(len(demands))]
        self._routes_of_each = np.array(list(map(len, usages)), np.int64)
        self._demand = np.repeat(np.arange(len(demands)), self._routes_of_each)  # by route
        each = list(itertools.chain.from_iterable(usages))
        self._stops = self._table([x.regenerators for x in each], len(member))
        self._arcs = self._table([x.arcs for x in each], len(self.fibres.tails))
        self._by_stop, self._by_arc = csc_array(self._stops), csc_array(self._arcs)
        self.first_route: Ints = np.cumsum(self._routes_of_each) - self._routes_of_each  # by demand
        self.working = self.cards(self.first_route)
        self.in_reserve = self.cards(np.arange(len(each))) - self.working
        self.loads = self.loads_of(np.arange(len(each)))

    def _table(self, lists: Sequence[Sequence[int]], width: int) -> csr_array:
        """By route and item: the lightpaths."""
        items = np.fromiter(itertools.chain.from_iterable(lists), np.int64)
        route = np.repeat(np.arange(len(lists)), list(map(len, lists)))
        counts = self.demands[self._demand[route], 2]
        return csr_array((counts, (route, items)), (len(lists), width))

    def routes(self, d: int) -> list[Route]:
        """The working route comes first."""
        return self._routes.get(d) or [self.router.route(self._hops[d], "working")]

    def usages(self, d: int) -> list[Usage]:
        if d in self._routes:
            return [usage_of(self.fibres, route) for route in self._routes[d]]
        return [self.usage(self._hops[d])]

    def usage(self, hops: Sequence[Hop]) -> Usage:
        stops = [int(self.fibres.graph.adj[there[0]]) for there, _ in hops[:-1]]
        return Usage(arcs_of(hops), stops)

    def hit_by(self, arcs: Sequence[int], regenerators: Sequence[int]) -> Ints:
        """The numbers of the routes that need any of these."""
        found = [
            table.indices[table.indptr[item] : table.indptr[item + 1]]
            for table, items in ((self._by_arc, arcs), (self._by_stop, regenerators))
            for item in items
        ]
        return np.unique(np.concatenate([ints(0), *found]))

    def stranded(self, hit: Ints) -> Ints:
        """The demands that have no other routes than these."""
        demands, counts = np.unique(self._demand[hit], return_counts=True)
        stranded: Ints = demands[counts == self._routes_of_each[demands]]
        return stranded

    def cards(self, routes: Ints) -> Ints:
        cards: Ints = self._stops[routes].sum(axis=0)[self.router.sites].astype(np.int64)
        return cards

    def loads_of(self, routes: Ints) -> Ints:
        loads: Ints = self._arcs[routes].sum(axis=0).astype(np.int64)
        return loads


def routes_around(
    lightpaths: Lightpaths, member: Mask, working: Route, count: int, *, sites_too: bool
) -> list[Route]:
    """Up to ``count`` routes, each of which avoids the fibres, and perhaps sites, of the others."""
    fibres = lightpaths.fibres
    index = fibres.graph.index
    s = index[working.segments[0].path[0]]
    t = index[working.segments[-1].path[-1]]
    price = lightpaths.base_price.copy()
    routes = [working]
    while len(routes) < count:
        arcs = usage_of(fibres, routes[-1]).arcs
        price[arcs] = price[fibres.back[arcs]] = math.inf
        for v in set(fibres.tails[arcs].tolist()) - {s, t} if sites_too else ():
            price[arcs_at(fibres, v)] = math.inf
        if (route := lightpaths.route(price, member, s, t, "disjoint")) is None:
            break
        routes.append(route)
    return routes

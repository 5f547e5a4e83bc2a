"""Each demand's routes, and the cards that they take before and after any one failure."""

from __future__ import annotations

import collections
import itertools
import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from kcd3s.guarantees.failures import Exposure, Failure, Usage, arcs_at, usage_of
from kcd3s.kernels.arrays import IntRows, Ints, Mask, ints
from kcd3s.networks.lightpaths import Lightpaths
from kcd3s.results import Route
from kcd3s.traffic.router import Hop, Router

REGENERATOR = "regenerator"  # a kind of failure, beside those of the fibre


class Protection:
    """For demands that have a route, each a row of two ends and a count.

    ``disjoint`` gives a pair's routes that all stand ready. Otherwise only the working one does.
    """

    def __init__(
        self,
        lightpaths: Lightpaths,
        member: Mask,
        demands: IntRows,
        failures: Sequence[Failure],
        disjoint: Callable[[int, int, Route], list[Route]] | None,
    ) -> None:
        self._fibres = lightpaths.fibres
        self._demands = demands
        self._failures = failures
        self._router = Router(lightpaths, member)
        self._hops = [self._router.hops(s, t) for s, t, _ in demands.tolist()]
        self._standing: dict[int, list[Route]] = {}
        if disjoint:
            for d, (s, t, _) in enumerate(demands.tolist()):
                self._standing[d] = disjoint(s, t, self._router.route(self._hops[d], "working"))
        self._usage = [self._usages(d) for d in range(len(demands))]

    def standing(self, d: int) -> list[Route]:
        """The working route comes first."""
        return self._standing.get(d) or [self._router.route(self._hops[d], "working")]

    def _usages(self, d: int) -> list[Usage]:
        if d in self._standing:
            return [usage_of(self._fibres, route) for route in self._standing[d]]
        hops = self._hops[d]
        stops = [int(self._fibres.graph.adj[there[0]]) for there, _ in hops[:-1]]
        return [Usage([arc for hop in hops for way in hop for arc in way], stops)]

    def _tally(self, lists: Sequence[Sequence[int]], which: Sequence[int], size: int) -> Ints:
        """Each list's items count as often as its demand has lightpaths."""
        items = np.fromiter(itertools.chain.from_iterable(lists), np.int64)
        counts = np.repeat(self._demands[which, 2], list(map(len, lists)))
        return np.bincount(items, counts, size).astype(np.int64)

    def _working_cards(self, which: Sequence[int]) -> Ints:
        stops = [self._usage[d][0].regenerators for d in which]
        return self._tally(stops, which, self._fibres.graph.n)

    def working(self) -> Ints:
        """Cards, by site."""
        return self._working_cards(range(len(self._demands)))

    def loads(self) -> Ints:
        """Standing lightpaths, by arc."""
        arcs = [[arc for usage in usages for arc in usage.arcs] for usages in self._usage]
        return self._tally(arcs, range(len(arcs)), len(self._fibres.tails))

    def spare(self) -> Ints:
        """By site: the cards of the other standing routes, and the most that a failure adds."""
        n = self._fibres.graph.n
        everyone = range(len(self._demands))
        others = [[v for usage in usages[1:] for v in usage.regenerators] for usages in self._usage]
        worst = ints(n)
        for failure, hit in self._each_failure(everyone):
            moving = self._demands[self._alive(failure, hit)]
            np.maximum(worst, self._router.cards(moving) - self._working_cards(hit), out=worst)
        return worst + self._tally(others, everyone, n)

    def backups(self, which: Sequence[int]) -> dict[int, list[tuple[Route, list[Failure]]]]:
        """The routes that ``spare`` counts on, each with the failures after which it is taken."""
        taken: dict[int, dict[tuple[Hop, ...], list[Failure]]] = {d: {} for d in which}
        for failure, hit in self._each_failure(which):
            for d in self._alive(failure, hit):
                if hops := self._router.hops(*self._demands[d, :2].tolist()):
                    taken[d].setdefault(hops, []).append(failure)
        return {
            d: [(self._router.route(hops, "backup"), after) for hops, after in routes.items()]
            for d, routes in taken.items()
        }

    def _alive(self, failure: Failure, hit: list[int]) -> list[int]:
        if failure.kind == REGENERATOR or not failure.sites:
            return hit
        lost = set(failure.sites)
        ends = self._demands[hit, :2].tolist()
        return [d for d, pair in zip(hit, ends, strict=True) if lost.isdisjoint(pair)]

    def _each_failure(self, which: Sequence[int]) -> Iterator[tuple[Failure, list[int]]]:
        """With the demands that lose all their standing routes. The router is in that failure."""
        exposure = Exposure(self._failures)
        hit = collections.defaultdict(list)
        for d in sorted(which):
            for f in set.intersection(*map(exposure.of, self._usage[d])):
                hit[f].append(d)
        for f in sorted(hit):
            failure = self._failures[f]
            regenerator = failure.sites[0] if failure.kind == REGENERATOR else -1
            self._router.fail(failure.arcs, regenerator)
            yield failure, hit[f]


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

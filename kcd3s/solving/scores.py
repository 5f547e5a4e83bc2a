"""Table 1's scores: how many of all pairs' lightest k disjoint paths pass through each site.

Pairs within the served core need no other site, so only pairs with an end outside it are routed.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from kcd3s.clock import Clock
from kcd3s.errors import InputError
from kcd3s.kernels.arrays import Ints, Mask, ints
from kcd3s.kernels.scoring.core import served_core
from kcd3s.kernels.scoring.path_cache import Hops, expire, new_path_cache, reroute
from kcd3s.kernels.scoring.paths import new_router
from kcd3s.kernels.scoring.singles import Outlook, look_out, new_singles, score_rows, shorten_rows
from kcd3s.kernels.scoring.suurballe import new_path_pairs, score_path_pairs
from kcd3s.kernels.scoring.trees import new_path_tree
from kcd3s.networks.indexed import IndexedGraph

MOST_SITES = 40_000  # so that a site's number fits in 16 bits, and a path's weight in 32
SLICE_ARCS = 2_000_000  # a few hundredths of a second, between looks at the clock
FLOWS_PER_TREE = 8  # cost no more than one search of the whole graph, as a rule


class Scores(ABC):
    """For members that only grow, in a k-connected graph. Any call may end in ``clock.check()``."""

    def __init__(self, graph: IndexedGraph, member: Mask, k: int, clock: Clock) -> None:
        if graph.n > MOST_SITES:
            raise InputError(f"Select-&-Prune is limited to {MOST_SITES:,} sites")
        self._links = graph.links
        self._member = member
        self._k = k
        self._clock = clock
        self._tree = new_path_tree(graph.n)
        self._trees_per_slice = max(1, SLICE_ARCS // len(graph.adj))

    def current(self) -> Ints:
        """-1 for members."""
        return np.where(self._member, -1, self._count())

    def admit(self, site: int) -> None:
        """Make a site a member, in the mask that was given."""
        self._member[site] = True

    @abstractmethod
    def _count(self) -> Ints: ...

    def _core(self) -> Mask:
        return served_core(self._links, self._member, self._k)

    def _in_slices(self, sources: Ints) -> Iterator[Ints]:
        for first in range(0, len(sources), self._trees_per_slice):
            self._clock.check()
            yield sources[first : first + self._trees_per_slice]


class SinglePathScores(Scores):
    """k = 1: a tree from each source, which each new member then changes in places."""

    def __init__(self, graph: IndexedGraph, member: Mask, k: int, clock: Clock) -> None:
        super().__init__(graph, member, k, clock)
        self._singles = new_singles(self._core())
        self._rows = np.arange(len(self._singles.sources))
        for rows in self._in_slices(self._rows):
            score_rows(self._links, member, rows, self._singles, self._tree)

    def admit(self, site: int) -> None:
        super().admit(site)
        n = len(self._member)
        new = Outlook(site, np.zeros(n, np.uint32), np.zeros(n, np.uint16))
        look_out(self._links, self._member, new, self._tree)
        for rows in self._in_slices(self._rows):
            shorten_rows(new, rows, self._singles)

    def _count(self) -> Ints:
        return self._singles.score


class PathPairScores(Scores):
    """k = 2: one search from each source, anew each time. That beats flows for the stale pairs."""

    def _count(self) -> Ints:
        links = self._links
        core = self._core()
        score = ints(len(self._member))
        path_pairs = new_path_pairs(links)
        for sources in self._in_slices(np.flatnonzero(~core)):
            score_path_pairs(links, self._member, core, sources, score, self._tree, *path_pairs)
        return score


class FlowScores(Scores):
    """Any k: a flow for each pair, and again only where a new member might change it."""

    def __init__(self, graph: IndexedGraph, member: Mask, k: int, clock: Clock) -> None:
        super().__init__(graph, member, k, clock)
        self._prepare()
        self._path_cache = new_path_cache(self._served)

    def _prepare(self) -> None:
        self._served = self._core()
        self._router = new_router(self._links, self._member, self._served)

    def admit(self, site: int) -> None:
        n = len(self._member)
        expire(self._links, site, self._router, self._path_cache, Hops(ints(n), ints(n)))
        super().admit(site)
        self._prepare()

    def _count(self) -> Ints:
        path_cache = self._path_cache
        place = 0
        flows = FLOWS_PER_TREE * self._trees_per_slice
        path_cache.unrecorded[:] = 0
        while place < path_cache.limit.size:
            self._clock.check()
            place = reroute(
                self._links, self._k, place, flows, self._served, self._router, path_cache
            )
        return path_cache.score + path_cache.unrecorded


def path_scores(graph: IndexedGraph, member: Mask, k: int, clock: Clock) -> Scores:
    return {1: SinglePathScores, 2: PathPairScores}.get(k, FlowScores)(graph, member, k, clock)

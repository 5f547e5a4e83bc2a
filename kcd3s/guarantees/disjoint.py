"""k routes for every pair that share no fibre, or no fibre and no inner site.

A pair requires as many as it can have with a regenerator at every allowed site, up to k. Routes
that the search gives up on are not proved absent: their constraints steer the searches, never the
bound.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import networkx as nx
import numpy as np

from kcd3s.clock import Clock
from kcd3s.connectivity.constraints import Constraint
from kcd3s.connectivity.protocol import Connectivity
from kcd3s.errors import InputError, counted
from kcd3s.guarantees.base import Guarantee
from kcd3s.kernels.arrays import Ints, Mask, mask
from kcd3s.kernels.basics.bits import bit_rows, to_bits, to_mask
from kcd3s.kernels.connectivity.fans import new_fans
from kcd3s.kernels.connectivity.flows import flow_falls_short, new_flow
from kcd3s.kernels.guarantees.disjoint import (
    ABSENT,
    FOUND,
    Pair,
    Resources,
    find_disjoint,
    new_routes,
    note_regenerators,
)
from kcd3s.networks.indexed import IndexedGraph
from kcd3s.networks.lightpaths import Lightpaths
from kcd3s.results import Breach, Route

MAX_SITES = 1000  # every pair is routed, and at this size that takes minutes
# Reroutings for one pair. Routes that exist are nearly always found within ten; the rest is for
# proving that there are none. A verdict gets more than a step of the solver, and so agrees with it.
SOLVER_TRIES = 2000
VERDICT_TRIES = 20_000
MOST_PAIRS = 3  # give constraints in one check, since a constraint takes many searches
LABELS_PER_STEP = 20
CALL_STEPS = 10
UNKNOWN = -1


class Disjoint(Guarantee):
    is_met_by_paths = True
    limits_a_route = False

    def __init__(
        self, lightpaths: Lightpaths, connectivity: Connectivity, k: int, sites_too: bool
    ) -> None:
        fibres = lightpaths.fibres
        n = fibres.graph.n
        # Huts come last, and so do not add to the pairs unless one of them is a terminal.
        self._ends = int(np.flatnonzero(~fibres.is_hut).max()) + 1
        if n - np.count_nonzero(fibres.is_hut) > MAX_SITES:
            raise InputError(f"disjoint routes are limited to networks of {MAX_SITES:,} sites")
        self._lightpaths = lightpaths
        self._graph = fibres.graph
        self._allowed = connectivity.required.allowed
        self._k = k
        self._sites_too = sites_too
        arcs = len(fibres.tails)
        link = np.minimum(np.arange(arcs), fibres.back)
        site = arcs + fibres.graph.adj.astype(np.int64) if sites_too else np.full(arcs, -1)
        self._net = Resources(lightpaths.spans, lightpaths.base_price, link, site)
        self._most = min(k, int(fibres.graph.degree.max()))
        self._routes, self._branches = new_routes(self._most, arcs, arcs + n + 1)
        self._plain = _PlainPaths(lightpaths, sites_too)
        # Pair (s, t) with s < t is number t (t - 1) / 2 + s.
        self._targets, self._sources = np.tril_indices(self._ends, -1)
        words = connectivity.pairs[self._targets, self._sources >> 6]
        self._is_required = words >> (self._sources & 63).astype(np.uint64) & 1 == 1
        self._required = np.full(len(self._sources), UNKNOWN)
        self._served = mask(len(self._required))
        self._regenerators = bit_rows(len(self._required), n)
        self._troubles: Ints = np.zeros_like(
            self._required
        )  # pairs that failed before are tried first

    @property
    def promise(self) -> str:
        return f"{counted(self._k, 'route')} that share no {self._shared}"

    @property
    def _shared(self) -> str:
        return "fibre and no inner site" if self._sites_too else "fibre"

    def _pair(self, number: int, count: int, member: Mask) -> Pair:
        s, t = int(self._sources[number]), int(self._targets[number])
        return Pair(s, t, count, member, self._lightpaths.least_price_to(t))

    def _search(self, number: int, count: int, member: Mask, tries: int, clock: Clock) -> int:
        """Where it finds the routes, they are in ``_routes``."""
        clock.check()
        pair = self._pair(number, count, member)
        labels = self._lightpaths.labels
        labels.effort[0] = 0
        outcome = find_disjoint(self._net, pair, self._routes, self._branches, labels, tries)
        clock.spend(CALL_STEPS + int(labels.effort[0]) // LABELS_PER_STEP)
        return outcome

    def _serve(self, number: int, member: Mask, tries: int, clock: Clock) -> int:
        """Look for the routes that a pair requires, and remember which regenerators they need."""
        count = int(self._required[number])
        known = self._required[number] != UNKNOWN
        if not known:
            s, t = int(self._sources[number]), int(self._targets[number])
            count = self._plain.count(s, t, self._most)
        while (outcome := self._search(number, count, member, tries, clock)) != FOUND:
            if known or self._search(number, count, self._allowed, VERDICT_TRIES, clock) == FOUND:
                break
            count -= 1
        self._required[number] = count
        if outcome == FOUND:
            pair = self._pair(number, count, member)
            used = self._regenerators[number]
            note_regenerators(self._net.spans, pair, self._routes, used)
            self._served[number] = True
        return outcome

    def _failing(self, member: Mask, tries: int, clock: Clock) -> Iterator[tuple[int, int]]:
        """Each pair that lacks its routes, and how the search for them ended."""
        has_lost_one = (self._regenerators & ~to_bits(member)).any(axis=1)
        stale = np.flatnonzero(self._is_required & (~self._served | has_lost_one))
        for number in stale[np.argsort(-self._troubles[stale], kind="stable")].tolist():
            if (outcome := self._serve(number, member, tries, clock)) != FOUND:
                self._troubles[number] += 1
                yield number, outcome

    def violated_by(self, member: Mask, clock: Clock) -> list[Constraint]:
        if member[self._allowed].all():  # the best possible, whatever this search would find
            return []
        failing = list(itertools.islice(self._failing(member, SOLVER_TRIES, clock), MOST_PAIRS))
        return [self._constraint(number, member, end == ABSENT, clock) for number, end in failing]

    def _constraint(self, number: int, member: Mask, proved: bool, clock: Clock) -> Constraint:
        """Grow the failing set by halves of what is left, keeping any proof of failure."""
        failing = member.copy()
        count = int(self._required[number])
        parts = [np.flatnonzero(self._allowed & ~member)]
        while parts:
            part = parts.pop()
            failing[part] = True
            outcome = self._search(number, count, failing, SOLVER_TRIES, clock)
            if outcome == FOUND or (proved and outcome != ABSENT):
                failing[part] = False
                parts += np.array_split(part, 2) if len(part) > 1 else []
        mending = self._allowed & ~failing
        if not mending.any():  # the search gave up even on all sites, this time
            mending = self._allowed & ~member
        return Constraint(np.flatnonzero(mending).astype(np.uint32), 1, proved)

    def breach(self, member: Mask, clock: Clock) -> Breach | None:
        for number, outcome in self._failing(member, VERDICT_TRIES, clock):
            a, b = (self._graph.labels[end[number]] for end in (self._sources, self._targets))
            routes = f"{counted(int(self._required[number]), 'route')} that share no {self._shared}"
            if outcome == ABSENT:
                reason = f"{a} and {b} do not have {routes}, though they could."
            else:
                reason = f"For {a} and {b}, {routes} were neither found nor ruled out."
            return Breach(
                guarantee="disjoint", reason=reason, pair=(a, b), proved=outcome == ABSENT
            )
        return None

    def short_pairs(self) -> list[tuple[int, int, int]]:
        """Those to which even all allowed sites give fewer than k routes, with how many."""
        for number in np.flatnonzero(self._is_required & (self._required == UNKNOWN)).tolist():
            self._serve(number, self._allowed, VERDICT_TRIES, Clock())
        short = np.flatnonzero(self._is_required & (self._required < self._k))
        columns = (
            column[short].tolist() for column in (self._sources, self._targets, self._required)
        )
        return list(zip(*columns, strict=True))

    def more_routes(self, member: Mask, s: int, t: int, routes: list[Route]) -> list[Route]:
        if max(s, t) >= self._ends:  # a hut, which is promised nothing
            return []
        number = max(s, t) * (max(s, t) - 1) // 2 + min(s, t)
        clock = Clock()
        outcome = self._serve(number, member, VERDICT_TRIES, clock)
        count = int(self._required[number])
        known = to_mask(self._regenerators[number], len(member))
        if outcome != FOUND and self._served[number] and (known <= member).all():
            member = known
            outcome = self._search(number, count, known, VERDICT_TRIES, clock)
        while outcome != FOUND:
            count -= 1
            outcome = self._search(number, count, member, VERDICT_TRIES, clock)
        found = self._routes
        back = self._lightpaths.fibres.back
        walks = [found.arcs[i, : found.length[i]] for i in range(count)]
        walks.sort(key=lambda walk: self._net.base_price[walk].sum())
        walks = walks if s < t else [back[walk][::-1] for walk in walks]
        straight = self._straightened([walk.tolist() for walk in walks], member, s, t)
        return [self._lightpaths.regenerated(walk, member, "disjoint") for walk in straight]

    def _straightened(
        self, walks: list[list[int]], member: Mask, s: int, t: int
    ) -> list[list[int]]:
        """Each that doubles back is routed again, around the others."""
        link = self._net.link
        site = np.where(self._graph.adj == t, -1, self._net.site)
        for i, walk in enumerate(walks):
            if len(set(link[walk])) < len(walk):
                others = [arc for j, other in enumerate(walks) if j != i for arc in other]
                taken = np.isin(link, link[others]) | (np.isin(site, site[others]) & (site >= 0))
                price = np.where(taken, np.inf, self._net.base_price)
                walks[i] = self._lightpaths.straightest(price, member, s, t) or walk
        return walks


class _PlainPaths:
    """Disjoint paths on the links that are in reach, by maximum flow: no pair has more routes."""

    def __init__(self, lightpaths: Lightpaths, sites_too: bool) -> None:
        fibres = lightpaths.fibres
        spans = lightpaths.spans
        n = lightpaths.fibres.graph.n
        usable = (np.maximum(spans.there, spans.home) <= spans.limit) & (
            fibres.tails < fibres.graph.adj
        )
        halved = nx.empty_graph(n)  # each link gets a middle, since capacities are those of sites
        for link in zip(
            fibres.tails[usable].tolist(), fibres.graph.adj[usable].tolist(), strict=True
        ):
            halved.add_edges_from((link, end) for end in link)
        capacity = np.ones(len(halved))
        capacity[:n] = 1 if sites_too else n
        self._flow = new_flow(IndexedGraph(halved).links, capacity)
        self._trail = new_fans(len(halved)).trail
        self._side = mask(len(halved))

    def count(self, s: int, t: int, most: int) -> int:
        while most and flow_falls_short(self._flow, most, s, t, self._side, self._trail):
            most -= 1
        return most

"""Optimal placements where routes are walked: with huts, and on detailed maps.

The optimizer sees only the sites that it may choose, and learns what is asked from constraints.
Where those sites are many, it first chooses among a few that are spread out.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence

import networkx as nx
import numpy as np

from kcd3s.algorithms.optimize import find_optimum
from kcd3s.kernels.arrays import Floats, Ints, Mask, mask
from kcd3s.networks.indexed import IndexedGraph
from kcd3s.networks.required import RequiredPairs
from kcd3s.networks.walks import INTACT
from kcd3s.results import Placement
from kcd3s.solving import tuning
from kcd3s.solving.cheapest import Task, Watcher
from kcd3s.solving.clock import Clock
from kcd3s.solving.constraints import Constraint, Constraints
from kcd3s.solving.requirements import ConstraintSource
from kcd3s.solving.walked_cuts import WalkedCuts

SPREAD_OUT_SHARE = 0.6  # of the limits, for the choice among the few
ALL_SITES_SHARE = 0.85  # of the rest, where some is kept for the choice between sites and huts
SPREAD_PER_REACH = (
    12  # sites; a regenerator is then a few per cent of the reach from its best place
)
TIE_STEPS = 200_000  # about a second, for the choice between sites and huts
HUT_SURCHARGE = 1e-3  # of the cheapest cost, and shared among the huts, to break ties against them


class TooFewSitesError(Exception):
    """A constraint cannot be met among the chosen sites. Any of ``sites`` would help."""

    def __init__(self, sites: Ints) -> None:
        self.sites = sites


class Among:
    """A source of constraints, for an optimizer that numbers only some of the sites."""

    def __init__(self, source: ConstraintSource, sites: Ints, n: int, seen: Constraints) -> None:
        self.quick = source.quick
        self._source = source
        self._sites = sites
        self._seen = seen
        self._number = np.full(n, -1)
        self._number[sites] = np.arange(len(sites))

    def violated_by(self, member: Mask, clock: Clock) -> list[Constraint]:
        whole = mask(len(self._number))
        whole[self._sites] = member
        constraints = self._source.violated_by(whole, clock)
        self._seen.extend(constraint for constraint in constraints if constraint.proved)
        return self.renumbered(constraints)

    def renumbered(self, constraints: Sequence[Constraint]) -> list[Constraint]:
        numbers = [self._number[constraint.sites] for constraint in constraints]
        short = [x for x, own in zip(constraints, numbers, strict=True) if (own >= 0).sum() < x.rhs]
        if short:
            raise TooFewSitesError(np.concatenate([constraint.sites for constraint in short]))
        return [
            constraint._replace(sites=own[own >= 0].astype(np.uint32))
            for constraint, own in zip(constraints, numbers, strict=True)
        ]


class WalkedTask:
    """``task`` is in terms of all the sites."""

    def __init__(self, task: Task, threads: int, watch: Watcher | None) -> None:
        self._task = task
        self._threads = threads
        self._watch = watch
        self._sources = [WalkedCuts(task.required, task.k), *task.guarantees]
        self._seen = Constraints()

    def among(self, sites: Ints, start: Mask | None = None, cost: Floats | None = None) -> Task:
        """The same task for an optimizer that numbers these sites alone."""
        task = self._task
        labels = task.required.reach_graph.labels
        graph = IndexedGraph(nx.empty_graph([labels[v] for v in sites]))
        nobody = RequiredPairs(graph, task.required.allowed[sites], mask(len(sites)))
        sources = [Among(source, sites, len(labels), self._seen) for source in self._sources]
        return Task(
            nobody,
            task.k,
            (task.cost if cost is None else cost)[sites],
            task.existing[sites],
            sources,
            task.seed,
            None if start is None else start[sites],
            sources[0].renumbered(self._seen.each()),
        )

    def cheapest(self, clock: Clock) -> Placement:
        required = self._task.required
        allowed = np.flatnonzero(required.allowed)
        if not len(allowed):
            return Placement(sites=frozenset(), cost=0, bound=0)
        start = None
        if len(allowed) > tuning.TREE_SITES:
            with clock.share(SPREAD_OUT_SHARE) as first:
                start = self._among_the_few(first)
        assert required.walked is not None
        member = None if start is None else required.reach_graph.mask(start.sites)
        with clock.share(ALL_SITES_SHARE if required.walked.has_huts else 1.0) as second:
            if start and start.interrupted:
                second.stop()
            found = self._optimum(self.among(allowed, member), second, self._watch)
        found = dataclasses.replace(found, timed_out=clock.timed_out and not found.proved)
        if start and start.interrupted:
            return dataclasses.replace(found, interrupted=True)
        return found if found.interrupted else self._with_fewer_huts(found, clock)

    def _optimum(self, task: Task, clock: Clock, watch: Watcher | None = None) -> Placement:
        return find_optimum(task, clock, threads=self._threads, watch=watch)

    def _among_the_few(self, clock: Clock) -> Placement | None:
        """Its bound holds only for those, and is not passed on."""
        chosen = self._spread_out()

        def watch(cost: float, _bound: float) -> None:
            if self._watch:
                self._watch(cost, 0)

        while not clock.expired:
            try:
                found = self._optimum(self.among(np.flatnonzero(chosen)), clock, watch)
            except TooFewSitesError as error:
                chosen[error.sites] = True
                continue
            # All of them together are where the optimizer begins, and nobody has checked those.
            return found if found.size < chosen.sum() else None
        return None

    def _spread_out(self) -> Mask:
        """No allowed site is far from a chosen one. Cheap sites and branch points come first."""
        task = self._task
        walks = task.required.walks
        fibres = walks.fibres
        routing = walks.best.enter(INTACT)
        chosen = task.existing.copy()
        is_covered = ~task.required.allowed
        spacing = fibres.limit / SPREAD_PER_REACH
        for v in np.lexsort((-fibres.graph.degree, fibres.is_hut, task.cost)).tolist():
            if not is_covered[v]:
                chosen[v] = True
                is_covered |= routing.distances(v, spacing) < np.inf
        return chosen

    def _with_fewer_huts(self, found: Placement, clock: Clock) -> Placement:
        """Among the placements that cost no more, one with as few huts as the time allows."""
        task = self._task
        required = task.required
        assert required.walked is not None
        is_hut = required.walked.is_hut
        member = required.reach_graph.mask(found.sites)
        huts = int((member & is_hut & ~task.existing).sum())
        if not huts or clock.expired:
            return found
        cheapest = float(task.cost[task.cost > 0].min(initial=1.0))
        is_whole = bool((task.cost == task.cost.round()).all())
        cost = task.cost + is_hut * (1 if is_whole else HUT_SURCHARGE * cheapest) / (huts + 1)
        clock = Clock(clock.seconds_left, min(clock.steps_left, TIE_STEPS))
        other = self._optimum(self.among(np.flatnonzero(required.allowed), member, cost), clock)
        total = math.fsum(task.cost[required.reach_graph.mask(other.sites)])
        if total > math.fsum(task.cost[member]):
            return found
        cheaper = found.cost if total >= found.cost else round(total) if is_whole else total
        return dataclasses.replace(
            found, sites=other.sites, cost=cheaper, interrupted=other.interrupted
        )

"""Optimal placements where routes are walked: with huts, and on detailed maps.

The optimizer sees only the sites that it may choose, and learns what is asked from constraints.
Where those sites are many, it first chooses among a few that are spread out.

With huts, the model in which a signal may turn round in them is usually a relaxation. Its tables
give constraints several times sooner than walks do, so the optimizer then works with that model,
and walks only check the placements that it passes.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence

import networkx as nx
import numpy as np

from kcd3s import thresholds
from kcd3s.algorithms.optimize import find_optimum
from kcd3s.clock import Clock
from kcd3s.connectivity.constraints import Constraint, Constraints
from kcd3s.connectivity.walked_cuts import WalkedCuts
from kcd3s.connectivity.walks import INTACT
from kcd3s.errors import InputError
from kcd3s.guarantees.regenerations import Regenerations
from kcd3s.guarantees.survival import WalkedSurvival
from kcd3s.kernels.arrays import Floats, Ints, Mask, mask
from kcd3s.networks.indexed import IndexedGraph
from kcd3s.networks.required import RequiredPairs
from kcd3s.results import Placement
from kcd3s.solving.cheapest import Task, Watcher
from kcd3s.solving.requirements import ConstraintSource

SPREAD_OUT_SHARE = 0.8  # of the limits, for the choice among the few
RELAXED_SHARE = 0.3  # or for the model with turns
ALL_SITES_SHARE = 0.92  # of the rest, where some is kept for the choice between sites and huts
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


class WithHuts:
    """A source that is asked only about placements with a hut: no others can turn in one."""

    quick = False

    def __init__(self, source: ConstraintSource, is_hut: Mask) -> None:
        self._source = source
        self._is_hut = is_hut

    def violated_by(self, member: Mask, clock: Clock) -> list[Constraint]:
        return self._source.violated_by(member, clock) if member[self._is_hut].any() else []


def relaxation_of(task: Task) -> Task | None:
    """With turns in huts allowed, if that asks no more of a placement than the true model does.

    The guarantees ask for what all the allowed sites give. Where every site is allowed, a turn in a
    hut gives no more: the site before it could regenerate, or if that one is lost, the site beyond.
    """
    required = task.required
    fibres = required.walks.fibres
    if not (fibres.has_huts and required.allowed.all() and len(fibres.directions) == 1):
        return None
    if required.best_effort and task.k > 2 and not required.walks.is_dense_for(task.k):
        return None
    try:
        reach = fibres.reach_graph_within(thresholds.TURNING_PAIRS)
    except InputError:
        return None
    turning = dataclasses.replace(required, reach_graph=reach, walked=None)
    survivals = [x for x in task.guarantees if isinstance(x, WalkedSurvival)]
    others = [x for x in task.guarantees if not isinstance(x, WalkedSurvival)]
    exact: list[ConstraintSource] = [WalkedCuts(required, task.k), *survivals]
    walked = [WithHuts(source, fibres.is_hut) for source in exact]
    guarantees: list[ConstraintSource] = [
        *(x.by_tables(turning) for x in survivals),
        *walked,
        *others,
    ]
    return dataclasses.replace(task, required=turning, guarantees=guarantees)


class WalkedTask:
    """``task`` is in terms of all the sites."""

    def __init__(self, task: Task, threads: int, watch: Watcher | None) -> None:
        self._task = task
        self._threads = threads
        self._watch = watch
        self._sources = [WalkedCuts(task.required, task.k), *task.guarantees]
        self._seen = Constraints()
        self._relaxed = relaxation_of(task)

    def among(self, sites: Ints, start: Mask | None = None, cost: Floats | None = None) -> Task:
        """The same task for an optimizer that numbers these sites alone."""
        task = self._task
        if self._relaxed:  # then all the sites are allowed
            cost = task.cost if cost is None else cost
            known = self._seen.each()
            return dataclasses.replace(
                self._relaxed, cost=cost, start=start, known=known, in_leaps=True
            )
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
            in_leaps=True,
        )

    def cheapest(self, clock: Clock) -> Placement:
        required = self._task.required
        allowed = np.flatnonzero(required.allowed)
        if not len(allowed):
            return Placement(sites=frozenset(), cost=0, bound=0)
        start = self._evenly_spaced()
        first = None
        least = 0.0
        if self._relaxed:
            with clock.share(RELAXED_SHARE) as own:
                first = self._with_turns(self._relaxed, start, own)
            least = first.bound or 0.0
        elif len(allowed) > thresholds.SPREAD_OUT_SITES:
            with clock.share(SPREAD_OUT_SHARE) as own:
                first = self._among_the_few(own)
            start = start if first is None else required.reach_graph.mask(first.sites)
        is_interrupted = bool(first and first.interrupted)
        with clock.share(ALL_SITES_SHARE if required.walks.fibres.has_huts else 1.0) as own:
            if is_interrupted:
                own.stop()
            task = dataclasses.replace(self.among(allowed, start), least=least)
            found = self._optimum(task, own, self._watch)
        found = dataclasses.replace(found, timed_out=clock.timed_out and not found.proved)
        if is_interrupted or found.interrupted:
            return dataclasses.replace(found, interrupted=True)
        return self._with_fewer_huts(found, clock)

    def _with_turns(self, relaxed: Task, start: Mask | None, clock: Clock) -> Placement:
        """Its bound and its constraints hold, but its sites may need a turn in a hut."""
        quick = [source for source in relaxed.guarantees if not isinstance(source, WithHuts)]
        task = dataclasses.replace(relaxed, guarantees=quick, start=start, in_leaps=True)
        return self._optimum(task, clock)

    def _optimum(self, task: Task, clock: Clock, watch: Watcher | None = None) -> Placement:
        learnt = self._seen if self._relaxed else None
        return find_optimum(task, clock, threads=self._threads, watch=watch, learnt=learnt)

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

    def _evenly_spaced(self) -> Mask | None:
        """A placement that needs no check, as an answer in case the time runs out early.

        No path goes further than the reach over k without meeting one of its sites. So every path
        is a route, even after k - 1 of them are lost.
        """
        task = self._task
        walks = task.required.walks
        counts_regenerations = any(isinstance(x, Regenerations) for x in task.guarantees)
        if counts_regenerations or not walks.is_dense_for(task.k):
            return None
        fibres = walks.fibres
        spans = np.maximum(fibres.lengths, fibres.lengths[fibres.back]).tolist()
        ptr, heads = fibres.graph.ptr.tolist(), fibres.graph.adj.tolist()
        member = ~mask(fibres.graph.n)
        gaps = nx.utils.UnionFind()
        touched: dict[int, float] = {}  # by gap: the length of all the spans at its places
        for v in np.flatnonzero(~task.existing).tolist():
            arcs = range(ptr[v], ptr[v + 1])
            beside = {gaps[heads[j]] for j in arcs if not member[heads[j]]}
            length = sum(touched[gap] for gap in beside)
            length += sum(spans[j] for j in arcs if member[heads[j]])
            if task.k * length <= fibres.limit:
                member[v] = False
                gaps.union(v, *beside)
                touched[gaps[v]] = length
        return member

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

"""The one search for the cheapest sites, in stages. Each starts from what the last one found.

1. One of these, where checks are slow:
   - Among very many huts, only those on long links (``head_start.py``).
   - With fewer huts, the model in which a signal may turn round in them, whose tables are quick.
     Its bound and its constraints hold.
   - Among very many candidates, a few that are spread out.
2. All the allowed sites.
3. Fewer huts at the same cost.

A first stage never changes what is asked. Most networks need none.
"""

from __future__ import annotations

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from kcd3s.algorithms.sources import Among, TooFewSitesError, WithHuts
from kcd3s.clock import Clock
from kcd3s.connectivity.constraints import Constraint, Constraints, ConstraintSource
from kcd3s.connectivity.protocol import FailureCheck
from kcd3s.errors import Kcd3sError
from kcd3s.instance import Instance
from kcd3s.kernels.arrays import Floats, Ints, Mask
from kcd3s.results import Placement
from kcd3s.solving.cheapest import Cheapest, Task, Watcher

SPREAD_OUT_SHARE = 0.8  # of the limits, for the choice among the few
RELAXED_SHARE = 0.3  # or for the model with turns
ALL_SITES_SHARE = 0.92  # of the rest, where some is kept for the choice between sites and huts
TIE_STEPS = 200_000  # about a second, for the choice between sites and huts
HUT_SURCHARGE = 1e-3  # of the cheapest cost, and shared among the huts, to break ties against them


class HeadStart(NamedTuple):
    """What an earlier search hands on."""

    member: Mask | None  # a valid placement
    bound: float
    constraints: list[Constraint]


def safe_placement(instance: Instance) -> Mask | None:
    """Return a placement that needs no check, as an answer in case time runs out early."""
    if not all(guarantee.is_met_by_paths for guarantee in instance.guarantees):
        return None
    return instance.connectivity.safe_placement(instance.existing)


def costs_only(watch: Watcher | None) -> Watcher | None:
    """Watch a stage whose bound does not hold for the whole instance."""
    return watch and (lambda cost, _bound: watch(cost, 0))


class Stages:
    """Searches a feasible instance. ``watch`` is told the cost and the bound as they improve."""

    def __init__(
        self,
        instance: Instance,
        seed: int,
        threads: int,
        watch: Watcher | None,
        head_start: HeadStart | None = None,
    ) -> None:
        self._instance = instance
        self._connectivity = instance.connectivity
        self._allowed = np.flatnonzero(instance.required.allowed)
        self._seed = seed
        self._threads = threads
        self._watch = watch
        self._omitted = self._connectivity.omitted_cuts()
        self._seen = Constraints()  # where checks are slow, each stage gets those of the others
        self._seen.extend(head_start.constraints if head_start else ())
        self._relaxed = None if head_start else self._relaxed_task()
        self.head_start = head_start
        self._separators: list[Constraint] = []

    def cheapest(self, clock: Clock) -> Placement:
        if not len(self._allowed):
            return Placement(sites=frozenset(), cost=0, bound=0)
        instance = self._instance
        start, least, _ = self.head_start or HeadStart(safe_placement(instance), 0.0, [])
        first = None
        if self._relaxed:
            with clock.share(RELAXED_SHARE) as own:
                first = self._with_turns(self._relaxed, start, own)
            least = first.bound or 0.0
        elif (few := self._spread_out()) is not None:
            with clock.share(SPREAD_OUT_SHARE) as own:
                first = self._among_the_few(few, own)
            start = start if first is None else instance.fibres.graph.mask(first.sites)
        is_interrupted = bool(first and first.interrupted)
        with clock.share(ALL_SITES_SHARE if instance.fibres.has_huts else 1.0) as own:
            if is_interrupted:
                own.stop()
            task = dataclasses.replace(self.task_among(self._allowed, start), least=least)
            found = self._optimum(task, own, self._watch)
        timed_out = found.timed_out or (clock.timed_out and not found.proved)
        found = dataclasses.replace(found, timed_out=timed_out)
        if is_interrupted or found.interrupted:
            return dataclasses.replace(found, interrupted=True)
        return self._with_fewer_huts(found, clock)

    def separators(self) -> list[Constraint]:
        """Return constraints that come from separators alone, in the model with turns."""
        if self._separators or not self._relaxed:
            return self._separators
        return self._relaxed.connectivity.cuts(Clock()).around_sites().each()

    def task_among(
        self, sites: Ints, start: Mask | None = None, cost: Floats | None = None
    ) -> Task:
        """Return the task of choosing among these sites, which may number them in their order."""
        instance = self._instance
        cost = instance.cost if cost is None else cost
        known = self._seen.each()
        if self._relaxed:  # then all the sites are allowed
            return dataclasses.replace(self._relaxed, cost=cost, start=start, known=known)
        graph = self._connectivity.graph_among(sites)
        if not self._omitted:
            return Task(graph, cost, instance.existing, instance.guarantees, self._seed, start)
        sources = [
            Among(source, sites, len(cost), self._seen)
            for source in (*self._omitted, *instance.guarantees)
        ]
        start = None if start is None else start[sites]
        existing = instance.existing[sites]
        known = sources[0].renumbered(known)
        return Task(graph, cost[sites], existing, sources, self._seed, start, known, in_leaps=True)

    def _relaxed_task(self) -> Task | None:
        """The true model then checks only those placements that the quick one passes."""
        instance = self._instance
        if (relaxation := self._connectivity.relaxation()) is None:
            return None
        quick: list[ConstraintSource] = []
        exact = list(self._omitted)
        others = []
        for guarantee in instance.guarantees:
            if relaxed := guarantee.relaxed(relaxation):
                quick.append(relaxed)
                exact.append(guarantee)
            else:
                others.append(guarantee)
        sources = [*quick, *(WithHuts(x, instance.fibres.is_hut) for x in exact), *others]
        return Task(
            relaxation, instance.cost, instance.existing, sources, self._seed, in_leaps=True
        )

    def _with_turns(self, relaxed: Task, start: Mask | None, clock: Clock) -> Placement:
        """Search the model with turns. Its bound holds, but its sites may need a turn in a hut."""
        quick = [source for source in relaxed.guarantees if not isinstance(source, WithHuts)]
        found = self._optimum(dataclasses.replace(relaxed, guarantees=quick, start=start), clock)
        if all(isinstance(source, FailureCheck) for source in quick):
            self._separators = self._seen.each()
        return found

    def _spread_out(self) -> Mask | None:
        if self.head_start:
            return None
        return self._connectivity.spread_out(self._instance.cost, self._instance.existing)

    def _among_the_few(self, chosen: Mask, clock: Clock) -> Placement | None:
        """Search among a few sites. Their bound is dropped, since other sites might do better."""
        while not clock.expired:
            try:
                found = self._optimum(
                    self.task_among(np.flatnonzero(chosen)), clock, costs_only(self._watch)
                )
            except TooFewSitesError as error:
                chosen[error.sites] = True
                continue
            # All of them together are where the optimizer begins, and nobody has checked those.
            return found if found.size < chosen.sum() else None
        return None

    def _with_fewer_huts(self, found: Placement, clock: Clock) -> Placement:
        """Among the placements that cost no more, find one with as few huts as the time allows."""
        instance = self._instance
        graph = instance.fibres.graph
        is_hut = instance.fibres.is_hut
        cost = instance.cost
        member = graph.mask(found.sites)
        huts = int((member & is_hut & ~instance.existing).sum())
        if not huts or clock.expired:
            return found
        is_whole = bool((cost == cost.round()).all())
        surcharge = 1 if is_whole else HUT_SURCHARGE * float(cost[cost > 0].min(initial=1.0))
        task = self.task_among(self._allowed, member, cost + is_hut * surcharge / (huts + 1))
        other = self._optimum(task, Clock(clock.seconds_left, min(clock.steps_left, TIE_STEPS)))
        total = math.fsum(cost[graph.mask(other.sites)])
        if total > math.fsum(cost[member]):
            return found
        cheaper = found.cost if total >= found.cost else round(total) if is_whole else total
        return dataclasses.replace(
            found, sites=other.sites, cost=cheaper, interrupted=other.interrupted
        )

    def _optimum(self, task: Task, clock: Clock, watch: Watcher | None = None) -> Placement:
        cheapest = Cheapest(task, clock, watch)
        interrupted = False
        try:
            cheapest.run(self._threads)
        except KeyboardInterrupt:
            interrupted = True
        cheapest.drop_spare_sites()
        if self._relaxed:
            self._seen.extend(cheapest.constraints)
        best = cheapest.best
        if task.connectivity.find_separator(best) or (best & ~task.allowed).any():
            raise Kcd3sError("internal error: the optimizer produced an invalid placement")
        return Placement(
            sites=task.connectivity.graph.sites(best),
            cost=cheapest.cost,
            bound=cheapest.bound,
            timed_out=clock.timed_out,
            interrupted=interrupted,
        )

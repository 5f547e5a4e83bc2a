"""The search for an optimal placement: searches and proofs take turns of growing length.

With more than one thread, the first proves and the others search, until the gap is so small that
they do better to help it.
"""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from kcd3s import thresholds
from kcd3s.clock import Clock, OutOfTimeError
from kcd3s.connectivity.constraints import Constraint, Constraints, ConstraintSource, satisfy
from kcd3s.connectivity.dense_cuts import neighbourhoods
from kcd3s.connectivity.tabled import Tabled
from kcd3s.kernels.arrays import Ints, Mask, ints
from kcd3s.kernels.connectivity.separators import drop_dominated
from kcd3s.networks.validity import find_separation
from kcd3s.solving import greedy, tuning
from kcd3s.solving.covering import Covering
from kcd3s.solving.leaps import leap
from kcd3s.solving.proof.portfolio import Proofs
from kcd3s.solving.proof.relaxation import relax
from kcd3s.solving.requirements import Requirements
from kcd3s.solving.search.portfolio import Searches
from kcd3s.solving.warm_start import nearly_valid

SLICE_SITES = 32  # are compared with their neighbours between looks at the clock


class Optimizer:
    """Improves a covering, whose ``best`` is valid at every moment, from all allowed sites on."""

    def __init__(
        self,
        connectivity: Tabled,
        covering: Covering,
        guarantees: Sequence[ConstraintSource],
        seed: int,
        clock: Clock,
        *,
        in_leaps: bool = False,
    ) -> None:
        self._in_leaps = in_leaps
        self._graph = graph = connectivity.graph
        self._covering = covering
        self._seed = seed
        self._clock = clock
        self._requirements = Requirements(connectivity, covering, clock, guarantees)
        usefulness = graph.degree / np.maximum(covering.cost, 1e-9)
        self._poorest_first = np.argsort(usefulness, kind="stable")

    @property
    def constraints(self) -> Constraints:
        return self._covering.constraints

    def is_valid(self, member: Mask) -> bool:
        return self._requirements.cuts.are_met_by(member) and not self._requirements.violated_by(
            member
        )

    def start(self, known: Sequence[Constraint] = (), valid: Mask | None = None) -> None:
        """With the valid placement that is given, or else with a greedy one."""
        if valid is not None:
            self._covering.learn(list(known))
            self._covering.offer(valid | self._covering.fixed, or_equal=True)
            if known and not self._in_leaps:
                return
        with contextlib.suppress(OutOfTimeError):
            self._place_greedily()

    def improve(self, threads: int = 1) -> None:
        """Until the covering is closed or the clock runs out."""
        with contextlib.suppress(OutOfTimeError):
            if not self._is_open():
                return
            if self._requirements.cuts.are_kept_by_searches:  # or else the start has them already
                cuts = self._requirements.cuts.around_sites()
                cuts.extend(self._covering.constraints.each())
                self._covering.constraints = cuts
            self._take_turns(threads)

    def without_spare_sites(self, kept: Mask) -> Mask:
        """Free sites were all taken, and a search that was cut short may hold others too many."""
        graph = self._graph
        covering = self._covering
        has_free_sites = bool((covering.fixed & ~kept).any())
        overtime = tuning.TIDYING_SECONDS if has_free_sites or not self._in_leaps else 0.0
        grace = Clock(max(overtime, self._clock.seconds_left))
        order = self._poorest_first[~kept[self._poorest_first]]
        if not self._requirements.is_plain:
            order = order[covering.fixed[order] | (not covering.closed)]
            with contextlib.suppress(OutOfTimeError):
                greedy.trim(covering, self._requirements.on(grace), order)
        else:
            greedy.prune_in_time(graph, covering.best, order, covering.k, grace)
        self._clock.timed_out |= grace.timed_out
        return covering.best

    def _is_open(self) -> bool:
        return not self._covering.closed and not self._clock.expired

    def _place_greedily(self) -> None:
        covering = self._covering
        requirements = self._requirements
        is_kcd3s = requirements.cuts.are_kept_by_searches
        if is_kcd3s and self._graph.n > thresholds.TREE_SITES:  # time may end before any proof
            constraints = neighbourhoods(self._graph, covering.k)
            relax(covering, constraints, tuning.RELAXATION_ROUNDS[0], self._clock)
        if not requirements.others:  # which may need the very sites that others dominate
            self._drop_dominated_sites()
        order = self._poorest_first[~covering.fixed[self._poorest_first]]
        if is_kcd3s:
            member = self._pruned(order)
        else:
            member = covering.fixed.copy()
            if not len(covering.constraints):
                covering.constraints = requirements.cuts.around_sites()
            satisfy(covering.constraints.each(), member, covering.cost, covering.allowed)
        greedy.mend(member, covering, requirements)
        if self._in_leaps:
            with (
                self._clock.share(tuning.LEAPS_SHARE) as clock,
                contextlib.suppress(OutOfTimeError),
            ):
                leap(self._graph, covering, requirements.on(clock), self._seed, clock)
        elif not requirements.is_plain:
            greedy.trim(covering, requirements, order)

    def _pruned(self, order: Ints) -> Mask:
        """A k-CD3S. On a large graph, also one that few failures break: each takes long to find."""
        graph = self._graph
        covering = self._covering
        seed_sources = (
            self._requirements.seed_sources if graph.n > thresholds.WARM_START_SITES else []
        )
        k = covering.k
        if seed_sources and k == 1 and find_separation(graph, 2, covering.allowed) is None:
            k = 2  # at k = 1, nearly every member is the only way to some others
        member = covering.allowed.copy()
        greedy.prune_in_time(graph, member, order, k, self._clock)
        if not seed_sources:
            return member
        constraints = neighbourhoods(graph, k)
        start = dataclasses.replace(covering, constraints=constraints, k=k, best=member)
        return nearly_valid(graph, start, seed_sources, self._seed, self._clock)

    def _drop_dominated_sites(self) -> None:
        graph = self._graph
        covering = self._covering
        sites = np.arange(graph.n)
        marks = ints(graph.n)
        for first in range(0, graph.n, SLICE_SITES):
            if self._clock.expired:
                break
            some = sites[first : first + SLICE_SITES]
            drop_dominated(graph.links, covering.k, covering.choices, some, marks)

    def _take_turns(self, threads: int) -> None:
        graph = self._graph
        covering = self._covering
        clock = self._clock
        searches = Searches(graph, covering, self._requirements, self._seed, clock)
        proofs = Proofs(graph, covering, self._requirements, clock)
        helped = False
        solo_until = clock.steps_left - tuning.SOLO_STEPS
        with contextlib.ExitStack() as helpers:
            for turn in self._turns(tuning.FIRST_TURN_PER_SITE * graph.n, clock):
                if threads > 1 and not helped and clock.steps_left < solo_until:
                    helped = helpers.enter_context(self._helpers(threads - 1, proofs, turn))
                far = covering.gap >= tuning.FAR_GAP
                if not helped or (far and not proofs.is_rooted):
                    self._search(searches, proofs, turn)
                proofs.take_turn(turn, far=far, searches_go_on=helped)

    def _turns(self, turn: int, clock: Clock) -> Iterator[int]:
        while not self._covering.closed and not clock.expired:
            yield turn
            turn = min(2 * turn, tuning.LONGEST_TURN + tuning.LONGEST_TURN_PER_SITE * self._graph.n)

    def _search(self, searches: Searches, proofs: Proofs, turn: int) -> None:
        if proofs.will_end_soon:
            return
        near = self._covering.gap <= tuning.NEAR_GAP
        searches.take_turn(min(turn, tuning.NEAR_SEARCH) if near else turn)
        proofs.hints = searches.learner.heaviest_cuts(self._graph.n // 2)

    @contextlib.contextmanager
    def _helpers(self, count: int, proofs: Proofs, turn: int) -> Iterator[bool]:
        clocks = [Clock(self._clock.seconds_left) for _ in range(count)]
        with ThreadPoolExecutor(count, "kcd3s") as pool:
            running = [pool.submit(self._help, i, x, proofs, turn) for i, x in enumerate(clocks, 1)]
            try:
                yield True
            finally:
                for clock in clocks:
                    clock.stop()
        for helper in running:
            helper.result()

    def _help(self, number: int, clock: Clock, proofs: Proofs, first_turn: int) -> None:
        graph = self._graph
        covering = self._covering
        requirements = self._requirements.on(clock)
        searches = Searches(graph, covering, requirements, self._seed + (number << 64), clock)
        with contextlib.suppress(OutOfTimeError):
            for turn in self._turns(first_turn, clock):
                self._search(searches, proofs, turn)
                proofs.help(requirements, clock, turn)

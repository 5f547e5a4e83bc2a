"""The proofs that no cheaper placement exists, and which graphs get which.

counting    on bitsets, where a few sites cover everything and its forecast is short enough
tree        the compiled branch and cut, on graphs that are small enough
relaxation  the linear relaxation, on larger ones
rooted      for k = 1 on sparse and on geometric graphs, where connecting is the hard part
SCIP        one long turn, on sparse graphs and where the tree cannot go on
"""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING

import numpy as np

from kcd3s import thresholds
from kcd3s.clock import Clock
from kcd3s.connectivity.constraints import Constraint, Constraints
from kcd3s.networks.indexed import IndexedGraph
from kcd3s.solving import tuning
from kcd3s.solving.covering import Covering
from kcd3s.solving.proof.forest import Forest
from kcd3s.solving.proof.relaxation import ENTRIES_PER_STEP, relax
from kcd3s.solving.requirements import Requirements

if TYPE_CHECKING:
    from kcd3s.solving.proof.counting import Counting
    from kcd3s.solving.proof.rooted import RootedProof
    from kcd3s.solving.proof.rooted_model import RootedModel


class Proofs:
    """``hints`` are constraints that the searches found hard to satisfy."""

    def __init__(
        self, graph: IndexedGraph, covering: Covering, requirements: Requirements, clock: Clock
    ) -> None:
        self._graph = graph
        self._covering = covering
        self._clock = clock
        self._requirements = requirements
        self.hints: list[Constraint] = []
        self._constraints = covering.constraints.copy()
        self._given = len(covering.constraints)
        self._forest = (
            Forest(covering, self._new_constraints) if graph.n <= thresholds.TREE_SITES else None
        )
        self._sparse = len(graph.adj) <= thresholds.SPARSE_DEGREE * graph.n
        self._rooted: RootedProof | None = None
        self._counting: Counting | None = None
        self._scip_done = False
        relax(covering, self._constraints, tuning.RELAXATION_ROUNDS[0], clock)

    @property
    def is_rooted(self) -> bool:
        return self._rooted is not None and not self._rooted.stuck

    @property
    def will_end_soon(self) -> bool:
        """By counting, which finds the best set itself, so that nothing else needs a turn."""
        return self._counting is not None and self._counting.forecast <= thresholds.COUNTING_ALONE

    def take_turn(self, steps: int, *, far: bool, searches_go_on: bool) -> None:
        if self._counting is None and self._is_open() and self._suits_counting():
            from kcd3s.solving.proof.counting import Counting

            self._counting = Counting(self._covering)
        if self._count(self._requirements, self._clock, steps):
            return
        if self._rooted is None and self._is_open() and self._suits_rooted_model(steps, far=far):
            from kcd3s.solving.proof.rooted import RootedProof

            self._rooted = RootedProof(self._rooted_model, self._covering, self._requirements)
        if self._forest:
            turns = 1 if far or self._sparse or self.is_rooted else tuning.TREE_TURNS
            self._forest.grow(self._requirements, self._clock, steps * turns)
        elif not self.is_rooted:
            self._tighten_relaxation(steps)
        if self._rooted and self.is_rooted:
            self._rooted.run(self._clock, steps * tuning.TREE_TURNS)
        if steps >= tuning.SETTLED_TURN and self._suits_scip() and self._is_open():
            self._branch_and_cut(1.0 if searches_go_on else tuning.SCIP_SHARE)

    def help(self, requirements: Requirements, clock: Clock, steps: int) -> None:
        """From another thread, where counting or the tree is likely to end."""
        if self._count(requirements, clock, steps):
            return
        if self._forest and self._covering.gap < tuning.FAR_GAP:
            self._forest.grow(requirements, clock, steps * tuning.TREE_TURNS)

    def _count(self, requirements: Requirements, clock: Clock, steps: int) -> bool:
        """Its turn; return whether it will end so soon that the other proofs need none."""
        if self._counting is None:
            return False
        self._counting.grow(requirements.cuts.are_met_by, clock, steps * tuning.TREE_TURNS)
        return self._covering.closed or self.will_end_soon

    def _suits_counting(self) -> bool:
        covering = self._covering
        fewest, most = thresholds.COUNTING_SITES
        picks = int(np.count_nonzero(covering.best & ~covering.fixed))
        is_small = fewest <= self._graph.n and max(self._graph.n, len(covering.constraints)) <= most
        has_picks = 0 < picks <= thresholds.COUNTING_PICKS and not covering.constraints.are_met_by(
            covering.fixed
        )
        return is_small and has_picks and self._requirements.is_plain

    def _is_open(self) -> bool:
        return not self._covering.closed and not self._clock.expired

    def _new_constraints(self) -> Constraints:
        most = tuning.RECENT_CUTS_PER_SITE * self._graph.n
        recent = self._constraints.each(max(self._given, len(self._constraints) - most))
        self._constraints = self._covering.constraints.copy()
        self._given = len(self._constraints)
        self._constraints.extend([*recent, *self.hints])
        return self._constraints

    def _tighten_relaxation(self, steps: int) -> None:
        constraints = self._new_constraints()
        least, most = tuning.RELAXATION_ROUNDS
        rounds = max(least, min(most, ENTRIES_PER_STEP * steps // constraints.entries))
        x = relax(self._covering, constraints, rounds, self._clock)
        constraints.extend(
            self._requirements.violated_by_fractions(np.where(x > tuning.USED_LEVEL, x, 0.0))
        )

    @functools.cached_property
    def _rooted_model(self) -> RootedModel:
        from kcd3s.solving.proof.rooted_model import RootedModel

        return RootedModel(self._graph, self._covering.allowed)

    def _suits_rooted_model(self, steps: int, *, far: bool) -> bool:
        applies = self._covering.k == 1 and self._requirements.is_plain
        small = len(self._graph.adj) <= thresholds.ROOTED_ARCS
        hard = self._sparse or self._covering.gap > tuning.NEAR_GAP or steps >= tuning.LONGEST_TURN
        if not (applies and small and hard and steps >= tuning.ROOTED_FROM_TURN):
            return False
        tree_may_end = self._forest is not None and not (far and steps >= tuning.SETTLED_TURN)
        least = thresholds.GEOMETRIC_CLUSTERING if tree_may_end else thresholds.USEFUL_CLUSTERING
        model = self._rooted_model
        return (
            self._sparse or model.clustering >= least
        ) and model.entries <= thresholds.ROOTED_ENTRIES

    def _suits_scip(self) -> bool:
        needed = self._sparse or self._forest is None or self._forest.stuck
        small = len(self._graph.adj) <= thresholds.SCIP_ARCS
        return needed and small and not self._scip_done and not self.is_rooted

    def _branch_and_cut(self, part: float) -> None:
        from kcd3s.solving.proof.scip import prove_with_scip

        graph = self._graph
        covering = self._covering
        clock = self._clock
        node_steps = tuning.SCIP_STEPS_PER_NODE_AND_SITE * graph.n
        nodes = int(min(clock.steps_left * part / node_steps, 2**40)) + 1
        share = Clock(clock.seconds_left * part)
        before = (len(covering.constraints), covering.incumbent)
        requirements = self._requirements.on(share)
        used = prove_with_scip(covering, share, nodes, requirements)
        # It goes again with a better incumbent, or with the constraints that its optimum turned out
        # to break.
        self._scip_done = (
            share.timed_out or (len(covering.constraints), covering.incumbent) == before
        )
        clock.spend(0 if share.timed_out else (used + 1) * node_steps)
        clock.timed_out |= share.timed_out

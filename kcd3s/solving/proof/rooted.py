"""Branch and cut on the rooted model, for k = 1. HiGHS's interior-point method solves each node.

Its numbers are not trusted: a bound is the Lagrangian value of its prices, which holds for any.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from kcd3s.clock import Clock
from kcd3s.kernels.arrays import Floats
from kcd3s.solving import tuning
from kcd3s.solving.covering import EPSILON, Covering
from kcd3s.solving.proof.highs import Program
from kcd3s.solving.proof.rooted_model import RootedModel
from kcd3s.solving.requirements import Requirements

LOOSE = 1.05  # a cut that is entered by more has done its work, and only slows the solver
PRECISION = 1e-5  # of the solver's objective; a closer look would not change a whole bound
# in the time of one search step
ENTRIES_PER_STEP = 7
FLOW_ARCS_PER_STEP = 10
ROUNDING = 1e-12  # of the terms of a sum; prices may be huge, and cancel
WHOLE = 0.01  # an interior point is never quite whole


@dataclass
class Node:
    low: Floats  # by variable
    high: Floats
    bound: float


class RootedProof:
    """It is ``stuck`` once the solver fails, or its bound has stayed behind the covering's."""

    def __init__(self, model: RootedModel, covering: Covering, requirements: Requirements) -> None:
        self._model = model
        self._covering = covering
        self._requirements = requirements
        self._matrix, self._least, self._most = model.constraints()
        self._given, width = self._matrix.shape
        self._cost, low = np.zeros((2, width))
        self._cost[: len(model.sites)] = covering.cost[model.sites]
        low[: len(model.sites)] = covering.fixed[model.sites]
        self._open = [Node(low, np.ones(width), 0.0)]
        self._solves = 0
        self._branched = self.stuck = False

    def run(self, clock: Clock, steps: int) -> None:
        covering = self._covering
        floor = clock.steps_left - steps
        while clock.steps_left > floor and not (self.stuck or covering.closed or clock.expired):
            self._work_on(self._open[-1], clock)
            self._open = [node for node in self._open if node.bound <= covering.cutoff]
            bound = min((node.bound for node in self._open), default=covering.cutoff + EPSILON)
            covering.prove(bound)
            self._solves += 1
            self.stuck |= self._solves >= tuning.ROOTED_TRIAL and bound < covering.bound - 1

    def _work_on(self, node: Node, clock: Clock) -> None:
        """Solve it once; then give it more cuts, or branch."""
        before = node.bound
        sites = self._model.sites
        solution, reduced = self._solve(node, clock)
        if node.bound > self._covering.cutoff or solution is None or clock.late:
            return
        self._fix_sites(node, reduced)
        cuts, work = self._model.violated_cuts(solution)
        clock.spend(work // FLOW_ARCS_PER_STEP)
        kept = (self._matrix @ solution < LOOSE) | (np.arange(len(self._least)) < self._given)
        self._matrix = sparse.vstack([self._matrix[kept], cuts], format="csr")
        self._least = np.concatenate([self._least[kept], np.ones(cuts.shape[0])])
        self._most = np.concatenate([self._most[kept], np.full(cuts.shape[0], np.inf)])
        x = solution[: len(sites)]
        if whole := bool((np.minimum(x, 1 - x) < WHOLE).all()):
            member = np.zeros_like(self._covering.allowed)
            member[sites] = x > 0.5
            if self._covering.constraints.are_met_by(member) and not self._requirements.violated_by(
                member
            ):
                self._covering.offer(member)
        if not cuts.shape[0] or not (whole or node.bound - before > tuning.ROOTED_GAIN):
            self._branch(node, x)

    def _solve(self, node: Node, clock: Clock) -> tuple[Floats | None, Floats]:
        """Raise the node's bound; return its solution, and each variable's cost of leaving that."""
        matrix = self._matrix
        program = Program()
        program.add_variables(self._cost, node.low, node.high)
        rows = matrix
        if self._branched or node.high.min() == 0:
            # A constraint may fall short at a price, so that a node without a solution has prices.
            slack = sparse.eye_array(len(self._least), format="csc")[:, self._least > 0]
            program.add_variables(np.full(slack.shape[1], self._covering.incumbent + 1), 0, np.inf)
            rows = sparse.hstack([matrix, slack], format="csr")
        program.add_rows(self._least, self._most, rows)
        solution, prices, iterations = program.relax_by_interior_point(
            PRECISION, clock, lambda: self._covering.closed
        )
        clock.spend(max(1, iterations) * matrix.nnz // ENTRIES_PER_STEP)
        if prices is None:
            self.stuck = not clock.late
            return None, self._cost
        solution = solution[: len(self._cost)]
        prices = np.where(self._most == np.inf, np.maximum(prices, 0.0), prices)
        reduced = self._cost - matrix.T @ prices
        bound = float(
            prices @ self._least + np.minimum(reduced * node.low, reduced * node.high).sum()
        )
        bound -= ROUNDING * (1 + abs(bound) + (abs(matrix).T @ np.abs(prices)).sum())
        node.bound = max(node.bound, bound)
        return solution, np.sign(reduced) * (bound + np.abs(reduced) > self._covering.cutoff)

    def _fix_sites(self, node: Node, forced: Floats) -> None:
        """``forced`` is +1 where a better set cannot have a site, and -1 where it must."""
        sites = self._model.sites
        free = np.flatnonzero((node.low < node.high)[: len(sites)])
        node.high[free[forced[free] > 0]] = 0.0
        node.low[free[forced[free] < 0]] = 1.0
        if not self._branched:  # then it holds for the searches too
            self._covering.allowed[sites[node.high[: len(sites)] == 0]] = False

    def _branch(self, node: Node, x: Floats) -> None:
        """On a site that is nearly needed: both sides then move the bound."""
        free = (node.low < node.high)[: len(x)]
        if not free.any():
            self.stuck = True
            return
        v = int(np.where(free, x * x * (1 - x), -1).argmax())
        with_it = Node(node.low.copy(), node.high.copy(), node.bound)
        with_it.low[v] = 1.0
        node.high[v] = 0.0
        self._branched = True
        self._open.append(with_it)

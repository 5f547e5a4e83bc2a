"""Proofs by the compiled branch and bound, for graphs small enough for a dense simplex."""

from __future__ import annotations

import math

import numpy as np

from kcd3s.kernels import branching, simplex
from kcd3s.solving.clock import Clock
from kcd3s.solving.covering import EPSILON, Covering, Rows
from kcd3s.solving.cuts import Cuts

MAX_SITES = 600
MAX_DEPTH = 96
SHALLOW = 6  # levels that look for fractional cuts, until that fails a few times
ENTRIES_PER_STEP = 4000  # table entries updated in the time of one search step


class Tree:
    """Finds, or rules out, every set that costs at most ``target``.

    With ``cuts``, only k-connected sets count, and violated cuts are appended to ``rows``.
    """

    def __init__(
        self, covering: Covering, rows: Rows, target: float = math.inf, cuts: Cuts | None = None
    ) -> None:
        self._covering, self._rows, self._target, self._cuts = covering, rows, target, cuts
        n = len(covering.cost)
        free = np.flatnonzero(covering.allowed & ~covering.fixed)
        depth, height = min(len(free), MAX_DEPTH) + 1, n + n // 4 + 16
        self._tables = np.empty((depth, max(len(free), 1), height))  # touched only as it is used
        self._ids, self._values = (
            np.zeros((depth, 3, height), np.int64),
            np.zeros((depth, 8, height)),
        )
        self._history, self._counters = np.zeros((4, n + 1)), np.zeros(3, np.int64)
        ids, values = self._ids[0], self._values[0]
        ids[simplex.NONBASIC, : len(free)] = free
        ids[simplex.SHAPE, :3] = 0, len(free), -1
        # Unequal prices keep the simplex from stalling; bounds use the true costs.
        values[simplex.PRICE, : len(free)] = covering.cost[free] + 1e-7 * (free * 0.6180339887 % 1)
        values[simplex.LOW, :n] = values[simplex.X, :n] = covering.fixed
        values[simplex.HIGH, :n] = covering.allowed
        values[simplex.OBJECTIVE, 0] = covering.total(covering.fixed)
        self._rounds, self._shallow = 0, SHALLOW if cuts else 0
        self.finished = self.stuck = False

    @property
    def nodes(self) -> int:
        return int(self._counters[branching.NODES])

    def run(self, clock: Clock, nodes: int = 2**62, steps: int = 2**62) -> None:
        """Go on until the tree has that many nodes, or for that many more steps."""
        covering, counters = self._covering, self._counters
        floor = clock.steps_left - steps
        while not (self.finished or self.stuck or covering.closed) and self.nodes < nodes:
            if clock.steps_left <= floor or clock.expired:
                break
            cutoff, before = min(self._target, covering.cutoff), int(counters[branching.EFFORT])
            status = branching.explore(
                self._rows.ptr, self._rows.sites, covering.k, covering.cost, cutoff,
                self._tables, self._ids, self._values, self._history, counters,
                before + 10_000 * ENTRIES_PER_STEP, nodes, self._shallow,
            )  # fmt: skip
            clock.spend(10 + (int(counters[branching.EFFORT]) - before) // ENTRIES_PER_STEP)
            # What is left lies in the open nodes; what was pruned costs more than the cutoff.
            open_nodes = self._values[: counters[branching.DEPTH] + 1, simplex.OBJECTIVE]
            covering.prove(float(open_nodes[:, branching.BOUND].min(initial=cutoff + EPSILON)))
            self.finished, self.stuck = status == branching.EXHAUSTED, status == branching.TOO_DEEP
            if status in (branching.FOUND, branching.FRACTIONAL):
                self._examine(status == branching.FOUND)

    def _examine(self, integral: bool) -> None:
        depth = self._counters[branching.DEPTH]
        values = self._values[depth]
        x = values[simplex.X, : len(self._covering.cost)]
        if integral:
            violated = self._cuts.violated_by(x > 0.5) if self._cuts else []
            if not self._rows.extend(violated):
                self._covering.offer(x > 0.5)
        elif self._cuts:
            self._rounds += 1
            added = self._rows.extend(self._cuts.lighter_than_k(x))
            if not added:
                self._shallow -= 2
            if not added or self._rounds >= (2 if depth else 40):
                values[simplex.OBJECTIVE, branching.SEPARATED], self._rounds = 1.0, 0


def next_target(covering: Covering) -> float:
    """A cost to rule out next. Small raises are much cheaper to prove, and each one is a bound."""
    gap = covering.record - covering.bound
    return covering.bound + (gap / 4 if gap > 8 * covering.step else 0.0) + EPSILON

"""The proof by counting: one size after another, in pieces that any thread may take up."""

from __future__ import annotations

import copy
import math
import threading
from collections.abc import Callable

import numpy as np

from kcd3s import thresholds
from kcd3s.clock import Clock
from kcd3s.kernels.arrays import BitRows, Mask, MaskRows, ints
from kcd3s.kernels.proof.counting import (
    BLOCK,
    EXHAUSTED,
    FOUND,
    Stack,
    Table,
    count_branches,
    next_set,
)
from kcd3s.solving import tuning
from kcd3s.solving.covering import EPSILON, Covering

EFFORT_PER_STEP = 600  # sets of 256 sites that are compared in the time of one search step
SLICE_STEPS = 5000  # between looks at the clock
CALL_STEPS = 5


def _padded_bits(table: MaskRows) -> BitRows:
    blocks = max(1, math.ceil(table.shape[1] / (64 * BLOCK)))
    padded = np.zeros((len(table), 64 * BLOCK * blocks), np.bool_)
    padded[:, : table.shape[1]] = table
    return np.packbits(padded, axis=1, bitorder="little").view("<u8")


class Counting:
    """``size`` is the number of sites beside the fixed ones in the sets that are being tried."""

    def __init__(self, covering: Covering) -> None:
        self._covering = covering
        ptr, sites, rhs = covering.constraints.arrays
        holds = np.zeros((len(rhs), len(covering.cost)), np.bool_)
        holds[np.repeat(np.arange(len(rhs)), np.diff(ptr)), sites] = True
        lacks = rhs - holds[:, covering.fixed].sum(axis=1)
        holds = holds[lacks > 0]
        self._lacks = lacks[lacks > 0]
        self._free = covering.allowed & ~covering.fixed
        self._costs = np.sort(covering.cost[self._free])
        levels = int(self._lacks.max(initial=1))
        bits = _padded_bits(holds.T), _padded_bits(holds)
        self._table = Table(*bits, covering.cost, float(self._costs[0]), levels)
        self._effort_per_step = 1 + EFFORT_PER_STEP * BLOCK // bits[0].shape[1]
        self._lock = threading.Lock()
        self._paused: list[Stack] = []
        self._under_way = 0
        self.size = levels - 1  # fewer cannot meet the largest right-hand side
        self._steps = 0.0  # spent on that size, in the kernel
        self._begin_next_size()

    def _begin_next_size(self) -> None:
        self.size += 1
        self._last_steps = self._steps
        self._steps = 0.0
        self._root = root = self._new_stack()
        self._next_branch = 0
        self._branches = count_branches(self._table, root, 0)

    def _new_stack(self) -> Stack:
        table = self._table
        depths = self.size + 1
        n = len(self._free)
        lacking = np.zeros((depths * table.levels, table.covers.shape[1]), np.uint64)
        lacking[: table.levels] = _padded_bits(self._lacks > np.arange(table.levels)[:, None])
        ranked, gains, branches = np.zeros((3, depths, n + 1), np.int64)
        return Stack(
            size=np.array([self.size]),
            depth=ints(),
            lacking=lacking,
            deficit=np.full(depths, self._lacks.sum()),
            budget=np.full(depths, self._covering.cutoff),
            candidates=_padded_bits(np.tile(self._free, (depths, 1))),
            ranked=ranked,
            gains=gains,
            ranked_count=ints(depths),
            branches=branches,
            cursor=ints(depths),
            end=ints(depths),
            gain_of=ints(n),
            tally=ints(len(self._lacks) + 1),
            effort=ints(),
        )

    @property
    def forecast(self) -> float:
        """The steps that it will take to rule out all that is cheaper than the incumbent."""
        largest = int(np.searchsorted(np.cumsum(self._costs), self._covering.cutoff, "right"))
        this_size = max(self._steps, tuning.COUNTING_GROWTH * self._last_steps)
        return float(this_size * tuning.COUNTING_GROWTH ** min(largest - self.size, 100))

    def _is_hopeful(self) -> bool:
        return not self._covering.closed and self.forecast <= thresholds.COUNTING_STEPS

    def grow(self, is_valid: Callable[[Mask], bool], clock: Clock, steps: int) -> None:
        """For that many steps at most; less if it cannot end, or others have all its pieces."""
        floor = clock.steps_left - steps
        while clock.steps_left > floor and self._is_hopeful() and not clock.expired:
            if (piece := self._take()) is None:
                return
            status = None
            try:
                status = self._advance(piece, is_valid, clock, clock.steps_left - floor)
            finally:
                self._give_back(piece, finished=status == EXHAUSTED)

    def _advance(
        self, piece: Stack, is_valid: Callable[[Mask], bool], clock: Clock, steps: int
    ) -> int:
        covering = self._covering
        status = next_set(self._table, piece, min(steps, SLICE_STEPS) * self._effort_per_step)
        spent = int(piece.effort[0]) / self._effort_per_step
        clock.spend(CALL_STEPS + int(spent))
        self._steps += spent
        if status == FOUND:
            depths = np.arange(self.size)
            member = covering.fixed.copy()
            member[piece.branches[depths, piece.cursor[depths] - 1]] = True
            if covering.total(member) <= covering.cutoff and is_valid(member):
                covering.offer(member)
        piece.budget[:] -= piece.budget[0] - covering.cutoff
        return status

    def _take(self) -> Stack | None:
        with self._lock:
            while not (self._paused or self._under_way) and self._next_branch == self._branches:
                self._covering.prove(
                    min(self._least_of_larger_sets(), self._covering.cutoff + EPSILON)
                )
                if self._covering.closed:
                    return None
                self._begin_next_size()
            if not self._paused and self._next_branch < self._branches:
                self._paused.append(self._piece(self._next_branch))
                self._next_branch += 1
            self._under_way += bool(self._paused)
            return self._paused.pop() if self._paused else None

    def _least_of_larger_sets(self) -> float:
        if self.size >= len(self._costs):
            return math.inf
        return math.fsum(self._costs[: self.size + 1])

    def _piece(self, branch: int) -> Stack:
        """One branch of the root, with those before it barred."""
        piece = copy.deepcopy(self._root)
        tried = np.zeros_like(self._free)
        tried[piece.branches[0, :branch]] = True
        piece.candidates[0] &= ~_padded_bits(tried[None])[0]
        piece.cursor[0] = branch
        piece.end[0] = branch + 1
        return piece

    def _give_back(self, piece: Stack, *, finished: bool) -> None:
        with self._lock:
            self._under_way -= 1
            if not finished:
                self._paused.append(piece)

"""The covering problem: the cheapest set that holds k sites of every row."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from kcd3s.kernels.jit import Floats, Index, Mask
from kcd3s.kernels.relaxation import ascend
from kcd3s.solving.clock import Clock

EPSILON = 1e-7


class Rows:
    """Sets of sites in CSR form. Rows are only ever appended, so their numbers stay valid."""

    def __init__(self, ptr: Index | None = None, sites: Index | None = None) -> None:
        self.ptr = np.zeros(1, np.uint32) if ptr is None else ptr
        self.sites = np.zeros(0, np.uint32) if sites is None else sites
        self._known: set[bytes] = set()

    def __len__(self) -> int:
        return len(self.ptr) - 1

    def __getitem__(self, r: int) -> Index:
        return self.sites[self.ptr[r] : self.ptr[r + 1]]

    def each(self, first: int = 0) -> list[Index]:
        return [self[r] for r in range(first, len(self))]

    def copy(self) -> Rows:
        twin = Rows(self.ptr, self.sites)
        twin._known = set(self._known)
        return twin

    def extend(self, rows: Iterable[Index]) -> int:
        """Append those that were not appended before; return how many."""
        new = []
        for row in map(np.sort, rows):
            if (key := row.tobytes()) not in self._known:
                self._known.add(key)
                new.append(row)
        if new:
            ends = self.ptr[-1] + np.cumsum([len(row) for row in new])
            self.ptr = np.concatenate([self.ptr, ends.astype(np.uint32)])
            self.sites = np.concatenate([self.sites, *new])
        return len(new)


@dataclass
class Covering:
    """An instance with its best known set and its best proved bound, which solvers improve.

    Costs are at most 1. Any two totals that differ, differ by at least ``step``; where costs have
    no such unit (``exact`` is false), totals closer than ``step`` count as equal.
    """

    rows: Rows
    k: int
    cost: Floats
    fixed: Mask
    allowed: Mask
    best: Mask
    step: float = 1.0
    exact: bool = True
    bound: float = 0.0

    def total(self, member: Mask) -> float:
        return math.fsum(self.cost[member])

    @property
    def record(self) -> float:
        return self.total(self.best)

    @property
    def cutoff(self) -> float:
        """Any better set costs at most this."""
        return self.record - self.step + EPSILON

    @property
    def closed(self) -> bool:
        return self.bound > self.cutoff

    def offer(self, member: Mask) -> None:
        if self.total(member) < self.record:
            self.best = member.copy()

    def prove(self, bound: float) -> None:
        """Note that no set costs less than ``bound``, unless it is the best known."""
        if self.exact:
            bound = self.step * math.ceil((min(bound, self.record) - EPSILON / 2) / self.step)
        self.bound = max(self.bound, min(bound, self.record))

    def relax(self, rows: Rows, rounds: int, clock: Clock) -> Floats:
        """Prove the bound of the linear relaxation, nearly; return its solution."""
        x, y = self.best.astype(np.float64), np.zeros(len(rows))
        at_once = max(1, min(100, 20_000_000 // len(rows.sites)))
        for _ in range(0, rounds, at_once):
            if self.closed or clock.expired:
                break
            self.prove(
                ascend(
                    rows.ptr, rows.sites, self.k, self.cost, self.fixed, self.allowed, x, y, at_once
                )
            )
            clock.spend(at_once * len(rows.sites) // 1000)
        return x

"""The covering problem: the cheapest set that meets the right-hand side of every constraint."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, field

from kcd3s.connectivity.constraints import Constraint, Constraints
from kcd3s.kernels.arrays import Choices, Floats, Mask

EPSILON = 1e-7


@dataclass
class Covering:
    """An instance with its best known set and its best proved bound, which solvers improve.

    Costs are at most 1. Any two totals that differ, differ by at least ``step``; where costs have
    no such unit (``exact`` is false), totals closer than ``step`` count as equal.
    """

    constraints: Constraints
    k: int
    cost: Floats
    fixed: Mask
    allowed: Mask
    best: Mask
    step: float = 1.0
    exact: bool = True
    bound: float = 0.0
    ceiling: float = math.inf  # a set that costs more is of no interest
    guesses: Constraints = field(
        default_factory=Constraints
    )  # constraints that are not proved: for searches only
    on_change: Callable[[], None] = lambda: None
    checking: threading.Lock = field(default_factory=threading.Lock)  # one check at a time
    _changing: threading.Lock = field(default_factory=threading.Lock)

    @property
    def choices(self) -> Choices:
        return Choices(self.cost, self.fixed, self.allowed)

    def total(self, member: Mask) -> float:
        return math.fsum(self.cost[member])

    @property
    def incumbent(self) -> float:
        return self.total(self.best)

    @property
    def cutoff(self) -> float:
        """Any better set costs at most this."""
        return min(self.incumbent - self.step + EPSILON, self.ceiling)

    @property
    def closed(self) -> bool:
        return self.bound > self.cutoff

    @property
    def gap(self) -> float:
        """The incumbent less the bound, in sites of the best set."""
        return float((self.incumbent - self.bound) / self.cost[self.best].mean())

    def learn(self, constraints: list[Constraint]) -> None:
        if constraints:
            self.constraints.extend(constraint for constraint in constraints if constraint.proved)
            self.guesses.extend(constraint for constraint in constraints if not constraint.proved)

    def offer(self, member: Mask, *, or_equal: bool = False) -> None:
        """The members must be valid."""
        with self._changing:
            if self.total(member) < self.incumbent or (
                or_equal and self.total(member) == self.incumbent
            ):
                self.best = member.copy()
                self.on_change()

    def prove(self, bound: float) -> None:
        """Note that no set costs less than ``bound``, unless it is the best known."""
        with self._changing:
            incumbent = self.incumbent
            if self.exact:
                bound = self.step * math.ceil((min(bound, incumbent) - EPSILON / 2) / self.step)
            if min(bound, incumbent) > self.bound:
                self.bound = min(bound, incumbent)
                self.on_change()

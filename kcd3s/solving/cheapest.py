"""The cheapest valid set, for costs of any spread.

The solvers tell totals apart only to a millionth of the dearest site. Where the costs are whole
multiples of that much, as they usually are, one solve is exact. Otherwise this branches on the
dearest member of the set that it found: with that site paid for or ruled out, the costs that are
left are closer together, until a solve is exact or its bound rules out the branch.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kcd3s.clock import Clock, OutOfTimeError
from kcd3s.connectivity.constraints import Constraint, ConstraintSource
from kcd3s.connectivity.tabled import Tabled
from kcd3s.kernels.arrays import Floats, Mask
from kcd3s.solving.costs import Prices
from kcd3s.solving.covering import Covering
from kcd3s.solving.optimizer import Optimizer

Watcher = Callable[[float, float], None]


@dataclass(frozen=True)
class Task:
    """One stage of a search, in terms of the sites that its graph numbers."""

    connectivity: Tabled
    cost: Floats
    existing: Mask
    guarantees: Sequence[ConstraintSource]
    seed: int
    start: Mask | None = None  # a valid set to begin with
    known: Sequence[Constraint] = ()  # constraints that every valid set meets
    in_leaps: bool = False  # for requirements that take long to check
    least: float = 0.0  # a bound on the cost that is proved already

    @property
    def allowed(self) -> Mask:
        return self.connectivity.required.allowed

    @property
    def k(self) -> int:
        return self.connectivity.required.k


class Branch(NamedTuple):
    taken: Mask
    allowed: Mask
    bound: float


class Cheapest:
    """``best`` is valid at every moment, and no valid set costs less than ``bound``."""

    def __init__(self, task: Task, clock: Clock, watch: Watcher | None = None) -> None:
        self._task = task
        self._clock = clock
        self._watch = watch
        self.best = task.allowed.copy()
        least = max(task.least, self._total(task.existing))
        self._open = [Branch(task.existing, task.allowed, least)]
        self._optimizer: Optimizer | None = None  # that found ``best``

    def _total(self, member: Mask) -> float:
        return math.fsum(self._task.cost[member])

    @property
    def cost(self) -> float:
        total = self._total(self.best)
        return round(total) if self._costs_are_whole else total

    @property
    def bound(self) -> float:
        least = min((branch.bound for branch in self._open), default=math.inf)
        if least >= self._total(self.best):
            return self.cost
        least *= 1 + 1e-15 if self._costs_are_whole else 1  # or rounding may lose a whole unit
        return math.floor(least) if self._costs_are_whole else least

    @property
    def constraints(self) -> list[Constraint]:
        """Those that were known when the best set was found."""
        return self._optimizer.constraints.each() if self._optimizer else []

    @property
    def _costs_are_whole(self) -> bool:
        return bool((self._task.cost == self._task.cost.round()).all())

    def run(self, threads: int) -> None:
        """Until the bound meets the cost or the clock runs out. It may be interrupted."""
        self._work_on_last(threads)
        while self._open and not self._clock.expired:
            self._work_on_last(threads)

    def drop_spare_sites(self) -> None:
        if self._optimizer:
            self.best = self._optimizer.without_spare_sites(kept=self._task.existing)

    def _affordable(self, branch: Branch) -> Mask:
        """The sites that a cheaper set than the best could hold."""
        cost = self._task.cost
        budget = math.fsum([*cost[self.best], *-cost[branch.taken]])
        if self._optimizer is None:
            return branch.allowed
        return branch.allowed & (branch.taken | (cost < budget))

    def _work_on_last(self, threads: int) -> None:
        task = self._task
        branch = self._open[-1]
        is_root = self._optimizer is None
        if not is_root and branch.bound >= self._total(self.best):
            self._open.pop()
            return
        branch = branch._replace(allowed=self._affordable(branch))
        prices = Prices(task.cost, branch.taken, branch.allowed)
        covering = prices.new_covering(task.k, task.connectivity.cuts(self._clock).fewest)
        if covering.exact and task.least:
            covering.prove((task.least - self._total(branch.taken)) / prices.unit)
        optimizer = Optimizer(
            task.connectivity,
            covering,
            task.guarantees,
            task.seed,
            self._clock,
            in_leaps=task.in_leaps and is_root,
        )
        try:
            if not is_root and not optimizer.is_valid(branch.allowed):
                self._open.pop()
                return
        except OutOfTimeError:
            return
        self._solve(optimizer, covering, prices, threads)
        if self._open[-1].bound >= self._total(self.best) or (covering.exact and covering.closed):
            self._open.pop()
        elif prices.unit > self._total(self.best):
            return  # to be solved again, without the sites that cost more than a whole placement
        elif covering.closed:
            self._split(branch._replace(bound=self._open.pop().bound), covering.best)

    def _solve(
        self, optimizer: Optimizer, covering: Covering, prices: Prices, threads: int
    ) -> None:
        before = self._open[-1]
        incumbent = self._total(self.best)
        if self._optimizer:  # a dearer set than the best is of no interest
            budget = (incumbent - self._total(before.taken)) / prices.unit
            covering.ceiling = budget + 2 * covering.step

        def note_progress() -> None:
            if self._optimizer in (None, optimizer) or self._total(covering.best) < incumbent:
                self.best = covering.best
                self._optimizer = optimizer
            self._open[-1] = before._replace(bound=max(before.bound, prices.bound(covering)))
            if self._watch:
                self._watch(self.cost, self.bound)

        covering.on_change = note_progress
        try:
            is_root = self._optimizer is None
            optimizer.start(self._task.known, self._task.start if is_root else None)
            if prices.unit <= self._total(covering.best):
                optimizer.improve(threads)
        finally:
            note_progress()
            covering.on_change = lambda: None

    def _split(self, branch: Branch, found: Mask) -> None:
        cost = np.where(found & ~branch.taken, self._task.cost, 0.0)
        if cost.any():  # or else nothing in this branch costs less than what was found
            dearest = np.arange(len(cost)) == cost.argmax()
            self._open.append(branch._replace(allowed=branch.allowed & ~dearest))
            self._open.append(branch._replace(taken=branch.taken | dearest))

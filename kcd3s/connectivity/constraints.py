"""The constraints of a covering problem, and the sources from which they come."""

from __future__ import annotations

import abc
import threading
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from kcd3s.clock import Clock
from kcd3s.kernels.arrays import ConstraintArrays, Floats, Index, Mask, ints


class Constraint(NamedTuple):
    """A valid set holds ``rhs`` of these sites; unless it is ``proved``, only probably."""

    sites: Index
    rhs: int
    proved: bool = True


class ConstraintSource(abc.ABC):
    """A requirement that no further site can break, and that the optimizer knows by constraints."""

    quick = False  # whether it is checked quickly enough to be asked about fractional solutions

    @abc.abstractmethod
    def violated_by(self, member: Mask, clock: Clock) -> list[Constraint]:
        """Return some constraints that the members violate: none only if they meet it.

        It spends its work on the clock, and may end in ``clock.check()``.
        """

    @property
    def has_seeds(self) -> bool:
        """Whether it is slow to check on a large graph, but can guess most of its constraints."""
        return False

    def seed_constraints(self, member: Mask | None, clock: Clock) -> list[Constraint]:
        """Guess the constraints that these members violate, or without any, that many sets do."""
        return []


class Constraints:
    """Constraints are only ever appended, so their numbers stay valid."""

    def __init__(self, arrays: ConstraintArrays | None = None) -> None:
        self.arrays = arrays or ConstraintArrays(
            np.zeros(1, np.uint32), np.zeros(0, np.uint32), ints(0)
        )
        self._known: set[tuple[bytes, int]] = set()
        self._lock = threading.Lock()  # readers need none: ``arrays`` is replaced whole

    def __len__(self) -> int:
        return len(self.arrays.rhs)

    def __getitem__(self, r: int) -> Constraint:
        ptr, sites, rhs = self.arrays
        return Constraint(sites[ptr[r] : ptr[r + 1]], int(rhs[r]))

    @property
    def entries(self) -> int:
        return len(self.arrays.sites)

    def each(self, first: int = 0) -> list[Constraint]:
        return [self[r] for r in range(first, len(self))]

    def broken_by(self, member: Mask) -> Mask:
        """By constraint: whether it holds too few of the members."""
        ptr, sites, rhs = self.arrays
        is_short: Mask = np.diff(np.cumsum(np.r_[0, member[sites]])[ptr]) < rhs
        return is_short

    def are_met_by(self, member: Mask) -> bool:
        return not self.broken_by(member).any()

    def copy(self) -> Constraints:
        with self._lock:
            twin = Constraints(self.arrays)
            twin._known = set(self._known)
        return twin

    def extend(self, constraints: Iterable[Constraint]) -> int:
        """Append those that were not appended before; return how many."""
        new = []
        tidy = [Constraint(np.sort(constraint.sites), constraint.rhs) for constraint in constraints]
        with self._lock:
            for constraint in tidy:
                if (key := (constraint.sites.tobytes(), constraint.rhs)) not in self._known:
                    self._known.add(key)
                    new.append(constraint)
            self.arrays = appended(self.arrays, new)
        return len(new)


def appended(arrays: ConstraintArrays, constraints: list[Constraint]) -> ConstraintArrays:
    if not constraints:
        return arrays
    ends = arrays.ptr[-1] + np.cumsum([len(constraint.sites) for constraint in constraints])
    return ConstraintArrays(
        np.concatenate([arrays.ptr, ends.astype(np.uint32)]),
        np.concatenate([arrays.sites, *(constraint.sites for constraint in constraints)]),
        np.concatenate([arrays.rhs, [constraint.rhs for constraint in constraints]]),
    )


def joined(first: ConstraintArrays, second: ConstraintArrays) -> ConstraintArrays:
    if not len(second.rhs):
        return first
    ptr = np.concatenate([first.ptr, first.ptr[-1] + second.ptr[1:]])
    sites = np.concatenate([first.sites, second.sites])
    return ConstraintArrays(ptr, sites, np.concatenate([first.rhs, second.rhs]))


def satisfy(constraints: list[Constraint], member: Mask, cost: Floats, allowed: Mask) -> None:
    """Add the site in most short constraints for its cost, until no constraint is short."""
    ptr, sites, rhs = appended(Constraints().arrays, constraints)
    constraint_of = np.repeat(np.arange(len(rhs)), np.diff(ptr))
    missing = rhs - np.bincount(constraint_of[member[sites]], minlength=len(rhs))
    while (short := missing[constraint_of] > 0).any():
        sites = sites[short]
        constraint_of = constraint_of[short]
        wanted = np.bincount(sites, minlength=len(member))
        v = (wanted * (allowed & ~member) / np.maximum(cost, 1e-9)).argmax()
        member[v] = True
        missing[constraint_of[sites == v]] -= 1

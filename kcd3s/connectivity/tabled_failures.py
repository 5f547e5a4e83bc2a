"""Trying failures by a table of the reach that each takes from each site."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Generator, Sequence

import numpy as np

from kcd3s.clock import Clock
from kcd3s.connectivity.constraints import Constraint
from kcd3s.connectivity.damage import Damage
from kcd3s.connectivity.protocol import MOST_FAULTS, FailureCheck, Fault
from kcd3s.connectivity.tabled import Tabled
from kcd3s.kernels.arrays import Mask, mask
from kcd3s.kernels.basics.bits import to_mask
from kcd3s.kernels.connectivity.groups import (
    PARTS_NEEDLESSLY,
    find_groups,
    mending_sites,
    needless_pair,
)
from kcd3s.networks.failures import Failure

HARD_LOSS = 0.25  # of a site's reach; a cut of one of its own three links takes about a third


class TabledFailures(FailureCheck):
    def __init__(self, tabled: Tabled, failures: Sequence[Failure]) -> None:
        self._tabled = tabled
        self._failures = failures
        self._damage: Damage | None = None
        self._next = 0  # a check goes on where the last one stopped, so that all give constraints

    def _prepare(self, clock: Clock) -> Damage:
        if self._damage is None:
            self._damage = Damage(self._tabled, self._failures, ~mask(self._tabled.graph.n), clock)
        return self._damage

    @property
    def has_seeds(self) -> bool:
        return True

    def seed_constraints(self, member: Mask | None, clock: Clock) -> list[Constraint]:
        """Most failures that part a pair leave one of the two no member in reach."""
        allowed = self._tabled.required.allowed
        damage = self._prepare(clock)
        if member is None:
            reaches = damage.reaches_left(allowed, HARD_LOSS)
        else:
            reaches = damage.reaches_left(member, 1.0)
        return [Constraint(sites, 1, False) for x in reaches if len(sites := x[allowed[x]])]

    def faults(
        self, member: Mask, clock: Clock, *, every: bool = False, first: int = 0
    ) -> Generator[Fault, None, None]:
        """While the caller has a fault, the table is in that failure."""
        damage = self._prepare(clock)
        order = np.roll(np.arange(len(self._failures)), -first)
        _, allowed, best, room = damage.test
        breaking = damage.breaking(member, clock, PARTS_NEEDLESSLY, order)
        with contextlib.closing(breaking):
            for f in breaking:
                find_groups(damage.sight, allowed, best)
                s, t = needless_pair(damage.sight, 0, damage.groups, best, room)
                if s >= 0:
                    yield Fault(f, s, t)

    def cut_off(self, fault: Fault) -> Mask:
        return self._prepare(Clock()).cut_off()[0]

    def violated_by(self, member: Mask, clock: Clock) -> list[Constraint]:
        damage = self._prepare(clock)
        _, allowed, best, room = damage.test
        constraints = []
        with contextlib.closing(self.faults(member, clock, first=self._next)) as faults:
            for f, s, t in itertools.islice(faults, MOST_FAULTS):
                self._next = f + 1
                for ends in ((s, t), (t, s)):
                    mending_sites(damage.sight, *ends, allowed, damage.groups, best, room)
                    sites = np.flatnonzero(to_mask(room[0], len(member)))
                    constraints.append(Constraint(sites.astype(np.uint32), 1))
        return constraints

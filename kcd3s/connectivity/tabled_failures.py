"""Trying failures by a table of the reach that each takes from each site."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from kcd3s.clock import Clock
from kcd3s.connectivity.constraints import Constraint
from kcd3s.connectivity.damage import Damage
from kcd3s.connectivity.protocol import MOST_FAULTS, FailureCheck, Fault
from kcd3s.connectivity.routes import Routes
from kcd3s.connectivity.tabled import Tabled
from kcd3s.kernels.arrays import Mask, mask
from kcd3s.kernels.basics.bits import to_mask
from kcd3s.kernels.connectivity.groups import (
    PARTS,
    PARTS_NEEDLESSLY,
    find_groups,
    mending_sites,
    needless_pair,
)
from kcd3s.networks.failures import Failure
from kcd3s.networks.stretches import Series

HARD_LOSS = 0.25  # of a site's reach; a cut of one of its own three links takes about a third


class TabledFailures(FailureCheck):
    def __init__(self, tabled: Tabled, failures: Sequence[Failure]) -> None:
        super().__init__(tabled, failures)
        self._tabled = tabled
        self._damage: Damage | None = None
        self._rows = {f: f for f in range(len(failures))}  # in the table, by failure
        self._unavoidable: set[int] | None = None  # those rows, and perhaps some others

    def _prepare(self, clock: Clock) -> Damage:
        if self._damage is None:
            failures = [self._failures[f] for f in self._rows]
            self._damage = Damage(self._tabled, failures, ~mask(self._tabled.graph.n), clock)
        return self._damage

    def narrow_to_harmful(self, series: list[Series], member: Mask, clock: Clock) -> list[Series]:
        tabled = self._tabled
        most_out = max((len(failure.sites) for failure in self._failures), default=0)
        # While some regenerator is left, their reach alone tells which failures part a k-CD3S.
        is_quick = tabled.asks_for_kcd3s and member.sum() > most_out
        screen = Damage(tabled, self._failures, member, clock) if is_quick else self._prepare(clock)
        parting = set(screen.breaking(member, clock, PARTS))
        harmful = [x for x in series if parting.intersection(x.failures)]
        if is_quick:
            self._rows = {f: i for i, f in enumerate(f for x in harmful for f in x.failures)}
        if harmful:
            rows = np.array([self._rows[f] for x in harmful for f in x.failures])
            allowed = tabled.required.allowed
            self._unavoidable = set(self._prepare(clock).breaking(allowed, clock, PARTS, rows))
        return harmful

    def routes(self, f: int, member: Mask) -> Routes:
        return self._prepare(Clock()).routes(self._rows[f], member)

    def _may_be_unavoidable(self, f: int) -> bool:
        return self._unavoidable is None or self._rows[f] in self._unavoidable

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
    ) -> Iterator[Fault]:
        """While the caller has a fault, the table is in that failure."""
        damage = self._prepare(clock)
        order = np.roll(np.arange(len(self._failures)), -first)
        _, allowed, best, room = damage.test
        for f in damage.breaking(member, clock, PARTS_NEEDLESSLY, order):
            find_groups(damage.sight, allowed, best)
            s, t = needless_pair(damage.sight, 0, damage.groups, best, room)
            if s >= 0:
                yield Fault(f, s, t)

    def violated_by(self, member: Mask, clock: Clock) -> list[Constraint]:
        damage = self._prepare(clock)
        _, allowed, best, room = damage.test
        constraints = []
        for f, s, t in itertools.islice(self.faults(member, clock, first=self._next), MOST_FAULTS):
            self._next = f + 1
            for ends in ((s, t), (t, s)):
                mending_sites(damage.sight, *ends, allowed, damage.groups, best, room)
                sites = np.flatnonzero(to_mask(room[0], len(member)))
                constraints.append(Constraint(sites.astype(np.uint32), 1))
        return constraints

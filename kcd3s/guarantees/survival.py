"""A route for every pair after any one failure, with the reach worked out again."""

from __future__ import annotations

import abc
import contextlib
import functools
import itertools
import math
from collections.abc import Generator, Iterable, Iterator, Sequence

import numpy as np

from kcd3s.clock import Clock
from kcd3s.connectivity.constraints import Constraint
from kcd3s.connectivity.walked_cuts import Parting, Separators
from kcd3s.kernels.arrays import Mask, mask
from kcd3s.kernels.basics.bits import to_mask
from kcd3s.kernels.connectivity.groups import (
    PARTS_NEEDLESSLY,
    find_groups,
    mending_sites,
    needless_pair,
)
from kcd3s.kernels.connectivity.partings import Needs
from kcd3s.networks.failures import Damage, Exposure, Failure, usage_of
from kcd3s.networks.lightpaths import Lightpaths
from kcd3s.networks.required import RequiredPairs
from kcd3s.networks.stretches import Stretches
from kcd3s.results import Breach, Route

# give constraints in one check; more constraints a check mean fewer checks, but slower constraints
MOST_FAILURES = 24
HARD_LOSS = 0.25  # of a site's reach; a cut of one of its own three links takes about a third
AT_RISK = 1000.0  # the price of a link that fails with the earlier routes, in lightpaths
_WORDS = {"fibre": "fibre cut", "site": "site outage", "risk_group": "risk group's failure"}


class Survival(abc.ABC):
    """A subclass says how the failures are tried."""

    quick = True
    limits_a_route = False

    def __init__(
        self, lightpaths: Lightpaths, required: RequiredPairs, failures: Sequence[Failure]
    ) -> None:
        self._lightpaths = lightpaths
        self._fibres = lightpaths.fibres
        self._failures = failures
        self._required = required
        # A check goes on where the last one stopped, so that all failures give constraints.
        self._next = 0

    @property
    def promise(self) -> str:
        *others, last = dict.fromkeys(_WORDS[failure.kind] for failure in self._failures)
        kinds = f"{', '.join(others)} or {last}" if others else last
        return f"a route after any one {kinds}"

    @abc.abstractmethod
    def violated_by(self, member: Mask, clock: Clock) -> list[Constraint]: ...

    @abc.abstractmethod
    def breach(self, member: Mask, clock: Clock) -> Breach | None: ...

    @abc.abstractmethod
    def count_needless(self, member: Mask) -> int:
        """How many of the failures part a pair that another placement would keep together."""

    def _breach_by(self, failure: Failure, s: int, t: int, cut_off: Mask) -> Breach:
        graph = self._fibres.graph
        a, b = graph.labels[s], graph.labels[t]
        return Breach(
            guarantee=failure.kind,
            reason=f"After {failure}, {a} and {b} needlessly have no route.",
            failed=failure.names,
            pair=(a, b),
            cut_off=graph.sites(cut_off),
        )

    @functools.cached_property
    def _exposure(self) -> Exposure:
        return Exposure(self._failures)

    def _failures_on(self, route: Route) -> set[int]:
        return self._exposure.of(usage_of(self._fibres, route))

    def more_routes(self, member: Mask, s: int, t: int, routes: list[Route]) -> list[Route]:
        """Routes until each failure that the pair can survive spares one of them."""
        new = [] if routes else self._route(member, s, t, None, set(), "working")
        hit = [self._failures_on(route) for route in routes + new]
        fatal = set.intersection(*hit) if hit else set()
        fatal -= {f for f in fatal if {s, t} & set(self._failures[f].sites)}
        while fatal:
            failure = self._failures[f := min(fatal)]
            fatal.remove(f)
            for route in self._route(member, s, t, failure, fatal, "backup"):
                fatal &= self._failures_on(route)
                new.append(route)
        return new

    def _route(
        self, member: Mask, s: int, t: int, failure: Failure | None, risks: set[int], purpose: str
    ) -> list[Route]:
        """A route after the failure, if there is one, that avoids the other risks where it can."""
        lightpaths = self._lightpaths
        price = self._lightpaths.base_price.copy()
        for f in risks:
            price[list(self._failures[f].arcs)] += AT_RISK
        price[list(failure.arcs if failure else ())] = math.inf
        route = lightpaths.route(price, member, s, t, purpose)
        return [route] if route else []


class TabledSurvival(Survival):
    """It keeps a table of the reach that each failure takes from each site."""

    _damage: Damage | None = None

    def _prepare(self, clock: Clock) -> Damage:
        if self._damage is None:
            everyone = ~mask(self._fibres.graph.n)
            self._damage = Damage(self._fibres, self._required, self._failures, everyone, clock)
        return self._damage

    def seed_constraints(self, member: Mask | None, clock: Clock) -> list[Constraint]:
        """Most failures that part a pair leave one of the two no member in reach."""
        allowed = self._required.allowed
        damage = self._prepare(clock)
        if member is None:
            reaches = damage.reaches_left(allowed, HARD_LOSS)
        else:
            reaches = damage.reaches_left(member, 1.0)
        return [Constraint(sites, 1, False) for x in reaches if len(sites := x[allowed[x]])]

    def _faults(
        self, member: Mask, clock: Clock, first: int
    ) -> Generator[tuple[Damage, int, int, int], None, None]:
        """Each failure with a pair that it parts needlessly, while the world is in that failure."""
        damage = self._prepare(clock)
        order = np.roll(np.arange(len(self._failures)), -first)
        _, allowed, best, room = damage.test
        with contextlib.closing(
            damage.breaking(member, clock, PARTS_NEEDLESSLY, order)
        ) as breaking:
            for f in breaking:
                find_groups(damage.sight, allowed, best)
                s, t = needless_pair(damage.sight, 0, damage.groups, best, room)
                if s >= 0:
                    yield damage, f, s, t

    def violated_by(self, member: Mask, clock: Clock) -> list[Constraint]:
        constraints = []
        with contextlib.closing(self._faults(member, clock, self._next)) as faults:
            for damage, f, s, t in itertools.islice(faults, MOST_FAILURES):
                self._next = f + 1
                _, allowed, best, room = damage.test
                for ends in ((s, t), (t, s)):
                    mending_sites(damage.sight, *ends, allowed, damage.groups, best, room)
                    sites = np.flatnonzero(to_mask(room[0], len(member)))
                    constraints.append(Constraint(sites.astype(np.uint32), 1))
        return constraints

    def count_needless(self, member: Mask) -> int:
        return sum(1 for _ in self._faults(member, Clock(), 0))

    def breach(self, member: Mask, clock: Clock) -> Breach | None:
        with contextlib.closing(self._faults(member, clock, 0)) as faults:
            for damage, f, s, t in faults:
                return self._breach_by(self._failures[f], s, t, damage.cut_off()[0])
        return None


def survival_of(
    lightpaths: Lightpaths, required: RequiredPairs, failures: Sequence[Failure]
) -> Survival:
    fibres = lightpaths.fibres
    if not (required.walked or fibres.is_surveyed):
        return TabledSurvival(lightpaths, required, failures)
    return WalkedSurvival(lightpaths, required.on_foot(fibres), failures)


class WalkedSurvival(Survival):
    """It walks the fibre again after each failure, and takes the cuts along a stretch together."""

    def by_tables(self, required: RequiredPairs) -> TabledSurvival:
        """The same failures, for pairs that have a reach graph."""
        return TabledSurvival(self._lightpaths, required, self._failures)

    @functools.cached_property
    def _stretches(self) -> Stretches:
        return Stretches(self._required.walks, self._failures)

    @functools.cached_property
    def _separators(self) -> Separators:
        return Separators(self._required)

    @functools.cached_property
    def _needs(self) -> Needs:
        return self._required.walks.needs(self._required.pairs, needlessly=True)

    def _partings(
        self, member: Mask, failures: Iterable[int], clock: Clock
    ) -> Iterator[tuple[int, int, int]]:
        order = np.fromiter(failures, np.int64)
        order = np.concatenate([order[order >= self._next], order[order < self._next]])
        return self._required.walks.partings(
            member,
            self._needs,
            self._stretches.arrays,
            order,
            lambda: self._separators.charge(clock),
        )

    def _faults(self, member: Mask, clock: Clock) -> Iterator[tuple[int, int, int]]:
        """Some failures, each with a pair that it parts needlessly; none only if there are none."""
        stretches = self._stretches
        series = list(stretches.series(member))
        clock.spend(len(series))
        outermost = sorted(f for x in series for f in x.outermost)
        is_parted = False
        for fault in self._partings(member, outermost, clock):
            is_parted = True
            yield fault
        if not is_parted:
            between = (f for x in series for f in stretches.between(x, member))
            yield from self._partings(member, between, clock)

    def violated_by(self, member: Mask, clock: Clock) -> list[Constraint]:
        constraints = []
        for f, s, t in itertools.islice(self._faults(member, clock), MOST_FAILURES):
            self._next = f + 1
            parting = Parting(self._stretches.scenarios[f], s, t)
            constraints += self._separators.of(member, parting, 1, clock)
        return constraints

    def count_needless(self, member: Mask) -> int:
        return sum(1 for _ in self._partings(member, range(len(self._failures)), Clock()))

    def breach(self, member: Mask, clock: Clock) -> Breach | None:
        self._next = 0
        for f, s, t in self._faults(member, clock):
            walks = self._required.walks
            living = walks.terminals.copy()
            living[list(self._failures[f].sites)] = False
            routing = walks.placed.enter(self._stretches.scenarios[f])
            cut_off = walks.cut_off(routing, self._required.pairs, living)
            return self._breach_by(self._failures[f], s, t, cut_off)
        return None

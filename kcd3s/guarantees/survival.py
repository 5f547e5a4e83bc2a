"""A route for every pair after any one failure, with the reach worked out again."""

from __future__ import annotations

import contextlib
import functools
import itertools
import math
from collections.abc import Generator, Sequence

import numpy as np

from kcd3s.guarantees.failures import Damage, Exposure, Failure, usage_of
from kcd3s.kernels.arrays import Mask, mask
from kcd3s.kernels.basics.bits import to_mask
from kcd3s.kernels.connectivity.groups import (
    PARTS_NEEDLESSLY,
    find_groups,
    mending_sites,
    needless_pair,
)
from kcd3s.networks.lightpaths import Lightpaths
from kcd3s.networks.required import RequiredPairs
from kcd3s.results import Breach, Route
from kcd3s.solving.clock import Clock
from kcd3s.solving.constraints import Constraint

# give constraints in one check; more constraints a check mean fewer checks, but slower constraints
MOST_FAILURES = 24
HARD_LOSS = 0.25  # of a site's reach; a cut of one of its own three links takes about a third
AT_RISK = 1000.0  # the price of a link that fails with the earlier routes, in lightpaths
_WORDS = {"fibre": "fibre cut", "site": "site outage", "risk_group": "risk group's failure"}


class Survival:
    quick = True
    limits_a_route = False

    def __init__(
        self, lightpaths: Lightpaths, required: RequiredPairs, failures: Sequence[Failure]
    ) -> None:
        self._lightpaths = lightpaths
        self._fibres = lightpaths.fibres
        self._failures = failures
        self._required = required
        self._damage: Damage | None = None
        self._next = (
            0  # a check goes on where the last one stopped, so that all failures give constraints
        )

    @property
    def promise(self) -> str:
        *others, last = dict.fromkeys(_WORDS[failure.kind] for failure in self._failures)
        kinds = f"{', '.join(others)} or {last}" if others else last
        return f"a route after any one {kinds}"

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
        """How many of the failures part a pair that another placement would keep together."""
        return sum(1 for _ in self._faults(member, Clock(), 0))

    def breach(self, member: Mask, clock: Clock) -> Breach | None:
        graph = self._fibres.graph
        with contextlib.closing(self._faults(member, clock, 0)) as faults:
            for damage, f, s, t in faults:
                failure = self._failures[f]
                a, b = (graph.labels[s], graph.labels[t])
                return Breach(
                    guarantee=failure.kind,
                    reason=f"After {failure}, {a} and {b} needlessly have no route.",
                    failed=failure.names,
                    pair=(a, b),
                    cut_off=graph.sites(damage.cut_off()[0]),
                )
        return None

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

"""A route for every pair after any one failure, with the reach worked out again."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence

from kcd3s.clock import Clock
from kcd3s.connectivity.constraints import Constraint, ConstraintSource
from kcd3s.connectivity.protocol import Connectivity
from kcd3s.guarantees.base import Guarantee
from kcd3s.kernels.arrays import Mask
from kcd3s.networks.failures import Exposure, Failure, usage_of
from kcd3s.networks.lightpaths import Lightpaths
from kcd3s.results import Breach, Route

AT_RISK = 1000.0  # the price of a link that fails with the earlier routes, in lightpaths
_WORDS = {"fibre": "fibre cut", "site": "site outage", "risk_group": "risk group's failure"}


class Survival(Guarantee):
    quick = True
    is_met_by_paths = True
    limits_a_route = False

    def __init__(
        self, lightpaths: Lightpaths, connectivity: Connectivity, failures: Sequence[Failure]
    ) -> None:
        self._lightpaths = lightpaths
        self._fibres = lightpaths.fibres
        self._failures = failures
        self._check = connectivity.under(failures)

    @property
    def promise(self) -> str:
        *others, last = dict.fromkeys(_WORDS[failure.kind] for failure in self._failures)
        kinds = f"{', '.join(others)} or {last}" if others else last
        return f"a route after any one {kinds}"

    def violated_by(self, member: Mask, clock: Clock) -> list[Constraint]:
        return self._check.violated_by(member, clock)

    def seed_constraints(self, member: Mask | None, clock: Clock) -> list[Constraint]:
        return self._check.seed_constraints(member, clock)

    @property
    def has_seeds(self) -> bool:
        return self._check.has_seeds

    def relaxed(self, relaxation: Connectivity) -> ConstraintSource:
        return relaxation.under(self._failures)

    def breach(self, member: Mask, clock: Clock) -> Breach | None:
        graph = self._fibres.graph
        for fault in self._check.faults(member, clock):
            failure = self._failures[fault.failure]
            a, b = graph.labels[fault.s], graph.labels[fault.t]
            return Breach(
                guarantee=failure.kind,
                reason=f"After {failure}, {a} and {b} needlessly have no route.",
                failed=failure.names,
                pair=(a, b),
                cut_off=graph.sites(self._check.harm(fault.failure, member).cut_off),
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

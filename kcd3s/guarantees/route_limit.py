"""What the limits on detours and on regenerations share: a route not much heavier than the best."""

from __future__ import annotations

import abc
import math
from typing import NamedTuple

import numpy as np

from kcd3s import thresholds
from kcd3s.clock import Clock
from kcd3s.connectivity.constraints import Constraint
from kcd3s.connectivity.protocol import Connectivity
from kcd3s.connectivity.stops import Stops
from kcd3s.errors import InputError
from kcd3s.guarantees.base import Guarantee
from kcd3s.kernels.arrays import FloatRows, Ints, Mask, mask
from kcd3s.kernels.guarantees.stretch import Growth, admit, grow_failing_set
from kcd3s.limits import MAX_TABLE_SITES
from kcd3s.networks.lightpaths import Lightpaths
from kcd3s.results import Breach, Route

# give constraints in one check: half the nearest, whose constraints are short, and half spread
MOST_PAIRS = 100
SLICE_ENTRIES = 20_000_000  # between looks at the clock
ENTRIES_PER_STEP = 10_000
CONSTRAINT_STEPS = 10


class Limit(NamedTuple):
    """On the weight of one pair's route."""

    weight: FloatRows  # of each lightpath
    best: FloatRows  # of each pair's route, with all the allowed sites
    allowed: Mask
    most: float


def mending_constraint(
    limit: Limit, pair: tuple[int, int], member: Mask, clock: Clock
) -> Constraint:
    """Sites of which the pair needs one, where the members give it no route within the limit."""
    weight, best, allowed, most = limit
    s, t = pair
    useful = allowed & (best[s] + best[:, t] <= most)
    useful[s] = useful[t] = False
    sites = np.flatnonzero(useful)
    sites = sites[np.argsort(best[s, sites], kind="stable")]
    count = len(sites)
    out = np.empty(count, np.uint32)
    growth = Growth(sites, mask(count), weight[s, sites], weight[sites, t], mask(count))
    clock.spend(CONSTRAINT_STEPS + 10 * count * count // ENTRIES_PER_STEP)
    return Constraint(out[: grow_failing_set(weight, member, most, growth, out)], 1)


class RouteLimit(Guarantee):
    """A subclass says what a lightpath weighs, and how much a route may weigh."""

    quick = True
    by_length = False  # whether a lightpath weighs its length
    option: str
    purpose: str

    def __init__(self, lightpaths: Lightpaths, connectivity: Connectivity) -> None:
        self._stops = Stops(connectivity, self.option)
        if len(self._stops.sites) > MAX_TABLE_SITES:
            raise InputError(
                f"{self.option} is limited to {MAX_TABLE_SITES:,} sites and huts, and there are "
                f"{len(self._stops.sites):,}. Set the huts further apart, or use --no-huts"
            )
        self._lightpaths = lightpaths
        self._fibres = lightpaths.fibres
        self._allowed = connectivity.required.allowed[self._stops.site_of]
        self._is_required = self._stops.required_pairs()
        self._tables: tuple[FloatRows, FloatRows, FloatRows] | None = None
        self._last: tuple[bytes, FloatRows] | None = None

    @abc.abstractmethod
    def _weights(self) -> FloatRows:
        """Of the lightpath between each two stops: 0 from one to itself, infinite if none."""

    @abc.abstractmethod
    def _best_quickly(self) -> FloatRows | None:
        """Return the least weights with all allowed sites, if there is a quick way to them.

        They must be exact between terminals. Elsewhere they may be too low.
        """

    @abc.abstractmethod
    def _most(self, best: FloatRows) -> FloatRows: ...

    @abc.abstractmethod
    def _weight_of(self, route: Route) -> float: ...

    @abc.abstractmethod
    def _complaint(self, weight: float, best: float) -> str: ...

    def _prepare(self, clock: Clock) -> tuple[FloatRows, FloatRows, FloatRows]:
        if self._tables is None:
            weight = self._weights()
            best = self._best_quickly() if len(weight) > thresholds.ADMITTED_STOPS else None
            if best is None:
                best = lightest_routes(weight, self._allowed, clock)
            self._tables = weight, best, self._most(best)
        return self._tables

    def _lightest_with(self, member: Mask, clock: Clock) -> FloatRows:
        if self._last is None or self._last[0] != member.tobytes():
            working = member[self._stops.site_of]
            self._last = member.tobytes(), lightest_routes(self._prepare(clock)[0], working, clock)
        return self._last[1]

    def _failing_pairs(self, member: Mask, clock: Clock) -> Ints:
        """Each as s * n + t, in stops, the nearest first."""
        _, best, most = self._prepare(clock)
        failing = np.flatnonzero((self._lightest_with(member, clock) > most) & self._is_required)
        return failing[np.argsort(best.ravel()[failing], kind="stable")]

    def violated_by(self, member: Mask, clock: Clock) -> list[Constraint]:
        failing = self._failing_pairs(member, clock).tolist()
        half = MOST_PAIRS // 2
        chosen = failing[:half] + failing[half :: max(1, len(failing) // half)]
        return [self._constraint(member, pair, clock) for pair in chosen]

    def _constraint(self, member: Mask, pair: int, clock: Clock) -> Constraint:
        clock.check()
        stops = self._stops
        s, t = divmod(pair, len(stops))
        weight, best, most = self._prepare(clock)
        limit = Limit(weight, best, self._allowed, most[s, t])
        mending = mending_constraint(limit, (s, t), member[stops.site_of], clock).sites
        return Constraint(stops.sites[stops.owners(mending)].astype(np.uint32), 1)

    def breach(self, member: Mask, clock: Clock) -> Breach | None:
        if not len(failing := self._failing_pairs(member, clock)):
            return None
        weight = self._lightest_with(member, clock)
        best = self._prepare(clock)[1]
        excess = weight.ravel()[failing] - best.ravel()[failing]
        s, t = divmod(int(failing[excess.argmax()]), len(self._stops))
        a, b = (self._fibres.graph.labels[v] for v in self._stops.sites[[s, t]])
        reason = f"From {a} to {b}, {self._complaint(weight[s, t], best[s, t])}."
        return Breach(guarantee=self.option, reason=reason, pair=(a, b))

    def more_routes(self, member: Mask, s: int, t: int, routes: list[Route]) -> list[Route]:
        """Where directions differ, the lightest way back may need a route of its own."""
        there = self._more_one_way(member, s, t, routes)
        if len(self._fibres.directions) == 1:
            return there
        back = self._more_one_way(member, t, s, [route.reversed() for route in routes + there])
        return there + [route.reversed() for route in back]

    def _more_one_way(self, member: Mask, s: int, t: int, routes: list[Route]) -> list[Route]:
        weight, _, most = self._prepare(Clock())
        lightest = self._lightest_with(member, Clock())
        s, t = self._stops.number[[s, t]].tolist()
        if min(s, t) < 0:  # light only passes such a site, so it has no promise
            return []
        member = member[self._stops.site_of]
        if lightest[s, t] == math.inf or any(self._weight_of(r) <= most[s, t] for r in routes):
            return []
        # The fewest lightpaths among the lightest routes: breadth first, along tight steps.
        came_from = {s: s}
        queue = [s]
        for u in queue:
            tight = weight[u] + lightest[:, t] <= lightest[u, t] * (1 + 1e-12)
            for v in np.flatnonzero(tight).tolist():
                if v not in came_from and (member[v] or v == t):
                    came_from[v] = u
                    queue.append(v)
            if t in came_from:
                break
        stops = [t]
        while stops[-1] != s:
            stops.append(came_from[stops[-1]])
        states = self._stops.states[stops[::-1]].tolist()
        return [self._lightpaths.through(states, self.purpose, shortest=self.by_length)]


def lightest_routes(weight: FloatRows, member: Mask, clock: Clock) -> FloatRows:
    lightest = weight.copy()
    sites = np.flatnonzero(member)
    at_once = max(1, SLICE_ENTRIES // weight.size)
    for first in range(0, len(sites), at_once):
        clock.check()
        admit(lightest, sites[first : first + at_once])
    clock.spend(len(sites) * weight.size // ENTRIES_PER_STEP)
    return lightest

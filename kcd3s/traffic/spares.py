"""The fewest spare cards with which every case can move its lightpaths.

The search is successive survivable routing: each case in turn routes its backups where other cases
have already paid for cards. A smooth maximum stands for what is paid, and is made sharper in
steps. Its weights are Lagrange multipliers, and so give a lower bound. Where the problem is small,
an integer program then settles it.
"""

from __future__ import annotations

import math

import numpy as np

from kcd3s.clock import Clock
from kcd3s.kernels.arrays import FloatRows, IntRows, Ints, ints
from kcd3s.kernels.basics.bits import bit_rows
from kcd3s.kernels.basics.heap import new_heap
from kcd3s.kernels.traffic.backups import Bundles, Choices
from kcd3s.kernels.traffic.sharing import Pressure, Room, least_price, reroute
from kcd3s.traffic.cases import Case
from kcd3s.traffic.router import Router

ROUNDS = (3, 10, 40)  # the passes of each; a quick one comes first, in case time runs out
WIDEST = 0.1  # of a site's mean cards: the width of the smooth maximum at the start of a round
NARROWEST = 0.2  # in cards, at its end
NEGLIGIBLE = 1e-4  # a case with less weight at every site is left as it is
BUNDLES = 50_000  # in all. Demands are split into so many, to move in parts
MOST_PARTS = 8
SEARCH_SHARE = 0.3  # of the limits, where an integer program follows
STEPS_PER_CASE = 15
ROUNDING = 1e-6  # of a bound, for errors in sums of floats


class Spares:
    """``cards`` are enough at every moment, and no fewer than ``bound`` are, in all."""

    def __init__(self, router: Router, cases: list[Case]) -> None:
        self._router = router
        self._cases = cases
        self._choices: list[Choices] = []
        count = len(router.relays.state)
        sites = len(router.sites)
        self._room = Room(np.zeros(sites), ints(count), bit_rows(1, count)[0], new_heap(count + 1))
        self._need = self._needs()
        self.cards = self._peak()
        # Each case starts on the routes with the fewest regenerations.
        self.bound = int(self._need.sum(axis=1).max(initial=0))

    def _needs(self) -> IntRows:
        needs = [self._router.cards(case.bundles) - case.freed for case in self._cases]
        return np.array(needs, np.int64).reshape(len(self._cases), len(self._router.sites))

    def _peak(self) -> Ints:
        peak: Ints = self._need.max(axis=0, initial=0)
        return peak

    @property
    def _is_open(self) -> bool:
        return bool(self.bound < self.cards.sum())

    def lessen(self, clock: Clock) -> None:
        """Until they are proved the fewest, nothing more can be tried, or the clock runs out."""
        if not self._is_open or not self._list_choices(clock):
            return
        from kcd3s.traffic.spare_flows import SpareFlows  # which loads HiGHS

        flows = SpareFlows.if_small(self._router.relays, self._cases, self._choices, clock)
        with clock.share(SEARCH_SHARE if flows else 1.0) as searching:
            for passes in ROUNDS:
                if self._is_open and not searching.expired:
                    self._search(passes, searching)
        if flows and self._is_open and not clock.expired:
            self.bound = max(self.bound, flows.solve(int(self.cards.sum()), clock))
            self._need = self._needs()
            self.cards = self._peak()

    def _list_choices(self, clock: Clock) -> bool:
        """Split the demands too. Return whether there was time for all the cases."""
        moves = sum(len(case.demand) for case in self._cases)
        most_parts = min(MOST_PARTS, max(1, BUNDLES // moves))
        for case in self._cases:
            if clock.expired:
                return False
            _split(case, most_parts)
            case.enter(self._router)
            self._choices.append(self._router.choices(case.bundles.ends))
            clock.spend(STEPS_PER_CASE + len(case.demand))
        return True

    def _search(self, passes: int, clock: Clock) -> None:
        """One round. It ends with the best routes that are known."""
        best = self._copy_routes()
        widest = max(2 * NARROWEST, WIDEST * float(self.cards.mean()))
        weights = np.zeros(self._need.shape)
        for done, width in enumerate(np.geomspace(widest, NARROWEST, passes)):
            weights += self._pass(1 / width, clock)
            if self._peak().sum() <= self.cards.sum():
                self.cards = self._peak()
                best = self._copy_routes()
            if clock.expired:
                break
            if done in (passes // 2, passes - 1):
                self._prove(weights / (done + 1), clock)
        for case, bundles in zip(self._cases, best, strict=True):
            case.bundles = bundles
        self._need = self._needs()

    def _copy_routes(self) -> list[Bundles]:
        each = (case.bundles for case in self._cases)
        return [x._replace(length=x.length.copy(), stops=x.stops.copy()) for x in each]

    def _pass(self, sharpness: float, clock: Clock) -> FloatRows:
        """Reroute each case. Return its weight at each site; a site's add up to at most 1."""
        peak = self._peak()
        weight = np.exp(sharpness * (self._need - peak))
        total = weight.sum(axis=0) + np.exp(-sharpness * peak)
        for f, (case, choices) in enumerate(zip(self._cases, self._choices, strict=True)):
            if weight[f].max() < NEGLIGIBLE or clock.expired:
                continue
            others = np.maximum(total - weight[f], 1e-12)
            pressure = Pressure(self._need[f], peak + np.log(others) / sharpness, sharpness)
            reroute(self._router.relays, choices, case.bundles, pressure, self._room)
            weight[f] = np.exp(np.minimum(sharpness * (self._need[f] - peak), 20))
            total = others + weight[f]
            clock.spend(STEPS_PER_CASE + len(case.demand))
        shares: FloatRows = weight / np.maximum(total, weight.sum(axis=0))
        return shares

    def _prove(self, weights: FloatRows, clock: Clock) -> None:
        """At each site, the spare cards are at least any weighted mean of what the cases take."""
        total = 0.0
        for case, choices, weight in zip(self._cases, self._choices, weights, strict=True):
            if weight.max() >= NEGLIGIBLE and not clock.expired:  # or else its weights count as 0
                self._room.price[:] = weight
                total += least_price(self._router.relays, choices, case.bundles, self._room)
                total -= float(weight @ case.freed)
                clock.spend(STEPS_PER_CASE + len(case.demand))
        self.bound = max(self.bound, math.ceil(total - ROUNDING * (1 + abs(total))))


def _split(case: Case, most_parts: int) -> None:
    """Into bundles of nearly equal size, the largest first."""
    whole = case.bundles.size
    parts = np.minimum(whole, most_parts)
    rows = np.repeat(np.arange(len(whole)), parts)
    place = np.arange(len(rows)) - np.repeat(np.cumsum(parts) - parts, parts)
    counts = whole[rows] // parts[rows] + (place < whole[rows] % parts[rows])
    order = np.argsort(-counts, kind="stable")
    case.select(rows[order])
    case.bundles.size[:] = counts[order]

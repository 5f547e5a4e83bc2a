"""The load of each link in each case, and detours that save a fibre pair and cost no card."""

from __future__ import annotations

import math

import numpy as np

from kcd3s.clock import Clock
from kcd3s.kernels.arrays import Ints, Mask
from kcd3s.networks.chains import whole_links
from kcd3s.networks.failures import Usage, usage_of
from kcd3s.results import Route
from kcd3s.traffic.cases import REGENERATOR, Case
from kcd3s.traffic.standing import Standing

STEPS_PER_MOVE = 100
Move = tuple[int, int, Route]  # of a bundle: so many of its lightpaths take this route


class LinkLoads:
    """A link's load is that of its busier direction. Links are in the order of ``whole_links``."""

    def __init__(self, standing: Standing, cases: list[Case]) -> None:
        self._standing = standing
        self._router = router = standing.router
        self._cases = cases
        fibres = standing.fibres
        self.links = whole_links(fibres)
        self._there = np.array([link.arcs[0] for link in self.links], np.int64)
        self._back = fibres.back[self._there]
        self._link_of = np.zeros(len(fibres.tails), np.int64)
        for number, link in enumerate(self.links):
            self._link_of[link.arcs] = self._link_of[fibres.back[link.arcs]] = number
        self.intact = self.by_link(standing.loads)
        self._by_case = np.zeros((len(cases), len(self.links)), np.int32)
        for f, case in enumerate(cases):
            case.enter(router)
            self._by_case[f] = self.by_link(self._by_arc(case))

    def by_link(self, by_arc: Ints) -> Ints:
        return np.maximum(by_arc[self._there], by_arc[self._back])

    @property
    def worst(self) -> Ints:
        worst: Ints = np.maximum(self.intact, self._by_case.max(axis=0, initial=0))
        return worst

    def _by_arc(self, case: Case) -> Ints:
        """The router must be in that case."""
        standing = self._standing
        loads = standing.loads - standing.loads_of(case.hit) + self._router.loads(case.bundles)
        for _, count, route in case.detours:
            np.add.at(loads, usage_of(standing.fibres, route).arcs, count)
        return loads

    def save_pairs(self, spare: Ints, channels: int, floor: Ints, clock: Clock) -> None:
        """As long as some link can do with one less. ``floor`` are loads that stay in any case."""
        least = np.maximum(1, -(-np.maximum(self.intact, floor) // channels))
        while not clock.expired:
            room = channels * np.maximum(least, -(-self.worst // channels))
            excess = np.where(room > channels * least, self.worst - room + channels, np.inf)
            if excess.min(initial=np.inf) == np.inf:
                return
            link = int(excess.argmin())
            room[link] -= channels
            if not self._fit_into(room, link, spare, clock):
                least[link] = room[link] // channels + 1

    def _fit_into(self, room: Ints, link: int, spare: Ints, clock: Clock) -> bool:
        """Move lightpaths off the link in every case that overfills it, or else in none."""
        overfull = np.flatnonzero(self._by_case[:, link] > room[link])
        planned = {}
        for f in overfull[np.argsort(-self._by_case[overfull, link], kind="stable")].tolist():
            if (found := self._moves(self._cases[f], room, link, spare, clock)) is None:
                return False
            planned[f] = found
        for f, (moves, loads) in planned.items():
            case = self._cases[f]
            for b, count, route in moves:
                case.bundles.size[b] -= count
                case.detours.append((int(case.demand[b]), count, route))
            self._by_case[f] = self.by_link(loads)
        return True

    def _moves(
        self, case: Case, room: Ints, link: int, spare: Ints, clock: Clock
    ) -> tuple[list[Move], Ints] | None:
        """That make the case fit, with its loads by arc afterwards."""
        standing, router = self._standing, self._router
        case.enter(router)
        loads = self._by_arc(case)
        cards = np.zeros(standing.fibres.graph.n, np.int64)  # that are free
        cards[router.sites] = spare + case.freed - router.cards(case.bundles)
        for _, count, detour in case.detours:
            np.subtract.at(cards, usage_of(standing.fibres, detour).regenerators, count)

        def take(usage: Usage, count: int) -> None:
            np.add.at(loads, usage.arcs, count)
            np.subtract.at(cards, usage.regenerators, count)

        moves: list[Move] = []
        for b, left in enumerate(case.bundles.size.tolist()):
            usage = standing.usage(router.hops_of(case.bundles, b))
            while left and link in self._link_of[usage.arcs] and not clock.expired:
                if (excess := int(self.by_link(loads)[link] - room[link])) <= 0:
                    return moves, loads
                clock.spend(STEPS_PER_MOVE)
                take(usage, -1)
                route = self._detour(case, b, self.by_link(loads) >= room, cards)
                take(usage, 1)
                if route is None:
                    break
                other = usage_of(standing.fibres, route)
                count = min(left, excess, self._most(usage, other, room, loads, cards))
                if count <= 0:
                    break
                take(usage, -count)
                take(other, count)
                moves.append((b, count, route))
                left -= count
        return (moves, loads) if self.by_link(loads)[link] <= room[link] else None

    def _most(self, old: Usage, new: Usage, room: Ints, loads: Ints, cards: Ints) -> int:
        """How many lightpaths the new route can take from the old."""
        most = np.iinfo(np.int64).max
        for before, after, free in (
            (old.arcs, new.arcs, room[self._link_of] - loads),
            (old.regenerators, new.regenerators, cards),
        ):
            taken, given = (np.bincount(np.array(x, int), None, len(free)) for x in (after, before))
            more = taken - given
            most = int((free[more > 0] // more[more > 0]).min(initial=most))
        return most

    def _detour(self, case: Case, b: int, is_full: Mask, cards: Ints) -> Route | None:
        lightpaths = self._standing.lightpaths
        failure = case.failures[0]
        price = np.where(is_full[self._link_of], math.inf, lightpaths.base_price)
        price[list(failure.arcs)] = math.inf
        usable = cards > 0
        usable[list(failure.sites if failure.kind == REGENERATOR else ())] = False
        s, t = case.bundles.ends[b].tolist()
        return lightpaths.route(price, usable, s, t, "backup")

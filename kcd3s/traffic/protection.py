"""The spare cards, the fibre and the backups with which traffic survives each promised failure."""

from __future__ import annotations

import collections
from collections.abc import Sequence

import numpy as np

from kcd3s.clock import Clock
from kcd3s.kernels.arrays import ints
from kcd3s.networks.failures import Failure
from kcd3s.results import Route
from kcd3s.traffic.cases import are_too_many, cases_of, regenerator_losses
from kcd3s.traffic.dedicated import Dedicated
from kcd3s.traffic.fibre_pairs import LinkLoads
from kcd3s.traffic.router import Hop
from kcd3s.traffic.spares import Spares
from kcd3s.traffic.standing import Standing

CARDS_SHARE = 0.8  # of the limits; the rest is for shorter backups and fewer fibre pairs
Taken = list[tuple[Failure, int]]  # the failures after which a backup is taken, and by how many


class Protection:
    """Against each of the ``failures``, and against the loss of up to ``most_lost`` regenerators.

    Attributes:
        spare: The cards at each of the router's sites, beside the working ones.
        bound: No fewer spare cards in all would do, with these standing routes.
        worst: The load of each of ``links`` in its worst failure, or while nothing fails.
        is_rough: Whether losses of several regenerators got safe figures, and were not tried.
    """

    def __init__(
        self,
        standing: Standing,
        failures: Sequence[Failure],
        most_lost: int,
        channels: int,
        clock: Clock,
    ) -> None:
        self._standing = standing
        router = standing.router
        self.is_rough = are_too_many(standing, most_lost)
        sizes = range(1, 2 if self.is_rough else min(most_lost, len(router.sites)) + 1)
        self._cases = cases_of(standing, [*failures, *regenerator_losses(standing, sizes)])
        self._dedicated = Dedicated(standing, most_lost) if self.is_rough else None
        spares = Spares(router, self._cases)
        before = [case.bundles for case in self._cases]
        with clock.share(CARDS_SHARE) as for_cards:
            spares.lessen(for_cards)
        cards = np.maximum(spares.cards, self._dedicated.cards if self._dedicated else 0)
        needed = self._dedicated.cards if self._dedicated else ints(len(cards))
        for case, first_choice in zip(self._cases, before, strict=True):
            if case.bundles is not first_choice:
                case.enter(router)
                router.shorten(case.bundles, cards + case.freed - router.cards(case.bundles))
            needed = np.maximum(needed, router.cards(case.bundles) - case.freed)
        self.spare = standing.in_reserve + needed
        self.bound = int(standing.in_reserve.sum()) + spares.bound
        loads = LinkLoads(standing, self._cases)
        floor = loads.by_link(standing.loads + (self._dedicated.loads if self._dedicated else 0))
        loads.save_pairs(needed, channels, floor, clock)
        self.links = loads.links
        self.worst = np.maximum(loads.worst, floor)

    def backups(self, which: Sequence[int]) -> dict[int, list[tuple[Route, Taken]]]:
        """The routes of these demands that the spare cards are counted on."""
        router = self._standing.router
        taken: dict[int, dict[tuple[Hop, ...] | Route, Taken]] = {d: {} for d in which}
        for case in self._cases:
            moved = collections.Counter[tuple[int, tuple[Hop, ...] | Route]]()
            bundles = np.flatnonzero(np.isin(case.demand, which) & (case.bundles.size > 0))
            if len(bundles):
                case.enter(router)
            for b in bundles.tolist():
                way = router.hops_of(case.bundles, b)
                moved[int(case.demand[b]), way] += int(case.bundles.size[b])
            for d, count, route in case.detours:
                moved[d, route] += count * (d in taken)
            for (d, hops), count in (+moved).items():
                taken[d].setdefault(hops, []).extend((x, count) for x in case.failures)
        return {d: self._as_routes(d, ways) for d, ways in taken.items()}

    def _as_routes(
        self, d: int, ways: dict[tuple[Hop, ...] | Route, Taken]
    ) -> list[tuple[Route, Taken]]:
        routes: dict[Route, Taken] = {}
        for way, after in ways.items():
            route = way if isinstance(way, Route) else self._standing.router.route(way, "backup")
            routes.setdefault(route, []).extend(after)
        safe = self._dedicated.routes(d) if self._dedicated else []
        return [*routes.items(), *((route, []) for route in safe)]

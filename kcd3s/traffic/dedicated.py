"""Cards and fibre that are safely enough, where the losses are too many to try one by one.

Each demand gets a few routes of which any such loss leaves one, if it leaves the demand any route.
A loss moves only the demands whose working route it hits. So at each place, what the worst few
regenerators could each send there is enough.
"""

from __future__ import annotations

import collections

import numpy as np

from kcd3s.kernels.arrays import IntRows, Ints
from kcd3s.networks.failures import Usage
from kcd3s.networks.losses import Loss, branch_on_losses
from kcd3s.results import Route
from kcd3s.traffic.router import Hop
from kcd3s.traffic.standing import Standing

MOST_BRANCHES = 500  # losses for one demand; past that, it may need a card at any site
PURPOSE = "regenerator backup"


class Dedicated:
    """``cards`` at the router's sites and ``loads`` by arc, both on top of the standing ones."""

    def __init__(self, standing: Standing, most_lost: int) -> None:
        self._standing = standing
        self._most_lost = most_lost
        self._backups: dict[int, list[tuple[Hop, ...]]] = {}
        sites = standing.router.sites
        arcs = len(standing.fibres.tails)
        # By lost regenerator, and last of all for any loss: what its demands may take, by place.
        taken = np.zeros((len(sites) + 1, len(sites) + arcs), np.int64)
        for d, count in enumerate(standing.demands[:, 2].tolist()):
            if working := standing.usages(d)[0].regenerators:
                causes = [*set(np.searchsorted(sites, working).tolist()), len(sites)]
                places, times = self._places(d)
                taken[np.ix_(causes, places)] += count * times
        worst: IntRows = np.sort(taken[:-1], axis=0)[-most_lost:]
        self.cards, self.loads = np.split(np.minimum(worst.sum(axis=0), taken[-1]), [len(sites)])

    def routes(self, d: int) -> list[Route]:
        return [self._standing.router.route(hops, PURPOSE) for hops in self._backups.get(d, ())]

    def _places(self, d: int) -> tuple[Ints, Ints]:
        """The sites and then the arcs that the demand's backups take, and how often at most."""
        standing = self._standing
        sites = standing.router.sites
        if not self._find_backups(d):
            # A route with the fewest regenerations uses each state once.
            stops = len(standing.router.relays.state)
            at_sites = np.bincount(standing.router.relays.owner)
            times = np.append(at_sites, np.full(len(standing.fibres.tails), 2 * (stops + 1)))
            return np.arange(len(times)), times
        most = collections.Counter[int]()
        for arcs, regenerators in map(standing.usage, self._backups[d]):
            at_sites = np.searchsorted(sites, regenerators)
            most |= collections.Counter([*at_sites.tolist(), *(len(sites) + j for j in arcs)])
        return np.array(list(most), np.int64), np.array(list(most.values()), np.int64)

    def _find_backups(self, d: int) -> bool:
        """First routes that share no regenerator; if those are too few, one for each loss."""
        standing = self._standing
        backups = self._backups[d] = []
        usages = [standing.usages(d)[0]]

        def add_route_without(lost: list[int]) -> Usage | None:
            standing.router.fail((), lost)
            if not (hops := standing.router.hops(*standing.demands[d, :2].tolist())):
                return None
            backups.append(hops)
            usages.append(standing.usage(hops))
            return usages[-1]

        while add_route_without([v for usage in usages for v in usage.regenerators]):
            if len(backups) == self._most_lost:
                return True

        def relays_after(lost: Loss) -> list[int]:
            spared = (usage for usage in usages if lost.isdisjoint(usage.regenerators))
            usage = next(spared, None) or add_route_without(list(lost))
            return sorted(usage.regenerators) if usage else []

        return branch_on_losses(self._most_lost, relays_after, MOST_BRANCHES)

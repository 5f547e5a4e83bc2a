"""The cards that a placement needs for its traffic."""

from __future__ import annotations

import collections
import dataclasses
import functools
import itertools
from collections.abc import Hashable, Iterator, Sequence
from typing import Any, TypedDict

import numpy as np

from kcd3s.clock import USUAL_EFFORT, Clock, Effort
from kcd3s.instance import Instance
from kcd3s.kernels.arrays import IntRows, Ints, Mask
from kcd3s.networks.chains import whole_links
from kcd3s.networks.demands import Pair
from kcd3s.networks.line_system import find_modes, require_requests
from kcd3s.results import Route
from kcd3s.traffic.hops import Hops
from kcd3s.traffic.protection import Protection, Taken
from kcd3s.traffic.standing import Standing, routes_around

AT_A_TIME = 500  # demands, whose backups are all in memory together


class SiteCards(TypedDict):
    working: int
    spare: int


class Cards:
    """The cards that a placement needs for its traffic. ``plan.evidence.cards`` gives it.

    Each part is worked out when it is first asked for. No spectrum is assigned.

    Attributes:
        demands: The number of lightpaths for each pair with traffic.
        unserved: The same for those pairs that have no route.
        channels: The lightpaths that one fibre pair carries.

    Examples:
        >>> plan = kcd3s.place(nx.path_graph("ABC"), 1, hops=1, demands={("A", "C"): 400})
        >>> cards = plan.evidence.cards
        >>> cards.by_site, cards.loads["A", "B"]
        ({'B': {'working': 4, 'spare': 0}}, 4)
    """

    def __init__(
        self, setting: Instance, member: Mask, demands: IntRows, effort: Effort = USUAL_EFFORT
    ) -> None:
        self._instance = setting
        self._member = member
        self._fibres = setting.fibres
        self._effort = effort
        self.channels = setting.options["channels"]
        is_routed = self._hops(demands, member).is_routed
        self._served = demands[is_routed]
        self.demands = self._by_pair(demands)
        self.unserved = self._by_pair(demands[~is_routed])

    def _hops(self, demands: IntRows, member: Mask) -> Hops:
        stops = self._instance.stops
        return Hops(stops, stops.renumbered(demands), member[stops.sites])

    def _by_pair(self, demands: IntRows) -> dict[Pair, int]:
        labels = self._fibres.graph.labels
        return {(labels[s], labels[t]): count for s, t, count in demands.tolist()}

    @property
    def lightpaths(self) -> int:
        """The number of lightpaths that have a route."""
        return int(self._served[:, 2].sum())

    @functools.cached_property
    def working(self) -> int:
        """At all sites together."""
        if self._disjoint:
            return int(self._standing.working.sum())
        return self._hops(self._served, self._member).cards

    @functools.cached_property
    def fewest(self) -> int:
        """The working cards for the served demands with every allowed site equipped."""
        return self._hops(self._served, self._instance.required.allowed).cards

    @functools.cached_property
    def by_site(self) -> dict[Hashable, SiteCards]:
        """The spare cards are enough for every failure that is promised."""
        labels = self._fibres.graph.labels
        standing = self._standing
        counts = (
            x.tolist() for x in (standing.router.sites, standing.working, self._protection.spare)
        )
        return {
            labels[v]: {"working": working, "spare": spare}
            for v, working, spare in zip(*counts, strict=True)
        }

    @property
    def spare(self) -> int:
        """The spare cards at all sites together."""
        return int(self._protection.spare.sum())

    @property
    def spare_bound(self) -> int:
        """With these sites and working routes, no fewer spare cards would do."""
        return self._protection.bound

    @property
    def spare_proved(self) -> bool:
        """Whether the spare cards meet their bound."""
        return self.spare_bound >= self.spare

    @property
    def spare_is_rough(self) -> bool:
        """Whether losses of several regenerators were too many to try, and got a safe number."""
        return self._protection.is_rough

    @functools.cached_property
    def loads(self) -> dict[Pair, int]:
        """The standing lightpaths on each link that has any, the busiest first."""
        loads = self._standing.loads
        there = [link.arcs[0] for link in whole_links(self._fibres)]
        return self._by_link(np.maximum(loads[there], loads[self._fibres.back[there]]))

    @functools.cached_property
    def worst_loads(self) -> dict[Pair, int]:
        """The same in the worst promised failure for each link, or while nothing fails."""
        return self._by_link(self._protection.worst)

    @property
    def fibre_pairs(self) -> dict[Pair, int]:
        """How many each link needs for its worst load. With spectrum assigned, it may need more."""
        return {link: -(-load // self.channels) for link, load in self.worst_loads.items()}

    def _by_link(self, loads: Ints) -> dict[Pair, int]:
        labels = self._fibres.graph.labels
        links = whole_links(self._fibres)
        busiest = np.argsort(-loads, kind="stable")[: np.count_nonzero(loads)].tolist()
        return {(labels[links[i].u], labels[links[i].v]): int(loads[i]) for i in busiest}

    def gnpy_requests(self) -> dict[str, Any]:
        """Each working lightpath as a path request with its route, for GNPy's own planning."""
        network = self._fibres.network
        reach = self._fibres.reach
        system = require_requests(network, reach)
        (reach,) = find_modes(network, reach.transceiver, [str(reach.mode)])
        requests: list[dict[str, Any]] = []
        for d, ((a, b), count) in enumerate(self._by_pair(self._served).items()):
            for segment in self._standing.routes(d)[0].segments:
                name = f"{len(requests) + 1}: {a} - {b}"
                requests += system.path_requests(name, segment.path, reach, count)
        return {"path-request": requests}

    def gnpy_inputs(self) -> dict[str, dict[str, Any]]:
        """The "network" and the "sim-params" that ``gnpy-path-request`` needs beside those."""
        return require_requests(self._fibres.network, self._fibres.reach).inputs

    def routes(self, pairs: Sequence[Pair] | None = None) -> Iterator[tuple[Pair, list[Route]]]:
        """Of these demands, or all: the working route, other standing ones, and the backups."""
        number = self._numbers
        waiting = iter(self.demands if pairs is None else pairs)
        while some := list(itertools.islice(waiting, AT_A_TIME)):
            backups = self._protection.backups([number[x] for x in some if x in number])
            for pair in some:
                taken = backups.get(number.get(pair, -1), ())
                others = [_backup(route, after, self.demands[pair]) for route, after in taken]
                yield pair, self.standing_routes(pair) + others

    def standing_routes(self, pair: Pair) -> list[Route]:
        """A demand's routes while nothing fails, the working one first; none if it is unserved."""
        return self._standing.routes(self._numbers[pair]) if pair in self._numbers else []

    @functools.cached_property
    def _numbers(self) -> dict[Pair, int]:
        """Of the served demands."""
        return {pair: d for d, pair in enumerate(self._by_pair(self._served))}

    @property
    def _disjoint(self) -> str | None:
        return self._instance.asked.disjoint if self._instance.k > 1 else None

    @functools.cached_property
    def _standing(self) -> Standing:
        disjoint = self._disjoint_routes if self._disjoint else None
        return Standing(self._instance.lightpaths, self._member, self._served, disjoint)

    @functools.cached_property
    def _protection(self) -> Protection:
        clock = Clock(*self._effort)
        instance = self._instance
        return Protection(self._standing, instance.failures, instance.k - 1, self.channels, clock)

    def _disjoint_routes(self, s: int, t: int, best: Route) -> list[Route]:
        """The best route works, unless it stands in the way of the others."""
        instance = self._instance
        sites_too = self._disjoint == "site"
        routes = routes_around(
            instance.lightpaths, self._member, best, instance.k, sites_too=sites_too
        )
        if len(routes) == instance.k:
            return routes
        from kcd3s.guarantees.disjoint import Disjoint  # which loads its kernels

        guarantee = instance.guarantee(Disjoint)
        apart = guarantee.more_routes(self._member, s, t, []) if guarantee else []
        if len(apart) <= len(routes):
            return routes
        working, *others = sorted(apart, key=lambda route: len(route.segments))
        return [dataclasses.replace(working, purpose="working"), *others]


def _backup(route: Route, after: Taken, lightpaths: int) -> Route:
    shares = collections.Counter[tuple[Hashable, ...]]()
    for failure, count in after:
        shares[(failure.kind, *failure.names)] += count
    parts = tuple(None if count == lightpaths else count for count in shares.values())
    return dataclasses.replace(route, after=tuple(shares), shares=parts)

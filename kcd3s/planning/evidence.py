"""What speaks for or against a placement: breaches, outages and routes."""

from __future__ import annotations

import functools
from collections.abc import Hashable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from kcd3s.errors import counted, name_some
from kcd3s.guarantees.failures import single_failures
from kcd3s.kernels.basics.bits import to_mask
from kcd3s.networks.huts import Hut
from kcd3s.planning.outages import find_outages
from kcd3s.planning.routes import RegeneratorRoutes, pair_of
from kcd3s.planning.setting import Setting
from kcd3s.planning.shortfall import Shortfall, find_shortfall
from kcd3s.planning.signal import Signal
from kcd3s.results import Breach, Outage, Route, Segment
from kcd3s.solving.clock import Clock
from kcd3s.solving.feasibility import find_separator

if TYPE_CHECKING:
    from kcd3s.planning.cards import Cards


class Evidence:
    """About the placement ``sites``. Each part is worked out when it is first asked for."""

    def __init__(self, setting: Setting, sites: frozenset[Hashable]) -> None:
        self.sites = sites
        self.guarantees = setting.asked
        self._setting = setting
        self._fibres = setting.lightpaths.fibres
        self._member = self._fibres.graph.mask(sites)
        self._plain_routes = RegeneratorRoutes(setting.lightpaths, self._member, setting.k)
        self._signal = Signal(self._fibres)

    @property
    def promise(self) -> str:
        """What a valid placement guarantees, in one sentence."""
        k = self._setting.k
        others = [guarantee.promise for guarantee in self._setting.guarantees]
        required = self._setting.required
        pairs = "Every pair of terminals"
        if required.listed is not None:
            pairs = "Every pair with traffic"
        elif self._terminals_are_the_sites:
            pairs = "Every pair of sites"
        losing = f"a route after the loss of any {counted(k - 1, 'regenerator')}"
        first = losing if k > 1 else "a route"
        if required.best_effort and not required.is_paper:
            return f"{pairs} has, as far as any placement can give it, {_listed([first, *others])}."
        if others:
            return (
                f"{pairs} has {first} and, as far as any placement can give it, {_listed(others)}."
            )
        return (
            f"{pairs} keeps {losing}."
            if k > 1
            else f"{pairs} has a route while no regenerator fails."
        )

    @property
    def _terminals_are_the_sites(self) -> bool:
        is_site = [hut is None for _, hut in self._fibres.network.nodes(data="hut")]
        return bool((self._setting.required.terminals == is_site).all())

    @property
    def huts(self) -> list[Hut]:
        """Those of its sites that are huts."""
        return [
            hut
            for site, hut in self._fibres.network.nodes(data="hut")
            if hut and site in self.sites
        ]

    @functools.cached_property
    def shortfall(self) -> Shortfall:
        """What best effort leaves undone, with this placement as with any other."""
        return find_shortfall(self._fibres, self._setting.required, self._setting.k, self._member)

    @functools.cached_property
    def cards(self) -> Cards | None:
        """None without demands."""
        if self._setting.demands is None:
            return None
        from kcd3s.planning.cards import Cards  # which loads its kernels

        return Cards(self._setting, self._member, self._setting.demands)

    @functools.cached_property
    def breach(self) -> Breach | None:
        """None if the placement is valid."""
        others = (x.breach(self._member, Clock()) for x in self._setting.guarantees)
        return self._lost_regenerators() or next(filter(None, others), None) or self.signal_breach

    @functools.cached_property
    def propagated(self) -> list[Segment]:
        """The lightpaths that the plan rests on, with GNPy's margin for each, the least first.

        Empty without an equipment file. A regenerated route can be put together from the routes of
        its ends to one of its regenerators. So those are enough, unless a guarantee asks more of a
        route than to exist.
        """
        if not self._signal.applies:
            return []
        asked = self.guarantees
        limited = asked.disjoint or (asked.max_detour, asked.max_extra_regens) != (None, None)
        pairs = self._required_pairs()
        if self._setting.required.is_paper and not limited:
            pairs = (pair for pair in pairs if self._member[list(pair)].any())
        return self._signal.propagated(route for pair in pairs for route in self._routes(*pair))

    @property
    def signal_breach(self) -> Breach | None:
        """The weakest of ``propagated``, if GNPy fails it."""
        return self._signal.breach(self.propagated[0]) if self.propagated else None

    def _lost_regenerators(self) -> Breach | None:
        graph = self._fibres.reach_graph
        k = self._setting.k
        if (found := find_separator(self._setting.required, k, self._member)) is None:
            return None
        failed = graph.sites(found.failed)
        cut_off = graph.sites(found.cut_off)
        pair = tuple(graph.labels[v] for v in found.pair)
        if failed:
            lost = f"the regenerator{'s' if len(failed) > 1 else ''} at {name_some(failed)}"
            reason = f"Losing {lost} cuts off {name_some(cut_off)}."
        elif cut_off:
            reason = f"Even with no failure, it leaves {name_some(cut_off)} cut off."
        else:
            reason = f"It needs at least {counted(k, 'site')}."
        if pair:
            reason += f" {pair[0]} and {pair[1]} then have no route."
        in_order = tuple(sorted(failed, key=graph.index.__getitem__))
        return Breach(
            guarantee="regenerators", reason=reason, failed=in_order, pair=pair, cut_off=cut_off
        )

    @property
    def connects(self) -> bool:
        """Whether every required pair has a route while nothing fails."""
        return find_separator(self._setting.required, 1, self._member) is None

    @functools.cached_property
    def outages(self) -> list[Outage]:
        """Each single fibre cut and site outage after which two remaining sites have no route."""
        failures = single_failures(self._fibres)
        return find_outages(self._fibres, self._setting.required, failures, self._member)

    @functools.cached_property
    def risk_outages(self) -> list[Outage]:
        """The same for the risk groups."""
        return find_outages(self._fibres, self._setting.required, self._setting.risks, self._member)

    @property
    def short_pairs(self) -> list[tuple[Hashable, Hashable, int]]:
        """The pairs to which even all allowed sites gave under k disjoint routes: how many."""
        if not self.guarantees.disjoint:
            return []
        from kcd3s.guarantees.disjoint import Disjoint

        labels = self._fibres.graph.labels
        (disjoint,) = (x for x in self._setting.guarantees if isinstance(x, Disjoint))
        return [(labels[s], labels[t], count) for s, t, count in disjoint.short_pairs()]

    def routes(self, source: Hashable, target: Hashable) -> list[Route]:
        """Routes that show every promise; without guarantees, k that share no regenerator.

        For a pair with traffic, they are those that its cards are counted on.
        """
        s, t = pair_of(self._fibres, source, target)
        demands = self.cards.demands if self.cards else {}
        if self.cards and (source, target) in demands:
            _, routes = next(self.cards.routes([(source, target)]))
        elif (target, source) in demands:
            return [route.reversed() for route in self.routes(target, source)]
        else:
            routes = self._routes(s, t)
        return list(map(self._signal.with_margins, routes))

    def _routes(self, s: int, t: int) -> list[Route]:
        routes: list[Route] = []
        for guarantee in reversed(self._setting.guarantees):  # the most demanding first
            routes += guarantee.more_routes(self._member, s, t, routes)
        routes = routes or self._plain_routes.between(s, t)
        return routes + self._plain_routes.more_routes(s, t, routes)

    def all_routes(self) -> Iterator[tuple[tuple[Hashable, Hashable], list[Route]]]:
        """Each required pair once with its routes; or, if there are demands, each of those."""
        if self.cards:
            for pair, routes in self.cards.routes():
                yield pair, list(map(self._signal.with_margins, routes))
            return
        labels = self._fibres.graph.labels
        for s, t in self._required_pairs():
            yield (labels[s], labels[t]), self.routes(labels[s], labels[t])

    @property
    def owed_pairs(self) -> int:
        """How many pairs require a route while nothing fails."""
        required = self._setting.required
        to_itself = 0 if required.listed is not None else int(required.terminals.sum())
        return (int(np.bitwise_count(required.pairs).sum()) - to_itself) // 2

    def _required_pairs(self) -> Iterator[tuple[int, int]]:
        for s, partners in enumerate(self._setting.required.pairs):
            later = np.flatnonzero(to_mask(partners, len(self._member))[s + 1 :]) + s + 1
            yield from ((s, t) for t in later.tolist())


def _listed(promises: list[str]) -> str:
    *others, last = promises
    return f"{'; '.join(others)}; and {last}" if others else last

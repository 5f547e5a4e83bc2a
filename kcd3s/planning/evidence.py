"""What speaks for or against a placement: breaches, outages and routes."""

from __future__ import annotations

import functools
import math
from collections.abc import Hashable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from kcd3s.clock import USUAL_EFFORT, Clock, Effort
from kcd3s.errors import counted, name_some
from kcd3s.instance import Instance
from kcd3s.kernels.basics.bits import to_mask
from kcd3s.networks.demands import Pair
from kcd3s.networks.failures import single_failures
from kcd3s.networks.huts import Hut
from kcd3s.planning.outages import find_outages
from kcd3s.planning.routes import RegeneratorRoutes, pair_of
from kcd3s.planning.shortfall import Shortfall, find_shortfall
from kcd3s.planning.signal import Signal
from kcd3s.results import Breach, Outage, Route, Segment

if TYPE_CHECKING:
    from kcd3s.planning.cards import Cards


class Evidence:
    """What speaks for or against a placement. Each part is worked out when it is first asked for.

    A plan has it as ``plan.evidence``, and ``Request.examine`` gives it for any sites.

    Attributes:
        sites: The placement.
        guarantees: What was asked beyond k.
        instance: The whole request as arrays, for kcd3s's own use.

    Examples:
        >>> evidence = kcd3s.Request(nx.cycle_graph(6), 1, kcd3s.Reach(hops=2)).examine([0, 2])
        >>> evidence.breach is None, len(evidence.outages)
        (True, 7)
    """

    def __init__(
        self, setting: Instance, sites: frozenset[Hashable], effort: Effort = USUAL_EFFORT
    ) -> None:
        self._effort = effort
        self.sites = sites
        self.guarantees = setting.asked
        self.instance = setting
        self._connectivity = setting.connectivity
        self._fibres = setting.fibres
        self._member = self._fibres.graph.mask(sites)

    @functools.cached_property
    def _plain_routes(self) -> RegeneratorRoutes:
        instance = self.instance
        return RegeneratorRoutes(instance.lightpaths, self._member, instance.k)

    @functools.cached_property
    def _signal(self) -> Signal:
        return Signal(self._fibres)

    @property
    def promise(self) -> str:
        """What a valid placement guarantees, in a sentence or two."""
        instance = self.instance
        k = instance.k
        others = [guarantee.promise for guarantee in instance.guarantees]
        after_losses = f"a route after the loss of any {counted(k - 1, 'regenerator')}"
        if instance.required.best_effort and not self._connectivity.asks_for_kcd3s:
            first = self._served_in_words
            others = [after_losses, *others] if k > 1 else others
        elif k > 1:
            first = f"Every pair {self._pairs_in_words} keeps {after_losses}."
        else:
            first = f"Every pair {self._pairs_in_words} has a route while no regenerator fails."
        if not others:
            return first
        return f"{first} A pair also has {_listed(others)}, wherever some placement allows that."

    @property
    def _served_in_words(self) -> str:
        served = self.owed_pairs
        asked = served + self._connectivity.unservable_pairs
        if served == asked:
            return f"Every pair {self._pairs_in_words} has a route while nothing fails."
        verb = "has" if served == 1 else "have"
        pairs = f"{counted(asked, 'pair')} {self._pairs_in_words}"
        return f"{served:,} of {pairs} {verb} a route; no placement serves more."

    @property
    def _pairs_in_words(self) -> str:
        """What the required pairs are called, after the word "pairs"."""
        question = self.instance.question
        if question.options["only_demands"]:
            return "with traffic"
        if question.pairs_beyond_terminals:
            return "of terminals or with traffic"
        return "of terminals" if len(question.terminals) < len(question.network) else "of sites"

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
        return find_shortfall(self._connectivity, self._member)

    @functools.cached_property
    def cards(self) -> Cards | None:
        """None without demands."""
        if self.instance.demands is None:
            return None
        from kcd3s.planning.cards import Cards  # which loads its kernels

        return Cards(self.instance, self._member, self.instance.demands, self._effort)

    @functools.cached_property
    def breach(self) -> Breach | None:
        """Why the placement is not valid, or None if it is."""
        return self.model_breach or self.signal_breach

    @functools.cached_property
    def model_breach(self) -> Breach | None:
        """The same by the reach alone, without asking GNPy to propagate the lightpaths."""
        if self._member[self.instance.required.allowed].all():  # the guarantees' own yardstick
            return self._lost_regenerators()
        others = (x.breach(self._member, Clock()) for x in self.instance.guarantees)
        return self._lost_regenerators() or next(filter(None, others), None)

    @functools.cached_property
    def propagated(self) -> list[Segment]:
        """The lightpaths that the plan rests on, with GNPy's margin for each, the least first.

        Empty without an equipment file. A regenerated route can be put together from the routes of
        its ends to one of its regenerators. So those are enough, unless a guarantee asks more of a
        route than to exist.
        """
        if not self._signal.applies:
            return []
        limited = self.guarantees.disjoint or any(
            x.limits_a_route for x in self.instance.guarantees
        )
        pairs = self._required_pairs()
        if self._connectivity.asks_for_kcd3s and not limited:
            pairs = (pair for pair in pairs if self._member[list(pair)].any())
        return self._signal.propagated(route for pair in pairs for route in self._routes(*pair))

    @property
    def signal_breach(self) -> Breach | None:
        """The weakest of ``propagated``, if GNPy fails it."""
        return self._signal.breach(self.propagated[0]) if self.propagated else None

    def _lost_regenerators(self) -> Breach | None:
        graph = self._fibres.graph
        k = self.instance.k
        if (found := self._connectivity.find_separator(self._member)) is None:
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
        return self._connectivity.find_separator(self._member, 1) is None

    @functools.cached_property
    def outages(self) -> list[Outage]:
        """Each single fibre cut and site outage after which two remaining sites have no route.

        More than 12 like failures in a row are listed once, as are those along a drawn cable
        between two sites that have a name.
        """
        return self.outages_within(math.inf)[0]

    def outages_within(self, seconds: float) -> tuple[list[Outage], bool]:
        """List the ``outages`` that are found in that time, and say whether those are all."""
        if "outages" in vars(self):
            return self.outages, True
        failures = single_failures(self._fibres)
        found, is_whole = find_outages(self._connectivity, failures, self._member, Clock(seconds))
        if is_whole:
            self.outages = found
        return found, is_whole

    @functools.cached_property
    def risk_outages(self) -> list[Outage]:
        """The same for the risk groups."""
        return find_outages(self._connectivity, self.instance.risks, self._member, Clock())[0]

    @property
    def short_pairs(self) -> list[tuple[Hashable, Hashable, int]]:
        """The pairs to which even all allowed sites gave under k disjoint routes: how many."""
        if not self.guarantees.disjoint or self.instance.k == 1:
            return []
        from kcd3s.guarantees.disjoint import Disjoint

        labels = self._fibres.graph.labels
        disjoint = self.instance.guarantee(Disjoint)
        short = disjoint.short_pairs() if disjoint else []
        return [(labels[s], labels[t], count) for s, t, count in short]

    def routes(self, source: Hashable, target: Hashable) -> list[Route]:
        """Routes that show every promise; without guarantees, k that share no regenerator.

        For a pair with traffic, they are those that its cards are counted on. Where those miss a
        limit on detours or regenerations, a route that meets it follows them.
        """
        s, t = pair_of(self._fibres, source, target)
        demands = self.cards.demands if self.cards else {}
        if self.cards and (source, target) in demands:
            routes = self._within_limits(*next(self.cards.routes([(source, target)])))
        elif (target, source) in demands:
            return [route.reversed() for route in self.routes(target, source)]
        else:
            routes = self._routes(s, t)
        return list(map(self._signal.with_margins, routes))

    def _within_limits(self, pair: Pair, routes: list[Route]) -> list[Route]:
        """A demand's routes, and one without cards for each limit that its standing ones miss."""
        s, t = pair_of(self._fibres, *pair)
        standing = [route for route in routes if not route.after]
        more: list[Route] = []
        for guarantee in self.instance.guarantees if routes else ():
            if guarantee.limits_a_route:
                more += guarantee.more_routes(self._member, s, t, standing + more)
        return routes + more

    def _routes(self, s: int, t: int) -> list[Route]:
        routes: list[Route] = []
        for guarantee in reversed(self.instance.guarantees):  # the most demanding first
            routes += guarantee.more_routes(self._member, s, t, routes)
        routes = routes or self._plain_routes.between(s, t)
        return routes + self._plain_routes.more_routes(s, t, routes)

    def all_routes(self) -> Iterator[tuple[tuple[Hashable, Hashable], list[Route]]]:
        """Each required pair once with its routes; or, if there are demands, each of those."""
        if self.cards:
            for pair, routes in self.cards.routes():
                yield pair, list(map(self._signal.with_margins, self._within_limits(pair, routes)))
            return
        labels = self._fibres.graph.labels
        for s, t in self._required_pairs():
            yield (labels[s], labels[t]), self.routes(labels[s], labels[t])

    @property
    def owed_pairs(self) -> int:
        """How many pairs require a route while nothing fails."""
        required = self.instance.required
        to_itself = 0 if required.listed is not None else int(required.terminals.sum())
        return (int(np.bitwise_count(self._connectivity.pairs).sum()) - to_itself) // 2

    def _required_pairs(self) -> Iterator[tuple[int, int]]:
        for s, partners in enumerate(self._connectivity.pairs):
            later = np.flatnonzero(to_mask(partners, len(self._member))[s + 1 :]) + s + 1
            yield from ((s, t) for t in later.tolist())


def _listed(promises: list[str]) -> str:
    *others, last = promises
    return f"{', '.join(others)}, and {last}" if others else last

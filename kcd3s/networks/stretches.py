"""The failures along a stretch of cable with no regenerator on it, which are nearly one failure.

A cut anywhere along it leaves each of its terminals hanging on one of its two ends, just as the cut
next to the other end does. So the two outermost failures tell all that happens to pairs with an
end elsewhere. Only two terminals on either side of the cut need a further look.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from kcd3s.connectivity.walks import Scenario, Walks, as_arrays
from kcd3s.kernels.arrays import Mask
from kcd3s.kernels.connectivity.walks import NOBODY
from kcd3s.networks.chains import Chain, Chains
from kcd3s.networks.failures import Failure


class Series(NamedTuple):
    """Failures of one kind, in their order along a chain."""

    failures: list[int]
    chain: Chain | None = None

    @property
    def outermost(self) -> list[int]:
        return self.failures[:: max(1, len(self.failures) - 1)]


class Stretches:
    """Of some failures, which are known by their numbers."""

    def __init__(self, walks: Walks, failures: Sequence[Failure]) -> None:
        self._walks = walks
        self._fibres = fibres = walks.fibres
        self._chains = Chains(fibres)
        self.scenarios = [Scenario(x.arcs, x.sites) for x in failures]
        self.arrays = as_arrays(self.scenarios)
        links = self._chains.links
        self._link_of_hut = {hut: i for i, link in enumerate(links) for hut in link.huts}
        link_of_arc = {link.arcs[0]: i for i, link in enumerate(links)}
        self._cuts: dict[int, int] = {}  # by link
        self._outages: dict[int, int] = {}  # by site
        self._others: list[int] = []
        self._short_loops: dict[int, bool] = {}  # by the first link of a chain
        for f, failure in enumerate(failures):
            if failure.kind == "fibre":
                self._cuts[link_of_arc[failure.arcs[0]]] = f
            elif failure.kind == "site":
                self._outages[failure.sites[0]] = f
            else:
                self._others.append(f)

    def series(self, is_end: Mask) -> Iterator[Series]:
        """Stretches end at these sites, which must include the regenerators."""
        huts = np.flatnonzero(is_end & self._fibres.is_hut).tolist()
        is_alone = {self._link_of_hut[hut] for hut in huts}
        alone = dict(self._outages)
        for whole in self._chains.all:
            for chain in whole.cut_at(is_end, is_alone):
                if self._cuts:
                    yield Series([self._cuts[link] for link in chain.links], chain)
                if inner := [alone.pop(v) for v in chain.sites[1:-1] if v in alone]:
                    yield Series(inner, chain)
        for link in self._chains.links if alone else ():  # each of its huts takes it down
            if huts := [alone.pop(hut) for hut in link.huts]:
                yield Series(huts[:1])
        yield from (Series([f]) for f in (*alone.values(), *self._others))

    def between(self, series: Series, member: Mask) -> list[int]:
        """The failures between the outermost two, unless those two speak for them."""
        if len(series.failures) < 3 or series.chain is None or self._is_settled(series, member):
            return []
        return series.failures[1:-1]

    def _is_settled(self, series: Series, member: Mask) -> bool:
        walks = self._walks
        assert series.chain is not None
        sites, links = series.chain
        if len(self._fibres.directions) > 1:
            return False
        if links[0] in self._chains.bridges:
            return True
        inner = sites[1:-1]
        if walks.allowed[inner].any() and not walks.allowed[[sites[0], sites[-1]]].all():
            return False  # with all allowed sites, a route might turn on both sides of a cut
        terminals = [v for v in inner if walks.terminals[v]]
        if len(terminals) < 2:
            return True
        # Each outermost failure leaves one terminal further from the rest than any other does.
        routing = walks.placed.place(member)
        roots = set()
        for f, in_order in zip(series.outermost, (terminals, terminals[::-1]), strict=True):
            farthest = next(v for v in in_order if v not in self.scenarios[f].dead)
            roots.add(routing.enter(self.scenarios[f]).first_regenerator(farthest))
        is_one_group = len(roots) == 1 and NOBODY not in roots
        return is_one_group or self._is_on_a_short_loop(links[0])

    def _is_on_a_short_loop(self, number: int) -> bool:
        """Whether one lightpath could go all the way round, and so join any two of its sites."""
        if number not in self._short_loops:
            fibres = self._fibres
            link = self._chains.links[number]
            cut = Scenario([*link.arcs, *fibres.back[link.arcs].tolist()])
            around = self._walks.best.enter(cut).distances(link.u, fibres.limit)[link.v]
            self._short_loops[number] = around + fibres.lengths[link.arcs].sum() <= fibres.limit
        return self._short_loops[number]

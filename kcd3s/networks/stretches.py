"""Failures, grouped by the stretch of cable along which they lie.

A stretch is a chain of links with no branch point inside it. Any failure along it leaves two dead
ends, into which no lightpath goes unless it ends there. So its failures differ only for the routes
that begin, end or are regenerated inside it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from kcd3s.kernels.arrays import Mask
from kcd3s.networks.chains import Chain, Chains
from kcd3s.networks.failures import Failure
from kcd3s.networks.fibres import Fibres


class Stretch(NamedTuple):
    """The numbers of the failures along a chain, in their order along it."""

    chain: Chain
    cuts: list[int]
    outages: list[int]  # of its inner sites
    hut_outages: list[list[int]]  # by link; each of them takes that link down


class Series(NamedTuple):
    """Failures of one kind in their order along a chain, or a single failure without one."""

    failures: list[int]
    chain: Chain | None = None

    @property
    def outermost(self) -> list[int]:
        return self.failures[:: max(1, len(self.failures) - 1)]

    @property
    def inner_sites(self) -> list[int]:
        return self.chain.sites[1:-1] if self.chain else []

    @property
    def _width(self) -> int:
        """The links that each failure takes: one for a cut, and two for an outage."""
        return len(self.chain.links) - len(self.failures) + 1 if self.chain else 0

    def part(self, first: int, last: int) -> Series:
        """Return the failures from one place to another, with the part of the chain they take."""
        if self.chain is None:
            return self
        sites, links = self.chain
        end = last + self._width
        return Series(
            self.failures[first : last + 1], Chain(sites[first : end + 1], links[first:end])
        )

    def cut_at(self, is_end: Sequence[bool]) -> Iterator[Series]:
        """Yield its parts between these sites. The outage of such a site is a part of its own."""
        sites = self.inner_sites
        first = 0
        for place in range(len(self.failures) - 1):
            if any(is_end[v] for v in sites[place : place + self._width]):
                yield self.part(first, place)
                first = place + 1
        yield self.part(first, len(self.failures) - 1)


class Stretches:
    """Groups some failures, which are known by their numbers."""

    def __init__(self, fibres: Fibres, failures: Sequence[Failure]) -> None:
        self.chains = Chains(fibres)
        self._is_hut = fibres.is_hut
        links = self.chains.links
        self._link_of_hut = {hut: i for i, link in enumerate(links) for hut in link.huts}
        link_of_arc = {link.arcs[0]: i for i, link in enumerate(links)}
        self._cuts: dict[int, int] = {}  # by link
        self._outages: dict[int, int] = {}  # by site
        self._others: list[int] = []
        for f, failure in enumerate(failures):
            if failure.kind == "fibre":
                self._cuts[link_of_arc[failure.arcs[0]]] = f
            elif failure.kind == "site":
                self._outages[failure.sites[0]] = f
            else:
                self._others.append(f)

    def between(self, is_end: Mask) -> tuple[list[Stretch], list[int]]:
        """Return the stretches that end at these sites, and the failures that lie along none.

        A link with such a site in one of its huts is a stretch of its own.
        """
        huts_at_ends = np.flatnonzero(is_end & self._is_hut).tolist()
        is_alone = {self._link_of_hut[hut] for hut in huts_at_ends}
        left = dict(self._outages)

        def take_outages(sites: list[int]) -> list[int]:
            return [left.pop(v) for v in sites if v in left]

        stretches = []
        for whole in self.chains.all:
            for chain in whole.cut_at(is_end, is_alone):
                cuts = [self._cuts[link] for link in chain.links if link in self._cuts]
                huts = [take_outages(self.chains.links[link].huts) for link in chain.links if left]
                stretches.append(Stretch(chain, cuts, take_outages(chain.sites[1:-1]), huts))
        return stretches, [*left.values(), *self._others]

    def turning_points(self, allowed: Mask) -> Mask:
        """Mark the first allowed site along a chain, from each end that is not allowed itself.

        A route may go into a dead end as far as that site and back, but gains nothing beyond it.
        """
        is_first = np.zeros_like(allowed)
        for chain in () if allowed.all() else self.chains.all:
            if sites := [v for v in chain.sites if allowed[v]]:
                is_first[[sites[0], sites[-1]]] = True
        return is_first

    def series(self, is_end: Mask) -> Iterator[Series]:
        """Yield each stretch's cuts and its outages apart. One hut stands for all on its link."""
        stretches, others = self.between(is_end)
        for chain, cuts, outages, _ in stretches:
            yield from (Series(failures, chain) for failures in (cuts, outages) if failures)
        huts = sorted(x[0] for stretch in stretches for x in stretch.hut_outages if x)
        yield from (Series([f]) for f in (*huts, *others))

    def alike(self, is_stop: Mask) -> list[list[int]]:
        """Group the failures that do the same to all routes whose stops are among these sites."""
        stretches, others = self.between(is_stop & ~self._is_hut)
        groups = [[f] for f in others]
        for _, cuts, outages, hut_outages in stretches:
            groups.append(sorted([*cuts, *outages, *(f for huts in hut_outages for f in huts)]))
        return sorted(filter(None, groups))

"""Routes from a reach graph: for any required pairs, and more quickly for a k-CD3S."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from kcd3s.clock import Clock
from kcd3s.connectivity.protocol import Connectivity, FailureCheck, Separator
from kcd3s.connectivity.routes import Routes
from kcd3s.kernels.arrays import BitRows, Graph, Ints, Mask, ints, mask
from kcd3s.kernels.basics.bits import to_bits, to_mask
from kcd3s.kernels.connectivity.groups import (
    PARTS,
    PARTS_NEEDLESSLY,
    Groups,
    Sight,
    count_lacking,
    find_groups,
    lacking_pair,
    list_partners,
    new_groups,
)
from kcd3s.networks.failures import Failure
from kcd3s.networks.fibres import Fibres
from kcd3s.networks.indexed import IndexedGraph
from kcd3s.networks.required import RequiredPairs, pairs_as_bits
from kcd3s.networks.validity import find_separation, parted_pair

if TYPE_CHECKING:
    from kcd3s.connectivity.tabled_cuts import Cuts


def reach_table(graph: IndexedGraph) -> BitRows:
    """Return each site's reach, itself included."""
    sites = np.arange(graph.n)
    tails = np.concatenate([sites, np.repeat(sites, graph.degree)])
    return pairs_as_bits(graph.n, tails, np.concatenate([sites, graph.adj]))


class TabledRoutes(Routes):
    """The routes through some groups of regenerators, by the reach that ``sight`` has."""

    def __init__(self, sight: Sight, groups: Groups) -> None:
        self._sight = sight
        self._groups = groups

    def partners(self, v: int) -> Mask:
        partners = np.zeros_like(self._sight.alive)
        list_partners(self._sight, v, self._groups, partners)
        return to_mask(partners, len(self._sight.near))

    def best_served(self, among: Mask) -> Mask:
        served = self._groups.served[: self._groups.size[0]] & to_bits(among)
        if not len(served):
            return mask(len(among))
        return to_mask(served[np.bitwise_count(served).sum(axis=1).argmax()], len(among))

    def unharmed(self, v: int, pairs: BitRows, among: Mask, candidates: Mask) -> Mask:
        sites = np.flatnonzero(candidates)
        lacking = ints(len(sites))
        sight = self._sight._replace(required=pairs)
        count_lacking(sight, sites, to_bits(among), self._groups, sight.alive * 0, lacking)
        unharmed = mask(len(among))
        unharmed[sites[lacking == 0]] = True
        return unharmed


class Tabled(Connectivity):
    """Reads routes from ``graph``. If ``for_failures`` is given, that one tries the failures."""

    def __init__(
        self,
        fibres: Fibres,
        required: RequiredPairs,
        graph: IndexedGraph,
        for_failures: Connectivity | None = None,
    ) -> None:
        super().__init__(fibres, required)
        self.graph = graph
        self._for_failures = for_failures

    @functools.cached_property
    def near(self) -> BitRows:
        return reach_table(self.graph)

    @functools.cached_property
    def _words(self) -> Graph:
        sites, words = self.near.nonzero()
        ptr = np.searchsorted(sites, np.arange(self.graph.n + 1))
        return Graph(ptr.astype(np.uint32), words.astype(np.uint32))

    def sight(self, pairs: BitRows | None = None) -> Sight:
        """Return the intact network for the kernels. A failure must not change its ``near``."""
        everyone = to_bits(~mask(self.graph.n))
        terminals = to_bits(self.required.terminals)
        pairs = self.pairs if pairs is None else pairs
        return Sight(self.near, self._words, everyone, terminals, pairs, ints())

    def routes(self, member: Mask, lost: Sequence[int] = ()) -> TabledRoutes:
        working = member.copy()
        working[list(lost)] = False
        sight = self.sight(self.required.asked)
        groups = new_groups(len(member))
        find_groups(sight, to_bits(working), groups)
        return TabledRoutes(sight, groups)

    def _routed(self, member: Mask) -> BitRows:
        routes = self.routes(member)
        routed = np.zeros_like(self.near)
        for v in np.flatnonzero(self.required.terminals).tolist():
            routed[v] = to_bits(routes.partners(v))
        return routed

    @property
    def are_in_direct_reach(self) -> bool:
        return not (self.required.asked & ~self.near).any()

    def _has_kcd3s(self) -> bool:
        return find_separation(self.graph, self.required.k, self.required.allowed) is None

    @property
    def reach_degree(self) -> float:
        return len(self.graph.adj) / self.graph.n

    @property
    def places(self) -> Ints:
        return np.arange(self.graph.n)

    def reach_among(self, states: Ints) -> BitRows:
        return self.near

    def _find_separator(self, member: Mask, k: int) -> Separator | None:
        if find_separation(self.graph, k, member) is None:  # a k-CD3S serves any pairs
            return None
        best_effort = self.required.best_effort
        cuts = self.cuts(Clock(), k)
        for losing in cuts.separating_losses(member, PARTS_NEEDLESSLY if best_effort else PARTS):
            failed = mask(len(member))
            failed[losing.lost[: losing.depth[0]]] = True
            routes = TabledRoutes(cuts.sight, cuts.placed)
            cut_off = routes.cut_off(self.pairs, self.required.terminals)
            if best_effort:
                return Separator(failed, cut_off, next(cuts.parted_pairs()))
            room = np.zeros_like(cuts.sight.alive)
            return Separator(failed, cut_off, lacking_pair(cuts.sight, 0, cuts.placed, room))
        return None

    def cuts(self, clock: Clock, k: int | None = None) -> Cuts:
        """Return the source of the constraints on lost regenerators, for one thread."""
        from kcd3s.connectivity.tabled_cuts import Cuts  # which loads its kernels

        return Cuts(self, k or self.required.k, clock)

    def graph_among(self, sites: Ints) -> Tabled:
        return self

    def under(self, failures: Sequence[Failure]) -> FailureCheck:
        if self._for_failures:
            return self._for_failures.under(failures)
        from kcd3s.connectivity.tabled_failures import TabledFailures  # which loads its kernels

        return TabledFailures(self, failures)


class Dense(Tabled):
    """For required pairs that come to a k-CD3S, whose definition needs no table of pairs."""

    @functools.cached_property
    def asks_for_kcd3s(self) -> bool:
        return True

    @functools.cached_property
    def pairs(self) -> BitRows:
        return self.required.asked

    def _find_separator(self, member: Mask, k: int) -> Separator | None:
        if (separation := find_separation(self.graph, k, member)) is None:
            return None
        return Separator(*separation, parted_pair(self.graph, member, *separation))

    def cuts(self, clock: Clock, k: int | None = None) -> Cuts:
        from kcd3s.connectivity.dense_cuts import VertexCuts  # which loads its kernels

        return VertexCuts(self, k or self.required.k, clock)

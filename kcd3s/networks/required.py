"""Which pairs of sites require a route, and which of them have one."""

from __future__ import annotations

import dataclasses
import functools
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from kcd3s.kernels.arrays import BitRows, Graph, IntRows, Mask, MaskRows, ints, mask
from kcd3s.kernels.basics.bits import bit_rows, to_bits, to_mask
from kcd3s.kernels.connectivity.groups import (
    Groups,
    Sight,
    count_lacking,
    find_groups,
    keep_unparted,
    list_partners,
    new_groups,
)
from kcd3s.networks.fibres import Fibres
from kcd3s.networks.indexed import IndexedGraph

if TYPE_CHECKING:
    from kcd3s.connectivity.walks import Walks


def _as_bits(n: int, tails: IntRows, heads: IntRows) -> BitRows:
    rows = bit_rows(n, n)
    np.bitwise_or.at(rows, (tails, heads >> 6), np.uint64(1) << (heads & 63).astype(np.uint64))
    return rows


@dataclass(frozen=True, eq=False)
class RequiredPairs:
    """All pairs of the ``terminals``, or only those ``listed``. The ``allowed`` sites may relay.

    With ``best_effort``, a pair requires a route only where all the allowed sites would give it
    one. ``is_paper`` says that this comes to a k-CD3S, for which there are quicker ways.
    """

    reach_graph: IndexedGraph  # without links, where routes are ``walked``
    allowed: Mask
    terminals: Mask
    listed: IntRows | None = None  # a pair in each row
    best_effort: bool = False
    is_paper: bool = False
    walked: Fibres | None = None  # whose routes are found by ``walks``, with no reach graph

    @classmethod
    def to_all(cls, reach_graph: IndexedGraph, allowed: Mask) -> RequiredPairs:
        return cls(reach_graph, allowed, ~mask(reach_graph.n), is_paper=True)

    @functools.cached_property
    def walks(self) -> Walks:
        """For one thread at a time."""
        from kcd3s.connectivity.walks import Walks  # which loads scipy

        assert self.walked is not None
        return Walks(self.walked, self.allowed, self.terminals)

    def on_foot(self, fibres: Fibres) -> RequiredPairs:
        """The same pairs, with their routes found by walks."""
        if self.walked:
            return self
        unlinked = fibres.graph.relinked(ints(0))
        return dataclasses.replace(self, reach_graph=unlinked, is_paper=False, walked=fibres)

    @functools.cached_property
    def near(self) -> BitRows:
        """Each site's reach, itself included."""
        sites = np.arange(self.reach_graph.n)
        tails = np.concatenate([sites, np.repeat(sites, self.reach_graph.degree)])
        return _as_bits(self.reach_graph.n, tails, np.concatenate([sites, self.reach_graph.adj]))

    @functools.cached_property
    def asked(self) -> BitRows:
        """Each site's partners, whether or not any placement could join them."""
        if self.listed is None:
            asked = bit_rows(len(self.terminals), len(self.terminals))
            asked[self.terminals] = to_bits(self.terminals)
            return asked
        return _as_bits(self.reach_graph.n, self.listed.ravel(), self.listed[:, ::-1].ravel())

    @functools.cached_property
    def pairs(self) -> BitRows:
        """Each site's partners to which it requires a route while nothing fails."""
        if self.is_paper or not self.best_effort:
            return self.asked
        return self.asked & self.routed(self.allowed)

    @property
    def unservable_pairs(self) -> int:
        """How many of the pairs that are asked for no placement could join."""
        return int(np.bitwise_count(self.asked & ~self.pairs).sum()) // 2

    @property
    def are_in_direct_reach(self) -> bool:
        """Whether all the pairs that are asked for are."""
        if not self.walked:
            return not (self.asked & ~self.near).any()
        from kcd3s.connectivity.walks import INTACT, as_arrays

        needs = self.walks.needs(self.asked, needlessly=False, only_routable=False)
        nobody = mask(len(self.allowed))
        return not any(self.walks.partings(nobody, needs, as_arrays([INTACT]), ints(1)))

    def matrix(self) -> MaskRows:
        """``pairs`` as a table of all sites by all."""
        bits = self.pairs.view(np.uint8)
        return np.unpackbits(bits, axis=1, count=self.reach_graph.n, bitorder="little").view(
            np.bool_
        )

    def routed(self, member: Mask) -> BitRows:
        """The sites to which each terminal has a route."""
        if self.walked:
            return self.walks.routed(member)
        sight = self.sight(self.asked)
        groups = groups_of(sight, member)
        routed = np.zeros_like(self.near)
        for v in np.flatnonzero(self.terminals).tolist():
            list_partners(sight, v, groups, routed[v])
        return routed

    @functools.cached_property
    def _words(self) -> Graph:
        sites, words = self.near.nonzero()
        ptr = np.searchsorted(sites, np.arange(self.reach_graph.n + 1))
        return Graph(ptr.astype(np.uint32), words.astype(np.uint32))

    def sight(self, pairs: BitRows | None = None) -> Sight:
        """Of the intact network. It shares ``near``, which a failure must not change."""
        everyone = to_bits(~mask(self.reach_graph.n))
        pairs = self.pairs if pairs is None else pairs
        return Sight(self.near, self._words, everyone, to_bits(self.terminals), pairs, ints())


def groups_of(sight: Sight, member: Mask) -> Groups:
    groups = new_groups(len(member))
    find_groups(sight, to_bits(member), groups)
    return groups


def living_terminals(sight: Sight) -> Mask:
    return to_mask(sight.alive & sight.terminals, len(sight.near))


def cut_off(sight: Sight, groups: Groups, among: Mask) -> Mask:
    """Some of these sites, without which the others have all the routes that they require.

    Those that the best group serves stay, and then those that lack the fewest routes.
    """
    bits = to_bits(among)
    served = groups.served[: groups.size[0]] & bits
    kept = np.zeros_like(bits)
    if len(served):
        kept = served[np.bitwise_count(served).sum(axis=1).argmax()].copy()
    others = np.flatnonzero(among & ~to_mask(kept, len(among)))
    lacking = ints(len(others))
    room = np.zeros_like(bits)
    count_lacking(sight, others, bits, groups, room, lacking)
    keep_unparted(sight, others[np.argsort(lacking, kind="stable")], kept, groups, room)
    return among & ~to_mask(kept, len(among))

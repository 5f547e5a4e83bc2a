"""Tables of lightpaths between the places that matter: the terminals and the allowed sites."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np

from kcd3s.connectivity.protocol import Connectivity
from kcd3s.errors import InputError
from kcd3s.kernels.arrays import BitRows, FloatRows, Index, IntRows, Ints, Mask, MaskRows, ShortRows
from kcd3s.kernels.basics.bits import bit_rows, to_bits, to_mask
from kcd3s.limits import MAX_TABLE_SITES
from kcd3s.networks.lightpaths import Lightpaths


def hop_table(near: BitRows, member: Mask, sources: Ints) -> ShortRows:
    """The fewest lightpaths from each source to each site, or NO_ROUTE."""
    from kcd3s.kernels.traffic.hops import count_hops  # which loads its kernel

    hops = np.empty((len(sources), len(member)), np.uint16)
    count_hops(near, to_bits(member), sources, hops, bit_rows(3, len(member)))
    return hops


class Stops:
    """Stop i is at ``sites[i]``. A hut has a further stop for its second heading, after those.

    The ``idle_huts`` get no stop.
    """

    def __init__(
        self,
        connectivity: Connectivity,
        purpose: str,
        most: int = MAX_TABLE_SITES,
        idle_huts: Sequence[int] = (),
    ) -> None:
        self._connectivity = connectivity
        self.sites: Ints = connectivity.places[~np.isin(connectivity.places, idle_huts)]
        fibres = connectivity.fibres
        huts = np.flatnonzero(fibres.is_hut[self.sites])
        if len(self.sites) - len(huts) > most:
            raise InputError(
                f"{purpose} is limited to networks of {most:,} sites. On a detailed "
                "map, choose the buildings with --terminals and --candidates"
            )
        self.has_huts = len(huts) > 0
        self.owner: Ints = np.concatenate([np.arange(len(self.sites)), huts])  # a place in sites
        self.flip: Ints = self.owner.copy()  # the stop with the other heading
        self.flip[huts] = len(self.sites) + np.arange(len(huts))
        self.site_of: Ints = self.sites[self.owner]
        self.states: Ints = self.site_of.copy()  # as ``Headings`` numbers them
        if self.has_huts:
            self.states[len(self.sites) :] = fibres.headings.flip[self.sites[huts]]
        self.number = np.full(fibres.graph.n, -1)  # by site: its first stop
        self.number[self.sites] = np.arange(len(self.sites))

    def __len__(self) -> int:
        return len(self.owner)

    def renumbered(self, demands: IntRows) -> IntRows:
        """With stops in the place of their two ends."""
        return np.column_stack([self.number[demands[:, :2]], demands[:, 2]])

    def owners(self, stops: Index) -> Index:
        """The places in ``sites`` of these stops, each once."""
        return np.unique(self.owner[stops]).astype(np.uint32) if self.has_huts else stops

    def required_pairs(self) -> MaskRows:
        is_required = np.zeros((len(self), len(self)), np.bool_)
        n = len(self.number)
        for i in np.flatnonzero(self._connectivity.required.terminals[self.sites]).tolist():
            partners: Mask = to_mask(self._connectivity.pairs[self.sites[i]], n)
            is_required[i, : len(self.sites)] = partners[self.sites]
        return is_required

    @functools.cached_property
    def near(self) -> BitRows:
        """The stops that one lightpath leads to from each, itself included."""
        return self._connectivity.reach_among(self.states)

    def shortest_lengths(self, lightpaths: Lightpaths) -> FloatRows:
        """Return the lightpaths' lengths in links or km, which are infinite out of reach."""
        if lightpaths.fibres.has_huts:
            return np.array(list(lightpaths.fibres.lightpath_lengths(self.states)))
        return lightpaths.shortest_lengths(self.sites)

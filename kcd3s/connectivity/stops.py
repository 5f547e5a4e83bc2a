"""Tables of lightpaths between the places that matter: the terminals and the allowed sites."""

from __future__ import annotations

import functools
from collections.abc import Iterator

import numpy as np

from kcd3s.errors import InputError
from kcd3s.kernels.arrays import BitRows, FloatRows, Floats, Index, IntRows, Ints, Mask, MaskRows
from kcd3s.kernels.basics.bits import bit_rows, to_bits, to_mask
from kcd3s.limits import MAX_TABLE_SITES
from kcd3s.networks.lightpaths import Lightpaths
from kcd3s.networks.required import RequiredPairs


def sites_that_matter(required: RequiredPairs) -> Ints:
    """Where routes are walked, light only passes the others, so tables can leave them out."""
    if required.walked is None:
        return np.arange(len(required.allowed))
    return np.flatnonzero(required.allowed | required.terminals)


class Stops:
    """Stop i is at ``sites[i]``. A hut has a further stop for its second heading, after those."""

    def __init__(self, required: RequiredPairs, purpose: str, most: int = MAX_TABLE_SITES) -> None:
        self._required = required
        self.sites = sites_that_matter(required)
        if len(self.sites) > most:
            raise InputError(
                f"{purpose} is limited to networks of {most:,} sites. On a detailed "
                "map, choose the buildings with --terminals and --candidates"
            )
        fibres = required.walked
        huts = np.flatnonzero(fibres.is_hut[self.sites]) if fibres else np.arange(0)
        self.has_huts = len(huts) > 0
        self.owner: Ints = np.concatenate([np.arange(len(self.sites)), huts])  # a place in sites
        self.flip: Ints = self.owner.copy()  # the stop with the other heading
        self.flip[huts] = len(self.sites) + np.arange(len(huts))
        self.site_of: Ints = self.sites[self.owner]
        self.states: Ints = self.site_of.copy()  # as ``Headings`` numbers them
        if fibres:
            self.states[len(self.sites) :] = fibres.headings.flip[self.sites[huts]]
        self.number = np.full(len(required.allowed), -1)  # by site: its first stop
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
        for i in np.flatnonzero(self._required.terminals[self.sites]).tolist():
            partners: Mask = to_mask(self._required.pairs[self.sites[i]], n)
            is_required[i, : len(self.sites)] = partners[self.sites]
        return is_required

    def _rows(self) -> Iterator[Floats]:
        fibres = self._required.walked
        assert fibres is not None
        for stop, state in enumerate(self.states.tolist()):
            lengths = fibres.headings.lengths_from(state, fibres.directions)[self.states]
            lengths[stop] = 0.0
            yield lengths

    @functools.cached_property
    def near(self) -> BitRows:
        """The stops that one lightpath leads to from each, itself included."""
        if self._required.walked is None:
            return self._required.near
        near = bit_rows(len(self), len(self))
        for stop, lengths in enumerate(self._rows()):
            near[stop] = to_bits(lengths < np.inf)
        return near

    def shortest_lengths(self, lightpaths: Lightpaths) -> FloatRows:
        """Of all lightpaths: in links if the reach is, else in km. Infinite out of reach."""
        if self._required.walked is None:
            return lightpaths.shortest_lengths()
        return np.array(list(self._rows()))

"""Which pairs of sites require a route, and which sites may regenerate for them."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np

from kcd3s.kernels.arrays import BitRows, IntRows, Ints, Mask, mask
from kcd3s.kernels.basics.bits import bit_rows, to_bits


def pairs_as_bits(n: int, tails: Ints, heads: Ints) -> BitRows:
    """Return a table in which each tail's row holds its heads."""
    rows = bit_rows(n, n)
    np.bitwise_or.at(rows, (tails, heads >> 6), np.uint64(1) << (heads & 63).astype(np.uint64))
    return rows


@dataclass(frozen=True, eq=False)
class RequiredPairs:
    """Pairs that must keep a route after the loss of any k - 1 regenerators."""

    k: int
    allowed: Mask  # the sites that may have a regenerator
    terminals: Mask  # the sites that require any route
    listed: IntRows | None = None  # a pair in each row; without any, all pairs of terminals
    best_effort: bool = False  # a pair requires no more than all the allowed sites would give it
    needs_k_sites: bool = False  # as the paper's definition does, even with all pairs in reach

    @classmethod
    def of_kcd3s(cls, k: int, allowed: Mask) -> RequiredPairs:
        """Return the paper's requirement, for all pairs."""
        return cls(k, allowed, ~mask(len(allowed)), needs_k_sites=True)

    @functools.cached_property
    def asked(self) -> BitRows:
        """Each site's partners, whether or not any placement could join them."""
        n = len(self.terminals)
        if self.listed is not None:
            return pairs_as_bits(n, self.listed.ravel(), self.listed[:, ::-1].ravel())
        asked = bit_rows(n, n)
        asked[self.terminals] = to_bits(self.terminals)
        return asked

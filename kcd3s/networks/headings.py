"""The states of a signal: one at each site, and two at a hut, where it cannot turn round."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np

from kcd3s.kernels.arrays import Floats, Graph, Ints, Mask, ints, mask
from kcd3s.kernels.networks.headings import (
    NO_ARC,
    Arrivals,
    Ways,
    find_arrivals,
    new_arrivals,
    trace_arrival,
)


class Headings:
    """Site v has state v. The second states of the huts follow those of all the sites."""

    def __init__(self, links: Graph, back: Ints, limit: float, is_hut: Mask) -> None:
        n = len(is_hut)
        huts = np.flatnonzero(is_hut)
        second = n + np.arange(len(huts))
        first_arc = links.ptr[huts].astype(np.int64)
        self.site_of: Ints = np.concatenate([np.arange(n), huts])
        self.flip: Ints = self.site_of.copy()
        self.flip[huts] = second
        leaves_by = np.full(len(self.site_of), NO_ARC)
        leaves_by[huts] = first_arc
        leaves_by[second] = first_arc + 1
        state_after = links.adj.astype(np.int64)
        state_after[back[first_arc]] = (
            second  # it came from the first side, and leaves by the other
        )
        self.ways = Ways(links, back, float(limit), state_after, self.site_of, leaves_by, self.flip)
        self.nowhere = mask(n)

    @functools.cached_property
    def _arrivals(self) -> Arrivals:
        return new_arrivals(self.ways)

    def lengths_from(self, state: int, directions: Sequence[Floats]) -> Floats:
        """Of the lightpath to each state; infinite unless all the directions are in reach."""
        lengths = []
        for direction in directions:
            find_arrivals(self.ways, direction, state, self.nowhere, self._arrivals)
            lengths.append(self._arrivals.distance.copy())
        there: Floats = np.where(np.isfinite(lengths).all(axis=0), lengths[0], np.inf)
        return there

    def path(self, lengths: Floats, start: int, end: int) -> list[int]:
        """The arcs of the shortest lightpath between two states, the last one first."""
        arcs = ints(len(lengths))
        tree = self._arrivals.tree
        count = trace_arrival(self.ways, lengths, start, end, self.nowhere, tree, arcs)
        path: list[int] = arcs[:count].tolist()
        return path

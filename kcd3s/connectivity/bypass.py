"""A quick first look at failures, on a network most of whose places are huts without a regenerator.

Light only passes such a hut, so the two spans at it can be taken as one. That leaves a placement
all its routes, and a walk then takes no longer than it would without those huts.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator

import numpy as np

from kcd3s.clock import Clock
from kcd3s.connectivity.walks import Routing, Walks, charge
from kcd3s.kernels.arrays import Ints, Mask
from kcd3s.kernels.connectivity.partings import Needs, Scenarios
from kcd3s.networks.fibres import Fibres


class Bypass:
    """The network as one placement uses it. Sites keep their numbers, and scenarios theirs."""

    def __init__(self, walks: Walks, member: Mask, scenarios: Scenarios) -> None:
        self.member = member.copy()
        fibres = walks.fibres
        is_passed = fibres.is_hut & ~member
        arcs, arc_of = _joined_arcs(fibres, is_passed)
        lengths = np.bincount(arc_of, fibres.lengths).astype(np.float64)
        self._walks = Walks(fibres.rewired(arcs, lengths, ~is_passed), ~is_passed, walks.terminals)
        # No placement gives more routes than a reach without end over the spans that are in reach.
        is_barred = np.bincount(arc_of, fibres.lengths > fibres.limit) > 0
        endless = fibres.rewired(arcs, np.where(is_barred, np.inf, 0.0), ~is_passed)
        self._walks.best = Routing(endless).place(~is_passed)
        joined = scenarios.arcs._replace(adj=arc_of[scenarios.arcs.adj].astype(np.uint32))
        self._scenarios = scenarios._replace(arcs=joined)

    def suspects(self, needs: Needs, order: Ints, clock: Clock) -> Iterator[int]:
        """Yield each scenario that parts a pair which counts, and perhaps some others."""
        tick = functools.partial(charge, self._walks, clock)
        for f, _, _ in self._walks.partings(self.member, needs, self._scenarios, order, tick):
            yield f


def _joined_arcs(fibres: Fibres, is_passed: Mask) -> tuple[Ints, Ints]:
    """Return the joined arcs, each as tail * n + head, and the number of each old arc's new one."""
    heads = fibres.graph.adj.astype(np.int64)
    first_out = fibres.graph.ptr[heads].astype(np.int64)
    onward = first_out + (fibres.back == first_out)  # out of a hut by its other side
    last = np.where(is_passed[heads], onward, np.arange(len(heads)))
    while (last != last[last]).any():
        last = last[last]
    ends = heads[last]
    arcs, arc_of = np.unique(ends[fibres.back] * fibres.graph.n + ends, return_inverse=True)
    return arcs, arc_of

"""All that makes a set valid, as sources of violated rows.

Every requirement is monotone: another site never breaks it. So a failing set, grown until any
further site would mend it, gives a row: one of the sites left out is needed.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from kcd3s.kernels.arrays import Floats, Mask
from kcd3s.networks.indexed import IndexedGraph
from kcd3s.solving.clock import Clock
from kcd3s.solving.covering import Covering
from kcd3s.solving.cuts import CLEARLY_SHORT, Cuts
from kcd3s.solving.rows import Row

LEVELS = (0.001, 0.2, 0.45)  # a fractional solution is rounded up from each of these in turn


class RowSource(Protocol):
    quick: bool  # enough so to be asked about fractional solutions too

    def violated_by(self, member: Mask, clock: Clock) -> list[Row]:
        """Some rows that the members violate: none only if they meet the requirement.

        It spends its work on the clock, and may end in ``clock.check()``.
        """


class Requirements:
    """Being a k-CD3S, and the ``others``, whose rows are dear and so are kept in the covering."""

    def __init__(
        self,
        graph: IndexedGraph,
        covering: Covering,
        clock: Clock,
        others: Sequence[RowSource] = (),
    ) -> None:
        self.cuts = Cuts(graph, covering.k, clock)
        self.others = others
        self._covering = covering
        self._clock = clock

    def violated_by(self, member: Mask) -> list[Row]:
        """The members must dominate."""
        return self.cuts.violated_by(member) or self.others_violated_by(member)

    def others_violated_by(self, member: Mask, *, quick_only: bool = False) -> list[Row]:
        with self._covering.checking:
            for source in self.others:
                if (source.quick or not quick_only) and (
                    rows := source.violated_by(member, self._clock)
                ):
                    self._covering.learn(rows)
                    return rows
        return []

    def violated_by_fractions(self, x: Floats) -> list[Row]:
        rows = self.cuts.violated_by_fractions(x)
        for level in LEVELS if self.others else ():
            found = self.others_violated_by(x > level, quick_only=True)
            rows += [row for row in found if np.sum(x[row.sites]) < row.demand - CLEARLY_SHORT]
        return rows

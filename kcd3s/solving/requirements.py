"""All that makes a set valid, as sources of violated rows.

Every requirement is monotone: another site never breaks it. So a failing set, grown until any
further site would mend it, gives a row: one of the sites left out is needed.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol, runtime_checkable

import numpy as np

from kcd3s.kernels.arrays import Floats, Mask
from kcd3s.networks.owed import Owed
from kcd3s.solving.clock import Clock
from kcd3s.solving.covering import Covering
from kcd3s.solving.cuts import CLEARLY_SHORT, Cuts
from kcd3s.solving.rows import Row
from kcd3s.solving.vertex_cuts import VertexCuts

LEVELS = (0.001, 0.2, 0.45)  # a fractional solution is rounded up from each of these in turn


class RowSource(Protocol):
    quick: bool  # enough so to be asked about fractional solutions too

    def violated_by(self, member: Mask, clock: Clock) -> list[Row]:
        """Some rows that the members violate: none only if they meet the requirement.

        It spends its work on the clock, and may end in ``clock.check()``.
        """


@runtime_checkable
class Foreseeing(Protocol):
    """A source whose check is dear on a large graph, but which can guess most of its rows."""

    def likely_rows(self, member: Mask | None, clock: Clock) -> list[Row]:
        """That these members seem to violate; or without any, that many sets would."""


def cuts_of(owed: Owed, k: int, clock: Clock) -> Cuts:
    return VertexCuts(owed, k, clock) if owed.is_paper else Cuts(owed, k, clock)


class Requirements:
    """The cuts, and the ``others``, whose rows are dear and so are kept in the covering.

    The searches' kernels can keep a k-CD3S connected by themselves. For anything else they need
    rows: what they find is then checked by ``others_violated_by``.
    """

    def __init__(
        self, owed: Owed, covering: Covering, clock: Clock, others: Sequence[RowSource] = ()
    ) -> None:
        self.owed = owed
        self.cuts = cuts_of(owed, covering.k, clock)
        self.others = others
        self.is_plain = owed.is_paper and not others
        self._covering = covering
        self._clock = clock

    def on(self, clock: Clock) -> Requirements:
        """For another thread, or another limit."""
        return Requirements(self.owed, self._covering, clock, self.others)

    def violated_by(self, member: Mask) -> list[Row]:
        """The members must dominate."""
        rows = self.cuts.violated_by(member) if self.owed.is_paper else []
        return rows or self.others_violated_by(member)

    def others_violated_by(self, member: Mask, *, quick_only: bool = False) -> list[Row]:
        """All but the vertex cuts of a k-CD3S."""
        rows = [] if self.owed.is_paper or quick_only else self.cuts.violated_by(member)
        with self._covering.checking:
            for source in self.others:
                if not rows and (source.quick or not quick_only):
                    rows = source.violated_by(member, self._clock)
            self._covering.learn(rows)
        return rows

    @property
    def foreseeing(self) -> list[Foreseeing]:
        return [source for source in self.others if isinstance(source, Foreseeing)]

    def violated_by_fractions(self, x: Floats) -> list[Row]:
        rows = self.cuts.violated_by_fractions(x)
        for level in LEVELS if self.others else ():
            found = self.others_violated_by(x > level, quick_only=True)
            rows += [row for row in found if np.sum(x[row.sites]) < row.demand - CLEARLY_SHORT]
        return rows

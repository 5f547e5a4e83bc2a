"""All that makes a set valid, as sources of violated constraints.

Every requirement is monotone: another site never breaks it. So a failing set, grown until any
further site would mend it, gives a constraint: one of the sites left out is needed.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from kcd3s.clock import Clock
from kcd3s.connectivity.constraints import Constraint, ConstraintSource
from kcd3s.connectivity.tabled import Tabled
from kcd3s.connectivity.tabled_cuts import CLEARLY_SHORT
from kcd3s.kernels.arrays import Floats, Mask
from kcd3s.solving.covering import Covering

LEVELS = (0.001, 0.2, 0.45)  # a fractional solution is rounded up from each of these in turn


class Requirements:
    """The cuts, and the ``others``, whose constraints are dear and so are kept in the covering.

    The searches' kernels can keep a k-CD3S connected by themselves. For anything else they need
    constraints: what they find is then checked by ``others_violated_by``.
    """

    def __init__(
        self,
        connectivity: Tabled,
        covering: Covering,
        clock: Clock,
        others: Sequence[ConstraintSource] = (),
    ) -> None:
        self._connectivity = connectivity
        self.cuts = connectivity.cuts(clock)
        self.others = others
        self.is_plain = self.cuts.are_kept_by_searches and not others
        self._covering = covering
        self._clock = clock

    def on(self, clock: Clock) -> Requirements:
        """For another thread, or another limit."""
        return Requirements(self._connectivity, self._covering, clock, self.others)

    def violated_by(self, member: Mask) -> list[Constraint]:
        """The members must dominate."""
        constraints = self.cuts.violated_by(member) if self.cuts.are_kept_by_searches else []
        return constraints or self.others_violated_by(member)

    def others_violated_by(self, member: Mask, *, quick_only: bool = False) -> list[Constraint]:
        """All but the vertex cuts of a k-CD3S."""
        skips_cuts = self.cuts.are_kept_by_searches or quick_only
        constraints = [] if skips_cuts else self.cuts.violated_by(member)
        with self._covering.checking:
            for source in self.others:
                if not constraints and (source.quick or not quick_only):
                    constraints = source.violated_by(member, self._clock)
            self._covering.learn(constraints)
        return constraints

    @property
    def seed_sources(self) -> list[ConstraintSource]:
        return [source for source in self.others if source.has_seeds]

    def violated_by_fractions(self, x: Floats) -> list[Constraint]:
        constraints = self.cuts.violated_by_fractions(x)
        for level in LEVELS if self.others else ():
            found = self.others_violated_by(x > level, quick_only=True)
            constraints += [
                constraint
                for constraint in found
                if np.sum(x[constraint.sites]) < constraint.rhs - CLEARLY_SHORT
            ]
        return constraints

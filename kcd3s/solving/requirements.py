"""All that makes a set valid, as sources of violated constraints.

Every requirement is monotone: another site never breaks it. So a failing set, grown until any
further site would mend it, gives a constraint: one of the sites left out is needed.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol, runtime_checkable

import numpy as np

from kcd3s.clock import Clock
from kcd3s.connectivity.constraints import Constraint
from kcd3s.connectivity.dense_cuts import VertexCuts
from kcd3s.connectivity.tabled_cuts import CLEARLY_SHORT, Cuts
from kcd3s.kernels.arrays import Floats, Mask
from kcd3s.networks.required import RequiredPairs
from kcd3s.solving.covering import Covering

LEVELS = (0.001, 0.2, 0.45)  # a fractional solution is rounded up from each of these in turn


class ConstraintSource(Protocol):
    quick: bool  # enough so to be asked about fractional solutions too

    def violated_by(self, member: Mask, clock: Clock) -> list[Constraint]:
        """Some constraints that the members violate: none only if they meet the requirement.

        It spends its work on the clock, and may end in ``clock.check()``.
        """


@runtime_checkable
class SeedSource(Protocol):
    """A source that is slow to check on a large graph, but can guess most of its constraints."""

    def seed_constraints(self, member: Mask | None, clock: Clock) -> list[Constraint]:
        """That these members seem to violate; or without any, that many sets would."""


def cuts_of(required: RequiredPairs, k: int, clock: Clock) -> Cuts:
    return VertexCuts(required, k, clock) if required.is_paper else Cuts(required, k, clock)


class Requirements:
    """The cuts, and the ``others``, whose constraints are dear and so are kept in the covering.

    The searches' kernels can keep a k-CD3S connected by themselves. For anything else they need
    constraints: what they find is then checked by ``others_violated_by``.
    """

    def __init__(
        self,
        required: RequiredPairs,
        covering: Covering,
        clock: Clock,
        others: Sequence[ConstraintSource] = (),
    ) -> None:
        self.required = required
        self.cuts = cuts_of(required, covering.k, clock)
        self.others = others
        self.is_plain = required.is_paper and not others
        self._covering = covering
        self._clock = clock

    def on(self, clock: Clock) -> Requirements:
        """For another thread, or another limit."""
        return Requirements(self.required, self._covering, clock, self.others)

    def violated_by(self, member: Mask) -> list[Constraint]:
        """The members must dominate."""
        constraints = self.cuts.violated_by(member) if self.required.is_paper else []
        return constraints or self.others_violated_by(member)

    def others_violated_by(self, member: Mask, *, quick_only: bool = False) -> list[Constraint]:
        """All but the vertex cuts of a k-CD3S."""
        constraints = [] if self.required.is_paper or quick_only else self.cuts.violated_by(member)
        with self._covering.checking:
            for source in self.others:
                if not constraints and (source.quick or not quick_only):
                    constraints = source.violated_by(member, self._clock)
            self._covering.learn(constraints)
        return constraints

    @property
    def seed_sources(self) -> list[SeedSource]:
        return [source for source in self.others if isinstance(source, SeedSource)]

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

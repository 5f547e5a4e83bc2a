"""Sources of constraints, as a stage of the search needs them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from kcd3s.clock import Clock
from kcd3s.connectivity.constraints import Constraint, Constraints, ConstraintSource
from kcd3s.kernels.arrays import Ints, Mask, mask


class TooFewSitesError(Exception):
    """A constraint cannot be met among the chosen sites. Any of ``sites`` would help."""

    def __init__(self, sites: Ints) -> None:
        self.sites = sites


class Among(ConstraintSource):
    """A source of constraints, for an optimizer that numbers only some of the sites."""

    def __init__(self, source: ConstraintSource, sites: Ints, n: int, seen: Constraints) -> None:
        self.quick = source.quick
        self._source = source
        self._sites = sites
        self._seen = seen
        self._number = np.full(n, -1)
        self._number[sites] = np.arange(len(sites))

    def violated_by(self, member: Mask, clock: Clock) -> list[Constraint]:
        whole = mask(len(self._number))
        whole[self._sites] = member
        constraints = self._source.violated_by(whole, clock)
        self._seen.extend(constraint for constraint in constraints if constraint.proved)
        return self.renumbered(constraints)

    def renumbered(self, constraints: Sequence[Constraint]) -> list[Constraint]:
        numbers = [self._number[constraint.sites] for constraint in constraints]
        short = [x for x, own in zip(constraints, numbers, strict=True) if (own >= 0).sum() < x.rhs]
        if short:
            raise TooFewSitesError(np.concatenate([constraint.sites for constraint in short]))
        return [
            constraint._replace(sites=own[own >= 0].astype(np.uint32))
            for constraint, own in zip(constraints, numbers, strict=True)
        ]


class WithHuts(ConstraintSource):
    """A source that is asked only about placements with a hut: no others can turn in one."""

    def __init__(self, source: ConstraintSource, is_hut: Mask) -> None:
        self._source = source
        self._is_hut = is_hut

    def violated_by(self, member: Mask, clock: Clock) -> list[Constraint]:
        return self._source.violated_by(member, clock) if member[self._is_hut].any() else []

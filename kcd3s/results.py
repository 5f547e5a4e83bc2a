"""What the algorithms return."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Bound:
    """No k-CD3S has fewer than ``size`` sites.

    ``proved`` says that ``size`` is the optimum of the covering problem itself; otherwise it is a
    weaker bound. ``timed_out`` says that the wall clock, not the work budget, ended the proof.
    """

    size: int
    proved: bool
    timed_out: bool = False


@dataclass(frozen=True, kw_only=True)
class Placement:
    """A verified k-CD3S.

    ``cost`` is that of all its sites, existing ones included; without site costs it is ``size``.
    No placement costs less than ``bound``, which is None where the algorithm gives none.
    """

    sites: frozenset[Hashable]
    cost: float
    bound: float | None = None
    timed_out: bool = False
    interrupted: bool = False

    @property
    def size(self) -> int:
        return len(self.sites)

    @property
    def proved(self) -> bool:
        """Whether the cost meets the bound, so that the placement is optimal."""
        return self.bound is not None and self.bound >= self.cost

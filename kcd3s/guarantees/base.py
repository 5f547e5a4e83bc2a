"""What a guarantee offers to the solver and to a planner."""

from __future__ import annotations

import abc

from kcd3s.clock import Clock
from kcd3s.connectivity.constraints import ConstraintSource
from kcd3s.connectivity.protocol import Connectivity
from kcd3s.kernels.arrays import Mask
from kcd3s.results import Breach, Route


class Guarantee(ConstraintSource):
    """Something that each required pair must have. Another regenerator must never break it.

    The defaults are safe for any guarantee. Changing one saves time where it is true.
    """

    is_met_by_paths = False  # whether it is met once every path of the fibre is a route
    limits_a_route = True  # in the intact network, so that a demand's own routes may miss it

    @property
    @abc.abstractmethod
    def promise(self) -> str:
        """What every pair of sites has, such as "a route after any one fibre cut"."""

    @abc.abstractmethod
    def breach(self, member: Mask, clock: Clock) -> Breach | None:
        """Return a pair that lacks it, if any does."""

    @abc.abstractmethod
    def more_routes(self, member: Mask, s: int, t: int, routes: list[Route]) -> list[Route]:
        """Return the routes that a pair needs, beside these, to have it."""

    def relaxed(self, relaxation: Connectivity) -> ConstraintSource | None:
        """Return the same guarantee in that model, if it is much quicker to check there."""
        return None

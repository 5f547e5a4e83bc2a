"""What a guarantee offers to the solver and to a planner."""

from __future__ import annotations

from typing import Protocol

from kcd3s.clock import Clock
from kcd3s.kernels.arrays import Mask
from kcd3s.results import Breach, Route
from kcd3s.solving.requirements import ConstraintSource


class Guarantee(ConstraintSource, Protocol):
    limits_a_route: bool  # in the intact network, so that a working route may miss it

    @property
    def promise(self) -> str:
        """What every pair of sites has, such as "a route after any one fibre cut"."""

    def breach(self, member: Mask, clock: Clock) -> Breach | None:
        """A pair that lacks it."""

    def more_routes(self, member: Mask, s: int, t: int, routes: list[Route]) -> list[Route]:
        """What a pair needs, beside these routes, to have it."""

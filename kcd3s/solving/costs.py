"""Site costs, scaled so that "cheaper" is an exact notion wherever they allow it."""

from __future__ import annotations

import math
import numbers
from collections.abc import Hashable, Mapping
from fractions import Fraction

import numpy as np

from kcd3s.connectivity.constraints import Constraints
from kcd3s.errors import InputError
from kcd3s.kernels.arrays import Floats, Mask
from kcd3s.networks.indexed import IndexedGraph
from kcd3s.solving.covering import Covering

FINEST = 1e-6  # of the dearest site's cost: the solvers' tolerances tell no finer totals apart
SAME = 1e-15  # of a cost: what dividing two floats may be out by


def site_costs(graph: IndexedGraph, costs: Mapping[Hashable, float] | None) -> Floats:
    """The cost of each site; 1 where none is given."""
    cost = np.ones(graph.n)
    graph.mask(costs or ())
    for site, value in (costs or {}).items():
        if not isinstance(value, numbers.Real) or not 0 <= float(value) < 1e100:
            raise InputError(f"the cost of {site!r} must be a number of 0 or more, not {value!r}")
        cost[graph.index[site]] = value
    return cost


def common_step(cost: Floats) -> float | None:
    """The largest unit that divides all these costs (at most 1), unless it is finer than FINEST."""
    parts = 1
    for value in np.unique(cost).tolist():
        ratio = Fraction(value).limit_denominator(round(1 / FINEST))
        parts = math.lcm(parts, ratio.denominator)
        if abs(ratio - value) > SAME * value or parts > 1 / FINEST:
            return None
    return 1 / parts


class Prices:
    """The step between a planner's costs and those of a covering, which are at most 1.

    The ``taken`` sites are paid for in any case.
    """

    def __init__(self, cost: Floats, taken: Mask, allowed: Mask) -> None:
        self._allowed = allowed
        self._paid = math.fsum(cost[taken])
        self._to_pay = np.where(allowed & ~taken, cost, 0.0)
        self.unit = float(self._to_pay.max()) or 1.0

    def new_covering(self, k: int, fewest: int) -> Covering:
        """For sets of at least ``fewest`` sites."""
        cost = self._to_pay / self.unit
        allowed = self._allowed.copy()
        step = common_step(cost)
        # Free sites can only help, so the solvers take them all; the needless ones go afterwards.
        fixed = allowed & (self._to_pay == 0)
        covering = Covering(
            Constraints(), k, cost, fixed, allowed, allowed.copy(), step or FINEST, bool(step)
        )
        covering.prove(float(np.sort(cost[allowed])[:fewest].sum()))
        return covering

    def bound(self, covering: Covering) -> float:
        """No set costs less. Without a common step, the solvers' bound may be a step too high."""
        tolerance = 0.0 if covering.exact else covering.step
        return self._paid + max(0.0, covering.bound - tolerance) * self.unit

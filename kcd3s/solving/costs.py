"""Site costs, scaled so that "cheaper" is an exact notion wherever they allow it."""

from __future__ import annotations

import math
import numbers
from collections.abc import Hashable, Mapping
from fractions import Fraction

import numpy as np

from kcd3s.errors import InputError
from kcd3s.indexed import IndexedGraph
from kcd3s.kernels.jit import Floats

FINEST = 1e-6  # of the dearest site's cost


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
        if abs(ratio - value) > 1e-14 or parts > 1 / FINEST:
            return None
    return 1 / parts

"""A bound on the covering problem from its linear relaxation, without a solver."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kcd3s.kernels.arrays import Choices, ConstraintArrays, Floats
from kcd3s.kernels.jit import kernel, step


class Iterate(NamedTuple):
    x: Floats  # by site
    price: Floats  # by constraint
    ahead: Floats  # x, extrapolated
    load: Floats  # the prices of a site's constraints
    height: Floats  # the number of a site's constraints
    balance: float  # prices are about this much smaller than x


def new_iterate(constraints: ConstraintArrays, cost: Floats, x: Floats) -> Iterate:
    n = len(cost)
    mean_cost = np.cumsum([1e-12, *(cost / n)])[-1]
    height = np.maximum(np.bincount(constraints.sites, minlength=n), 1.0)
    balance = float(0.5 * mean_cost / constraints.rhs.max())
    return Iterate(x, np.zeros(len(constraints.rhs)), np.zeros(n), np.zeros(n), height, balance)


@step
def _move_sites(constraints: ConstraintArrays, choices: Choices, at: Iterate) -> float:
    """Return the Lagrangian bound of the prices."""
    cost, fixed, allowed = choices
    bound = 0.0
    for r in range(len(at.price)):
        if at.price[r] > 0.0:
            bound += constraints.rhs[r] * at.price[r]
            for j in range(constraints.ptr[r], constraints.ptr[r + 1]):
                at.load[constraints.sites[j]] += at.price[r]
    for v in range(len(cost)):
        reduced = cost[v] - at.load[v]
        at.load[v] = 0.0
        if fixed[v] or (allowed[v] and reduced < 0.0):
            bound += reduced
        x = at.x[v] - reduced / (at.balance * at.height[v])
        x = min(max(x, 1.0 if fixed[v] else 0.0), 1.0 if allowed[v] else 0.0)
        at.ahead[v] = 2.0 * x - at.x[v]
        at.x[v] = x
    return bound


@step
def _move_prices(constraints: ConstraintArrays, at: Iterate) -> None:
    for r in range(len(at.price)):
        covered = 0.0
        for j in range(constraints.ptr[r], constraints.ptr[r + 1]):
            covered += at.ahead[constraints.sites[j]]
        change = (
            at.balance
            * (constraints.rhs[r] - covered)
            / (constraints.ptr[r + 1] - constraints.ptr[r])
        )
        at.price[r] = max(0.0, at.price[r] + change)


@kernel
def ascend(constraints: ConstraintArrays, choices: Choices, at: Iterate, rounds: int) -> float:
    """Improve x and the prices (Chambolle-Pock steps); return the best bound met.

    The bound is the Lagrangian value of prices >= 0, so it holds whether or not the steps converge.
    """
    best = 0.0
    for _ in range(rounds):
        best = max(best, _move_sites(constraints, choices, at))
        _move_prices(constraints, at)
    return best

"""The open nodes of a depth-first branch and bound: a stack with one tableau each."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kcd3s.kernels.arrays import Choices, FloatCube, FloatRows, Floats, IntRows, Ints, Mask, ints
from kcd3s.kernels.jit import step
from kcd3s.kernels.proof.simplex import Tableau

GOLDEN = 0.6180339887  # its multiples spread evenly over the unit interval


class Tableaus(NamedTuple):
    """The fields of a Tableau, by depth."""

    table: FloatCube
    objective: Floats
    height: Ints
    basic: IntRows
    level: FloatRows
    norm: FloatRows
    width: Ints
    nonbasic: IntRows
    price: FloatRows
    low: FloatRows
    high: FloatRows
    x: FloatRows


class Nodes(NamedTuple):
    """By depth."""

    bound: Floats
    separated: Mask  # whether the caller has looked for fractional cuts
    branch: Ints  # 2 * site + side of the branch that made it, until its gain is noted; then -1
    parent_objective: Floats
    distance: Floats  # of that branch, in the steepest-edge norm


def new_nodes(depth: int) -> Nodes:
    zeros = np.zeros((3, depth))
    return Nodes(zeros[0], np.zeros(depth, np.bool_), np.full(depth, -1), zeros[1], zeros[2])


def new_tableaus(choices: Choices, depth: int, fixed_cost: float) -> Tableaus:
    """The root has no constraints yet, and every free site at 0."""
    cost, fixed, allowed = choices
    n = len(cost)
    free = np.flatnonzero(allowed & ~fixed)
    height, width = (
        n + n // 4 + 16,
        max(len(free), 1),
    )  # some room for constraints that are not tight
    stack = Tableaus(
        table=np.empty((depth, width, height)),  # touched only as it is used
        objective=np.zeros(depth),
        height=ints(depth),
        basic=np.zeros((depth, height), np.int64),
        level=np.zeros((depth, height)),
        norm=np.zeros((depth, height)),
        width=ints(depth),
        nonbasic=np.zeros((depth, width), np.int64),
        price=np.zeros((depth, width)),
        low=np.zeros((depth, n)),
        high=np.zeros((depth, n)),
        x=np.zeros((depth, n)),
    )
    stack.objective[0] = fixed_cost
    stack.width[0] = len(free)
    stack.nonbasic[0, : len(free)] = free
    # Unequal prices keep the simplex from stalling; bounds use the true costs.
    stack.price[0, : len(free)] = cost[free] + 1e-7 * (free * GOLDEN % 1)
    stack.low[0] = fixed
    stack.high[0] = allowed
    stack.x[0] = fixed
    return stack


@step
def tableau_at(stack: Tableaus, d: int) -> Tableau:
    return Tableau(
        stack.table[d], stack.objective[d:], stack.height[d:], stack.basic[d], stack.level[d],
        stack.norm[d], stack.width[d:], stack.nonbasic[d], stack.price[d], stack.low[d],
        stack.high[d], stack.x[d],
    )  # fmt: skip


@step
def copy_tableau(old: Tableau, new: Tableau) -> None:
    height, width = old.height[0], old.width[0]
    new.objective[0] = old.objective[0]
    new.height[0] = height
    new.width[0] = width
    for j in range(width):
        new.nonbasic[j] = old.nonbasic[j]
        new.price[j] = old.price[j]
        source = old.table[j]
        target = new.table[j]
        for i in range(height):
            target[i] = source[i]
    for i in range(height):
        new.basic[i] = old.basic[i]
        new.level[i] = old.level[i]
        new.norm[i] = old.norm[i]
    for v in range(len(old.x)):
        new.low[v] = old.low[v]
        new.high[v] = old.high[v]
        new.x[v] = old.x[v]

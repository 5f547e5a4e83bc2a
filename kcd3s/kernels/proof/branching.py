"""Depth-first branch and bound on the dense simplex: is there a cover of at most a given cost?

All state is the caller's, so the search can be paused at any node and given more constraints or a
lower cutoff.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kcd3s.kernels.arrays import Choices, ConstraintArrays, FloatRows, Floats, IntCell, ints
from kcd3s.kernels.jit import kernel, step
from kcd3s.kernels.proof.nodes import (
    Nodes,
    Tableaus,
    copy_tableau,
    new_nodes,
    new_tableaus,
    tableau_at,
)
from kcd3s.kernels.proof.simplex import (
    Scratch,
    Tableau,
    add_violated_constraints,
    drop_column,
    drop_loose_constraints,
    priced_bound,
    reoptimize,
)

PAUSED, FOUND, FRACTIONAL, EXHAUSTED, TOO_DEEP = range(5)
SLICE = 200  # pivots between looks at the effort
MOST_ROUNDS = 30  # of adding constraints at one node; the bound holds wherever they end
MARGIN = 1e-4  # past the cutoff, so that the bound is still past it with the true costs
FRACTION = 1e-6  # nearer to 0 or 1 counts as whole


class History(NamedTuple):
    """Gains per distance of past branches, by side and site. The last column is all sites'."""

    gains: FloatRows
    counts: FloatRows


class Progress(NamedTuple):
    depth: IntCell  # of the current node; -1 once there is none
    nodes: IntCell
    effort: IntCell  # table entries updated


class Limits(NamedTuple):
    cutoff: float
    effort: int
    nodes: int
    shallow: int  # nodes above this depth return FRACTIONAL until the caller marks them separated


class Branching(NamedTuple):
    tableaus: Tableaus
    nodes: Nodes
    history: History
    progress: Progress
    scratch: Scratch


def new_branching(choices: Choices, most_depth: int, fixed_cost: float) -> Branching:
    n = len(choices.cost)
    depth = min(int(np.count_nonzero(choices.allowed & ~choices.fixed)), most_depth) + 1
    tableaus = new_tableaus(choices, depth, fixed_cost)
    return Branching(
        tableaus,
        new_nodes(depth),
        History(np.zeros((2, n + 1)), np.zeros((2, n + 1))),
        Progress(ints(), ints(), ints()),
        Scratch(np.zeros(tableaus.level.shape[1]), ints(n), ints(n), np.zeros(n)),
    )


def uprooted(state: Branching, depth: int) -> Branching:
    """A search of the open node at that depth. It shares the history, which is only a guide."""
    tableaus = Tableaus._make(np.empty_like(field) for field in state.tableaus)
    nodes = new_nodes(len(state.nodes.bound))
    for new, old in zip((*tableaus, *nodes), (*state.tableaus, *state.nodes), strict=True):
        new[0] = old[depth]
    scratch = Scratch(*map(np.zeros_like, state.scratch))  # type: ignore[arg-type]
    return Branching(tableaus, nodes, state.history, Progress(ints(), ints(), ints()), scratch)


@step
def _is_cover(constraints: ConstraintArrays, level: Floats) -> bool:
    for r in range(len(constraints.rhs)):
        missing = constraints.rhs[r]
        for p in range(constraints.ptr[r], constraints.ptr[r + 1]):
            missing -= level[constraints.sites[p]] > 0.5
            if missing <= 0:
                break
        if missing > 0:
            return False
    return True


@step
def _rounded_cost(cost: Floats, x: Floats) -> float:
    total = 0.0
    for v in range(len(cost)):
        total += cost[v] * (x[v] > 0.5)
    return total


@step
def _solve_node(
    lp: Tableau, constraints: ConstraintArrays, limits: Limits, effort: IntCell, scratch: Scratch
) -> bool:
    """Pivot and add violated constraints in turn; say no if the effort ran out on the way."""
    for _ in range(MOST_ROUNDS):
        pivots = reoptimize(lp, limits.cutoff + MARGIN, SLICE, scratch.column)
        # Copying a node costs about 3 pivots; the rest is the passes over the constraints and the
        # sites.
        effort[0] += (pivots + 3) * lp.height[0] * lp.width[0]
        effort[0] += 2 * len(constraints.sites) + 100 * len(lp.x)
        if lp.objective[0] > limits.cutoff + MARGIN:
            break
        if effort[0] >= limits.effort and pivots == SLICE:
            return False
        drop_loose_constraints(lp)
        if pivots < SLICE and not add_violated_constraints(lp, constraints, scratch):
            break
    return True


@step
def _note_gain(history: History, nodes: Nodes, depth: int, objective: float) -> None:
    if nodes.branch[depth] >= 0 and nodes.distance[depth] > 0:
        site = nodes.branch[depth] >> 1
        side = nodes.branch[depth] & 1
        gain = (objective - nodes.parent_objective[depth]) / nodes.distance[depth]
        for column in (site, history.gains.shape[1] - 1):
            history.gains[side, column] += gain
            history.counts[side, column] += 1
        nodes.branch[depth] = -1


@step
def _fix_by_reduced_cost(lp: Tableau, reduced: Floats, bound: float, cutoff: float) -> None:
    for j in range(lp.width[0] - 1, -1, -1):
        v = lp.nonbasic[j]
        if v < len(lp.x) and bound + reduced[v] * (1 - 2 * lp.x[v]) > cutoff:
            lp.low[v] = lp.high[v] = lp.x[v]
            drop_column(lp, j)


@step
def _choose(lp: Tableau, history: History) -> tuple[int, float]:
    """The site whose two branches promise the most, and its norm; -1 if all are fixed.

    A branch's promise is its distance in the steepest-edge norm, times the gain per distance seen
    so far for that site and side.
    """
    gains, counts = history
    x = lp.x
    n = len(lp.x)
    best = -1
    norm = np.inf
    most = 0.0
    for v in range(n):  # in case none is fractional, which rounding can cause
        if lp.low[v] < lp.high[v] and (best < 0 or x[v] > x[best]):
            best = v
    for i in range(lp.height[0]):
        v = lp.basic[i]
        if v < n and FRACTION < x[v] < 1 - FRACTION:
            promise = x[v] * (1 - x[v]) / lp.norm[i]
            for side in range(2):
                usual = (gains[side, n] + 1e-3) / (counts[side, n] + 1e-3)
                promise *= (gains[side, v] + usual) / (counts[side, v] + 1)
            if promise > most:
                best = v
                norm = lp.norm[i]
                most = promise
    return best, norm


@step
def _branch(lp: Tableau, nodes: Nodes, depth: int, v: int, side: int, norm: float) -> None:
    lp.low[v] = lp.high[v] = side
    nodes.branch[depth] = 2 * v + side
    nodes.separated[depth] = False
    nodes.parent_objective[depth] = lp.objective[0]
    nodes.distance[depth] = abs(side - lp.x[v]) / np.sqrt(norm)
    for j in range(lp.width[0]):
        if lp.nonbasic[j] == v:
            if lp.x[v] != side:
                lp.x[v] = side
                lp.objective[0] += lp.price[j]
                for i in range(lp.height[0]):
                    lp.level[i] += lp.table[j, i]
            drop_column(lp, j)
            break


@kernel
def explore(state: Branching, constraints: ConstraintArrays, cost: Floats, limits: Limits) -> int:
    """Go on until the effort or the nodes reach their limit; say why it stopped.

    After FOUND, the current node's x rounds to a cover within the cutoff: lower the cutoff or add a
    constraint that excludes it. EXHAUSTED proves that no other such cover exists.
    """
    tableaus, nodes, history, progress, scratch = state
    while progress.depth[0] >= 0:
        depth = progress.depth[0]
        cutoff = limits.cutoff
        lp = tableau_at(tableaus, depth)
        if progress.effort[0] >= limits.effort or progress.nodes[0] >= limits.nodes:
            return PAUSED
        if nodes.bound[depth] > cutoff:  # the cutoff has fallen, or another search has this node
            progress.depth[0] -= 1
            continue
        if not _solve_node(lp, constraints, limits, progress.effort, scratch):
            return PAUSED
        progress.nodes[0] += 1
        # The simplex stops anywhere past the cutoff, so how far past says little.
        _note_gain(history, nodes, depth, min(lp.objective[0], cutoff + 0.1))
        bound = priced_bound(lp, constraints, cost, scratch.reduced)
        nodes.bound[depth] = max(nodes.bound[depth], bound)
        if bound > cutoff or not _is_cover(constraints, lp.high):
            progress.depth[0] -= 1
            continue
        if _rounded_cost(cost, lp.x) <= cutoff and _is_cover(constraints, lp.x):
            return FOUND
        if depth < limits.shallow and not nodes.separated[depth]:
            return FRACTIONAL
        _fix_by_reduced_cost(lp, scratch.reduced, bound, cutoff)
        v, norm = _choose(lp, history)
        if v < 0:
            progress.depth[0] -= 1
            continue
        if depth + 1 == len(nodes.bound):
            return TOO_DEEP
        copy_tableau(lp, tableau_at(tableaus, depth + 1))
        nodes.bound[depth + 1] = nodes.bound[depth]
        for side in range(2):  # the side with the site goes on top, and so first
            _branch(tableau_at(tableaus, depth + side), nodes, depth + side, v, side, norm)
        progress.depth[0] += 1
    return EXHAUSTED

"""Depth-first branch and bound on the dense simplex: is there a cover of at most a given cost?

All state is in the caller's arrays, one slot per open node, so the search can be paused at any node
and given more rows or a lower cutoff.
"""

from __future__ import annotations

import numpy as np

from kcd3s.kernels.jit import (
    FloatCube,
    FloatRows,
    Floats,
    Index,
    IntCube,
    IntRows,
    Ints,
    kernel,
    leaf,
)
from kcd3s.kernels.simplex import (
    BASIC,
    HEIGHT,
    HIGH,
    LEVEL,
    LOW,
    NONBASIC,
    NORM,
    OBJECTIVE,
    PRICE,
    SHAPE,
    WIDTH,
    X,
    add_violated_rows,
    drop_column,
    drop_loose_rows,
    priced_bound,
    reoptimize,
)

PAUSED, FOUND, FRACTIONAL, EXHAUSTED, TOO_DEEP = range(5)
SLICE = 200  # pivots between looks at the effort
DEPTH, NODES, EFFORT = range(3)  # cells of ``counters``
BRANCHED = 2  # cell of a slot's SHAPE row: 2 * site + side of the branch that made it, or -1
PARENT, MOVED, BOUND, SEPARATED = 1, 2, 3, 4  # cells of its OBJECTIVE row


@leaf
def _is_cover(row_ptr: Index, row_sites: Index, k: int, level: Floats) -> bool:
    for r in range(len(row_ptr) - 1):
        count = 0
        for p in range(row_ptr[r], row_ptr[r + 1]):
            count += level[row_sites[p]] > 0.5
            if count >= k:
                break
        if count < k:
            return False
    return True


@leaf
def _copy(tables: FloatCube, ids: IntCube, values: FloatCube, source: int, target: int) -> None:
    for j in range(ids[source, SHAPE, WIDTH]):
        old, new = tables[source, j], tables[target, j]
        for i in range(ids[source, SHAPE, HEIGHT]):
            new[i] = old[i]
    for row in range(ids.shape[1]):
        for i in range(ids.shape[2]):
            ids[target, row, i] = ids[source, row, i]
    for row in range(values.shape[1]):
        for i in range(values.shape[2]):
            values[target, row, i] = values[source, row, i]


@leaf
def _branch(
    table: FloatRows, ids: IntRows, values: FloatRows, v: int, side: int, norm: float
) -> None:
    values[LOW, v] = values[HIGH, v] = side
    ids[SHAPE, BRANCHED] = 2 * v + side
    values[OBJECTIVE, PARENT], values[OBJECTIVE, SEPARATED] = values[OBJECTIVE, 0], 0.0
    values[OBJECTIVE, MOVED] = abs(side - values[X, v]) / np.sqrt(norm)
    for j in range(ids[SHAPE, WIDTH]):
        if ids[NONBASIC, j] == v:
            if values[X, v] != side:
                values[X, v] = side
                values[OBJECTIVE, 0] += values[PRICE, j]
                for i in range(ids[SHAPE, HEIGHT]):
                    values[LEVEL, i] += table[j, i]
            drop_column(table, ids, values, j)
            break


@leaf
def _choose(ids: IntRows, values: FloatRows, n: int, history: FloatRows) -> tuple[int, float]:
    """The site whose two branches promise the most, and its norm; -1 if all are fixed.

    A branch's promise is its distance in the steepest-edge norm, times the gain per distance seen
    so far for that site and side (``history``: sums, then counts; the last column is all sites').
    """
    best, norm, most = -1, np.inf, 0.0
    for v in range(n):  # in case none is fractional, which rounding can cause
        if values[LOW, v] < values[HIGH, v] and (best < 0 or values[X, v] > values[X, best]):
            best = v
    for i in range(ids[SHAPE, HEIGHT]):
        v = ids[BASIC, i]
        if v < n and 1e-6 < values[X, v] < 1 - 1e-6:
            promise = values[X, v] * (1 - values[X, v]) / values[NORM, i]
            for side in range(2):
                usual = (history[side, n] + 1e-3) / (history[2 + side, n] + 1e-3)
                promise *= (history[side, v] + usual) / (history[2 + side, v] + 1)
            if promise > most:
                best, norm, most = v, values[NORM, i], promise
    return best, norm


@kernel
def explore(
    row_ptr: Index,
    row_sites: Index,
    k: int,
    cost: Floats,
    cutoff: float,
    tables: FloatCube,
    ids: IntCube,
    values: FloatCube,
    history: FloatRows,
    counters: Ints,
    effort: int,
    nodes: int,
    shallow: int,
) -> int:
    """Go on until EFFORT (table entries updated) or NODES reaches its limit; say why it stopped.

    After FOUND, the X row of slot DEPTH rounds to a cover within the cutoff: lower the cutoff or
    add a row that excludes it. EXHAUSTED proves that no other such cover exists. Nodes above depth
    ``shallow`` return FRACTIONAL, for the caller to add rows, until it marks them SEPARATED.
    """
    n = len(cost)
    reduced, scratch = np.zeros(n), np.zeros((2, n), np.int64)
    while counters[DEPTH] >= 0:
        if counters[EFFORT] >= effort or counters[NODES] >= nodes:
            return PAUSED
        depth = counters[DEPTH]
        table, names, value = tables[depth], ids[depth], values[depth]
        counters[NODES] += 1
        for _ in range(30):
            pivots = reoptimize(table, names, value, n, cutoff + 1e-4, SLICE)
            counters[EFFORT] += (pivots + 3) * names[SHAPE, HEIGHT] * names[SHAPE, WIDTH]
            counters[EFFORT] += 2 * np.int64(row_ptr[-1]) + 100 * n
            if value[OBJECTIVE, 0] > cutoff + 1e-4:
                break
            if counters[EFFORT] >= effort and pivots == SLICE:
                counters[NODES] -= 1
                return PAUSED
            drop_loose_rows(table, names, value, n)
            if pivots == SLICE:
                continue
            if not add_violated_rows(table, names, value, row_ptr, row_sites, k, n, scratch):
                break
        if names[SHAPE, BRANCHED] >= 0 and value[OBJECTIVE, MOVED] > 0:
            gain = min(value[OBJECTIVE, 0], cutoff + 0.1) - value[OBJECTIVE, PARENT]
            for column in (names[SHAPE, BRANCHED] >> 1, n):
                history[names[SHAPE, BRANCHED] & 1, column] += gain / value[OBJECTIVE, MOVED]
                history[2 + (names[SHAPE, BRANCHED] & 1), column] += 1
            names[SHAPE, BRANCHED] = -1
        bound = priced_bound(names, value, row_ptr, row_sites, k, cost, reduced)
        value[OBJECTIVE, BOUND] = max(value[OBJECTIVE, BOUND], bound)
        if bound > cutoff or not _is_cover(row_ptr, row_sites, k, value[HIGH]):
            counters[DEPTH] -= 1
            continue
        total = 0.0
        for v in range(n):
            total += cost[v] * (value[X, v] > 0.5)
        if total <= cutoff and _is_cover(row_ptr, row_sites, k, value[X]):
            return FOUND
        if depth < shallow and not value[OBJECTIVE, SEPARATED]:
            return FRACTIONAL
        for j in range(names[SHAPE, WIDTH] - 1, -1, -1):
            v = names[NONBASIC, j]
            if v < n and bound + reduced[v] * (1 - 2 * value[X, v]) > cutoff:
                value[LOW, v] = value[HIGH, v] = value[X, v]
                drop_column(table, names, value, j)
        v, norm = _choose(names, value, n, history)
        if v < 0:
            counters[DEPTH] -= 1
            continue
        if depth + 1 == len(tables):
            return TOO_DEEP
        _copy(tables, ids, values, depth, depth + 1)
        _branch(table, names, value, v, 0, norm)
        _branch(tables[depth + 1], ids[depth + 1], values[depth + 1], v, 1, norm)
        counters[DEPTH] += 1
    return EXHAUSTED

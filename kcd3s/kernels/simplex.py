"""A dense dual simplex for the covering relaxation, sized for a few hundred sites.

Variable v < n is a site; n + r is the surplus of row r. ``table[j, i]`` is the change of basic
variable i as nonbasic variable j moves one unit off its bound. Only rows that are nearly tight and
sites that are not fixed are kept, which is what makes a pivot cheap. Nothing here is trusted:
bounds come from ``priced_bound``, which goes back to the original rows.
"""

from __future__ import annotations

import numpy as np

from kcd3s.kernels.jit import FloatRows, Floats, Index, IntRows, leaf

# Rows of ``ids``, and the cells of its SHAPE row.
BASIC, NONBASIC, SHAPE = range(3)
HEIGHT, WIDTH = range(2)
# Rows of ``values``: by basic position, by nonbasic position, by site, and the objective in cell 0.
LEVEL, NORM, COLUMN, PRICE, LOW, HIGH, X, OBJECTIVE = range(8)
TOLERANCE = 1e-7


@leaf
def drop_column(table: FloatRows, ids: IntRows, values: FloatRows, j: int) -> None:
    ids[SHAPE, WIDTH] -= 1
    last = ids[SHAPE, WIDTH]
    ids[NONBASIC, j], values[PRICE, j] = ids[NONBASIC, last], values[PRICE, last]
    for i in range(ids[SHAPE, HEIGHT]):
        table[j, i] = table[last, i]


@leaf
def drop_loose_rows(table: FloatRows, ids: IntRows, values: FloatRows, n: int) -> None:
    for i in range(ids[SHAPE, HEIGHT] - 1, -1, -1):
        if ids[BASIC, i] >= n and values[LEVEL, i] > 0.25:
            ids[SHAPE, HEIGHT] -= 1
            last = ids[SHAPE, HEIGHT]
            ids[BASIC, i] = ids[BASIC, last]
            values[LEVEL, i], values[NORM, i] = values[LEVEL, last], values[NORM, last]
            for j in range(ids[SHAPE, WIDTH]):
                table[j, i] = table[j, last]


@leaf
def _pivot(
    table: FloatRows, ids: IntRows, values: FloatRows, n: int, r: int, q: int, sign: float
) -> None:
    """Swap basic r, which must move in direction ``sign`` to reach its bound, with nonbasic q."""
    height, leaving, entering = ids[SHAPE, HEIGHT], ids[BASIC, r], ids[NONBASIC, q]
    level, norm, column = values[LEVEL], values[NORM], values[COLUMN]
    bound = values[LOW if sign > 0 else HIGH, leaving] if leaving < n else 0.0
    start = values[X, entering] if entering < n else 0.0
    direction, inverse, price = 1.0 - 2.0 * start, 1.0 / table[q, r], values[PRICE, q]
    move = (bound - level[r]) * inverse
    for i in range(height):
        column[i] = table[q, i]
        level[i] += column[i] * move
        table[q, i], norm[i] = 0.0, 1e-9
    level[r] = start + direction * move
    values[OBJECTIVE, 0] += price * move
    # With these three, the one update below also yields the pivot's own row and column.
    column[r] += direction
    table[q, r], values[PRICE, q] = -sign, 0.0
    for j in range(ids[SHAPE, WIDTH]):
        line = table[j]
        factor = line[r] * inverse
        values[PRICE, j] = max(0.0, values[PRICE, j] - price * factor)
        for i in range(height):
            entry = line[i] - factor * column[i]
            line[i] = entry
            norm[i] += entry * entry
    ids[BASIC, r], ids[NONBASIC, q] = entering, leaving
    if leaving < n:
        values[X, leaving] = bound
        if values[LOW, leaving] == values[HIGH, leaving]:
            drop_column(table, ids, values, q)


@leaf
def reoptimize(
    table: FloatRows, ids: IntRows, values: FloatRows, n: int, cutoff: float, limit: int
) -> int:
    """Pivot (steepest edge) until optimal, above the cutoff or at the limit; return the pivots."""
    pivots = 0
    while pivots < limit and values[OBJECTIVE, 0] <= cutoff:
        r, steepest, sign = -1, 0.0, 1.0
        for i in range(ids[SHAPE, HEIGHT]):
            v, level = ids[BASIC, i], values[LEVEL, i]
            below = (values[LOW, v] if v < n else 0.0) - level
            off = max(below, level - values[HIGH, v]) if v < n else below
            if off > TOLERANCE and off * off > steepest * values[NORM, i]:
                r, steepest, sign = i, off * off / values[NORM, i], (1.0 if below > 0 else -1.0)
        if r < 0:
            break
        q, least = -1, np.inf
        for j in range(ids[SHAPE, WIDTH]):
            slope = sign * table[j, r]
            if slope > TOLERANCE and values[PRICE, j] + 1e-9 < least * slope:
                q, least = j, (values[PRICE, j] + 1e-9) / slope
        if q < 0:
            break
        _pivot(table, ids, values, n, r, q, sign)
        pivots += 1
    for i in range(ids[SHAPE, HEIGHT]):
        v = ids[BASIC, i]
        if v < n:
            values[X, v] = min(max(values[LEVEL, i], values[LOW, v]), values[HIGH, v])
    return pivots


@leaf
def add_violated_rows(
    table: FloatRows,
    ids: IntRows,
    values: FloatRows,
    row_ptr: Index,
    row_sites: Index,
    k: int,
    n: int,
    scratch: IntRows,
) -> int:
    """Bring in rows that X violates, as room allows; return how many. ``scratch`` is 2 by n."""
    place, terms = scratch[0], scratch[1]
    height, width = ids[SHAPE, HEIGHT], ids[SHAPE, WIDTH]
    for v in range(n):
        place[v] = 0
    for i in range(height):
        if ids[BASIC, i] < n:
            place[ids[BASIC, i]] = i + 1
    for j in range(width):
        if ids[NONBASIC, j] < n:
            place[ids[NONBASIC, j]] = -j - 1
    i = height
    for r in range(len(row_ptr) - 1):
        surplus = -1.0 * k
        for p in range(row_ptr[r], row_ptr[r + 1]):
            surplus += values[X, row_sites[p]]
            if surplus >= 0.0:
                break
        if surplus > -1e-4 or i == table.shape[1]:
            continue
        count = 0
        for p in range(row_ptr[r], row_ptr[r + 1]):
            if place[row_sites[p]] > 0:
                terms[count] = place[row_sites[p]] - 1
                count += 1
        norm = 1.0
        for j in range(width):
            entry = 0.0
            for t in range(count):
                entry += table[j, terms[t]]
            table[j, i] = entry
            norm += entry * entry
        for p in range(row_ptr[r], row_ptr[r + 1]):
            if place[row_sites[p]] < 0:
                table[-place[row_sites[p]] - 1, i] += 1.0 - 2.0 * values[X, row_sites[p]]
        ids[BASIC, i], values[LEVEL, i], values[NORM, i] = n + r, surplus, norm
        i += 1
    ids[SHAPE, HEIGHT] = i
    return i - height  # type: ignore[no-any-return]


@leaf
def priced_bound(
    ids: IntRows,
    values: FloatRows,
    row_ptr: Index,
    row_sites: Index,
    k: int,
    cost: Floats,
    reduced: Floats,
) -> float:
    """The Lagrangian bound of the current row prices, and each site's reduced cost.

    It holds for any prices >= 0, so rounding errors in the table can only weaken it.
    """
    n, bound = len(cost), 0.0
    for v in range(n):
        reduced[v] = cost[v]
    for j in range(ids[SHAPE, WIDTH]):
        r, price = ids[NONBASIC, j] - n, values[PRICE, j]
        if r >= 0 and 0.0 < price < 1e4:  # a cap keeps the sums' own rounding far below 1e-7
            bound += k * price
            for p in range(row_ptr[r], row_ptr[r + 1]):
                reduced[row_sites[p]] -= price
    for v in range(n):
        bound += reduced[v] * values[LOW if reduced[v] > 0 else HIGH, v]
    return bound

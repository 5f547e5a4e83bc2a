"""A dense dual simplex for the covering relaxation, sized for a few hundred sites.

Variable v < n is a site; n + r is the surplus of row r. Only rows that are nearly tight and sites
that are not fixed are kept, which is what makes a pivot cheap. Nothing here is trusted: bounds come
from ``priced_bound``, which goes back to the original rows.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kcd3s.kernels.arrays import ConstraintArrays, FloatCell, FloatRows, Floats, IntCell, Ints
from kcd3s.kernels.jit import step

TOLERANCE = 1e-7
LOOSE = 0.25  # a row with more surplus is unlikely to bind again soon
VIOLATED = 1e-4  # a row that lacks less is not worth a pivot
HIGHEST_PRICE = 1e4  # keeps the rounding of a bound's own sums far below 1e-7


class Tableau(NamedTuple):
    """``table[j, i]`` is the change of basic variable i as nonbasic j moves 1 off its bound."""

    table: FloatRows
    objective: FloatCell
    height: IntCell  # basic variables
    basic: Ints
    level: Floats
    norm: Floats  # squared, of the steepest edge
    width: IntCell  # nonbasic variables
    nonbasic: Ints
    price: Floats
    low: Floats  # by site
    high: Floats
    x: Floats


class Scratch(NamedTuple):
    column: Floats
    place: Ints  # of a site: i + 1 if basic, -j - 1 if nonbasic, 0 if fixed
    terms: Ints
    reduced: Floats  # each site's reduced cost, after ``priced_bound``


@step
def drop_column(lp: Tableau, j: int) -> None:
    lp.width[0] -= 1
    last = lp.width[0]
    lp.nonbasic[j] = lp.nonbasic[last]
    lp.price[j] = lp.price[last]
    for i in range(lp.height[0]):
        lp.table[j, i] = lp.table[last, i]


@step
def drop_loose_constraints(lp: Tableau) -> None:
    for i in range(lp.height[0] - 1, -1, -1):
        if lp.basic[i] >= len(lp.x) and lp.level[i] > LOOSE:
            lp.height[0] -= 1
            last = lp.height[0]
            lp.basic[i] = lp.basic[last]
            lp.level[i] = lp.level[last]
            lp.norm[i] = lp.norm[last]
            for j in range(lp.width[0]):
                lp.table[j, i] = lp.table[j, last]


@step
def _pivot(lp: Tableau, r: int, q: int, sign: float, column: Floats) -> None:
    """Swap basic r, which must move in direction ``sign`` to reach its bound, with nonbasic q."""
    table = lp.table
    level = lp.level
    norm = lp.norm
    n = len(lp.x)
    height = lp.height[0]
    leaving = lp.basic[r]
    entering = lp.nonbasic[q]
    bound = (lp.low[leaving] if sign > 0 else lp.high[leaving]) if leaving < n else 0.0
    start = lp.x[entering] if entering < n else 0.0
    direction = 1.0 - 2.0 * start
    inverse = 1.0 / table[q, r]
    price = lp.price[q]
    move = (bound - level[r]) * inverse
    for i in range(height):
        column[i] = table[q, i]
        level[i] += column[i] * move
        table[q, i] = 0.0
        norm[i] = 1e-9
    level[r] = start + direction * move
    lp.objective[0] += price * move
    # With these three, the one update below also yields the pivot's own row and column.
    column[r] += direction
    table[q, r] = -sign
    lp.price[q] = 0.0
    for j in range(lp.width[0]):
        line = table[j]
        factor = line[r] * inverse
        lp.price[j] = max(0.0, lp.price[j] - price * factor)
        for i in range(height):
            entry = line[i] - factor * column[i]
            line[i] = entry
            norm[i] += entry * entry
    lp.basic[r] = entering
    lp.nonbasic[q] = leaving
    if leaving < n:
        lp.x[leaving] = bound
        if lp.low[leaving] == lp.high[leaving]:
            drop_column(lp, q)


@step
def _leaving(lp: Tableau) -> tuple[int, float]:
    """The basic variable furthest out of bounds by steepest edge, or -1; and the way back."""
    n = len(lp.x)
    r = -1
    steepest = 0.0
    sign = 1.0
    for i in range(lp.height[0]):
        v = lp.basic[i]
        level = lp.level[i]
        below = (lp.low[v] if v < n else 0.0) - level
        off = max(below, level - lp.high[v]) if v < n else below
        if off > TOLERANCE and off * off > steepest * lp.norm[i]:
            r = i
            steepest = off * off / lp.norm[i]
            sign = 1.0 if below > 0 else -1.0
    return r, sign


@step
def _entering(lp: Tableau, r: int, sign: float) -> int:
    """The ratio test; -1 if no nonbasic variable helps."""
    q = -1
    least = np.inf
    for j in range(lp.width[0]):
        slope = sign * lp.table[j, r]
        if slope > TOLERANCE and lp.price[j] + 1e-9 < least * slope:
            q = j
            least = (lp.price[j] + 1e-9) / slope
    return q


@step
def reoptimize(lp: Tableau, cutoff: float, limit: int, column: Floats) -> int:
    """Pivot until optimal, above the cutoff or at the limit; return the pivots."""
    pivots = 0
    while pivots < limit and lp.objective[0] <= cutoff:
        r, sign = _leaving(lp)
        q = -1 if r < 0 else _entering(lp, r, sign)
        if q < 0:
            break
        _pivot(lp, r, q, sign, column)
        pivots += 1
    for i in range(lp.height[0]):
        v = lp.basic[i]
        if v < len(lp.x):
            lp.x[v] = min(max(lp.level[i], lp.low[v]), lp.high[v])
    return pivots


@step
def _locate_sites(lp: Tableau, place: Ints) -> None:
    n = len(lp.x)
    for v in range(n):
        place[v] = 0
    for i in range(lp.height[0]):
        if lp.basic[i] < n:
            place[lp.basic[i]] = i + 1
    for j in range(lp.width[0]):
        if lp.nonbasic[j] < n:
            place[lp.nonbasic[j]] = -j - 1


@step
def _add_row(lp: Tableau, rows: ConstraintArrays, r: int, surplus: float, scratch: Scratch) -> None:
    place = scratch.place
    terms = scratch.terms
    i = lp.height[0]
    count = 0
    sites = rows.sites[rows.ptr[r] : rows.ptr[r + 1]]
    for v in sites:
        if place[v] > 0:
            terms[count] = place[v] - 1
            count += 1
    norm = 1.0
    for j in range(lp.width[0]):
        entry = 0.0
        for t in range(count):
            entry += lp.table[j, terms[t]]
        lp.table[j, i] = entry
        norm += entry * entry
    for v in sites:
        if place[v] < 0:
            lp.table[-place[v] - 1, i] += 1.0 - 2.0 * lp.x[v]
    lp.basic[i] = len(lp.x) + r
    lp.level[i] = surplus
    lp.norm[i] = norm
    lp.height[0] += 1


@step
def add_violated_constraints(lp: Tableau, rows: ConstraintArrays, scratch: Scratch) -> bool:
    """Bring in rows that x violates, as room allows; say whether there were any."""
    _locate_sites(lp, scratch.place)
    before = lp.height[0]
    for r in range(len(rows.rhs)):
        surplus = -1.0 * rows.rhs[r]
        for p in range(rows.ptr[r], rows.ptr[r + 1]):
            surplus += lp.x[rows.sites[p]]
            if surplus >= 0.0:
                break
        if surplus <= -VIOLATED and lp.height[0] < len(lp.basic):
            _add_row(lp, rows, r, surplus, scratch)
    return bool(lp.height[0] > before)


@step
def priced_bound(lp: Tableau, rows: ConstraintArrays, cost: Floats, reduced: Floats) -> float:
    """The Lagrangian bound of the current row prices, and each site's reduced cost.

    It holds for any prices >= 0, so rounding errors in the table can only weaken it.
    """
    n = len(cost)
    bound = 0.0
    for v in range(n):
        reduced[v] = cost[v]
    for j in range(lp.width[0]):
        r = lp.nonbasic[j] - n
        price = lp.price[j]
        if r >= 0 and 0.0 < price < HIGHEST_PRICE:
            bound += rows.rhs[r] * price
            for p in range(rows.ptr[r], rows.ptr[r + 1]):
                reduced[rows.sites[p]] -= price
    for v in range(n):
        bound += reduced[v] * (lp.low[v] if reduced[v] > 0 else lp.high[v])
    return bound

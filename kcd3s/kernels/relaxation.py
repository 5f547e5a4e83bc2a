"""A bound on the covering problem from its linear relaxation, without a solver."""

from __future__ import annotations

import numpy as np

from kcd3s.kernels.jit import Floats, Index, Mask, kernel


@kernel
def ascend(
    row_ptr: Index,
    row_sites: Index,
    k: int,
    cost: Floats,
    fixed: Mask,
    allowed: Mask,
    x: Floats,
    y: Floats,
    rounds: int,
) -> float:
    """Improve primal x and row prices y (Chambolle-Pock steps); return the best bound met.

    The bound is the Lagrangian value of y >= 0, so it holds whether or not the steps converge.
    """
    n, rows = len(cost), len(y)
    load, ahead, height = np.zeros(n), np.zeros(n), np.zeros(n)
    mean_cost = 1e-12
    for v in range(n):
        mean_cost += cost[v] / n
    for j in range(row_ptr[rows]):
        height[row_sites[j]] += 1.0
    balance = 0.5 * mean_cost / k  # prices are about this much smaller than x
    best = 0.0
    for _ in range(rounds):
        bound = 0.0
        for r in range(rows):
            if y[r] > 0.0:
                bound += k * y[r]
                for j in range(row_ptr[r], row_ptr[r + 1]):
                    load[row_sites[j]] += y[r]
        for v in range(n):
            reduced, load[v] = cost[v] - load[v], 0.0
            if fixed[v] or (allowed[v] and reduced < 0.0):
                bound += reduced
            step = x[v] - reduced / (balance * max(height[v], 1.0))
            step = min(max(step, 1.0 if fixed[v] else 0.0), 1.0 if allowed[v] else 0.0)
            ahead[v], x[v] = 2.0 * step - x[v], step
        best = max(best, bound)
        for r in range(rows):
            covered = 0.0
            for j in range(row_ptr[r], row_ptr[r + 1]):
                covered += ahead[row_sites[j]]
            y[r] = max(0.0, y[r] + balance * (k - covered) / (row_ptr[r + 1] - row_ptr[r]))
    return best

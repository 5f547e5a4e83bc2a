"""Zero-half cuts at the root of the compiled tree (Caprara and Fischetti, 1996).

Add some constraints, halve the sum, and round up: that holds for every set of whole sites. A site
may count twice in such a cut, and is then listed twice, which only the tree and the relaxation
take.
"""

from __future__ import annotations

import numpy as np

from kcd3s import thresholds
from kcd3s.clock import Clock
from kcd3s.connectivity.constraints import Constraint, Constraints
from kcd3s.kernels.arrays import Floats, Graph, ints, mask
from kcd3s.kernels.proof.zero_half import Parities, grow_odd_sets
from kcd3s.solving import tuning
from kcd3s.solving.covering import Covering
from kcd3s.solving.proof.tree import ENTRIES_PER_STEP, root_solution

LEAST_VIOLATION = 0.02
USED = 1e-6  # a site's level, below which it counts as 0


def add_zero_half_cuts(covering: Covering, constraints: Constraints, clock: Clock) -> None:
    """Only at k = 1. Beyond, they were measured to cost as much time as they save."""
    if covering.k > 1 or np.median(np.diff(constraints.arrays.ptr)) > thresholds.ZERO_HALF_LENGTH:
        return
    for _ in range(tuning.ZERO_HALF_ROUNDS):
        if clock.expired:
            return
        x = root_solution(covering, constraints, clock)
        if not constraints.extend(_violated_cuts(constraints, x, clock)):
            return


def _violated_cuts(constraints: Constraints, x: Floats, clock: Clock) -> list[Constraint]:
    """Those that lie furthest from x."""
    ptr, sites, all_rhs = constraints.arrays
    surplus = np.diff(np.cumsum(np.r_[0.0, x[sites]])[ptr]) - all_rhs
    tight = np.argsort(surplus, kind="stable")[: min(int((surplus < 1).sum()), 2 * len(x))]
    if len(tight) <= tuning.ZERO_HALF_ROWS:
        return []
    factors = np.array([np.bincount(constraints[r].sites, minlength=len(x)) for r in tight])
    rhs = all_rhs[tight]
    is_high = x > 0.5  # an odd factor is rounded down there, by taking away "x is at most 1"
    odd = (factors % 2 == 1) & (np.minimum(x, 1 - x) > USED)
    odd_sites = Graph(
        np.cumsum([0, *odd.sum(axis=1)]).astype(np.uint32), odd.nonzero()[1].astype(np.uint32)
    )
    is_odd = (rhs + factors @ is_high) % 2 == 1
    parities = Parities(odd_sites, is_odd, np.maximum(surplus[tight], 0), np.minimum(x, 1 - x))
    size = tuning.ZERO_HALF_ROWS - 1
    found = np.zeros((len(tight) * size, size + 1), np.int64)
    count = grow_odd_sets(parities, ints(size), mask(len(tight)), mask(len(x)), found)
    clock.spend(4 * len(found) * len(odd_sites.adj) // ENTRIES_PER_STEP)
    sets = np.unique(np.sort(found[:count]), axis=0)
    summed = np.vstack([factors, np.zeros_like(factors[0])])[sets].sum(axis=1)  # -1 takes the zeros
    lowered = (summed % 2 == 1) & is_high
    halved = (summed - lowered + 1) // 2
    needed = (np.append(rhs, 0)[sets].sum(axis=1) - lowered.sum(axis=1) + 1) // 2
    violation = needed - (halved * x).sum(axis=1)
    distance = violation / np.sqrt(np.maximum((halved**2).sum(axis=1), 1))
    # The simplex has room for as many terms as there are sites.
    usable = np.flatnonzero((violation > LEAST_VIOLATION) & (halved.sum(axis=1) <= len(x)))
    best = usable[np.argsort(-distance[usable], kind="stable")][: tuning.ZERO_HALF_CUTS]
    everyone = np.arange(len(x), dtype=np.uint32)
    return [Constraint(np.repeat(everyone, halved[i]), int(needed[i])) for i in best]

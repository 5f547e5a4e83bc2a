"""The bound of the linear relaxation, for graphs of any size."""

from __future__ import annotations

import numpy as np

from kcd3s.clock import Clock
from kcd3s.connectivity.constraints import Constraints
from kcd3s.kernels.arrays import Floats
from kcd3s.kernels.proof.relaxation import ascend, new_iterate
from kcd3s.solving.covering import Covering

# at most, between looks at the clock
SLICE_ROUNDS = 100
SLICE_ENTRIES = 20_000_000
ENTRIES_PER_STEP = 1000  # are passed in the time of one search step


def relax(covering: Covering, constraints: Constraints, rounds: int, clock: Clock) -> Floats:
    """Prove the bound of the linear relaxation, nearly; return its solution."""
    x = covering.best.astype(np.float64)
    if covering.closed:
        return x
    at = new_iterate(constraints.arrays, covering.cost, x)
    at_once = max(1, min(SLICE_ROUNDS, SLICE_ENTRIES // constraints.entries))
    for _ in range(0, rounds, at_once):
        if covering.closed or clock.expired:
            break
        covering.prove(ascend(constraints.arrays, covering.choices, at, at_once))
        clock.spend(at_once * constraints.entries // ENTRIES_PER_STEP)
    return x

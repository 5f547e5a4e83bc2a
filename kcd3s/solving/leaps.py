"""A good placement in few checks, for requirements whose check takes long.

The swap search has each of its finds checked, and so gains one site for each check. Here it runs on
by the known constraints alone. What it ends with is mended, which teaches it the constraints that
it broke.
"""

from __future__ import annotations

import dataclasses

from kcd3s.clock import Clock
from kcd3s.kernels.basics.rng import stream
from kcd3s.kernels.search.swaps import IGNORE
from kcd3s.networks.indexed import IndexedGraph
from kcd3s.solving import greedy, tuning
from kcd3s.solving.covering import Covering
from kcd3s.solving.requirements import Requirements
from kcd3s.solving.search.swaps import Search


def leap(
    graph: IndexedGraph, covering: Covering, requirements: Requirements, seed: int, clock: Clock
) -> None:
    """Until the search's own set is valid, leaps stop gaining, or the clock runs out."""
    rng = stream(seed, "optimize by leaps")
    idle = 0
    while idle < tuning.IDLE_LEAPS and len(covering.constraints) and not clock.expired:
        before = covering.incumbent
        trial = dataclasses.replace(covering, on_change=lambda: None)
        steps = tuning.LEAP_STEPS_PER_MEMBER * int(covering.best.sum())
        Search(graph, trial, IGNORE, rng, fewest=0).run(steps, clock)
        if trial.incumbent == before:
            return
        greedy.mend(trial.best.copy(), covering, requirements)
        if covering.incumbent == trial.incumbent:
            return
        idle = 0 if covering.incumbent < before else idle + 1

"""A start for large graphs with a guarantee, where finding each violated constraint takes too long.

A search meets guessed constraints instead, unchecked, which leaves few true ones to be found.
"""

from __future__ import annotations

import dataclasses

from kcd3s.clock import Clock
from kcd3s.connectivity.constraints import Constraints, ConstraintSource, satisfy
from kcd3s.kernels.arrays import Mask
from kcd3s.kernels.basics.rng import stream
from kcd3s.kernels.search.swaps import LEARN_CUTS
from kcd3s.networks.indexed import IndexedGraph
from kcd3s.solving import tuning
from kcd3s.solving.covering import Covering
from kcd3s.solving.search.swaps import Search


def nearly_valid(
    graph: IndexedGraph, start: Covering, sources: list[ConstraintSource], seed: int, clock: Clock
) -> Mask:
    """``start`` has the neighbourhoods as its constraints, and a k-CD3S as its best set."""
    constraints = [
        constraint for source in sources for constraint in source.seed_constraints(None, clock)
    ]
    member = start.best.copy()
    satisfy(constraints, member, start.cost, start.allowed)
    guesses = Constraints()
    guesses.extend(constraints)
    covering = dataclasses.replace(start, best=member, guesses=guesses, on_change=lambda: None)
    search = Search(graph, covering, LEARN_CUTS, stream(seed, "foresight"))
    with clock.share(tuning.WARM_START_SHARE) as own:
        search.run(tuning.WARM_START_STEPS_PER_SITE * graph.n, own)
    member = covering.best.copy()
    for source in sources:
        satisfy(source.seed_constraints(member, clock), member, start.cost, start.allowed)
    return member

"""A start for large graphs with a guarantee, where finding each violated row takes too long.

A search meets guessed rows instead, unchecked, which leaves few true ones to be found.
"""

from __future__ import annotations

import dataclasses

from kcd3s.kernels.arrays import Mask
from kcd3s.kernels.basics.rng import stream
from kcd3s.kernels.search.swaps import LEARN_CUTS
from kcd3s.networks.indexed import IndexedGraph
from kcd3s.solving import greedy, tuning
from kcd3s.solving.clock import Clock
from kcd3s.solving.covering import Covering
from kcd3s.solving.requirements import Foreseeing
from kcd3s.solving.rows import Rows
from kcd3s.solving.search.swaps import Search


def nearly_valid(
    graph: IndexedGraph, start: Covering, sources: list[Foreseeing], seed: int, clock: Clock
) -> Mask:
    """``start`` has the neighbourhoods as its rows, and a k-CD3S as its best set."""
    rows = [row for source in sources for row in source.likely_rows(None, clock)]
    member = start.best.copy()
    greedy.satisfy(rows, member, start.cost, start.allowed)
    guesses = Rows()
    guesses.extend(rows)
    covering = dataclasses.replace(start, best=member, guesses=guesses, on_change=lambda: None)
    search = Search(graph, covering, LEARN_CUTS, stream(seed, "foresight"))
    with clock.share(tuning.FORESIGHT_SHARE) as own:
        search.run(tuning.FORESIGHT_STEPS_PER_SITE * graph.n, own)
    member = covering.best.copy()
    for source in sources:
        greedy.satisfy(source.likely_rows(member, clock), member, start.cost, start.allowed)
    return member

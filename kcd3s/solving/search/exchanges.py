"""The exchange search."""

from __future__ import annotations

import numpy as np

from kcd3s.clock import Clock
from kcd3s.kernels.arrays import Rng
from kcd3s.kernels.search.exchanges import exchange_search, new_exchanges
from kcd3s.networks.indexed import IndexedGraph
from kcd3s.solving.covering import Covering

SLICE_STEPS = 20_000  # a few hundredths of a second


def exchange(graph: IndexedGraph, covering: Covering, steps: int, rng: Rng, clock: Clock) -> None:
    """Improve ``covering.best`` by exchanges. For k = 1, where all free sites cost the same."""
    member = covering.best.copy()
    weight = np.ones(graph.n, np.int64)
    while steps > 0 and not covering.closed and not clock.expired:
        best = covering.best.copy()
        asked = min(steps, SLICE_STEPS, clock.steps_left)
        state = new_exchanges(graph.links, weight)
        taken = exchange_search(state, covering.choices, member, best, asked, rng)
        covering.offer(best)
        clock.spend(taken)
        steps = steps - taken if taken >= asked else 0  # it stops early if no member can go

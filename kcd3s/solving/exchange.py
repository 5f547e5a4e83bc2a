"""The exchange search, run in slices. Only ``optimize`` uses it, and so only it compiles it."""

from __future__ import annotations

import numpy as np

from kcd3s.indexed import IndexedGraph
from kcd3s.kernels.exchange import exchange_search
from kcd3s.kernels.jit import Rng
from kcd3s.solving.clock import Clock
from kcd3s.solving.covering import Covering


def exchange(graph: IndexedGraph, covering: Covering, steps: int, rng: Rng, clock: Clock) -> None:
    """Improve ``covering.best`` by exchanges. For k = 1, where all free sites cost the same."""
    member, weight = covering.best.copy(), np.ones(graph.n, np.int64)
    while steps > 0 and not covering.closed and not clock.expired:
        best, asked = covering.best.copy(), min(steps, 20_000, clock.steps_left)
        taken = exchange_search(
            graph.ptr, graph.adj, covering.fixed, covering.allowed, weight, member, best, asked, rng
        )
        covering.offer(best)
        clock.spend(taken)
        steps = steps - taken if taken >= asked else 0  # it stops early if no member can go

"""The swap search, run in slices short enough to notice the clock and Ctrl-C."""

from __future__ import annotations

import numpy as np

from kcd3s.indexed import IndexedGraph
from kcd3s.kernels.jit import Index, Rng
from kcd3s.kernels.search import LEARN_CUTS, NEW_ROWS, swap_search
from kcd3s.solving.clock import Clock
from kcd3s.solving.covering import EPSILON, Covering, Rows


class Search:
    """Improves ``covering.best``. ``mode`` is one of the kernel's ways to treat connectivity."""

    def __init__(self, graph: IndexedGraph, covering: Covering, mode: int, rng: Rng) -> None:
        self._graph, self._covering, self._mode, self._rng = graph, covering, mode, rng
        self._rows = covering.rows
        self.restart()

    def restart(self) -> None:
        """Go back to the best set, and forget the weights."""
        self._member = self._covering.best.copy()
        self._weight = np.ones(len(self._rows), np.int64)

    def run(self, steps: int, clock: Clock) -> None:
        covering = self._covering
        # A call begins by indexing the rows, and a step grows with their length.
        at_once = int(
            np.clip(2e7 / (len(covering.rows.sites) / len(covering.rows)) ** 2, 200, 20_000)
        )
        while steps > 0 and not covering.closed and not clock.expired:
            taken = self._slice(int(min(steps, at_once, clock.steps_left)))
            steps -= taken
            clock.spend(taken)

    def heaviest_cuts(self, count: int) -> list[Index]:
        """The learnt cuts that were hardest to satisfy."""
        return [self._rows[r] for r in self._ranked_cuts()[:count]]

    def _ranked_cuts(self) -> list[int]:
        given = len(self._covering.rows)
        ranked: list[int] = (given + np.argsort(-self._weight[given:], kind="stable")).tolist()
        return ranked

    def _slice(self, steps: int) -> int:
        graph, covering = self._graph, self._covering
        room = NEW_ROWS if self._mode == LEARN_CUTS else 0
        ptr = np.concatenate([self._rows.ptr, np.zeros(room, np.uint32)])
        sites = np.concatenate([self._rows.sites, np.zeros(room * graph.n, np.uint32)])
        weight = np.concatenate([self._weight, np.zeros(room, np.int64)])
        best = covering.best.copy()
        count, taken = swap_search(
            graph.ptr, graph.adj, covering.k, self._mode,
            covering.cost, covering.fixed, covering.allowed,
            ptr, sites, weight, len(self._rows),
            self._member, best, covering.step - EPSILON, covering.bound + EPSILON, steps, self._rng,
        )  # fmt: skip
        covering.offer(best)
        self._rows, self._weight = Rows(ptr[: count + 1], sites[: ptr[count]]), weight[:count]
        if count > len(covering.rows) + 1000:
            self._forget_light_cuts()
        return taken + len(self._rows.sites) // 500 + 1

    def _forget_light_cuts(self) -> None:
        kept = [*range(len(self._covering.rows)), *self._ranked_cuts()[:500]]
        rows = [self._rows[r] for r in kept]
        ptr = np.cumsum([0, *map(len, rows)]).astype(np.uint32)
        self._rows, self._weight = Rows(ptr, np.concatenate(rows)), self._weight[kept]

"""The search for an optimal k-CD3S: local searches and a proof take turns of growing length."""

from __future__ import annotations

import numpy as np

from kcd3s.indexed import IndexedGraph
from kcd3s.kernels.cuts import drop_outranked
from kcd3s.kernels.rng import stream
from kcd3s.kernels.search import KEEP, LEARN_CUTS
from kcd3s.solving.clock import Clock
from kcd3s.solving.covering import Covering, Rows
from kcd3s.solving.cuts import Cuts
from kcd3s.solving.exchange import exchange
from kcd3s.solving.search import Search
from kcd3s.solving.tree import MAX_SITES, Tree, next_target

SCIP_ENTRIES = 12_000


def drop_needless_sites(graph: IndexedGraph, covering: Covering, clock: Clock) -> None:
    for first in range(0, graph.n, 32):
        if clock.expired:
            break
        drop_outranked(
            graph.ptr, graph.adj, covering.k, covering.cost, covering.fixed, covering.allowed,
            first, min(first + 32, graph.n),
        )  # fmt: skip


class Optimizer:
    """Improves a covering whose ``best`` is a k-CD3S, until it is closed or the clock runs out."""

    def __init__(self, graph: IndexedGraph, covering: Covering, seed: int, clock: Clock) -> None:
        self._graph, self._covering, self._clock = graph, covering, clock
        self._cuts = Cuts(graph, covering.k, clock)
        covering.rows = self._cuts.around_sites()
        self._learner = Search(graph, covering, LEARN_CUTS, stream(seed, "optimize by cuts"))
        self._keeper = Search(graph, covering, KEEP, stream(seed, "optimize connected"))
        self._rng = stream(seed, "optimize by exchanges")
        self._equal_costs = bool((covering.cost[covering.allowed & ~covering.fixed] == 1).all())
        self._rows: Rows = covering.rows.copy()
        self._tree: Tree | None = None
        # SCIP's sparse simplex and general cuts beat the dense tree where links are few.
        self._sparse = len(graph.adj) <= 5 * graph.n

    def run(self) -> None:
        covering, clock = self._covering, self._clock
        steps, scip_done = 10 * self._graph.n, False
        covering.relax(self._rows, 100, clock)
        while not covering.closed and not clock.expired:
            # Near the end of a proof the tree earns the time; far from it, the searches do.
            gap = (covering.record - covering.bound) / covering.cost[covering.best].mean()
            far = gap >= 4.5
            self._search(steps if gap > 2.5 else min(steps, 20_000), far=far)
            if self._graph.n > MAX_SITES:
                self._tighten_relaxation(steps)
            else:
                self._grow_trees(steps * (1 if far or self._sparse else 8))
            if steps >= 20_000 and not scip_done and not covering.closed and not clock.expired:
                scip_done = self._branch_and_cut()
            steps = min(2 * steps, 50_000 + 100 * self._graph.n)

    def _search(self, steps: int, *, far: bool) -> None:
        # Keeping the set connected costs one depth-first search a step for k = 1, but flows beyond.
        if self._covering.k > 1:
            keeping, learning = steps // 2, 2 * steps
        elif self._equal_costs:
            exchange(
                self._graph, self._covering, steps * (10 if far else 2), self._rng, self._clock
            )
            keeping, learning = steps // 2, steps // 3
        else:
            keeping, learning = 3 * steps, steps // 3
        self._keeper.restart()
        self._keeper.run(keeping, self._clock)
        self._learner.run(learning, self._clock)

    def _grow_trees(self, steps: int) -> None:
        covering, clock = self._covering, self._clock
        floor = clock.steps_left - steps
        while clock.steps_left > floor and not covering.closed and not clock.expired:
            if self._tree is None or self._tree.finished:
                self._refresh_rows()
                self._tree = Tree(covering, self._rows, next_target(covering), self._cuts)
            if self._tree.stuck:
                break
            self._tree.run(clock, steps=clock.steps_left - floor)

    def _refresh_rows(self) -> None:
        recent = self._rows.each(max(len(self._covering.rows), len(self._rows) - 8 * self._graph.n))
        self._rows = self._covering.rows.copy()
        self._rows.extend([*recent, *self._learner.heaviest_cuts(self._graph.n // 2)])

    def _tighten_relaxation(self, steps: int) -> None:
        self._refresh_rows()
        rounds = max(100, min(2000, 1000 * steps // len(self._rows.sites)))
        x = self._covering.relax(self._rows, rounds, self._clock)
        self._rows.extend(self._cuts.lighter_than_k(np.where(x > 0.01, x, 0.0)))

    def _branch_and_cut(self) -> bool:
        """Give SCIP its one turn, if the graph suits it; say whether it had it."""
        graph, clock = self._graph, self._clock
        suited = self._sparse or graph.n > MAX_SITES or (self._tree and self._tree.stuck)
        if not suited or len(graph.adj) > SCIP_ENTRIES:
            return False
        from kcd3s.solving.milp import prove_with_scip

        # SCIP cannot be paused for the searches, so it gets most of what is left.
        node_steps = 8 * graph.n
        nodes = int(min(clock.steps_left * 0.85 / node_steps, 2**40)) + 1
        share = Clock(clock.seconds_left * 0.85)
        spanning = graph if self._covering.k == 1 and self._sparse else None
        cuts = Cuts(graph, self._covering.k, share)
        prove_with_scip(self._covering, self._covering.rows, share, nodes, cuts, spanning)
        clock.spend(0 if share.timed_out else nodes * node_steps)
        clock.timed_out |= share.timed_out
        return True

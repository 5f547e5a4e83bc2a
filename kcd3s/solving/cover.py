"""Equation (7) of the paper: the fewest sites such that every site has k of them as neighbours."""

from __future__ import annotations

import time
from dataclasses import dataclass

import numpy as np

from kcd3s.budget import Budget
from kcd3s.indexed import IndexedGraph
from kcd3s.kernels.jit import Mask
from kcd3s.kernels.rng import permutation, stream
from kcd3s.kernels.search import IGNORE
from kcd3s.results import Bound
from kcd3s.solving.clock import Clock
from kcd3s.solving.covering import Covering, Rows
from kcd3s.solving.search import Search
from kcd3s.solving.tree import MAX_SITES, Tree, next_target

SCIP_NODE = 10  # one node of SCIP takes as long as this many of the compiled tree's
SCIP_ENTRIES = 20_000  # in a larger matrix, even SCIP's first LP takes many seconds


@dataclass(frozen=True)
class Cover:
    member: Mask
    bound: Bound
    seconds: float


def solve_cover(
    graph: IndexedGraph, k: int, seed: int, budget: Budget, solver: str | None
) -> Cover:
    """The smallest cover found, and a bound on it. The graph must be feasible for k."""
    started, n, rng = time.perf_counter(), graph.n, stream(seed, "cover")
    if solver is not None:
        from kcd3s.solving.milp import resolve_solver

        solver = resolve_solver(solver)
    if np.count_nonzero(graph.degree == n - 1) >= k:
        # k sites that reach all others are a k-CD3S, although equation (7) asks for one more.
        order, member = permutation(n, rng), np.zeros(n, np.bool_)
        member[order[graph.degree[order] == n - 1][:k]] = True
        return Cover(member, Bound(size=k, proved=True), time.perf_counter() - started)

    nowhere, clock = np.zeros(n, np.bool_), Clock(budget.seconds)
    covering = Covering(Rows(graph.ptr, graph.adj), k, np.ones(n), nowhere, ~nowhere, ~nowhere)
    covering.prove(k + 1)
    nodes = int(budget.proof_nodes * min(1, 250 / n) ** 3)
    search, steps = Search(graph, covering, IGNORE, rng), budget.search_steps * n
    search.run(min(steps, n * n // 8), clock)
    small = solver is None and n <= MAX_SITES
    if small:  # most proofs end here, before the long search
        tree = Tree(covering, covering.rows)
        tree.run(clock, nodes // 100)
    covering.relax(covering.rows, 1000, clock)
    search.run(steps // 4 if small else steps, clock)
    if small and len(graph.adj) > 8 * n:
        tree.run(clock, nodes // 4)
        search.run(steps - steps // 4, clock)
        nodes = _raise_bound(covering, clock, nodes - tree.nodes)
    if not covering.closed and not clock.expired:
        _prove_by_milp(covering, clock, nodes, solver)
    bound = Bound(size=round(covering.bound), proved=covering.closed, timed_out=clock.timed_out)
    return Cover(covering.best, bound, time.perf_counter() - started)


def _raise_bound(covering: Covering, clock: Clock, nodes: int) -> int:
    """Rule out one size after another; return the nodes left."""
    while nodes > 0 and not covering.closed:
        tree = Tree(covering, covering.rows, next_target(covering))
        tree.run(clock, nodes)
        nodes -= tree.nodes
        if not tree.finished:
            break
    return nodes


def _prove_by_milp(covering: Covering, clock: Clock, nodes: int, solver: str | None) -> None:
    from kcd3s.solving import milp

    if solver not in (None, milp.SCIP):
        milp.solve_with(str(solver), covering, clock)
    elif solver is not None:
        milp.prove_with_scip(covering, covering.rows, clock, nodes)
    elif nodes > 0 and len(covering.rows.sites) <= SCIP_ENTRIES:
        milp.prove_with_scip(covering, covering.rows, clock, -(-nodes // SCIP_NODE))

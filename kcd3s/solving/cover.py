"""Equation (7) of the paper: the fewest sites such that every site has k of them as neighbours."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from kcd3s import thresholds
from kcd3s.budget import Budget
from kcd3s.clock import Clock
from kcd3s.connectivity.constraints import Constraints
from kcd3s.kernels.arrays import ConstraintArrays, Mask, mask
from kcd3s.kernels.basics.rng import permutation, stream
from kcd3s.kernels.pauses import working_time
from kcd3s.kernels.search.swaps import IGNORE
from kcd3s.networks.indexed import IndexedGraph
from kcd3s.results import Bound
from kcd3s.solving import tuning
from kcd3s.solving.covering import Covering
from kcd3s.solving.proof.relaxation import relax
from kcd3s.solving.proof.tree import Tree, next_target
from kcd3s.solving.proof.zero_half import add_zero_half_cuts
from kcd3s.solving.search.swaps import Search


@dataclass(frozen=True)
class Cover:
    member: Mask
    bound: Bound
    seconds: float


def solve_cover(
    graph: IndexedGraph, k: int, seed: int, budget: Budget, solver: str | None
) -> Cover:
    """The smallest cover found, and a bound on it. The graph must be feasible for k."""
    started = working_time()
    n = graph.n
    rng = stream(seed, "cover")
    if solver is not None:
        from kcd3s.solving.proof.solvers import resolve_solver

        solver = resolve_solver(solver)
    if np.count_nonzero(graph.degree == n - 1) >= k:
        # k sites that reach all others are a k-CD3S, although equation (7) asks for one more.
        order = permutation(n, rng)
        member = mask(n)
        member[order[graph.degree[order] == n - 1][:k]] = True
        return Cover(member, Bound(size=k, proved=True), working_time() - started)

    constraints = Constraints(ConstraintArrays(graph.ptr, graph.adj, np.full(n, k)))
    clock = Clock(budget.seconds)
    covering = Covering(constraints, k, np.ones(n), mask(n), ~mask(n), ~mask(n))
    covering.prove(k + 1)
    search = Search(graph, covering, IGNORE, rng)
    steps = budget.search_steps * n
    nodes = int(budget.proof_nodes * min(1, tuning.FULL_BUDGET_SITES / n) ** 3)
    if n > thresholds.TREE_SITES:  # the search is long, and the time may end within it
        relax(covering, constraints, tuning.RELAXATION_ROUNDS[0], clock)
    search.run(min(steps, n * n // tuning.FIRST_SEARCH_SHARE), clock)
    if solver is None and n <= thresholds.TREE_SITES:
        nodes = _prove_by_tree(covering, search, clock, steps, nodes)
    else:
        relax(covering, constraints, tuning.COVER_RELAXATION_ROUNDS, clock)
        search.run(steps, clock)
    if not covering.closed and not clock.expired:
        _prove_by_milp(covering, clock, nodes, solver)
    bound = Bound(size=round(covering.bound), proved=covering.closed, timed_out=clock.timed_out)
    return Cover(covering.best, bound, working_time() - started)


def _prove_by_tree(covering: Covering, search: Search, clock: Clock, steps: int, nodes: int) -> int:
    """The compiled tree and the search take turns; return the nodes left."""
    tree = Tree(covering, covering.constraints)
    first_steps = steps // tuning.FIRST_TURN_SHARE
    tree.run(clock, nodes // tuning.QUICK_PROOF_SHARE)
    relax(covering, covering.constraints, tuning.COVER_RELAXATION_ROUNDS, clock)
    search.run(first_steps, clock)
    if covering.constraints.entries <= thresholds.SHORT_CONSTRAINT * len(covering.constraints):
        return nodes  # SCIP does better with them
    constraints = covering.constraints.copy()
    if not covering.closed:
        add_zero_half_cuts(covering, constraints, clock)
    if len(constraints) > len(covering.constraints):
        tree = Tree(covering, constraints)
    tree.run(clock, nodes // tuning.FIRST_TURN_SHARE)
    search.run(steps - first_steps, clock)
    nodes -= tree.nodes
    while nodes > 0 and not covering.closed:  # rule out one size after another
        tree = Tree(covering, constraints, next_target(covering))
        tree.run(clock, nodes)
        nodes -= tree.nodes
        if not tree.finished:
            break
    return nodes


def _prove_by_milp(covering: Covering, clock: Clock, nodes: int, solver: str | None) -> None:
    from kcd3s.solving.proof.scip import prove_with_scip
    from kcd3s.solving.proof.solvers import SCIP, solve_with

    if solver not in (None, SCIP):
        solve_with(str(solver), covering, clock)
    elif solver is not None:
        prove_with_scip(covering, clock, nodes)
    elif nodes > 0 and covering.constraints.entries <= thresholds.COVER_SCIP_ENTRIES:
        prove_with_scip(covering, clock, -(-nodes // tuning.TREE_NODES_PER_SCIP_NODE))

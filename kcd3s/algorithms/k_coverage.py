"""The paper's baseline (section 4)."""

from __future__ import annotations

import networkx as nx

from kcd3s.algorithms.problem import Problem
from kcd3s.clock import Clock
from kcd3s.kernels.basics.rng import permutation, stream
from kcd3s.results import Placement
from kcd3s.solving.greedy import prune_in_time


def solve(problem: Problem) -> Placement:
    graph = problem.graph
    member = problem.allowed.copy()
    order = permutation(graph.n, stream(problem.seed, "k_coverage"))
    prune_in_time(graph, member, order, problem.k, clock := Clock(problem.budget.seconds))
    sites = problem.verified(member)
    return Placement(sites=sites, cost=len(sites), timed_out=clock.timed_out)


def k_coverage(reach: nx.Graph, k: int, seed: int = 0) -> Placement:
    """Start from all sites and, in random order, drop each one that a k-CD3S can do without.

    This is the paper's baseline.

    Args:
        reach: The reach graph, as ``reach_graph`` gives it.
        k: Each pair keeps a route after the loss of any k - 1 regenerators.
        seed: The seed of the order.

    Returns:
        A placement without a bound.

    Raises:
        InfeasibleError: If the graph has no k-CD3S.

    Examples:
        >>> k_coverage(nx.cycle_graph(8), k=1).size
        6
    """
    return solve(Problem(reach, k, seed))

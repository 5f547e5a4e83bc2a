"""Select-&-Prune: Table 1 of the paper."""

from __future__ import annotations

import networkx as nx
import numpy as np

import kcd3s.solving.cover  # noqa: F401 (compiles the kernels now, not in the middle of a sample)
from kcd3s.budget import Budget
from kcd3s.indexed import IndexedGraph
from kcd3s.kernels.connectivity import prune
from kcd3s.kernels.jit import Ints, Mask
from kcd3s.kernels.rng import permutation, stream
from kcd3s.kernels.scores import add_scores, served_core
from kcd3s.problem import Problem
from kcd3s.results import Placement


def solve(problem: Problem) -> Placement:
    graph, k, rng = problem.graph, problem.k, stream(problem.seed, "select_and_prune")
    member, bound = problem.cover.member.copy(), problem.cover.bound
    # Table 1 returns a connected optimal cover at once; pruning it would drop nothing.
    while not problem.is_placement(member):
        score = path_scores(graph, member, k)
        tie_break = permutation(graph.n, rng)
        member[tie_break[score[tie_break].argmax()]] = True
    prune(graph.ptr, graph.adj, member, permutation(graph.n, rng), k)
    sites = problem.verified(member)
    return Placement(sites=sites, cost=len(sites), bound=bound.size, timed_out=bound.timed_out)


def path_scores(graph: IndexedGraph, member: Mask, k: int) -> Ints:
    """How many of all pairs' lightest k disjoint paths pass through each site; -1 for members."""
    core = served_core(graph.ptr, graph.adj, member, k) if k > 1 else member
    score = np.zeros(graph.n, np.int64)
    for first in range(0, graph.n, 64):  # in slices, so that Ctrl-C is noticed
        add_scores(graph.ptr, graph.adj, member, k, core, first, min(first + 64, graph.n), score)
    score[member] = -1
    return score


def select_and_prune(
    reach: nx.Graph,
    k: int,
    seed: int = 0,
    *,
    budget: Budget | None = None,
    solver: str | None = None,
) -> Placement:
    """Take a least cover, add the most travelled site until it is k-connected, then prune.

    The seed chooses among equal covers and equal scores, and orders the pruning. ``bound`` is that
    of ``lower_bound``. Source: Savasini, Monti, Tacca, Fumagalli and Waldman, section 3.

    >>> select_and_prune(nx.cycle_graph(8), k=1).size
    6
    """
    return solve(Problem(reach, k, seed, budget=budget, solver=solver))

"""Select-&-Prune: Table 1 of the paper."""

from __future__ import annotations

import networkx as nx
import numpy as np

from kcd3s.algorithms.problem import Problem
from kcd3s.budget import Budget
from kcd3s.clock import Clock, OutOfTimeError
from kcd3s.kernels.arrays import Mask, Rng
from kcd3s.kernels.basics.rng import permutation, stream
from kcd3s.results import Placement
from kcd3s.solving.greedy import prune_in_time
from kcd3s.solving.scores import path_scores

# Of the time that is left, so that each later phase has some.
COVER_SHARE = 0.5
SELECT_SHARE = 0.7


def solve(problem: Problem) -> Placement:
    graph = problem.graph
    k = problem.k
    rng = stream(problem.seed, "select_and_prune")
    clock = Clock(problem.budget.seconds)
    cover = problem.cover_within(COVER_SHARE * clock.seconds_left)
    member = cover.member.copy()
    selecting = Clock(SELECT_SHARE * clock.seconds_left)
    try:
        _select(problem, member, rng, selecting)
    except OutOfTimeError:  # then all other sites join, and are the first to be pruned
        others = ~member
        member = problem.allowed.copy()
        prune_in_time(graph, member, np.flatnonzero(others), k, clock)
    prune_in_time(graph, member, permutation(graph.n, rng), k, clock)
    sites = problem.verified(member)
    late = cover.bound.timed_out or selecting.timed_out or clock.timed_out
    return Placement(sites=sites, cost=len(sites), bound=cover.bound.size, timed_out=late)


def _select(problem: Problem, member: Mask, rng: Rng, clock: Clock) -> None:
    # Table 1 returns a connected optimal cover at once; pruning it would drop nothing.
    if problem.is_placement(member):
        return
    scores = path_scores(problem.graph, member, problem.k, clock)
    while not problem.is_placement(member):
        score = scores.current()
        tie_break = permutation(problem.graph.n, rng)
        scores.admit(int(tie_break[score[tie_break].argmax()]))


def select_and_prune(
    reach: nx.Graph,
    k: int,
    seed: int = 0,
    *,
    budget: Budget | None = None,
    solver: str | None = None,
) -> Placement:
    """Take a least cover, add the most travelled site until it is k-connected, and then prune.

    Source: Savasini, Monti, Tacca, Fumagalli and Waldman, section 3.

    Args:
        reach: The reach graph, as ``reach_graph`` gives it.
        k: Each pair keeps a route after the loss of any k - 1 regenerators.
        seed: It chooses among equal covers and equal scores, and orders the pruning.
        budget: The limits on the search for the cover and on its proof.
        solver: The name of a PuLP solver that is to prove the cover, in the place of our own.

    Returns:
        A placement, whose ``bound`` is that of ``lower_bound``.

    Raises:
        InfeasibleError: If the graph has no k-CD3S.

    Examples:
        >>> select_and_prune(nx.cycle_graph(8), k=1).size
        6
    """
    return solve(Problem(reach, k, seed, budget=budget, solver=solver))

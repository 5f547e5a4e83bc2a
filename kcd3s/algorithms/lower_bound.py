"""The paper's lower bound (section 3.1)."""

from __future__ import annotations

import networkx as nx

from kcd3s.algorithms.problem import Problem
from kcd3s.budget import Budget
from kcd3s.results import Bound


def solve(problem: Problem) -> Bound:
    return problem.cover.bound


def lower_bound(
    reach: nx.Graph,
    k: int,
    seed: int = 0,
    *,
    budget: Budget | None = None,
    solver: str | None = None,
) -> Bound:
    """Find the fewest sites such that every site has k of them as neighbours.

    This is the paper's equation (7), a k-tuple total domination number. Where k sites each reach
    all others, the bound is k.

    Args:
        reach: The reach graph, as ``reach_graph`` gives it.
        k: Each pair keeps a route after the loss of any k - 1 regenerators.
        seed: The seed of the search for a cover.
        budget: The limits on the search for the cover and on its proof.
        solver: The name of a PuLP solver that is to prove the cover, in the place of our own.

    Returns:
        The bound. If the budget runs out, it is the rounded-up dual bound, and is not ``proved``.

    Raises:
        InfeasibleError: If the graph has no k-CD3S.

    Examples:
        >>> lower_bound(nx.cycle_graph(8), k=1)
        Bound(size=4, proved=True, timed_out=False)
    """
    return solve(Problem(reach, k, seed, budget=budget, solver=solver))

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
    """The fewest sites such that every site has k of them as neighbours: equation (7).

    Where k sites each reach all others, the bound is k. If the proof runs out of budget, ``size``
    is the rounded-up dual bound and ``proved`` is false. ``solver`` names a PuLP solver.

    >>> lower_bound(nx.cycle_graph(8), k=1)
    Bound(size=4, proved=True, timed_out=False)
    """
    return solve(Problem(reach, k, seed, budget=budget, solver=solver))

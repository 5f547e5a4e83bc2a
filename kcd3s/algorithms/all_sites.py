"""The baseline: a regenerator wherever one is allowed."""

from __future__ import annotations

from kcd3s.algorithms.problem import Problem
from kcd3s.results import Placement


def solve(problem: Problem) -> Placement:
    sites = problem.verified(problem.allowed)
    return Placement(sites=sites, cost=len(sites))

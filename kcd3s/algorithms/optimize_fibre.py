"""The fewest sites that also survive every single fibre cut that can be survived."""

from __future__ import annotations

from kcd3s.algorithms import optimize
from kcd3s.algorithms.problem import Problem
from kcd3s.guarantees.failures import single_failures
from kcd3s.guarantees.survival import Survival
from kcd3s.networks.fibres import Fibres
from kcd3s.networks.lightpaths import Lightpaths
from kcd3s.results import Placement


def solve(problem: Problem, kinds: tuple[str, ...] = ("fibre",)) -> Placement:
    fibres = Fibres(problem.network, problem.reach_limit)
    survival = Survival(Lightpaths(fibres), problem.owed, single_failures(fibres, kinds))
    return optimize.solve(problem, [survival])

"""The one path from a request to a plan: solve, and then check the answer against the request."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable, Hashable, Iterable
from typing import TYPE_CHECKING, Any

from kcd3s.algorithms import Algorithm
from kcd3s.algorithms.problem import Problem
from kcd3s.api.plan import Plan
from kcd3s.budget import Budget
from kcd3s.clock import Clock, Effort
from kcd3s.errors import InputError, Kcd3sError
from kcd3s.instance import Instance
from kcd3s.planning.diagnosis import require_feasible
from kcd3s.planning.evidence import Evidence
from kcd3s.results import Bound, Placement

if TYPE_CHECKING:
    from kcd3s.api.request import Request

SEARCH_SHARE = 0.6  # of the limits, where the search for the fewest spare cards follows
Watcher = Callable[[float, float], None]


@dataclasses.dataclass(frozen=True)
class Solver:
    """Answers one request with any number of algorithms. The paper's share their cover.

    ``solver`` names a PuLP solver for that cover. An impossible request raises InfeasibleError,
    without the diagnosis that ``Request.place`` adds.
    """

    request: Request
    seed: int
    budget: Budget
    solver: str | None = None
    threads: int = 1
    watch: Watcher | None = None

    @functools.cached_property
    def problem(self) -> Problem:
        """For the algorithms that know nothing but k and the reach graph."""
        fibres = self.request.setting().fibres
        return Problem(
            fibres.reach_graph,
            self.request.k,
            self.seed,
            budget=self.budget,
            solver=self.solver,
            network=fibres.network,
            reach_limit=fibres.reach,
        )

    def require_feasible(self) -> None:
        require_feasible(self.request.setting().connectivity)

    def examine(self, sites: Iterable[Hashable]) -> Evidence:
        """Gather the evidence for another algorithm's sites, within the same budget."""
        effort = Effort(self.budget.seconds, self.budget.optimize_steps)
        return Evidence(self.request.setting(), frozenset(sites), effort)

    def answer(self, algorithm: Algorithm, **options: Any) -> Plan | Bound:
        """``options`` are the algorithm's own."""
        clock = Clock(self.budget.seconds, self.budget.optimize_steps)
        request = self.request.surviving(algorithm.survives)
        instance = request.setting()
        cards_bound = 0
        if algorithm.optimizes:
            from kcd3s.algorithms.optimize import find_optimum  # which loads its kernels

            with clock.share(SEARCH_SHARE if _has_spare_cards(instance) else 1.0) as search:
                self.require_feasible()
                found, cards_bound = find_optimum(
                    instance, self.seed, search, self.threads, self.watch
                )
        elif algorithm.name == "all_sites":
            self.require_feasible()
            sites = instance.sites(instance.required.allowed)
            found = Placement(sites=sites, cost=len(sites))
        else:
            if beyond := request.beyond_k:
                raise InputError(f"{algorithm.name} {beyond}; use optimize")
            answer = algorithm.solve(self.problem, **options)
            if isinstance(answer, Bound):
                return answer
            found = answer
        steps = self.budget.optimize_steps
        evidence = Evidence(instance, found.sites, Effort(clock.seconds_left, steps))
        _check(request, evidence, algorithm.name)
        if request.traffic.card_cost or (not algorithm.optimizes and request.beyond_k):
            # Disjoint routes may take more cards than the search counted.
            found = dataclasses.replace(found, cost=request.cost_of(evidence))
        return Plan(
            **vars(found),
            evidence=evidence,
            algorithm=algorithm.name,
            _request=request,
            _cards_bound=cards_bound,
        )


def _has_spare_cards(instance: Instance) -> bool:
    return instance.demands is not None and bool(instance.k > 1 or instance.failures)


def _check(request: Request, evidence: Evidence, algorithm: str) -> None:
    """Ask what ``verify`` asks of the final sites, whichever search made them."""
    if fault := request.fault_of(evidence):
        raise Kcd3sError(
            f"internal error: {algorithm} gave a placement that does not meet the request. {fault}"
        )

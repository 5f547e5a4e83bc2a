"""The one path from a request to a plan: solve, and then check the answer against the request."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from kcd3s.algorithms import Algorithm
from kcd3s.algorithms.problem import Problem
from kcd3s.budget import Budget
from kcd3s.clock import Clock, Effort
from kcd3s.errors import InputError, Kcd3sError
from kcd3s.planning.diagnosis import require_feasible
from kcd3s.planning.evidence import Evidence
from kcd3s.planning.plan import Plan
from kcd3s.planning.setting import Setting
from kcd3s.results import Bound, Placement

if TYPE_CHECKING:
    from kcd3s.planning.request import Request
    from kcd3s.solving.cheapest import Task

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
        request = self.request
        graph = request.setting().fibres.reach_graph
        return Problem(graph, request.k, self.seed, budget=self.budget, solver=self.solver)

    def require_feasible(self) -> None:
        setting = self.request.setting()
        require_feasible(setting.required, setting.k)

    def answer(self, algorithm: Algorithm, **options: Any) -> Plan | Bound:
        """``options`` are the algorithm's own."""
        clock = Clock(self.budget.seconds, self.budget.optimize_steps)
        request = self.request.surviving(algorithm.survives)
        setting = request.setting()
        cards_bound = 0
        if algorithm.optimizes:
            with clock.share(SEARCH_SHARE if _has_spare_cards(setting) else 1.0) as search:
                found, cards_bound = self._optimum(setting, search)
        elif algorithm.name == "all_sites":
            self.require_feasible()
            sites = setting.fibres.graph.sites(setting.required.allowed)
            found = Placement(sites=sites, cost=len(sites))
        else:
            if beyond := request.beyond_k:
                raise InputError(f"{algorithm.name} {beyond}; use optimize")
            answer = algorithm.solve(self.problem, **options)
            if isinstance(answer, Bound):
                return answer
            found = answer
        steps = self.budget.optimize_steps
        evidence = Evidence(setting, found.sites, Effort(clock.seconds_left, steps))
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

    def _optimum(self, setting: Setting, clock: Clock) -> tuple[Placement, int]:
        """And a bound on the cards of the placements that cost no more."""
        from kcd3s.algorithms.optimize import find_optimum, new_task  # which loads its kernels

        request = self.request
        self.require_feasible()
        task = new_task(
            setting.required,
            setting.k,
            self.seed,
            costs=request.site_costs,
            existing=request.existing_sites,
            guarantees=setting.guarantees,
        )
        cheapest: Callable[[Clock], Placement] = functools.partial(
            find_optimum, task, threads=self.threads, watch=self.watch
        )
        if setting.required.walked:
            from kcd3s.algorithms.stages import WalkedTask

            walked = WalkedTask(task, self.threads, self.watch)
            cheapest = walked.cheapest
        if (demands := setting.demands) is None:
            return cheapest(clock), 0
        from kcd3s.algorithms.optimize_cards import find_fewest_cards

        stops = setting.stops
        demands = stops.renumbered(demands)
        servable = demands[stops.required_pairs()[demands[:, 0], demands[:, 1]]]
        card_cost = request.traffic.card_cost or 0.0

        def task_on_stops() -> Task:
            return walked.among(stops.sites) if setting.required.walked else task

        return find_fewest_cards(task_on_stops, stops, servable, card_cost, clock, cheapest)


def _has_spare_cards(setting: Setting) -> bool:
    asked = setting.asked
    return setting.demands is not None and bool(setting.k > 1 or asked.survive or setting.risks)


def _check(request: Request, evidence: Evidence, algorithm: str) -> None:
    """Ask what ``verify`` asks of the final sites, whichever search made them."""
    if fault := request.fault_of(evidence):
        raise Kcd3sError(
            f"internal error: {algorithm} gave a placement that does not meet the request. {fault}"
        )

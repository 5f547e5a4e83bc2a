"""A network with all that is asked of its placement."""

from __future__ import annotations

import dataclasses
import functools
import math
import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import networkx as nx

from kcd3s.algorithms import find_algorithm
from kcd3s.api.plan import Plan
from kcd3s.api.solver import Solver, Watcher
from kcd3s.budget import Budget
from kcd3s.clock import ENDLESS_STEPS, Clock, Effort
from kcd3s.errors import InfeasibleError, InputError, name_some, whole_number
from kcd3s.guarantees.asked import Guarantees
from kcd3s.guarantees.risk_groups import RiskGroups
from kcd3s.instance import Instance
from kcd3s.networks.reach import reach_graph_of
from kcd3s.networks.reach_limit import Reach
from kcd3s.options import (
    ASKING,
    GUARANTEES,
    HOSTS,
    OPTIONS,
    PRICES,
    SERVICE,
    TRAFFIC,
    Group,
    check_fields,
)
from kcd3s.planning.compiling import compile_instance
from kcd3s.planning.diagnosis import refusal
from kcd3s.planning.evidence import Evidence
from kcd3s.planning.measures import Measures
from kcd3s.planning.service import Service
from kcd3s.planning.traffic import Traffic
from kcd3s.results import Bound
from kcd3s.solving.threads import thread_count

BOUND_SECONDS = 0.2  # for the bound beside a heuristic that took all the time


@dataclass(frozen=True, eq=False)
class Request:
    """A network with all that is asked of its placement.

    ``place``, ``verify``, the commands and the cells of a grid all put their question as a
    request. Make one yourself to ask about the same network several times. The network must not
    change meanwhile.

    Attributes:
        network: The sites and their links.
        k: Each required pair keeps a route after the loss of any k - 1 regenerators.
        reach: How far a lightpath may go.
        guarantees: What each required pair must have beyond that.
        costs: The cost of each site, or a file of them. A site without one costs its attribute
            ``site_cost``, or else 1.
        existing: Sites that are in every placement. They count in its size, cost and bound.
        forbidden: Sites that are in no placement. Light still passes through them.
        service: Which pairs are required, and where huts may stand.
        traffic: The demands for which cards are counted.
        candidates: Only these sites, the existing ones and huts may have a regenerator.

    Raises:
        InputError: If a value is not one that its option takes. What needs the network, such as
            the name of a site, is checked when it is first used.

    Examples:
        >>> request = Request(nx.cycle_graph(8), 1, Reach(hops=3), Guarantees(survive="fibre"))
        >>> request.place().size, request.is_met_by([0, 3])
        (3, False)
    """

    network: nx.Graph
    k: int
    reach: Reach
    guarantees: Guarantees = field(default_factory=Guarantees)
    costs: Mapping[Any, float] | str | os.PathLike[str] | None = None
    existing: Iterable[Hashable] = ()
    forbidden: Iterable[Hashable] = ()
    service: Service = field(default_factory=Service)
    traffic: Traffic = field(default_factory=Traffic)
    candidates: Iterable[Hashable] | None = None

    def __post_init__(self) -> None:
        check_fields(self)
        whole_number("k", self.k, 1)

    # What is asked, in terms of the network's sites

    @functools.cached_property
    def with_huts(self) -> nx.Graph:
        """The network, in which each hut is a site with the attribute ``hut``."""
        return self.service.with_huts(self.network, self.reach)

    @functools.cached_property
    def reach_graph(self) -> nx.Graph:
        """The graph that links two sites or huts if one lightpath can join them."""
        return reach_graph_of(self._instance.fibres)

    @property
    def reach_degree(self) -> float:
        """The mean degree of the reach graph."""
        return self._instance.connectivity.reach_degree

    @functools.cached_property
    def measures(self) -> Measures:
        """What any placement would cost in service, for the pairs that this requires."""
        return Measures.of(self._instance)

    @property
    def terminals(self) -> frozenset[Hashable]:
        """The sites that need routes; under ``only_demands``, those with traffic."""
        return self._instance.question.terminals

    @property
    def allowed_sites(self) -> frozenset[Hashable]:
        """The sites and huts that may host a regenerator."""
        return self._instance.sites(self._instance.required.allowed)

    @property
    def existing_sites(self) -> frozenset[Hashable]:
        """The sites that ``existing`` names."""
        return self._instance.sites(self._instance.existing)

    @property
    def forbidden_sites(self) -> frozenset[Hashable]:
        """The sites that ``forbidden`` names."""
        return frozenset(self._instance.question.options["forbidden"])

    @property
    def given_costs(self) -> dict[Hashable, float]:
        """The costs that ``costs`` gives, by site."""
        return dict(self._instance.question.options["costs"] or {})

    @property
    def site_costs(self) -> dict[Hashable, float]:
        """The costs of the sites that may not cost 1: by ``costs``, by the file, or as huts."""
        return dict(self._instance.question.site_costs)

    @property
    def risk_groups(self) -> RiskGroups:
        """The sites and links of each risk group, by its name."""
        return self._instance.question.options["risk_groups"] or {}

    @property
    def line_rate(self) -> float:
        """The Gbit/s of one lightpath."""
        return self.traffic.rate(self.network, self.reach)

    @property
    def notes(self) -> list[str]:
        """What was assumed in reading the risk groups, the costs and the demands."""
        return list(self._instance.question.notes)

    @property
    def needs_no_regenerator(self) -> bool:
        """Whether every required pair is in direct reach while nothing fails."""
        return self._instance.connectivity.are_in_direct_reach

    @property
    def has_huts_on_long_links_only(self) -> bool:
        """Always false, since every link gets its huts at any size."""
        return False

    @property
    def has_unequal_directions(self) -> bool:
        """Whether some link uses up more of the reach one way than the other."""
        return len(self._instance.fibres.directions) > 1

    @property
    def pairs_beyond_terminals(self) -> int:
        """How many pairs are required only because they have traffic."""
        return self._instance.question.pairs_beyond_terminals

    @property
    def beyond_k(self) -> str:
        """What an algorithm that knows only k and the reach graph would miss; "" if nothing."""
        options = self._options | {"card_cost": self.traffic.card_cost or None}
        if set(self.given_costs.values()) <= {1}:
            options["costs"] = None

        def asked(*groups: Group) -> list[str]:
            asking = (x for group in groups for x in group if not x.only_counts)
            return [x.name for x in asking if options[x.name] != x.default]

        if asked(HOSTS, PRICES) == ["candidates"]:
            return "takes no candidates"
        if asked(HOSTS, PRICES):
            return "takes no costs, existing or forbidden sites"
        if asked(SERVICE):
            return "takes no terminals, best effort or huts"
        if asked(TRAFFIC):
            return "does not place for traffic"
        if asked(GUARANTEES) and self.setting().guarantees:
            return "gives no guarantee on the fibre"
        return ""

    def check(self) -> None:
        """Read its files and look up its names now, and not when they are first used.

        Raises:
            InputError: If any of them cannot be used.
        """
        if self._instance.demands is not None:
            _ = self._instance.stops

    # Questions

    def place(
        self,
        algorithm: str = "optimize",
        seed: int = 0,
        time_limit: float | None = 10,
        *,
        steps: int | None = None,
        threads: int | None = None,
        watch: Watcher | None = None,
    ) -> Plan:
        """Find a placement. The arguments, the result and the errors are those of ``place``."""
        solver = self._solver(seed, time_limit, steps, threads, watch)
        chosen = find_algorithm(algorithm)
        clock = Clock(solver.budget.seconds)
        if chosen.name == "lower_bound":
            raise InputError(f"{chosen.name} places no sites; ask for Request.lower_bound()")
        plan = self._answer(solver, algorithm)
        assert isinstance(plan, Plan)
        if not chosen.optimizes and not self.beyond_k:
            cover = solver.problem.cover_within(max(clock.seconds_left, BOUND_SECONDS))
            plan = dataclasses.replace(plan, bound=cover.bound.size)
        if not plan.interrupted and (breach := plan.evidence.signal_breach):
            raise InputError(f"{breach} Ask for a higher GSNR, or a larger system margin")
        return plan

    def lower_bound(self, seed: int = 0, time_limit: float | None = 10) -> Bound:
        """Work out the paper's bound, which knows no costs and no guarantees."""
        bound = self._answer(self._solver(seed, time_limit), "lower_bound")
        assert isinstance(bound, Bound)
        return bound

    def examine(self, sites: Iterable[Hashable], time_limit: float | None = 10) -> Evidence:
        """Gather the evidence for or against a placement of your own.

        ``time_limit`` is the seconds that the search for the fewest spare cards may take.

        Raises:
            InputError: If a site is unknown, or may not host a regenerator.
        """
        instance = self._instance
        member = instance.fibres.mask(sites)
        if both := instance.sites(member & ~instance.required.allowed):
            fault = "forbidden" if both <= self.forbidden_sites else "no candidates"
            raise InputError(f"both in the placement and {fault}: {name_some(both)}")
        return Evidence(self.setting(), instance.sites(member), Effort(_seconds(time_limit)))

    def is_met_by(self, sites: Iterable[Hashable]) -> bool:
        """Say whether these sites meet all that is asked.

        It keeps what it learns between calls, so it suits a heuristic that tries many sets. Call
        it from one thread at a time.
        """
        return not self.fault_of(Evidence(self._for_trials, frozenset(sites)))

    def fault_of(self, evidence: Evidence) -> str:
        """Say why a placement does not meet this request, or return "" if it does."""
        if barred := evidence.sites - self.allowed_sites:
            return f"These sites may not host a regenerator: {name_some(barred)}."
        if missing := self.existing_sites - evidence.sites:
            return f"These existing sites are missing: {name_some(missing)}."
        return str(evidence.model_breach or "")

    def cost_of(self, evidence: Evidence) -> float:
        """Add up the cost of a placement's sites, and of its working cards if those have one."""
        costs = self._instance.question.site_costs
        paid = [costs.get(site, 1) for site in evidence.sites]
        if self.traffic.card_cost and evidence.cards:
            paid.append(self.traffic.card_cost * evidence.cards.working)
        total = math.fsum(paid)
        return int(total) if all(isinstance(cost, int) for cost in paid) else total

    def surviving(self, kinds: Sequence[str]) -> Request:
        """Return this request with these kinds of single failure added to ``survive``."""
        if set(kinds) <= set(self.guarantees.survive):
            return self
        asked = dataclasses.replace(self.guarantees, survive=(*self.guarantees.survive, *kinds))
        return dataclasses.replace(self, guarantees=asked)

    def setting(self) -> Instance:
        """Return the request as arrays, for one search or check. This is for kcd3s's own use."""
        return self._instance.afresh()

    def _solver(
        self,
        seed: int,
        time_limit: float | None,
        steps: int | None = None,
        threads: int | None = None,
        watch: Watcher | None = None,
    ) -> Solver:
        budget = Budget(
            seconds=_seconds(time_limit),
            optimize_steps=ENDLESS_STEPS if steps is None else whole_number("steps", steps, 0),
        )
        seed = OPTIONS["seed"].check(seed)
        return Solver(self, seed, budget, threads=thread_count(threads, steps), watch=watch)

    def _answer(self, solver: Solver, algorithm: str) -> Plan | Bound:
        try:
            return solver.answer(find_algorithm(algorithm))
        except InfeasibleError:
            raise refusal(self._instance) from None

    @functools.cached_property
    def _instance(self) -> Instance:
        return compile_instance(self.network, self.with_huts, self.k, self.reach, self._options)

    @property
    def _options(self) -> dict[str, Any]:
        """The value of each declared option, by its name."""
        given = vars(self.guarantees) | vars(self.service) | vars(self.traffic) | vars(self)
        return {option.name: given[option.name] for option in ASKING}

    @functools.cached_property
    def _for_trials(self) -> Instance:
        return self.setting()


def _seconds(time_limit: float | None) -> float:
    return math.inf if time_limit is None else float(OPTIONS["time_limit"].check(time_limit))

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
import numpy as np

from kcd3s.algorithms import find_algorithm
from kcd3s.budget import Budget
from kcd3s.clock import ENDLESS_STEPS, Clock, Effort
from kcd3s.errors import InfeasibleError, InputError, name_some, whole_number
from kcd3s.guarantees.asked import Guarantees
from kcd3s.guarantees.risk_groups import RiskGroups, group_failures
from kcd3s.kernels.arrays import IntRows, Mask
from kcd3s.limits import MAX_TABLE_SITES
from kcd3s.networks.chains import whole_links
from kcd3s.networks.failures import Failure
from kcd3s.networks.fibres import Fibres
from kcd3s.networks.names import SiteFinder
from kcd3s.networks.reach import reach_graph_of
from kcd3s.networks.reach_limit import Reach
from kcd3s.networks.required import RequiredPairs
from kcd3s.options import OPTIONS, check_fields
from kcd3s.planning.diagnosis import refusal
from kcd3s.planning.evidence import Evidence
from kcd3s.planning.plan import Plan
from kcd3s.planning.service import ONLY_LONG_LINKS, Service
from kcd3s.planning.setting import Setting
from kcd3s.planning.solver import Solver, Watcher
from kcd3s.planning.tables import read_tables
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
        return reach_graph_of(self._fibres)

    @property
    def reach_degree(self) -> float:
        """The mean degree of the reach graph."""
        graph = self._fibres.reach_graph
        return len(graph.adj) / graph.n

    @property
    def terminals(self) -> frozenset[Hashable]:
        """The sites that need routes; under ``only_demands``, those with traffic."""
        only_demands = self.traffic.only_demands
        chosen = (
            self._required.terminals if only_demands else self.service.terminals_in(self._fibres)
        )
        return self._fibres.graph.sites(chosen)

    @property
    def allowed_sites(self) -> frozenset[Hashable]:
        """The sites and huts that may host a regenerator."""
        return self._fibres.graph.sites(self._allowed)

    @functools.cached_property
    def existing_sites(self) -> frozenset[Hashable]:
        """The sites that ``existing`` names."""
        return self._fibres.graph.sites(self._fibres.mask(self.existing))

    @functools.cached_property
    def forbidden_sites(self) -> frozenset[Hashable]:
        """The sites that ``forbidden`` names."""
        return self._fibres.graph.sites(self._fibres.mask(self.forbidden))

    @functools.cached_property
    def given_costs(self) -> dict[Hashable, float]:
        """The costs that ``costs`` gives, by site."""
        finder = SiteFinder(self.with_huts)
        costs = self._tables["costs"] or {}
        return {site: cost for entry, cost in costs.items() for site in finder.sites(entry)}

    @property
    def site_costs(self) -> dict[Hashable, float]:
        """The costs of the sites that may not cost 1: by ``costs``, by the file, or as huts."""
        huts = (site for site, hut in self.with_huts.nodes(data="hut") if hut)
        usual = nx.get_node_attributes(self.network, "site_cost")
        if self.service.hut_cost != 1:
            usual |= dict.fromkeys(huts, self.service.hut_cost)
        return dict(usual) | self.given_costs

    @property
    def risk_groups(self) -> RiskGroups:
        """The sites and links of each risk group, by its name."""
        return self._tables["risk_groups"] or {}

    @property
    def line_rate(self) -> float:
        """The Gbit/s of one lightpath."""
        return self.traffic.rate(self.network, self.reach)

    @property
    def notes(self) -> list[str]:
        """What was assumed in reading the risk groups, the costs and the demands."""
        return list(self._tables["notes"])

    @property
    def needs_no_regenerator(self) -> bool:
        """Whether every required pair is in direct reach while nothing fails."""
        return self._required.are_in_direct_reach

    @property
    def has_huts_on_long_links_only(self) -> bool:
        """Whether huts on every link would be past a limit, so that the short links have none."""
        return bool(self.with_huts.graph.get(ONLY_LONG_LINKS) or self._huts_left_out.any())

    @property
    def has_unequal_directions(self) -> bool:
        """Whether some link uses up more of the reach one way than the other."""
        return len(self._fibres.directions) > 1

    @functools.cached_property
    def pairs_beyond_terminals(self) -> int:
        """How many pairs are required only because they have traffic."""
        return len(self._beyond_terminals)

    @property
    def beyond_k(self) -> str:
        """What an algorithm that knows only k and the reach graph would miss; "" if nothing."""
        asked = self.guarantees
        if set(self.given_costs.values()) - {1} or self.existing or self.forbidden:
            return "takes no costs, existing or forbidden sites"
        if self.candidates is not None:
            return "takes no candidates"
        if self.service.is_relaxed:
            return "takes no terminals, best effort or huts"
        if self.traffic.only_demands or self.traffic.card_cost:
            return "does not place for traffic"
        if asked != Guarantees() and self.setting().guarantees:
            return "gives no guarantee on the fibre"
        return ""

    def check(self) -> None:
        """Read its files and look up its names now, and not when they are first used.

        Raises:
            InputError: If any of them cannot be used.
        """
        self.service.terminals_in(self._fibres)
        _ = self._risks, self.given_costs
        if self._demands is not None:
            _ = self.setting().stops
        if both := self.existing_sites - self.allowed_sites:
            raise InputError(f"both existing and forbidden: {name_some(both)}")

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
        graph = self._fibres.graph
        member = self._fibres.mask(sites)
        if both := graph.sites(member & ~self._allowed):
            fault = "forbidden" if both <= self.forbidden_sites else "no candidates"
            raise InputError(f"both in the placement and {fault}: {name_some(both)}")
        return Evidence(self.setting(), graph.sites(member), Effort(_seconds(time_limit)))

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
        costs = self.site_costs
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

    def setting(self) -> Setting:
        """Return the request as arrays, for one search or check. This is for kcd3s's own use."""
        return Setting(
            self.k, self._fibres, self._required, self.guarantees, self._risks, self._demands,
            self._pairs_in_words, self.traffic.channels,
        )  # fmt: skip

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
            raise refusal(self._fibres, self.k, self._required, self.service) from None

    # The same as arrays

    @functools.cached_property
    def _tables(self) -> dict[str, Any]:
        files = {
            "risk_groups": self.guarantees.risk_groups,
            "costs": self.costs,
            "demands": self.traffic.demands,
        }
        notes: list[str] = []
        return read_tables(self.network, files, notes) | {"notes": notes}

    @functools.cached_property
    def _fibres(self) -> Fibres:
        return self.service.fibres(self.with_huts, self.reach)

    @functools.cached_property
    def _allowed(self) -> Mask:
        fibres = self._fibres
        allowed = ~fibres.mask(self.forbidden)
        if self.candidates is not None:
            allowed &= fibres.mask(self.candidates) | fibres.mask(self.existing) | fibres.is_hut
        return allowed & ~self._huts_left_out

    @functools.cached_property
    def _huts_left_out(self) -> Mask:
        """Tables of all pairs have a limit. Past it, only the huts on long links are kept."""
        fibres = self._fibres
        asked = self.guarantees
        limits = (self.traffic.demands, asked.max_detour, asked.max_extra_regens)
        left_out = np.zeros_like(fibres.is_hut)
        if any(x is not None for x in limits) and fibres.graph.n > MAX_TABLE_SITES:
            for link in whole_links(fibres):
                left_out[link.huts] = fibres.km[link.arcs].sum() <= fibres.limit
        return left_out & ~fibres.mask(self.existing)

    @functools.cached_property
    def _risks(self) -> list[Failure]:
        return group_failures(self._fibres, self.risk_groups)

    @functools.cached_property
    def _demands(self) -> IntRows | None:
        if self.traffic.demands is None:
            return None
        traffic = dataclasses.replace(self.traffic, demands=self._tables["demands"])
        return traffic.lightpaths(self.network, self._fibres)

    @functools.cached_property
    def _beyond_terminals(self) -> IntRows:
        """The pairs with traffic that are not pairs of terminals."""
        if self._demands is None:
            return np.zeros((0, 2), np.int64)
        pairs = self._demands[:, :2]
        return pairs[~self.service.terminals_in(self._fibres)[pairs].all(axis=1)]

    @functools.cached_property
    def _required(self) -> RequiredPairs:
        listed = None
        if self.traffic.only_demands and self._demands is not None:
            listed = self._demands[:, :2]
        elif len(self._beyond_terminals):
            terminals = np.flatnonzero(self.service.terminals_in(self._fibres))
            among_them = terminals[np.column_stack(np.triu_indices(len(terminals), 1))]
            listed = np.concatenate([among_them, self._beyond_terminals])
        return self.service.owed(self._fibres, self.k, self._allowed, listed)

    @property
    def _pairs_in_words(self) -> str:
        if self.traffic.only_demands:
            return "with traffic"
        if self.pairs_beyond_terminals:
            return "of terminals or with traffic"
        is_chosen = self.service.terminals is not None or self.service.only_points
        return (
            "of terminals" if is_chosen and len(self.terminals) < len(self.network) else "of sites"
        )

    @functools.cached_property
    def _for_trials(self) -> Setting:
        return self.setting()


def _seconds(time_limit: float | None) -> float:
    return math.inf if time_limit is None else float(OPTIONS["time_limit"].check(time_limit))

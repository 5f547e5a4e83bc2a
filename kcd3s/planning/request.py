"""A network with all that is asked of its placement."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field

import networkx as nx

from kcd3s.algorithms import find_algorithm
from kcd3s.algorithms.problem import Problem
from kcd3s.budget import Budget
from kcd3s.errors import InputError, name_some, whole_number
from kcd3s.kernels.arrays import IntRows
from kcd3s.networks.fibres import Fibres
from kcd3s.networks.lightpaths import Lightpaths
from kcd3s.networks.reach_limit import Reach
from kcd3s.networks.required import RequiredPairs
from kcd3s.planning import promises
from kcd3s.planning.diagnosis import refusal
from kcd3s.planning.evidence import Evidence
from kcd3s.planning.plan import Plan
from kcd3s.planning.promises import Guarantees
from kcd3s.planning.service import Service
from kcd3s.planning.setting import Setting
from kcd3s.planning.traffic import Traffic
from kcd3s.results import Bound, Placement
from kcd3s.solving.clock import Clock
from kcd3s.solving.feasibility import find_separator

Watcher = Callable[[float, float], None]
BOUND_SECONDS = 0.2  # for the bound beside a heuristic that took all the time


@dataclass(frozen=True, eq=False)
class Request:
    """What ``place`` and ``verify`` are asked, for asking more than once of an unchanged network.

    A site costs 1 unless ``costs`` or its attribute ``site_cost`` says otherwise. ``existing``
    sites are always in a placement, and count in its size, cost and bound; ``forbidden`` ones
    never are.
    """

    network: nx.Graph
    k: int
    reach: Reach
    guarantees: Guarantees = field(default_factory=Guarantees)
    costs: Mapping[Hashable, float] | None = None
    existing: Iterable[Hashable] = ()
    forbidden: Iterable[Hashable] = ()
    service: Service = field(default_factory=Service)
    traffic: Traffic = field(default_factory=Traffic)

    def __post_init__(self) -> None:
        for name in ("existing", "forbidden"):
            sites = getattr(self, name)
            if not isinstance(sites, str):  # which is refused later; an iterator would be used up
                object.__setattr__(self, name, tuple(sites))

    @functools.cached_property
    def with_huts(self) -> nx.Graph:
        """The network, in which each hut is a site with the attribute ``hut``."""
        return self.service.with_huts(self.network, self.reach)

    @functools.cached_property
    def _fibres(self) -> Fibres:
        return Fibres(self.with_huts, self.reach)

    @functools.cached_property
    def _required(self) -> RequiredPairs:
        allowed = ~self._fibres.graph.mask(self.forbidden)
        listed = None
        if self.traffic.only_demands and self._demands is not None:
            listed = self._demands[:, :2]
        return self.service.owed(self._fibres, whole_number("k", self.k, 1), allowed, listed)

    @functools.cached_property
    def _demands(self) -> IntRows | None:
        if self.traffic.demands is None:
            return None
        return self.traffic.lightpaths(self.network, self._fibres)

    @property
    def line_rate(self) -> float:
        """The Gbit/s of one lightpath."""
        return self.traffic.rate(self.network, self.reach)

    @property
    def terminals(self) -> frozenset[Hashable]:
        """The sites that could require a route."""
        return self._fibres.graph.sites(self._required.terminals)

    @property
    def needs_no_regenerator(self) -> bool:
        """Whether every pair of terminals is in direct reach while nothing fails."""
        return not (self._required.asked & ~self._required.near).any()

    def _setting(self) -> Setting:
        lightpaths = Lightpaths(self._fibres)
        risks = promises.risk_failures(self.guarantees, self.network, self._fibres)
        built = promises.build(self.guarantees, self.k, lightpaths, self._required, risks)
        return Setting(
            self.k, lightpaths, self._required, self.guarantees, built, risks, self._demands
        )

    def _require_feasible(self) -> None:
        if not self._fibres.graph.n:
            raise InputError("the graph has no sites")
        if find_separator(self._required, self.k, self._required.allowed):
            raise refusal(self._fibres, self.k, self._required, self.service)

    @property
    def site_costs(self) -> dict[Hashable, float]:
        """Of the sites that may not cost 1: by ``costs``, or else by the file or as huts."""
        huts = (site for site, hut in self.with_huts.nodes(data="hut") if hut)
        usual = nx.get_node_attributes(self.network, "site_cost")
        if self.service.hut_cost != 1:
            usual |= dict.fromkeys(huts, self.service.hut_cost)
        return dict(usual) | dict(self.costs or {})

    def _plain_problem(self, algorithm: str, seed: int, time_limit: float | None) -> Problem:
        """For the algorithms that know nothing but k."""
        if self.costs or self.existing or self.forbidden:
            raise InputError(
                f"{algorithm} takes no costs, existing or forbidden sites; use optimize"
            )
        if self.service.is_relaxed:
            raise InputError(f"{algorithm} takes no terminals, best effort or huts; use optimize")
        if self.traffic.only_demands or self.traffic.card_cost:
            raise InputError(f"{algorithm} does not place for traffic; use optimize")
        if self._setting().guarantees:
            raise InputError(f"{algorithm} gives no guarantee on the fibre; use optimize")
        self._require_feasible()
        return Problem(
            self._fibres.reach_graph, self.k, seed, budget=Budget(seconds=time_limit or 1e9)
        )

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
        """See ``kcd3s.place``.

        The limits are those of ``optimize``. ``watch`` is told the cost and the bound as they
        improve.
        """
        from kcd3s.algorithms.optimize import new_clock, thread_count

        chosen = find_algorithm(algorithm)
        if kinds := chosen.survives:
            asked = dataclasses.replace(self.guarantees, survive=(*self.guarantees.survive, *kinds))
            request = dataclasses.replace(self, guarantees=asked)
            return request.place(
                "optimize", seed, time_limit, steps=steps, threads=threads, watch=watch
            )
        setting = self._setting()
        clock = new_clock(time_limit, steps)
        cards_bound = 0
        if chosen.name == "optimize":
            found, cards_bound = self._optimum(
                setting, seed, clock, thread_count(threads, steps), watch
            )
        else:
            problem = self._plain_problem(chosen.name, seed, time_limit)
            answer = chosen.solve(problem)
            if isinstance(answer, Bound):
                raise InputError(f"{chosen.name} places no sites; ask for Request.lower_bound()")
            found = dataclasses.replace(
                answer,
                bound=problem.cover_within(max(clock.seconds_left, BOUND_SECONDS)).bound.size,
            )
        evidence = Evidence(setting, found.sites)
        if not found.interrupted and (breach := evidence.signal_breach):
            raise InputError(f"{breach} Ask for a higher GSNR, or a larger system margin")
        if self.traffic.card_cost and evidence.cards:
            # Disjoint routes, and traffic that is not required, may take cards that the search
            # ignores.
            costs = self.site_costs
            paid = [costs.get(site, 1) for site in found.sites]
            cost = math.fsum([*paid, self.traffic.card_cost * evidence.cards.working])
            found = dataclasses.replace(found, cost=cost)
        return Plan(**vars(found), evidence=evidence, _cards_bound=cards_bound)

    def _optimum(
        self, setting: Setting, seed: int, clock: Clock, threads: int, watch: Watcher | None
    ) -> tuple[Placement, int]:
        """And a bound on the cards of placements that cost no more."""
        from kcd3s.algorithms.optimize import find_optimum, new_task

        self._require_feasible()
        task = new_task(
            self._required,
            self.k,
            whole_number("seed", seed, 0),
            costs=self.site_costs,
            existing=self.existing,
            guarantees=setting.guarantees,
        )
        cheapest_sites = functools.partial(find_optimum, task, threads=threads, watch=watch)
        if setting.demands is None:
            return cheapest_sites(clock), 0
        from kcd3s.algorithms.optimize_cards import find_fewest_cards

        required = setting.demands[
            self._required.matrix()[setting.demands[:, 0], setting.demands[:, 1]]
        ]
        return find_fewest_cards(
            task, required, self.traffic.card_cost or 0.0, clock, cheapest_sites
        )

    def lower_bound(self, seed: int = 0, time_limit: float | None = 10) -> Bound:
        """The paper's bound, which knows no costs and no guarantees."""
        return self._plain_problem("lower_bound", seed, time_limit).cover.bound

    def examine(self, sites: Iterable[Hashable]) -> Evidence:
        """The evidence for or against a placement of your own."""
        setting = self._setting()
        graph = setting.lightpaths.fibres.graph
        member = graph.mask(sites)
        if both := graph.sites(member & ~setting.required.allowed):
            raise InputError(f"both in the placement and forbidden: {name_some(both)}")
        return Evidence(setting, graph.sites(member))

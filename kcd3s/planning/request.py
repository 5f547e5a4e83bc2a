"""A network with all that is asked of its placement."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field

import networkx as nx

from kcd3s.algorithms import find_algorithm
from kcd3s.algorithms.problem import Problem
from kcd3s.budget import Budget
from kcd3s.errors import InfeasibleError, InputError, name_some, whole_number
from kcd3s.networks.fibres import Fibres
from kcd3s.networks.lightpaths import Lightpaths
from kcd3s.networks.owed import Owed
from kcd3s.networks.reach_limit import Reach
from kcd3s.planning import promises
from kcd3s.planning.diagnosis import explained
from kcd3s.planning.evidence import Evidence, Setting
from kcd3s.planning.promises import Guarantees
from kcd3s.results import Bound, Placement

Watcher = Callable[[float, float], None]
BOUND_SECONDS = 0.2  # for the bound beside a heuristic that took all the time
_SURVIVING = {"optimize_fibre": ("fibre",), "optimize_site": ("fibre", "site")}


@dataclass(frozen=True, kw_only=True)
class Plan(Placement):
    """A placement in a real network, with the ``evidence`` for it."""

    evidence: Evidence = field(compare=False, repr=False)


@dataclass(frozen=True, eq=False)
class Request:
    """What ``place`` and ``verify`` are asked, for asking more than once.

    A site costs 1 unless ``costs`` says otherwise. ``existing`` sites are always in a placement,
    and count in its size, cost and bound; ``forbidden`` ones never are.
    """

    network: nx.Graph
    k: int
    reach: Reach
    guarantees: Guarantees = field(default_factory=Guarantees)
    costs: Mapping[Hashable, float] | None = None
    existing: Iterable[Hashable] = ()
    forbidden: Iterable[Hashable] = ()

    def __post_init__(self) -> None:
        for name in ("existing", "forbidden"):
            sites = getattr(self, name)
            if not isinstance(sites, str):  # which is refused later; an iterator would be used up
                object.__setattr__(self, name, tuple(sites))

    def _setting(self) -> Setting:
        fibres = Fibres(self.network, self.reach)
        k = whole_number("k", self.k, 1)
        lightpaths = Lightpaths(fibres)
        owed = Owed.to_all(fibres.in_reach, ~fibres.graph.mask(self.forbidden))
        risks = promises.risk_failures(self.guarantees, fibres)
        built = promises.build(self.guarantees, k, lightpaths, owed, risks)
        return Setting(k, lightpaths, owed, self.guarantees, built, risks)

    def _problem(self, setting: Setting, seed: int, time_limit: float | None) -> Problem:
        fibres = setting.lightpaths.fibres
        budget = Budget(seconds=time_limit or 1e9)
        forbidden = fibres.graph.sites(~setting.owed.allowed)
        try:
            return Problem(fibres.in_reach, self.k, seed, budget=budget, forbidden=forbidden)
        except InfeasibleError as error:
            raise explained(error, fibres, self.k, setting.owed.allowed) from None

    def _require_plain(self, setting: Setting, algorithm: str) -> None:
        if self.costs or self.existing or not setting.owed.allowed.all():
            raise InputError(
                f"{algorithm} takes no costs, existing or forbidden sites; use optimize"
            )
        if setting.guarantees:
            raise InputError(f"{algorithm} gives no guarantee on the fibre; use optimize")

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
        from kcd3s.algorithms.optimize import find_optimum, new_clock, thread_count

        chosen = find_algorithm(algorithm)
        if kinds := _SURVIVING.get(chosen.name):
            asked = dataclasses.replace(self.guarantees, survive=(*self.guarantees.survive, *kinds))
            request = dataclasses.replace(self, guarantees=asked)
            return request.place(
                "optimize", seed, time_limit, steps=steps, threads=threads, watch=watch
            )
        setting = self._setting()
        clock = new_clock(time_limit, steps)
        if chosen.name == "optimize":
            found = find_optimum(
                self._problem(setting, seed, time_limit), clock, costs=self.costs,
                existing=self.existing, guarantees=setting.guarantees, watch=watch,
                threads=thread_count(threads, steps),
            )  # fmt: skip
        else:
            self._require_plain(setting, chosen.name)
            problem = self._problem(setting, seed, time_limit)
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
        return Plan(**vars(found), evidence=evidence)

    def lower_bound(self, seed: int = 0, time_limit: float | None = 10) -> Bound:
        """The paper's bound, which knows no costs and no guarantees."""
        self._require_plain(setting := self._setting(), "lower_bound")
        return self._problem(setting, seed, time_limit).cover.bound

    def examine(self, sites: Iterable[Hashable]) -> Evidence:
        """The evidence for or against a placement of your own."""
        setting = self._setting()
        graph = setting.lightpaths.fibres.graph
        member = graph.mask(sites)
        if both := graph.sites(member & ~setting.owed.allowed):
            raise InputError(f"both in the placement and forbidden: {name_some(both)}")
        return Evidence(setting, graph.sites(member))

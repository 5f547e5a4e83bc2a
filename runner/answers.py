"""A planner's answers as plain data: what ``--json`` prints, and what the text is made from."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import kcd3s

if TYPE_CHECKING:
    import networkx as nx

Answer = dict[str, Any]


def _names(sites: Iterable[Hashable]) -> list[str]:
    return sorted(map(str, sites), key=lambda name: (len(name) * name.isdigit(), name.casefold()))


@dataclass(frozen=True)
class Question:
    network: nx.Graph
    k: int
    hops: int | None = None
    km: float | None = None
    existing: Collection[Hashable] = ()
    forbidden: Collection[Hashable] = ()
    costs: Mapping[Hashable, float] = field(default_factory=dict)
    pair: tuple[Hashable, ...] = ()

    def _about(self) -> Answer:
        network = self.network
        return {
            "network": {
                "name": network.name,
                "sites": len(network),
                "links": network.number_of_edges(),
                "lengths": network.graph["lengths"],
            },
            "k": self.k,
            "hops": self.hops,
            "reach_km": self.km,
        }

    def place(self, algorithm: kcd3s.Algorithm, seed: int, time_limit: float) -> Answer:
        reach = kcd3s.reach_graph(self.network, self.hops, self.km)
        answer = self._about() | {"algorithm": algorithm.name, "feasible": True}
        try:
            found, bound = self._solve(reach, algorithm, seed, time_limit)
        except kcd3s.InfeasibleError as error:
            return answer | self._refusal(reach, error)
        if isinstance(found, kcd3s.Bound):
            return answer | {
                "sites": None,
                "size": found.size,
                "bound": bound,
                "proved": found.proved,
            }
        answer |= {
            "sites": _names(found.sites),
            "size": found.size,
            "cost": found.cost,
            "bound": bound,
            "proved": bound >= found.cost,
            "weighted": bool(self.costs),
            "existing": _names(self.existing),
            "forbidden": _names(self.forbidden),
            "interrupted": found.interrupted,
        }
        return answer if found.interrupted else answer | self._evidence(found.sites)

    def _solve(
        self, reach: nx.Graph, algorithm: kcd3s.Algorithm, seed: int, time_limit: float
    ) -> tuple[kcd3s.Bound | kcd3s.Placement, float]:
        if algorithm.name == "optimize":
            best = kcd3s.optimize(
                reach, self.k, seed, time_limit,
                costs=self.costs, existing=self.existing, forbidden=self.forbidden,
            )  # fmt: skip
            return best, best.bound or 0
        if self.costs or self.existing or self.forbidden:
            raise kcd3s.InputError(
                f"{algorithm.name} takes no costs, existing or forbidden sites; use optimize"
            )
        problem = kcd3s.Problem(reach, self.k, seed, budget=kcd3s.Budget(seconds=time_limit))
        return algorithm.solve(problem), problem.cover.bound.size

    def _refusal(self, reach: nx.Graph, error: kcd3s.InfeasibleError) -> Answer:
        in_km, forbidden = self.km is not None, self.forbidden
        least = kcd3s.least_reach(self.network, self.k, in_km=in_km, forbidden=forbidden)
        highest = kcd3s.highest_k(reach, forbidden=forbidden)
        try:  # the narrowest place explains most
            kcd3s.Problem(reach, highest + 1, forbidden=forbidden)
        except kcd3s.InfeasibleError as narrowest:
            error = narrowest
        return {
            "feasible": False,
            "sites": None,
            "size": None,
            "bound": None,
            "proved": False,
            "reason": str(error),
            "separator": _names(error.separator),
            "cut_off": _names(error.cut_off),
            "highest_k": highest,
            "least_reach_km" if in_km else "least_hops": least,
        }

    def verify(self, sites: Collection[Hashable]) -> Answer:
        reach = kcd3s.reach_graph(self.network, self.hops, self.km)
        answer = self._about() | {"sites": _names(sites), "size": len(sites), "valid": True}
        if violation := kcd3s.find_violation(reach, sites, self.k):
            broken = {"failed": _names(violation.failed), "cut_off": _names(violation.cut_off)}
            answer |= {"valid": False, "violation": broken}
            if not kcd3s.is_kcd3s(reach, sites, 1):  # then every outage would be listed
                return answer
        return answer | self._evidence(sites)

    def _evidence(self, sites: Collection[Hashable]) -> Answer:
        outages = kcd3s.single_outages(self.network, sites, hops=self.hops, km=self.km)
        evidence: Answer = {"fibre_cuts": [], "site_outages": []}
        for outage in outages:
            evidence["fibre_cuts" if len(outage.failed) == 2 else "site_outages"].append(
                {
                    "failed": _names(outage.failed),
                    "cut_off": _names(outage.cut_off),
                    "unavoidable": outage.unavoidable,
                }
            )
        if self.pair:
            source, target = self.pair
            routes = kcd3s.disjoint_routes(
                self.network, sites, self.k, source, target, hops=self.hops, km=self.km
            )
            evidence["pair"] = [source, target]
            evidence["routes"] = [
                {
                    "regenerators": route.regenerators,
                    "segments": [
                        {"path": s.path, "hops": s.hops, "km": s.km} for s in route.segments
                    ],
                }
                for route in routes
            ]
        return evidence

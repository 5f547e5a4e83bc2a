"""The library's results as plain data: what ``--json`` prints, and what text and maps show."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import kcd3s
from kcd3s.clock import Clock as Clock
from kcd3s.presenting import shapes
from kcd3s.presenting.shapes import Answer

if TYPE_CHECKING:
    import networkx as nx

GRACE_SECONDS = 4  # enough to try each failure of a national map


@dataclass(frozen=True)
class Finding:
    """An answer with its request, and with the evidence if it has a finished placement."""

    request: kcd3s.Request
    answer: Answer
    evidence: kcd3s.Evidence | None = None


def names(sites: Iterable[Hashable]) -> list[str]:
    return sorted(map(str, sites), key=lambda name: (len(name) * name.isdigit(), name.casefold()))


def lengths_of(network: nx.Graph) -> str:
    """Where they come from. A graph that was not read from a file does not say."""
    has_lengths = all(km is not None for *_, km in network.edges(data="km"))
    return str(network.graph.get("lengths", "as given" if has_lengths else "unknown"))


def about(request: kcd3s.Request) -> Answer:
    network = request.network
    reach = request.reach
    asked = request.guarantees
    service = request.service
    answer: Answer = {
        "network": {
            "name": network.name,
            "sites": len(network),
            "links": network.number_of_edges(),
            "lengths": lengths_of(network),
        },
        "k": request.k,
        "hops": reach.hops,
        "reach_km": reach.km,
        "min_gsnr_db": reach.min_gsnr_db,
        "transceiver": reach.transceiver,
        "mode": reach.mode,
        "survive": list(asked.survived(request.k)),
        "risk_groups": len(request.risk_groups),
        "disjoint": asked.disjoint,
        "max_detour": asked.max_detour,
        "max_extra_regens": asked.max_extra_regens,
        "terminals": names(request.terminals) if service.terminals or service.only_points else None,
        "candidates": None if request.candidates is None else names(_candidates(request)),
        "best_effort": service.best_effort,
        "huts_km": service.huts_km,
        "needs_no_regenerator": request.needs_no_regenerator,
        "remarks": list(_remarks(request)),
    }
    if request.traffic.demands is not None:
        answer["line_rate"] = request.line_rate
        answer["only_demands"] = request.traffic.only_demands
        answer["card_cost"] = request.traffic.card_cost
        answer["channels"] = request.traffic.channels
    return answer


def _candidates(request: kcd3s.Request) -> list[Hashable]:
    return [site for site in request.allowed_sites if site in request.network]


def _remarks(request: kcd3s.Request) -> Iterator[str]:
    """What the options mean here, where that is not what a reader might assume."""
    asked = request.guarantees
    if asked.disjoint and request.k == 1:
        yield "At k = 1, --disjoint adds nothing: one route has no other to differ from."
    elif asked.disjoint:
        implied = "fibre,site" if asked.disjoint == "site" else "fibre"
        yield f"From k = 2, --disjoint {asked.disjoint} implies --survive {implied}."
    if asked.disjoint == "fibre" and request.k > 1:
        yield "Routes that share no fibre may share a regenerator; others then cover its loss."
    if asked.disjoint and request.k > 1 and request.has_unequal_directions:
        yield "Disjoint routes count only if they go there and back on the same links."
    if asked.max_detour is not None and request.has_unequal_directions:
        yield (
            "A detour is measured in each direction on its own, against the shortest route in "
            "that direction. The two directions may need different routes."
        )
    if count := request.pairs_beyond_terminals:
        pairs = kcd3s.counted(count, "pair")
        yield f"Traffic is served beyond the terminals too: this adds {pairs} that they leave out."
    if asked.max_detour is not None and request.reach.hops:
        yield "Under --hops, a detour counts links, not km."
    if asked.max_detour is not None and request.traffic.demands is not None:
        yield (
            "A working route has the fewest regenerations. Where its detour is past the limit, a "
            "route within the limit is listed too, but no cards are counted on that one."
        )
    if request.has_huts_on_long_links_only:
        yield (
            "Huts on every link would be too many, so only the links longer than the reach have "
            "them. The bound holds for those huts."
        )
    if request.reach.by_signal:
        yield "Reach, and so the bound, follow a model of each link's signal quality."
    if request.reach.min_gsnr_db is not None:
        yield (
            "The threshold leaves out the system margin, a mode's own baud rate and transmitter "
            "noise, and its penalties for dispersion, PMD and PDL; "
            "--transceiver and --mode count them."
        )


def of_bound(bound: kcd3s.Bound) -> Answer:
    size = bound.size
    return {"feasible": True, "sites": None, "size": size, "bound": size, "proved": bound.proved}


def of_plan(plan: kcd3s.Plan) -> Answer:
    """What was asked and the sites, which are known at once."""
    request = plan.request
    answer: Answer = {
        "rate": None,
        "algorithm": plan.algorithm,
        "feasible": True,
        "sites": names(plan.sites),
        "size": plan.size,
        "cost": plan.cost,
        "bound": plan.bound,
        "proved": plan.proved,
        "weighted": plan.is_weighted,
        "existing": names(request.existing_sites),
        "forbidden": names(request.forbidden_sites),
        "interrupted": plan.interrupted,
        "timed_out": plan.timed_out,
        "guarantee": plan.evidence.promise,
        "huts": list(map(_hut, plan.huts)),
    }
    return about(request) | answer | _of_shortfall(plan.evidence.shortfall)


def of_evidence(
    request: kcd3s.Request,
    evidence: kcd3s.Evidence,
    cards_bound: int = 0,
    pair: Sequence[Hashable] = (),
    doing: Callable[[str], None] = lambda _: None,
    deadline: Clock | None = None,
) -> Answer:
    """The cards, the failures and a pair's routes.

    ``doing`` is told each step, as they take time. Past the ``deadline``, the failures still get a
    few seconds.
    """
    answer: Answer = {}
    if evidence.cards:
        doing("counting cards")
        answer |= of_cards(evidence.cards, cards_bound)
    if evidence.connects:  # or else every failure would be listed
        doing("trying each failure")
        seconds = deadline.seconds_left + GRACE_SECONDS if deadline else math.inf
        answer |= of_failures(request, evidence, seconds)
        if pair:
            answer |= of_routes(pair, evidence.routes(*pair))
    return answer


def _hut(hut: kcd3s.Hut) -> shapes.Hut:
    return {"name": hut.name, "link": list(map(str, hut.link)), "km": hut.km}


def _long_links(links: Iterable[tuple[Iterable[Hashable], float | None]]) -> list[shapes.LongLink]:
    return [{"link": names(ends), "km": km} for ends, km in links]


def _of_shortfall(shortfall: kcd3s.Shortfall) -> Answer:
    answer: Answer = {"unserved_pairs": shortfall.unserved_pairs}
    if shortfall.unserved_pairs or shortfall.hanging:
        hanging = sorted(shortfall.hanging.items(), key=lambda x: (-len(x[1]), str(x[0])))
        answer["not_served"] = names(shortfall.not_served)
        answer["parts"] = list(map(names, shortfall.parts))
        answer["hanging"] = [{"regenerator": str(v), "cut_off": names(x)} for v, x in hanging]
        answer["long_links"] = _long_links(shortfall.long_links)
    return answer


def of_cards(cards: kcd3s.Cards, bound: int = 0) -> Answer:
    """``bound`` is what a search has proved."""
    by_site = {str(site): counts for site, counts in cards.by_site.items()}
    bound = max(bound, cards.fewest)
    pairs = cards.fibre_pairs
    loads: list[shapes.Load] = [
        {
            "link": names(link),
            "lightpaths": cards.loads.get(link, 0),
            "worst": cards.worst_loads[link],
            "fibre_pairs": pairs[link],
        }
        for link in cards.loads | cards.worst_loads
    ]
    overfull = kcd3s.counted(sum(count > 1 for count in pairs.values()), "link")
    warning = f"one fibre pair of {cards.channels} channels is too little on {overfull}"
    return {
        "lightpaths": cards.lightpaths,
        "cards": cards.working,
        "spare_cards": cards.spare,
        "spare_bound": cards.spare_bound,
        "spare_proved": cards.spare_proved,
        "spare_is_rough": cards.spare_is_rough,
        "cards_by_site": {site: by_site[site] for site in names(by_site)},
        "cards_bound": bound,
        "cards_proved": bound >= cards.working,
        "fewest_cards": cards.fewest,
        "unserved_demands": [
            {"pair": list(map(str, pair)), "lightpaths": n} for pair, n in cards.unserved.items()
        ],
        "fibre_loads": loads,
        "warnings": [warning] if max(pairs.values(), default=0) > 1 else [],
    }


def of_refusal(reach: kcd3s.Reach, error: kcd3s.InfeasibleError) -> Answer:
    answer: Answer = {
        "feasible": False,
        "sites": None,
        "size": None,
        "bound": None,
        "proved": False,
        "reason": str(error),
        "separator": names(error.separator),
        "cut_off": names(error.cut_off),
        "highest_k": error.highest_k,
        "long_links": _long_links(error.long_links),
        "huts_km_that_would_do": error.huts_km,
        "forbidden_to_blame": names(error.forbidden_to_blame),
    }
    if reach.hops:
        answer["least_hops"] = error.least_reach
    elif reach.km:
        answer["least_reach_km"] = error.least_reach
    elif not reach.mode:
        answer["highest_min_gsnr_db"] = error.least_reach
    return answer


def of_verdict(request: kcd3s.Request, evidence: kcd3s.Evidence) -> Answer:
    answer: Answer = {
        "sites": names(evidence.sites),
        "size": len(evidence.sites),
        "forbidden": names(request.forbidden_sites),
        "valid": evidence.breach is None,
        "guarantee": evidence.promise,
        "huts": list(map(_hut, evidence.huts)),
    }
    answer = about(request) | answer | _of_shortfall(evidence.shortfall)
    if breach := evidence.breach:
        answer["violation"] = {
            "guarantee": breach.guarantee,
            "failed": names(breach.failed),
            "pair": list(map(str, breach.pair)),
            "cut_off": names(breach.cut_off),
            "proved": breach.proved,
            "reason": breach.reason,
        }
    return answer


def of_failures(request: kcd3s.Request, evidence: kcd3s.Evidence, seconds: float) -> Answer:
    found, is_whole = evidence.outages_within(seconds)
    shaped = _Outages(request)
    outages = list(map(shaped, found))
    answer: Answer = {
        "fibre_cuts": [outage for outage in outages if len(outage["failed"]) == 2],
        "site_outages": [outage for outage in outages if len(outage["failed"]) == 1],
        "outages_complete": is_whole,
    }
    if propagated := evidence.propagated:
        answer["propagated"] = len(propagated)
        answer["least_margin_db"] = propagated[0].margin_db or 0.0
    if evidence.guarantees.risk_groups:
        answer["risk_group_failures"] = list(map(shaped.of_a_group, evidence.risk_outages))
    if evidence.guarantees.disjoint:
        answer["short_pairs"] = [
            {"pair": [str(a), str(b)], "routes": n} for a, b, n in evidence.short_pairs
        ]
    return answer


class _Outages:
    """Puts outages into shape. On a detailed map, their lists have a million names in all."""

    def __init__(self, request: kcd3s.Request) -> None:
        self._with_huts = request.with_huts
        self._names = names(self._with_huts)
        rank = {name: i for i, name in enumerate(self._names)}
        self._rank = {site: rank[str(site)] for site in self._with_huts}

    def _sorted(self, sites: Iterable[Hashable]) -> list[str]:
        return [self._names[i] for i in sorted(map(self._rank.__getitem__, sites))]

    def of_a_group(self, outage: kcd3s.Outage) -> shapes.Outage:
        return {
            "failed": names(outage.failed),
            "cut_off": self._sorted(outage.cut_off),
            "unavoidable": outage.unavoidable,
            "always_cut_off": self._sorted(outage.always_cut_off),
        }

    def __call__(self, outage: kcd3s.Outage) -> shapes.Outage:
        shaped = self.of_a_group(outage)
        first, *other = outage.failed
        if outage.stretch:
            shaped["stretch"] = list(map(str, outage.stretch))
        elif hut := self._with_huts.nodes[first].get("hut"):
            shaped["on_link"] = names(hut.link)
        elif other and not self._with_huts.has_edge(first, *other):
            shaped["on_link"] = shaped["failed"]
        return shaped


def of_routes(pair: Iterable[Hashable], routes: Iterable[kcd3s.Route]) -> Answer:
    return {"pair": list(map(str, pair)), "routes": list(map(_route, routes))}


def _route(route: kcd3s.Route) -> shapes.Route:
    shaped: shapes.Route = {
        "regenerators": list(map(str, route.regenerators)),
        "segments": list(map(_segment, route.segments)),
    }
    if route.purpose:
        shaped["purpose"] = route.purpose
    if route.doubles_back:
        shaped["doubles_back"] = True
    if route.after:
        shaped["after"] = [{"kind": str(kind), "failed": names(x)} for kind, *x in route.after]
        for failure, share in zip(shaped["after"], route.shares, strict=False):
            if share is not None:
                failure["lightpaths"] = share
    return shaped


def _segment(segment: kcd3s.Segment) -> shapes.Segment:
    path = list(map(str, segment.path))
    shaped: shapes.Segment = {"path": path, "hops": segment.hops, "km": segment.km}
    if segment.gsnr_db is not None:
        shaped["gsnr_db"] = segment.gsnr_db
    if segment.margin_db is not None:
        shaped["margin_db"] = segment.margin_db
    if segment.back:
        shaped["back"] = _segment(segment.back)
    return shaped

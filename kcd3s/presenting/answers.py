"""The library's results as plain data: what ``--json`` prints, and what text and maps show."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import kcd3s
from kcd3s.clock import Clock as Clock
from kcd3s.presenting import shapes
from kcd3s.presenting.asked import about, names
from kcd3s.presenting.shapes import Answer

if TYPE_CHECKING:
    import networkx as nx

    from kcd3s.instance import Instance

GRACE_SECONDS = 4  # enough to try each failure of a national map


@dataclass(frozen=True)
class Finding:
    """An answer with its request, and with the evidence if it has a finished placement."""

    instance: Instance
    answer: Answer
    evidence: kcd3s.Evidence | None = None


def of_bound(bound: kcd3s.Bound) -> Answer:
    size = bound.size
    return {"feasible": True, "sites": None, "size": size, "bound": size, "proved": bound.proved}


def of_plan(plan: kcd3s.Plan) -> Answer:
    """What was asked and the sites, which are known at once."""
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
        "interrupted": plan.interrupted,
        "timed_out": plan.timed_out,
        "guarantee": plan.evidence.promise,
        "huts": list(map(_hut, plan.huts)),
    }
    return about(plan.evidence.instance) | answer | _of_shortfall(plan.evidence.shortfall)


def of_whole_plan(plan: kcd3s.Plan, *, with_failures: bool) -> Answer:
    """Add the plan's cards, and its failures if they are wanted."""
    answer = of_plan(plan)
    if with_failures:
        return answer | of_evidence(plan.evidence, plan.cards_bound)
    cards = plan.evidence.cards
    return answer | of_cards(cards, plan.cards_bound) if cards else answer


def of_evidence(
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
        answer |= of_failures(evidence, seconds)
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


def of_verdict(evidence: kcd3s.Evidence) -> Answer:
    answer: Answer = {
        "sites": names(evidence.sites),
        "size": len(evidence.sites),
        "valid": evidence.breach is None,
        "guarantee": evidence.promise,
        "huts": list(map(_hut, evidence.huts)),
    }
    answer = about(evidence.instance) | answer | _of_shortfall(evidence.shortfall)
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


def of_failures(evidence: kcd3s.Evidence, seconds: float) -> Answer:
    found, is_whole = evidence.outages_within(seconds)
    shaped = _Outages(evidence.instance.fibres.network)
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

    def __init__(self, with_huts: nx.Graph) -> None:
        self._with_huts = with_huts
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

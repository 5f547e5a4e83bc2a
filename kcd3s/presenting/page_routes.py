"""The page's numbers for sites and links, and in those the routes that the cards are counted on."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import networkx as nx

import kcd3s
from kcd3s.presenting.evidence_text import failure_in_words

# Lightpaths in all the routes of one plan. So many take a few seconds and some megabytes, and
# the later demands then go without their backups.
MOST_SEGMENTS = 150_000


class Numbers:
    """Link i has the arcs 2i and, the other way, 2i + 1. Sites are known by their text."""

    def __init__(self, network: nx.Graph) -> None:
        self.network = network
        links = {frozenset(link): link for link in network.edges() if link[0] != link[1]}
        self.arcs = [arc for u, v in links.values() for arc in ((u, v), (v, u))]
        self._sites = {str(site): i for i, site in enumerate(network)}
        self._arcs = {(str(u), str(v)): i for i, (u, v) in enumerate(self.arcs)}
        self._spans: dict[frozenset[str], list[int]] = {}  # of each link that has huts
        for site, hut in network.nodes(data="hut"):
            if hut:
                spans = self._spans.setdefault(frozenset(map(str, hut.link)), [])
                around = (
                    self._arcs[str(site), str(x)] // 2 for x in nx.all_neighbors(network, site)
                )
                spans += [span for span in dict.fromkeys(around) if span not in spans]

    def sites(self, names: Iterable[Hashable] | None) -> list[int]:
        return [self._sites[str(name)] for name in names or ()]

    def spans(self, ends: Sequence[Hashable]) -> list[int]:
        """Of a link: itself, or the spans between its huts."""
        u, v = map(str, ends)
        return self._spans.get(frozenset((u, v))) or [self._arcs[u, v] // 2]

    def huts_on(self, link: Sequence[Hashable]) -> list[int]:
        ends = {str(end) for span in self.spans(link) for end in self.arcs[2 * span]}
        return sorted(self.sites(ends - set(map(str, link))))

    def along(self, path: Iterable[Hashable]) -> list[int]:
        """The arcs of a path."""
        return [self._arcs[arc] for arc in itertools.pairwise(map(str, path))]


def demand_routes(evidence: kcd3s.Evidence | None, numbers: Numbers) -> dict[str, Any] | None:
    """Each lightpath once, as its arcs there and back; and each demand's routes over those."""
    if evidence is None or (cards := evidence.cards) is None:
        return None
    lightpaths: dict[kcd3s.Segment, int] = {}
    demands: dict[str, Any] = {}

    def add(pair: tuple[Hashable, Hashable], routes: list[kcd3s.Route], *, whole: bool) -> None:
        listed = [
            {
                "purpose": route.purpose,
                "lightpaths": [lightpaths.setdefault(x, len(lightpaths)) for x in route.segments],
                "after": [
                    failure_in_words(str(kind), names, share)
                    for (kind, *names), share in zip(route.after, route.shares, strict=True)
                ],
            }
            for route in routes
        ]
        key = " ".join(map(str, numbers.sites(pair)))
        demands[key] = {"count": cards.demands[pair], "routes": listed, "whole": whole}

    segments = 0
    for pair, routes in evidence.all_routes():
        add(pair, routes, whole=True)
        segments += sum(len(route.segments) for route in routes)
        if segments > MOST_SEGMENTS:
            break
    for pair in list(cards.demands)[len(demands) :]:
        add(pair, cards.standing_routes(pair), whole=False)
    return {"lightpaths": [_ways(x, numbers) for x in lightpaths], "demands": demands}


def _ways(segment: kcd3s.Segment, numbers: Numbers) -> list[list[int]]:
    """The way back is left out where it takes the same links."""
    back = segment.reversed().path
    paths = [segment.path] if back == segment.path[::-1] else [segment.path, back]
    return list(map(numbers.along, paths))

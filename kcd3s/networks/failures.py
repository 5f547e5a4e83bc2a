"""Links and sites that fail together, and the routes that a failure takes down."""

from __future__ import annotations

import collections
import itertools
from collections.abc import Collection, Hashable, Sequence
from typing import NamedTuple

from kcd3s.networks.chains import whole_links
from kcd3s.networks.fibres import Fibres
from kcd3s.results import Route


class Failure(NamedTuple):
    kind: str  # "fibre", "site" or "risk_group"
    names: tuple[Hashable, ...]  # a link's ends, the site, or the group's name
    arcs: Sequence[int]  # both directions of each link that is lost
    sites: Sequence[int] = ()

    def __str__(self) -> str:
        what = {"fibre": "the cut of fibre", "site": "the outage of"}.get(self.kind)
        return f"{what or 'the failure of risk group'} {' - '.join(map(str, self.names))}"


def single_failures(fibres: Fibres, kinds: Collection[str] = ("fibre", "site")) -> list[Failure]:
    cuts = _fibre_cuts(fibres) if "fibre" in kinds else []
    return cuts + (_site_outages(fibres) if "site" in kinds else [])


def _fibre_cuts(fibres: Fibres) -> list[Failure]:
    """A cut of any span takes the whole link."""
    labels = fibres.graph.labels
    back = fibres.back.tolist()
    return [
        Failure("fibre", (labels[u], labels[v]), (*arcs, *(back[j] for j in arcs)))
        for u, v, arcs, _ in whole_links(fibres)
    ]


def _site_outages(fibres: Fibres) -> list[Failure]:
    sites = enumerate(fibres.graph.labels)
    return [Failure("site", (label,), arcs_at(fibres, v), (v,)) for v, label in sites]


def arcs_at(fibres: Fibres, v: int) -> list[int]:
    first, end = fibres.graph.ptr[v : v + 2].tolist()
    return [*range(first, end), *fibres.back[first:end].tolist()]


class Usage(NamedTuple):
    """What a route needs to work."""

    arcs: list[int]  # both ways, as often as it passes them
    regenerators: list[int]


def usage_of(fibres: Fibres, route: Route) -> Usage:
    index = fibres.graph.index
    ways = (way for segment in route.segments for way in (segment, segment.reversed()))
    links = (link for way in ways for link in itertools.pairwise(way.path))
    arcs = [fibres.arc(index[u], index[v]) for u, v in links]
    return Usage(arcs, [index[site] for site in route.regenerators])


class Exposure:
    """Which of some failures take a route down."""

    def __init__(self, failures: Sequence[Failure]) -> None:
        self._by_arc = collections.defaultdict(list)
        self._by_site = collections.defaultdict(list)
        for f, failure in enumerate(failures):
            for arc in failure.arcs:
                self._by_arc[arc].append(f)
            for v in failure.sites:
                self._by_site[v].append(f)

    def of(self, usage: Usage) -> set[int]:
        """The numbers of those failures."""
        hits = {f for arc in usage.arcs for f in self._by_arc.get(arc, ())}
        return hits.union(*(self._by_site.get(v, ()) for v in usage.regenerators))

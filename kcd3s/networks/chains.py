"""Links with all their spans, and the chains that links form between branch points."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import NamedTuple

import networkx as nx

from kcd3s.kernels.arrays import Mask
from kcd3s.networks.fibres import Fibres


class Link(NamedTuple):
    """From one site to the next, through any huts."""

    u: int
    v: int
    arcs: list[int]  # of its spans, from u to v
    huts: list[int]


class Chain(NamedTuple):
    """Link i joins the sites i and i + 1. No other link ends at the sites between."""

    sites: list[int]
    links: list[int]

    def cut_at(self, is_end: Mask, is_alone: set[int]) -> Iterator[Chain]:
        """Its parts between those sites, with each of those links as a part of its own."""
        first = 0
        for i, link in enumerate(self.links, 1):
            is_last = i == len(self.links)
            if is_last or is_end[self.sites[i]] or link in is_alone or self.links[i] in is_alone:
                yield Chain(self.sites[first : i + 1], self.links[first:i])
                first = i


def whole_links(fibres: Fibres) -> list[Link]:
    """In the order of their first arcs."""
    ptr = fibres.graph.ptr.tolist()
    heads = fibres.graph.adj.tolist()
    back = fibres.back.tolist()
    is_hut = fibres.is_hut.tolist()
    links = []
    for j, u in enumerate(fibres.tails.tolist()):
        arcs = [j]
        while not is_hut[u] and is_hut[v := heads[arcs[-1]]]:
            arcs.append(ptr[v] + (back[arcs[-1]] == ptr[v]))
        if not is_hut[u] and u < heads[arcs[-1]]:
            links.append(Link(u, heads[arcs[-1]], arcs, [heads[x] for x in arcs[:-1]]))
    return links


class Chains:
    def __init__(self, fibres: Fibres) -> None:
        self.links = whole_links(fibres)
        self._graph = nx.Graph()
        self._graph.add_edges_from((x.u, x.v, {"link": i}) for i, x in enumerate(self.links))

    @functools.cached_property
    def all(self) -> list[Chain]:
        """A ring without a branch point begins and ends at one of its sites."""
        graph = self._graph
        taken: set[int] = set()
        chains = []
        for start in sorted(graph, key=lambda site: graph.degree[site] == 2):
            for site, about in graph[start].items():
                if about["link"] in taken:
                    continue
                chain = Chain([start, site], [about["link"]])
                while (last := chain.sites[-1]) != start and graph.degree[last] == 2:
                    (ahead,) = (x for x in graph[last] if x != chain.sites[-2])
                    chain.sites.append(ahead)
                    chain.links.append(graph[last][ahead]["link"])
                taken.update(chain.links)
                chains.append(chain)
        return chains

    @functools.cached_property
    def bridges(self) -> set[int]:
        """The links that lie on no cycle."""
        return {self._graph[u][v]["link"] for u, v in nx.bridges(self._graph)}

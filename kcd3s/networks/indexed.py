"""The step between networkx graphs with any labels and the arrays that kernels take."""

from __future__ import annotations

import copy
import itertools
from collections.abc import Hashable, Iterable

import networkx as nx
import numpy as np

from kcd3s.errors import InputError, name_some
from kcd3s.kernels.arrays import Graph, Index, Ints, Mask


class IndexedGraph:
    """A simple undirected graph whose sites are numbered in the order of its nodes.

    Neighbours are sorted, so no result depends on the order in which links were added.
    """

    def __init__(self, graph: nx.Graph) -> None:
        if not isinstance(graph, nx.Graph) or graph.is_directed():
            raise InputError("expected an undirected networkx graph, such as reach_graph returns")
        self.labels: list[Hashable] = list(graph)
        self.index = {label: i for i, label in enumerate(self.labels)}
        self.n = n = len(self.labels)
        neighbours = dict(graph.adjacency())
        rows = [neighbours[label] for label in self.labels]
        heads = np.fromiter(map(self.index.__getitem__, itertools.chain(*rows)), np.int64)
        tails = np.repeat(np.arange(n), np.fromiter(map(len, rows), np.int64, n))
        self._link(np.sort((tails * n + heads)[tails != heads]))

    def _link(self, arcs: Ints) -> None:
        """Take the arcs, each as tail * n + head, in order."""
        self.ptr = np.searchsorted(arcs, np.arange(self.n + 1) * self.n).astype(np.uint32)
        self.adj = (arcs % max(self.n, 1)).astype(np.uint32)
        self.degree = np.diff(self.ptr).astype(np.int64)
        self.links = Graph(self.ptr, self.adj)

    def neighbours(self, v: int) -> Index:
        return self.adj[self.ptr[v] : self.ptr[v + 1]]

    def links_where(self, kept: Mask) -> Graph:
        """With only these of its arcs."""
        ptr = np.concatenate([[0], np.cumsum(kept)])[self.ptr].astype(np.uint32)
        return Graph(ptr, self.adj[kept])

    def relinked(self, arcs: Ints) -> IndexedGraph:
        """The same sites with other arcs."""
        twin = copy.copy(self)
        twin._link(arcs)
        return twin

    def mask(self, sites: Iterable[Hashable]) -> Mask:
        if isinstance(sites, str):
            raise InputError(f"expected a collection of sites, not the single text {sites!r}")
        sites = list(sites)
        if unknown := [site for site in sites if site not in self.index]:
            raise InputError(f"not in the graph: {name_some(map(repr, unknown))}")
        member = np.zeros(self.n, np.bool_)
        member[[self.index[site] for site in sites]] = True
        return member

    def sites(self, member: Mask) -> frozenset[Hashable]:
        return frozenset(map(self.labels.__getitem__, np.flatnonzero(member).tolist()))

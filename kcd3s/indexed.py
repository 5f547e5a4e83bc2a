"""The step between networkx graphs with any labels and the arrays that kernels take."""

from __future__ import annotations

import copy
import itertools
from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING

import networkx as nx
import numpy as np

from kcd3s.errors import InputError, name_some

if TYPE_CHECKING:
    from kcd3s.kernels.jit import Ints, Mask, MaskRows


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

    def relinked(self, linked: MaskRows) -> IndexedGraph:
        """The same sites with the links of a symmetric matrix."""
        twin, arcs = copy.copy(self), np.flatnonzero(linked)
        twin._link(arcs[arcs % (self.n + 1) != 0])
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
        return frozenset(itertools.compress(self.labels, member))

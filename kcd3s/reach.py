"""The reach graph: which sites a lightpath joins without regeneration."""

from __future__ import annotations

import math
from collections.abc import Hashable

import networkx as nx
import numpy as np

from kcd3s.errors import InputError, positive_number, whole_number
from kcd3s.indexed import IndexedGraph
from kcd3s.kernels.distances import within
from kcd3s.kernels.jit import Floats, Ints, MaskRows
from kcd3s.lengths import link_km, require_lengths

SLACK = 1 + 1e-9  # so that 0.1 + 0.2 km is within a reach of 0.3
MAX_PAIRS = 5_000_000


class Fibres:
    """A network's links as arrays, with the reach that applies to them."""

    def __init__(self, network: nx.Graph, hops: int | None, km: float | None) -> None:
        if (hops is None) == (km is None):
            raise InputError("give the reach as either hops or km")
        if not isinstance(network, nx.Graph):
            raise InputError(f"expected a networkx graph, not {type(network).__name__}")
        self.by_km = km is not None
        reach = positive_number("km", km) if self.by_km else whole_number("hops", hops, 1)
        self.limit = min(reach * SLACK, 1e300)
        self.network = network
        self.graph = IndexedGraph(network.to_undirected() if network.is_directed() else network)
        self.tails = np.repeat(np.arange(self.graph.n), self.graph.degree)
        if self.by_km:
            require_lengths(network)
        heads, labels = self.graph.adj.tolist(), self.graph.labels
        arcs = zip(self.tails.tolist(), heads, strict=True)
        self.lengths = np.array([self.length(labels[u], labels[v]) for u, v in arcs], np.float64)
        self.back = np.argsort(self.graph.adj, kind="stable")  # each arc's opposite

    def length(self, u: Hashable, v: Hashable) -> float:
        """Of the link from u to v, in the reach's unit; infinite if it only runs the other way."""
        km = link_km(self.network, u, v)
        return km if self.by_km or km == math.inf else 1.0

    def in_reach(
        self, sources: Ints, lengths: Floats | None = None, either_way: bool = False
    ) -> MaskRows:
        """For each source, the sites (itself too) that are in reach both there and back."""
        lengths = self.lengths if lengths is None else lengths
        near = within(self.graph.ptr, self.graph.adj, lengths, sources, self.limit)
        if np.array_equal(lengths, lengths[self.back]):
            return near
        back = within(self.graph.ptr, self.graph.adj, lengths[self.back], sources, self.limit)
        return near | back if either_way else near & back


def reach_graph(network: nx.Graph, hops: int | None = None, km: float | None = None) -> nx.Graph:
    """The graph that links two sites at most ``hops`` links, or ``km`` of fibre, apart.

    Lengths are the links' attribute ``km``. Where the two directions differ (a directed graph, or
    the attribute ``km_from``), both must be in reach. Sites keep their order and attributes.

    >>> sorted(reach_graph(nx.path_graph(4), hops=2).edges)
    [(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)]
    """
    fibres = Fibres(network, hops, km)
    labels, n = fibres.graph.labels, fibres.graph.n
    blocks = []
    for first in range(0, n, 512):
        rows, columns = np.nonzero(fibres.in_reach(np.arange(first, min(first + 512, n))))
        rows += first
        blocks.append((rows[rows < columns], columns[rows < columns]))
        if sum(len(block[0]) for block in blocks) > MAX_PAIRS:
            raise InputError(f"more than {MAX_PAIRS:,} pairs of sites are in reach, the limit")
    reach = nx.Graph()
    reach.add_nodes_from(network.nodes(data=True))
    for rows, columns in blocks:
        ends = (map(labels.__getitem__, side.tolist()) for side in (rows, columns))
        reach.add_edges_from(zip(*ends, strict=True))
    return reach

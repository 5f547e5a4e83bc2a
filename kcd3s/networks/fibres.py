"""A network's links as arrays, with the reach that applies to them."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Hashable, Iterable, Iterator

import networkx as nx
import numpy as np

from kcd3s.errors import InputError
from kcd3s.kernels.arrays import FloatRows, Floats, Ints, Mask, ints
from kcd3s.kernels.networks.distances import Found, list_pairs, new_path_tree
from kcd3s.networks.headings import Headings
from kcd3s.networks.indexed import IndexedGraph
from kcd3s.networks.lengths import link_km, require_lengths
from kcd3s.networks.line_system import mode_shares
from kcd3s.networks.names import select_sites
from kcd3s.networks.noise import NoiseModel, link_noise, require_gsnr, signal_km
from kcd3s.networks.reach_limit import Reach

SLACK = 1 + 1e-9  # so that 0.1 + 0.2 km is within a reach of 0.3
MAX_PAIRS = 5_000_000
SLICE_PAIRS = 500_000  # listed at a time, at most


class Fibres:
    """``lengths`` has what each arc uses of the reach: 1, its km, its noise, or a mode's share.

    They add up along a lightpath, to at most ``limit``. A link that runs only the other way is
    infinitely long. At the ``huts``, a signal cannot turn round.
    """

    def __init__(self, network: nx.Graph, reach: Reach, huts: Iterable[Hashable] = ()) -> None:
        if not isinstance(network, nx.Graph):
            raise InputError(f"expected a networkx graph, not {type(network).__name__}")
        self.network = network
        self.reach = reach
        self.graph = IndexedGraph(network.to_undirected() if network.is_directed() else network)
        self.tails = np.repeat(np.arange(self.graph.n), self.graph.degree)
        self.is_hut = self.graph.mask(huts)
        self.has_huts = bool(self.is_hut.any())
        self.noise = NoiseModel.of(network)
        if reach.hops is None:  # refuse links that lack what the reach needs
            _ = self.lengths

    @functools.cached_property
    def back(self) -> Ints:
        """Each arc's opposite."""
        return np.argsort(self.graph.adj, kind="stable")

    @functools.cached_property
    def km(self) -> Floats:
        return self._by_arc(signal_km if self.reach.by_signal else link_km)

    @functools.cached_property
    def _measured(self) -> tuple[Floats, float]:
        return self._signal_lengths() if self.reach.by_signal else self._plain_lengths()

    @functools.cached_property
    def lengths(self) -> Floats:
        return self._measured[0]

    @functools.cached_property
    def limit(self) -> float:
        return min(self._measured[1] * SLACK, 1e300)

    def _plain_lengths(self) -> tuple[Floats, float]:
        if self.reach.km is None:
            return np.where(self.km == math.inf, math.inf, 1.0), self.reach.hops or 0
        require_lengths(self.network)
        return self.km, self.reach.km

    def _signal_lengths(self) -> tuple[Floats, float]:
        """Each link counts with its worse direction."""
        if self.reach.min_gsnr_db is None:
            shares = mode_shares(self.network, self.reach)
            lengths = self._by_arc(lambda _, *link: shares.get(frozenset(link), math.inf))
            limit = 1.0
        else:
            require_gsnr(self.network)
            lengths = self._by_arc(lambda *arc: self.noise.length(link_noise(*arc)))
            limit = self.noise.limit(self.reach.min_gsnr_db)
        lengths = np.where(self.km == math.inf, math.inf, lengths)
        return np.maximum(lengths, lengths[self.back]), limit

    def _by_arc(self, value: Callable[[nx.Graph, Hashable, Hashable], float]) -> Floats:
        labels = self.graph.labels
        arcs = zip(self.tails.tolist(), self.graph.adj.tolist(), strict=True)
        return np.array([value(self.network, labels[u], labels[v]) for u, v in arcs], np.float64)

    @functools.cached_property
    def directions(self) -> list[Floats]:
        """The lengths there, and also those back if they differ."""
        back = self.lengths[self.back]
        return [self.lengths] if np.array_equal(self.lengths, back) else [self.lengths, back]

    @functools.cached_property
    def headings(self) -> Headings:
        return Headings(self.graph.links, self.back, self.limit, self.is_hut)

    @functools.cached_property
    def pieces(self) -> Ints:
        """By site: the number of its connected piece, over the spans that are in reach."""
        from scipy.sparse import csgraph, csr_array  # which takes a while to load

        usable = self.lengths <= self.limit
        arcs = (self.tails[usable], self.graph.adj[usable].astype(np.int64))
        table = csr_array((np.ones(len(arcs[0])), arcs), (self.graph.n,) * 2)
        pieces: Ints = csgraph.connected_components(table, directed=False)[1]
        return pieces

    def shortest_paths(self, lengths: Floats, sources: Ints | None = None) -> FloatRows:
        """Return the distances from these sites, or from all, with these lengths and no limit."""
        from scipy.sparse import csgraph, csr_array  # which takes a while to load

        ptr, adj = (x.astype(np.int32) for x in self.graph.links)
        links = csr_array((lengths, adj, ptr), (self.graph.n,) * 2)
        paths: FloatRows = csgraph.dijkstra(links, indices=sources)
        return paths

    def lightpath_lengths(self, states: Ints) -> Iterator[Floats]:
        """Yield the lengths from each of these states to all of them; infinite out of reach."""
        for i, state in enumerate(states.tolist()):
            lengths = self.headings.lengths_from(state, self.directions)[states]
            lengths[i] = 0.0
            yield lengths

    def rewired(self, arcs: Ints, lengths: Floats, is_kept: Mask) -> Fibres:
        """Return the same sites with other arcs (tail * n + head), and with only the kept huts.

        It is for walks alone, and has no ``network``.
        """
        twin = Fibres(nx.Graph(), self.reach)
        twin.graph = self.graph.relinked(arcs)
        twin.tails = arcs // self.graph.n
        twin.is_hut = self.is_hut & is_kept
        twin.has_huts = bool(twin.is_hut.any())
        twin.lengths = lengths
        return twin

    def mask(self, entries: Iterable[Hashable]) -> Mask:
        """The sites that a user's labels, names and patterns stand for."""
        return self.graph.mask(select_sites(self.network, entries))

    def arc(self, u: int, v: int) -> int:
        """Or -1 if the two are not linked."""
        place = int(self.graph.ptr[u] + np.searchsorted(self.graph.neighbours(u), v))
        return place if place < self.graph.ptr[u + 1] and self.graph.adj[place] == v else -1

    def pairs_within(self, limit: float, most: float = math.inf) -> tuple[Ints, Floats]:
        """The pairs (u * n + v, in order) within the limit both ways, and the longer way."""
        pairs, distance = self._one_way(self.lengths, limit, most)
        for back in self.directions[1:]:
            others, other_distance = self._one_way(back, limit, most)
            pairs, here, there = np.intersect1d(pairs, others, True, return_indices=True)
            distance = np.maximum(distance[here], other_distance[there])
        return pairs, distance

    def _one_way(self, lengths: Floats, limit: float, most: float) -> tuple[Ints, Floats]:
        links = self.graph.links
        n = self.graph.n
        source = 0
        pairs = [ints(0)]
        distances = [np.zeros(0)]
        path_tree = new_path_tree(links)
        while source < n:
            room = max(n, min(n * n, SLICE_PAIRS))
            found = Found(np.empty(room, np.int64), np.empty(room))
            source, count = list_pairs(links, lengths, source, limit, found, path_tree)
            order = np.argsort(found.pairs[:count])
            pairs.append(found.pairs[order])
            distances.append(found.distance[order])
            if sum(map(len, pairs)) > 2 * most:
                raise InputError(f"more than {most:,} pairs of sites are in reach, the limit")
        return np.concatenate(pairs), np.concatenate(distances)

    @functools.cached_property
    def reach_graph(self) -> IndexedGraph:
        """Of the sites and huts alike. It knows nothing of a signal's heading."""
        return self.reach_graph_within(MAX_PAIRS)

    def reach_graph_within(self, most_pairs: int) -> IndexedGraph:
        """InputError if it would have more links than that."""
        return self.graph.relinked(self.pairs_within(self.limit, most_pairs)[0])

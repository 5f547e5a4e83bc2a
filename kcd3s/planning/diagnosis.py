"""What would make an impossible request possible."""

from __future__ import annotations

import bisect
from collections.abc import Callable, Hashable, Iterable

import networkx as nx
import numpy as np

from kcd3s.errors import whole_number
from kcd3s.indexed import IndexedGraph
from kcd3s.reach import SLACK, Fibres
from kcd3s.validity import find_separation


def _first(works: Callable[[int], bool], most: int) -> int | None:
    """The least of 1..most that works, given that all larger ones then do. Small ones go first."""
    low, high = 1, 1
    while not works(high):
        if high >= most:
            return None
        low, high = high + 1, min(2 * high, most)
    return low + bisect.bisect_left(range(low, high), True, key=works)


def highest_k(reach: nx.Graph, *, forbidden: Iterable[Hashable] = ()) -> int:
    """The largest k that has a placement; 0 if not even k = 1 has.

    >>> highest_k(nx.cycle_graph(6))
    2
    """
    graph = IndexedGraph(reach)
    allowed = ~graph.mask(forbidden)
    return (_first(lambda k: find_separation(graph, k, allowed) is not None, graph.n + 1) or 1) - 1


def least_reach(
    network: nx.Graph, k: int, *, in_km: bool, forbidden: Iterable[Hashable] = ()
) -> float | None:
    """The least reach that has a placement, in hops or in km (rounded up to a metre), if any does.

    >>> least_reach(nx.path_graph(6), k=2, in_km=False)
    2
    """
    fibres = Fibres(network, None, 1.0) if in_km else Fibres(network, 1, None)
    graph, per_unit, k = fibres.graph, 1000 if in_km else 1, whole_number("k", k, 1)
    allowed = ~graph.mask(forbidden)
    if allowed.sum() < k or not nx.is_connected(network.to_undirected(as_view=True)):
        return None

    def works(units: int) -> bool:
        fibres.limit = units / per_unit * SLACK
        return (
            find_separation(graph.relinked(fibres.in_reach(np.arange(graph.n))), k, allowed) is None
        )

    found = _first(works, int(fibres.lengths[np.isfinite(fibres.lengths)].sum() * per_unit) + 1)
    return found / per_unit if found and in_km else found

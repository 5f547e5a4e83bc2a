"""What would make an impossible request possible."""

from __future__ import annotations

import bisect
import math
from collections.abc import Callable, Hashable, Iterable

import networkx as nx
import numpy as np

from kcd3s.errors import InfeasibleError, whole_number
from kcd3s.kernels.arrays import Mask
from kcd3s.networks.fibres import SLACK, Fibres
from kcd3s.networks.indexed import IndexedGraph
from kcd3s.networks.reach_limit import GSNR_RANGE_DB, Reach
from kcd3s.networks.validity import find_separation, require_feasible

GROWTH = 1.3  # of the reach while it is too short; pairs in reach grow with its square or faster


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
    return _highest_k(graph, ~graph.mask(forbidden))


def _highest_k(graph: IndexedGraph, allowed: Mask) -> int:
    return (_first(lambda k: find_separation(graph, k, allowed) is not None, graph.n + 1) or 1) - 1


def least_reach(
    network: nx.Graph, k: int, *, in_km: bool, forbidden: Iterable[Hashable] = ()
) -> float | None:
    """The least reach that has a placement, in hops or in km (rounded up to a metre), if any does.

    >>> least_reach(nx.path_graph(6), k=2, in_km=False)
    2
    """
    fibres = Fibres(network, Reach(km=1.0) if in_km else Reach(hops=1))
    return _least_reach(fibres, whole_number("k", k, 1), ~fibres.graph.mask(forbidden))


def _least_reach(fibres: Fibres, k: int, allowed: Mask) -> float | None:
    """In the unit of the fibres' reach: links, km to the metre, or GSNR to 0.01 dB."""
    graph = fibres.graph
    usable = fibres.lengths[np.isfinite(fibres.lengths)]
    if fibres.reach.mode or allowed.sum() < k:  # modes have no order
        return None
    if not nx.is_connected(fibres.network.to_undirected(as_view=True)):
        return None
    limit = float(np.median(usable[usable > 0])) if usable.any() else 0.0
    while True:
        pairs, distance = fibres.pairs_within(limit * SLACK)
        if find_separation(graph.relinked(pairs), k, allowed) is None:
            break
        if limit >= usable.sum():
            return None
        limit = limit + 1 if fibres.reach.hops and limit * GROWTH < limit + 1 else limit * GROWTH

    def works(most: float) -> bool:
        return find_separation(graph.relinked(pairs[distance <= most * SLACK]), k, allowed) is None

    distances = np.unique(np.append(distance, 0.0))
    least = float(distances[bisect.bisect_left(distances, True, key=works)])
    if fibres.reach.min_gsnr_db is not None:
        return math.floor(100 * min(fibres.noise.gsnr_db(least), GSNR_RANGE_DB) + 1e-7) / 100
    per_unit = 1 if fibres.reach.hops else 1000
    units = max(1, math.ceil(least * per_unit / SLACK))
    return units if fibres.reach.hops else units / per_unit


def explained(error: InfeasibleError, fibres: Fibres, k: int, allowed: Mask) -> InfeasibleError:
    """The error of the narrowest place, which explains most, with what would be possible."""
    highest = _highest_k(fibres.in_reach, allowed)
    try:
        require_feasible(fibres.in_reach, highest + 1, allowed)
    except InfeasibleError as narrowest:
        error = narrowest
    error.highest_k = highest
    error.least_reach = _least_reach(fibres, k, allowed)
    return error

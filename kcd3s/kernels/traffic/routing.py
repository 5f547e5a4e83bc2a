"""Routes with the fewest regenerations, and then the shortest, before and after one failure.

Each site has a tree of its lightpaths, grown when first needed. A failure leaves most trees whole,
so those of the intact network are kept in bank 0, and only the broken ones grow again in bank 1.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kcd3s.kernels.arrays import FloatRows, Floats, Graph, IndexRows, IntCell, IntRows, Ints, Mask
from kcd3s.kernels.jit import kernel, step
from kcd3s.kernels.networks.distances import PathTree, dijkstra

NO_ROUTE = -1


class Net(NamedTuple):
    fibres: Graph
    tails: Ints
    lengths: Floats
    limit: float
    is_symmetric: bool
    relays: Graph  # the members in each site's reach, while nothing fails


class Fault(NamedTuple):
    number: int  # 0 for none; each failure has its own
    arcs: Ints
    lengths: Floats  # infinite for those arcs
    regenerator: int  # that is lost, or -1


class Trees(NamedTuple):
    """The row of site u in bank b is ``b * n + u``."""

    distance: FloatRows
    via: IndexRows
    is_grown: Mask  # in bank 0
    checked_for: Ints  # the number of the last failure for which ``row`` was settled
    row: Ints
    path_tree: PathTree


class Search(NamedTuple):
    visit: IntCell
    visited: Ints  # by site: its last visit
    depth: Ints
    length: Floats
    before: Ints
    queue: Ints
    stops: Ints  # of the route found, from its end back to its start


@step
def _grow(net: Net, lengths: Floats, u: int, row: int, trees: Trees) -> None:
    path_tree = trees.path_tree
    dijkstra(net.fibres, lengths, u, net.limit, path_tree)
    for v in range(len(trees.row)):
        trees.distance[row, v] = path_tree.distance[v]
        trees.via[row, v] = path_tree.via[v]


@step
def _settle_row(net: Net, fault: Fault, u: int, trees: Trees) -> None:
    if not trees.is_grown[u]:
        _grow(net, net.lengths, u, u, trees)
        trees.is_grown[u] = True
    trees.row[u] = u
    trees.checked_for[u] = fault.number
    for j in fault.arcs:
        v = net.fibres.adj[j]
        if v != u and trees.distance[u, v] < np.inf and trees.via[u, v] == j:
            trees.row[u] = len(trees.row) + u
    if trees.row[u] != u:
        _grow(net, fault.lengths, u, trees.row[u], trees)


@kernel
def tree_of(net: Net, fault: Fault, u: int, trees: Trees) -> int:
    """Its row. This is a kernel so that its callers share one copy of the code."""
    if trees.checked_for[u] != fault.number:
        _settle_row(net, fault, u, trees)
    return int(trees.row[u])


@step
def _span(net: Net, fault: Fault, u: int, v: int, trees: Trees) -> float:
    """The length of the lightpath in its longer direction; infinite if there is none."""
    is_settled = trees.checked_for[u] == fault.number
    there = trees.distance[trees.row[u] if is_settled else tree_of(net, fault, u, trees), v]
    if net.is_symmetric or there == np.inf:
        return float(there)
    return float(max(there, trees.distance[tree_of(net, fault, v, trees), u]))


@step
def _reach_on(net: Net, fault: Fault, u: int, size: int, trees: Trees, search: Search) -> int:
    """Queue the members in reach of u; return the queue's new size."""
    for v in net.relays.adj[net.relays.ptr[u] : net.relays.ptr[u + 1]]:
        is_new = search.visited[v] != search.visit[0]
        if v != fault.regenerator and (is_new or search.depth[v] > search.depth[u]):
            length = search.length[u] + _span(net, fault, v, u, trees)
            if length < (np.inf if is_new else search.length[v]):
                search.visited[v] = search.visit[0]
                search.depth[v] = search.depth[u] + 1
                search.length[v] = length
                search.before[v] = u
                search.queue[size] = v
                size += is_new
    return size


@kernel
def find_stops(net: Net, fault: Fault, s: int, t: int, trees: Trees, search: Search) -> int:
    """Write the route's ends and regenerators to ``stops``; return how many, or NO_ROUTE."""
    search.visit[0] += 1
    search.visited[s] = search.visit[0]
    search.depth[s] = 0
    search.length[s] = 0.0
    search.queue[0] = s
    size = 1
    first = 0
    last_stop = -1
    shortest = np.inf
    while first < size and last_stop < 0:
        layer = search.queue[first:size]
        first = size
        for u in layer:
            in_reach = not trees.is_grown[u] or trees.distance[u, t] < np.inf
            if in_reach and search.length[u] + _span(net, fault, u, t, trees) < shortest:
                shortest = search.length[u] + _span(net, fault, u, t, trees)
                last_stop = u
        for u in layer[: len(layer) if last_stop < 0 else 0]:
            size = _reach_on(net, fault, u, size, trees, search)
    if last_stop < 0:
        return NO_ROUTE
    count = int(search.depth[last_stop]) + 2
    search.stops[0] = t
    for place in range(1, count):
        search.stops[place] = last_stop
        last_stop = search.before[last_stop]
    return count


@kernel
def trace_lightpath(net: Net, fault: Fault, u: int, v: int, trees: Trees, arcs: Ints) -> int:
    """Write the arcs from u to v, the last one first; return how many."""
    row = tree_of(net, fault, u, trees)
    count = 0
    while v != u:
        arcs[count] = trees.via[row, v]
        v = net.tails[arcs[count]]
        count += 1
    return count


@kernel
def add_cards(
    net: Net, fault: Fault, demands: IntRows, trees: Trees, search: Search, cards: Ints
) -> None:
    """For demands, each a row of two ends and a count. One without a route takes no cards."""
    for demand in demands:
        count = find_stops(net, fault, demand[0], demand[1], trees, search)
        for place in range(1, count - 1):
            cards[search.stops[place]] += demand[2]

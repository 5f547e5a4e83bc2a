"""Routes with the fewest regenerations, and then the shortest, before and after a failure.

Each regenerator and each end of a demand has a tree of its lightpaths, grown when first needed; a
hut has one for each of its states. A failure leaves most trees whole,
so those of the intact network are kept in bank 0, and only the broken ones grow again in bank 1.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kcd3s.kernels.arrays import FloatRows, Floats, Graph, IndexRows, IntCell, Ints, Mask
from kcd3s.kernels.jit import kernel, step
from kcd3s.kernels.networks.distances import PathTree, dijkstra
from kcd3s.kernels.networks.headings import NO_ARC, Arrivals, Ways, find_arrivals, trace_arrival

NO_ROUTE = -1


class Net(NamedTuple):
    fibres: Graph
    tails: Ints
    lengths: Floats
    limit: float
    is_symmetric: bool
    relays: Graph  # the members' states in each state's reach, while nothing fails
    ways: Ways
    has_huts: bool


class Fault(NamedTuple):
    number: int  # 0 for none; each failure has its own
    arcs: Ints
    lengths: Floats  # infinite for those arcs
    is_lost: Mask  # by site: its regenerator cannot be used


class Trees(NamedTuple):
    """The row of state u is ``slot[u]`` in bank 0, and half the rows further on in bank 1."""

    slot: Ints
    distance: FloatRows
    via: IndexRows  # the arc into each site; with huts, then the arc before each arc, plus 1
    is_grown: Mask  # in bank 0
    checked_for: Ints  # the number of the last failure for which ``row`` was settled
    row: Ints
    path_tree: PathTree
    arrivals: Arrivals
    nowhere: Mask


class Search(NamedTuple):
    visit: IntCell
    visited: Ints  # by site: its last visit
    depth: Ints
    length: Floats
    before: Ints
    queue: Ints
    stops: Ints  # of the route found, from its end back to its start


@step
def _grow_with_headings(net: Net, lengths: Floats, u: int, row: int, trees: Trees) -> None:
    tree = trees.arrivals.tree
    find_arrivals(net.ways, lengths, u, trees.nowhere, trees.arrivals)
    for v in range(len(trees.row)):
        trees.distance[row, v] = trees.arrivals.distance[v]
    for j in tree.order[: tree.size[0]]:
        v = net.fibres.adj[j]
        trees.via[row, v] = tree.first_in[v]
        trees.via[row, len(trees.nowhere) + j] = tree.via[j] + 1


@step
def _grow(net: Net, lengths: Floats, u: int, row: int, trees: Trees) -> None:
    if net.has_huts:
        _grow_with_headings(net, lengths, u, row, trees)
        return
    path_tree = trees.path_tree
    dijkstra(net.fibres, lengths, u, net.limit, path_tree)
    for v in range(len(trees.row)):
        trees.distance[row, v] = path_tree.distance[v]
        trees.via[row, v] = path_tree.via[v]


@step
def _settle_row(net: Net, fault: Fault, u: int, trees: Trees) -> None:
    intact = trees.slot[u]
    if not trees.is_grown[u]:
        _grow(net, net.lengths, u, intact, trees)
        trees.is_grown[u] = True
    trees.row[u] = intact
    trees.checked_for[u] = fault.number
    for j in fault.arcs:
        v = net.ways.state_after[j]
        is_reached = v != u and trees.distance[intact, v] < np.inf
        if is_reached and (net.has_huts or trees.via[intact, v] == j):
            trees.row[u] = len(trees.distance) // 2 + intact
    if trees.row[u] != intact:
        _grow(net, fault.lengths, u, trees.row[u], trees)


@kernel
def tree_of(net: Net, fault: Fault, u: int, trees: Trees) -> int:
    """Its row. This is a kernel so that its callers share one copy of the code."""
    if trees.checked_for[u] != fault.number:
        _settle_row(net, fault, u, trees)
    return int(trees.row[u])


@step
def span(net: Net, fault: Fault, u: int, v: int, trees: Trees) -> float:
    """The length of the lightpath in its longer direction; infinite if there is none."""
    is_settled = trees.checked_for[u] == fault.number
    there = trees.distance[trees.row[u] if is_settled else tree_of(net, fault, u, trees), v]
    if net.is_symmetric or there == np.inf:
        return float(there)
    flip = net.ways.flip
    return float(max(there, trees.distance[tree_of(net, fault, flip[v], trees), flip[u]]))


@step
def _reach_on(net: Net, fault: Fault, u: int, size: int, trees: Trees, search: Search) -> int:
    """Queue the members in reach of u; return the queue's new size."""
    flip = net.ways.flip
    for v in net.relays.adj[net.relays.ptr[u] : net.relays.ptr[u + 1]]:
        is_new = search.visited[v] != search.visit[0]
        is_usable = not fault.is_lost[net.ways.site_of[v]]
        if is_usable and (is_new or search.depth[v] > search.depth[u]):
            length = search.length[u] + span(net, fault, flip[v], flip[u], trees)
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
            in_reach = not trees.is_grown[u] or trees.distance[trees.slot[u], t] < np.inf
            if in_reach and search.length[u] + span(net, fault, u, t, trees) < shortest:
                shortest = search.length[u] + span(net, fault, u, t, trees)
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
    if net.has_huts:
        ways = net.ways
        out_again = ways.leaves_by[ways.flip[v]]
        j = np.int64(trees.via[row, v]) if out_again == NO_ARC else ways.back[out_again]
        while j != NO_ARC:
            if j == out_again:  # the tree's way passes that hut twice
                tree = trees.arrivals.tree
                return trace_arrival(ways, fault.lengths, u, v, trees.nowhere, tree, arcs)
            arcs[count] = j
            j = np.int64(trees.via[row, len(trees.nowhere) + j]) - 1
            count += 1
        return count
    while v != u:
        arcs[count] = trees.via[row, v]
        v = net.tails[arcs[count]]
        count += 1
    return count

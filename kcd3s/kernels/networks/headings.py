"""Lightpaths where a signal cannot turn round in a hut.

A signal at a hut has a heading: it goes on by the side that it did not come from. So a hut has two
states, and any other site has one. Site v has state v; the second states of huts follow the sites.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kcd3s.kernels.arrays import Floats, Graph, IntCell, Ints, Mask, ints
from kcd3s.kernels.basics.heap import Heap, new_heap, pop, push
from kcd3s.kernels.jit import kernel, step

NO_ARC = -1


class Ways(NamedTuple):
    graph: Graph
    back: Ints  # each arc's opposite
    limit: float
    state_after: Ints  # by arc: the state in which it arrives
    site_of: Ints  # by state
    leaves_by: Ints  # by state: its only way on, or NO_ARC if it may take any
    flip: Ints  # by state: the same site with the other heading


class ArcTree(NamedTuple):
    """A search from one state. Every arc outside ``order[: size[0]]`` is infinitely far."""

    distance: Floats  # of each arc's head, by way of that arc
    via: Ints  # the arc before it
    first_in: Ints  # by site: the arc by which it was reached first
    order: Ints
    size: IntCell
    heap: Heap


class Arrivals(NamedTuple):
    """The lightpaths from one state. Any state outside ``listed[: size[0]]`` is out of reach."""

    distance: Floats
    listed: Ints
    size: IntCell
    tree: ArcTree
    second_tree: ArcTree


def new_arrivals(ways: Ways) -> Arrivals:
    arcs = len(ways.back)
    sites = len(ways.graph.ptr) - 1
    states = len(ways.site_of)

    def new_tree() -> ArcTree:
        no_arcs = np.full(sites, NO_ARC)
        room = new_heap(2 * arcs + 1)
        return ArcTree(np.full(arcs, np.inf), ints(arcs), no_arcs, ints(arcs), ints(), room)

    return Arrivals(np.full(states, np.inf), ints(states), ints(), new_tree(), new_tree())


@step
def _offer(ways: Ways, j: int, before: int, distance: float, size: int, tree: ArcTree) -> int:
    if distance > ways.limit or distance >= tree.distance[j]:
        return size
    tree.distance[j] = distance
    tree.via[j] = before
    return push(tree.heap, size, distance, j)


@kernel
def follow_arcs(
    ways: Ways, lengths: Floats, state: int, ends: Mask, barred: int, tree: ArcTree
) -> None:
    """Dijkstra's algorithm on arcs, which never takes one straight back.

    It passes neither its own site nor any of the ``ends``, and leaves out the ``barred`` arc.
    """
    ptr, adj = ways.graph
    has_huts = len(ways.site_of) > len(ends)
    for j in tree.order[: tree.size[0]]:
        tree.distance[j] = np.inf
        tree.first_in[adj[j]] = NO_ARC
    source = ways.site_of[state]
    is_free = ways.leaves_by[state] == NO_ARC
    size = count = 0
    for out in range(np.int64(ptr[source]), np.int64(ptr[source + 1])):
        if (is_free or out == ways.leaves_by[state]) and out != barred:
            size = _offer(ways, out, NO_ARC, lengths[out], size, tree)
    while size:
        distance = tree.heap.keys[0]
        j = tree.heap.items[0]
        size = pop(tree.heap, size)
        if distance > tree.distance[j]:
            continue
        tree.order[count] = j
        count += 1
        v = np.int64(adj[j])
        first = tree.first_in[v]
        if first == NO_ARC:
            tree.first_in[v] = j
        if v == source or ends[v]:
            continue
        if first == NO_ARC:
            for out in range(np.int64(ptr[v]), np.int64(ptr[v + 1])):
                if out != ways.back[j] and out != barred:
                    size = _offer(ways, out, j, distance + lengths[out], size, tree)
        elif (
            has_huts and ways.back[first] != barred
        ):  # the one way on that the first could not take
            out = ways.back[first]
            size = _offer(ways, out, j, distance + lengths[out], size, tree)
    tree.size[0] = count


@step
def came_out_by(tree: ArcTree, opposite: int, j: int) -> bool:
    """Whether the way to arc j has taken its opposite, and so passes j's head twice."""
    while j != NO_ARC and j != opposite and tree.distance[j] >= tree.distance[opposite]:
        j = tree.via[j]
    return bool(j == opposite)


@kernel
def find_arrivals(ways: Ways, lengths: Floats, state: int, ends: Mask, out: Arrivals) -> int:
    """The shortest lightpath to each state that passes no place twice; return how many."""
    tree = out.tree
    for x in out.listed[: out.size[0]]:
        out.distance[x] = np.inf
    follow_arcs(ways, lengths, state, ends, NO_ARC, tree)
    count = 0
    for j in tree.order[: tree.size[0]]:
        x = ways.state_after[j]
        distance = tree.distance[j]
        if ways.site_of[x] == ways.site_of[state] or out.distance[x] < np.inf:
            continue
        if ways.leaves_by[x] != NO_ARC and came_out_by(tree, ways.back[j], j):
            before = ways.state_after[tree.via[j]]
            if ways.leaves_by[before] != NO_ARC:  # the hut before it has its true distance
                distance = out.distance[before] + lengths[j]
            else:
                follow_arcs(ways, lengths, state, ends, ways.back[j], out.second_tree)
                distance = out.second_tree.distance[j]
        if distance <= ways.limit:
            out.distance[x] = distance
            out.listed[count] = x
            count += 1
    out.size[0] = count
    return count


@kernel
def trace_arrival(
    ways: Ways, lengths: Floats, start: int, end: int, ends: Mask, tree: ArcTree, arcs: Ints
) -> int:
    """Write the arcs of the lightpath between two states, the last one first; return how many."""
    is_hut = ways.leaves_by[end] != NO_ARC
    barred = ways.leaves_by[ways.flip[end]] if is_hut else NO_ARC
    follow_arcs(ways, lengths, start, ends, barred, tree)
    j = ways.back[barred] if is_hut else tree.first_in[end]
    count = 0
    while j != NO_ARC and tree.distance[j] < np.inf:
        arcs[count] = j
        j = tree.via[j]
        count += 1
    return count

"""Which pairs of sites drop out of reach in each failure.

A failure changes the distances from a source only below the failed arcs of its shortest-path tree,
so only that part is searched again.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kcd3s.kernels.arrays import BitRows, Bits, Floats, Graph, Index, IntCell, Ints, Mask
from kcd3s.kernels.basics.bits import put
from kcd3s.kernels.basics.heap import pop, push
from kcd3s.kernels.jit import kernel, step
from kcd3s.kernels.networks.distances import PathTree, dijkstra


class Links(NamedTuple):
    graph: Graph
    length: Floats
    back: Ints  # each arc's opposite
    limit: float


class Failures(NamedTuple):
    """Lists in CSR form. The arcs of a failure are all those of its links and of its sites."""

    arcs: Graph  # by failure
    of_arc: Graph  # the failures of each arc


class Detours(NamedTuple):
    """Room to search again. Between two failures, nothing is cut or below a cut."""

    cut: Mask  # by arc
    below: Mask
    listed: Ints  # the sites below a cut
    distance: Floats
    tried: Mask  # by failure
    lost: Bits


class Entries(NamedTuple):
    """In a failure, a source no longer reaches the sites of these bits of this word."""

    failure: Index
    source: Index
    word: Index
    bits: Bits
    size: IntCell


@step
def _list_below_cuts(links: Links, arcs: Index, path_tree: PathTree, room: Detours) -> int:
    ptr, adj = links.graph
    count = head = 0
    for j in arcs:
        if path_tree.distance[adj[j]] < np.inf and path_tree.via[adj[j]] == j:
            room.below[adj[j]] = True
            room.listed[count] = adj[j]
            count += 1
    while head < count:
        u = room.listed[head]
        head += 1
        for j in range(ptr[u], ptr[u + 1]):
            v = adj[j]
            if path_tree.via[v] == j and path_tree.distance[v] < np.inf and not room.below[v]:
                room.below[v] = True
                room.listed[count] = v
                count += 1
    return count


@step
def _search_again(links: Links, sites: Ints, path_tree: PathTree, room: Detours) -> None:
    """Find the distances of the sites below the cuts, from those of their other neighbours."""
    ptr, adj = links.graph
    distance = room.distance
    heap = path_tree.heap
    size = 0
    for v in sites:
        distance[v] = np.inf
        for j in range(ptr[v], ptr[v + 1]):
            if not room.cut[j] and not room.below[adj[j]]:
                through = path_tree.distance[adj[j]] + links.length[links.back[j]]
                distance[v] = min(distance[v], through)
        if distance[v] <= links.limit:
            size = push(heap, size, distance[v], v)
    while size:
        d = heap.keys[0]
        u = heap.items[0]
        size = pop(heap, size)
        if d > distance[u]:
            continue
        for j in range(ptr[u], ptr[u + 1]):
            v = adj[j]
            through = d + links.length[j]
            if room.below[v] and not room.cut[j] and links.limit >= through < distance[v]:
                distance[v] = through
                size = push(heap, size, through, v)


@step
def _mark_lost(links: Links, arcs: Index, path_tree: PathTree, room: Detours) -> None:
    for j in arcs:
        room.cut[j] = True
    sites = room.listed[: _list_below_cuts(links, arcs, path_tree, room)]
    _search_again(links, sites, path_tree, room)
    for v in sites:
        room.below[v] = False
        if room.distance[v] > links.limit:
            put(room.lost, v)
    for j in arcs:
        room.cut[j] = False


@kernel
def list_losses(
    links: Links,
    failures: Failures,
    source: int,
    intact: BitRows,
    path_tree: PathTree,
    room: Detours,
    out: Entries,
) -> None:
    """Append what the source loses in each failure. ``out.size`` counts on without room."""
    arcs, of_arc = failures
    for f in range(len(room.tried)):
        room.tried[f] = False
    for v in path_tree.order[
        1 : dijkstra(links.graph, links.length, source, links.limit, path_tree)
    ]:
        for f in of_arc.adj[of_arc.ptr[path_tree.via[v]] : of_arc.ptr[path_tree.via[v] + 1]]:
            if room.tried[f]:
                continue
            room.tried[f] = True
            _mark_lost(links, arcs.adj[arcs.ptr[f] : arcs.ptr[f + 1]], path_tree, room)
            for w in range(len(room.lost)):
                bits = room.lost[w] & intact[source, w]
                room.lost[w] = 0
                i = out.size[0]
                out.size[0] += bits != 0
                if bits and i < len(out.bits):
                    out.failure[i] = f
                    out.source[i] = source
                    out.word[i] = w
                    out.bits[i] = bits

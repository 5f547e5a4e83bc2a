"""Shortest distances along directed links, up to a limit."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kcd3s.kernels.arrays import Floats, Graph, Ints, ints
from kcd3s.kernels.basics.heap import Heap, new_heap, pop, push
from kcd3s.kernels.jit import kernel


class PathTree(NamedTuple):
    """A search from one source. Every site outside ``order[: size[0]]`` is infinitely far."""

    distance: Floats
    via: Ints  # the arc by which a site was reached; -1 for the source
    order: Ints  # the sites reached, nearest first
    size: Ints
    heap: Heap


def new_path_tree(graph: Graph) -> PathTree:
    n = len(graph.ptr) - 1
    return PathTree(np.full(n, np.inf), ints(n), ints(n), ints(), new_heap(len(graph.adj) + n))


@kernel
def dijkstra(graph: Graph, length: Floats, source: int, limit: float, path_tree: PathTree) -> int:
    """Dijkstra, in time that depends on what it reaches alone; return how many sites that is."""
    ptr, adj = graph
    distance = path_tree.distance
    heap = path_tree.heap
    for v in path_tree.order[: path_tree.size[0]]:
        distance[v] = np.inf
    distance[source] = 0.0
    path_tree.via[source] = -1
    size = push(heap, 0, 0.0, source)
    reached = 0
    while size:
        d = heap.keys[0]
        u = heap.items[0]
        size = pop(heap, size)
        if d == distance[u]:
            path_tree.order[reached] = u
            reached += 1
            for j in range(ptr[u], ptr[u + 1]):
                through = d + length[j]
                if through <= limit and through < distance[adj[j]]:
                    distance[adj[j]] = through
                    path_tree.via[adj[j]] = j
                    size = push(heap, size, through, adj[j])
    path_tree.size[0] = reached
    return reached


class Found(NamedTuple):
    """Room for pairs, each as source * n + target, and their distances."""

    pairs: Ints
    distance: Floats


@kernel
def list_pairs(
    graph: Graph, length: Floats, first: int, limit: float, found: Found, path_tree: PathTree
) -> tuple[int, int]:
    """List the pairs within the limit, from source ``first`` on and as room allows.

    Returns the next source and the number of pairs.
    """
    n = len(path_tree.distance)
    source = first
    count = 0
    while source < n and count + n <= len(found.pairs):
        for v in path_tree.order[1 : dijkstra(graph, length, source, limit, path_tree)]:
            found.pairs[count] = source * n + v
            found.distance[count] = path_tree.distance[v]
            count += 1
        source += 1
    return source, count

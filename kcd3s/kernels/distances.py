"""Shortest distances along directed links, up to a limit."""

from __future__ import annotations

import numpy as np

from kcd3s.kernels.heap import pop, push
from kcd3s.kernels.jit import Floats, Index, Ints, MaskRows, kernel, leaf


@leaf
def settle(
    ptr: Index,
    adj: Index,
    length: Floats,
    source: int,
    limit: float,
    distance: Floats,
    keys: Floats,
    items: Ints,
) -> None:
    """Dijkstra: fill ``distance`` from the source, with infinity beyond the limit."""
    for v in range(len(distance)):
        distance[v] = np.inf
    distance[source] = 0.0
    size = push(keys, items, 0, 0.0, source)
    while size:
        d, u = keys[0], items[0]
        size = pop(keys, items, size)
        if d == distance[u]:
            for j in range(ptr[u], ptr[u + 1]):
                through = d + length[j]
                if through <= limit and through < distance[adj[j]]:
                    distance[adj[j]] = through
                    size = push(keys, items, size, through, adj[j])


@kernel
def within(ptr: Index, adj: Index, length: Floats, sources: Ints, limit: float) -> MaskRows:
    """For each source, the sites at most ``limit`` away, itself included."""
    n = len(ptr) - 1
    near = np.zeros((len(sources), n), np.bool_)
    distance, keys, items = np.zeros(n), np.zeros(len(adj) + 1), np.zeros(len(adj) + 1, np.int64)
    for i in range(len(sources)):
        settle(ptr, adj, length, sources[i], limit, distance, keys, items)
        for v in range(n):
            near[i, v] = distance[v] <= limit
    return near

"""Dai and Wu's k-coverage condition."""

from __future__ import annotations

import numpy as np

from kcd3s.kernels.distances import settle
from kcd3s.kernels.fans import joined, workspace
from kcd3s.kernels.jit import Index, Ints, Mask, kernel


@kernel
def irreplaceable(ptr: Index, adj: Index, priority: Ints, k: int, view: int) -> Mask:
    """The sites with two unlinked neighbours that lack k disjoint paths of higher priority.

    Paths stay within ``view`` hops of the site that decides; 0 means no limit.
    """
    n = len(priority)
    needed, higher, work = np.zeros(n, np.bool_), np.zeros(n, np.bool_), workspace(n)
    hops, keys, items = np.zeros(n), np.zeros(len(adj) + 1), np.zeros(len(adj) + 1, np.int64)
    one_hop = np.zeros(len(adj))
    for j in range(len(adj)):
        one_hop[j] = 1.0
    for v in range(n):
        if view:
            settle(ptr, adj, one_hop, v, view, hops, keys, items)
        for u in range(n):
            higher[u] = priority[u] > priority[v] and hops[u] <= view
        for a in range(ptr[v], ptr[v + 1]):
            for b in range(ptr[v], a):
                needed[v] = needed[v] or not joined(ptr, adj, higher, adj[a], adj[b], k, k, work)
    return needed

"""Minimal vertex cuts of the reach graph (sets of sites whose removal splits it)."""

from __future__ import annotations

import numpy as np

from kcd3s.kernels.connectivity import is_connected
from kcd3s.kernels.fans import (
    CLOCK,
    ENTERED,
    LEFT,
    QUEUE,
    SEARCH,
    TARGET,
    TARGETS,
    TERMINALS,
    new_targets,
)
from kcd3s.kernels.jit import Floats, Index, IntRows, Mask, kernel, leaf


@leaf
def border(ptr: Index, adj: Index, far: int, out: Index, work: IntRows) -> int:
    """Write to ``out`` a minimal cut between the (connected) sites stamped LEFT and site ``far``.

    It is the part of their neighbourhood that far's component touches. Returns its size.
    """
    side, wall = work[CLOCK, SEARCH], new_targets(work)
    for u in range(len(ptr) - 1):
        if work[LEFT, u] == side:
            for j in range(ptr[u], ptr[u + 1]):
                work[TARGET, adj[j]] = wall
    visited = new_targets(work)
    work[TARGET, far], work[QUEUE, 0] = visited, far
    head, tail, size = 0, 1, 0
    while head < tail:
        u = work[QUEUE, head]
        head += 1
        for j in range(ptr[u], ptr[u + 1]):
            w = adj[j]
            if work[TARGET, w] == wall:
                out[size] = w
                size += 1
            elif work[TARGET, w] != visited:
                work[QUEUE, tail] = w
                tail += 1
            work[TARGET, w] = visited
    return size


@leaf
def violated_cut(
    ptr: Index, adj: Index, member: Mask, k: int, start: int, out: Index, work: IntRows
) -> int:
    """Write to ``out`` a cut with fewer than k members and return its size.

    Gives -1 if the members are k-connected. Another ``start`` may give another cut.
    """
    if is_connected(ptr, adj, member, k, start, work):
        return -1
    i = 0
    while work[ENTERED, work[TERMINALS, i]] == work[CLOCK, SEARCH]:
        i += 1
    return border(ptr, adj, work[TERMINALS, i], out, work)


@kernel
def cuts_around(ptr: Index, adj: Index, v: int, out: Index, ends: Index, work: IntRows) -> int:
    """Write the minimal cuts among v's neighbours, one per component beyond; return how many.

    Cut i is ``out[ends[i]:ends[i + 1]]``. ``out`` needs room for as many sites as ``adj``.
    """
    n, count = len(ptr) - 1, 0
    done = np.zeros(n, np.bool_)
    done[v] = True
    for j in range(ptr[v], ptr[v + 1]):
        done[adj[j]] = True
    work[CLOCK, SEARCH] += 1
    work[LEFT, v] = work[CLOCK, SEARCH]
    for far in range(n):
        if not done[far]:
            ends[count + 1] = ends[count] + border(ptr, adj, far, out[ends[count] :], work)
            count += 1
            for u in range(far, n):
                done[u] |= work[TARGET, u] == work[CLOCK, TARGETS]
    return count


@kernel
def drop_outranked(
    ptr: Index, adj: Index, k: int, cost: Floats, fixed: Mask, allowed: Mask, first: int, last: int
) -> None:
    """Disallow each site first..last - 1 for which k allowed, no dearer sites reach all it reaches.

    Those k lie in every minimal cut that it lies in, so some optimum does without it.
    """
    near = np.zeros(len(cost), np.int64)
    for v in range(first, last):
        near[v], better = v + 1, 0
        for j in range(ptr[v], ptr[v + 1]):
            near[adj[j]] = v + 1
        degree = ptr[v + 1] - ptr[v]
        for j in range(ptr[v], ptr[v + 1]):
            u, shared = adj[j], 0
            if better < k and allowed[u] and cost[u] <= cost[v] and ptr[u + 1] - ptr[u] >= degree:
                for i in range(ptr[u], ptr[u + 1]):
                    shared += near[adj[i]] == v + 1
                better += shared == degree
        if better >= k and not fixed[v]:
            allowed[v] = False

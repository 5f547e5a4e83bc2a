"""k node-disjoint paths of least total weight, by successive shortest paths.

Weights are the paper's: 1 per link, 2n per inner site outside the members. Site v is split into
state 2v (entry) and 2v + 1 (exit). Distances to the target serve as first potentials, so one tree
guides the searches from every source, and each search stops at the target.
"""

from __future__ import annotations

import numpy as np

from kcd3s.kernels.heap import pop, push
from kcd3s.kernels.jit import Floats, Index, IntRows, Ints, Mask, kernel, leaf

# Rows of the workspace. FLOW and INNER are indexed by site, the others by state.
TO_TARGET, SHIFT, DISTANCE, PARENT, SEEN, SHIFTED, FLOW, INNER, ORDER = range(9)
FAR = 1 << 50


@kernel
def path_workspace(ptr: Index) -> tuple[IntRows, Floats, Ints]:
    n = len(ptr) - 1
    work = np.zeros((9, 2 * n + 2), np.int64)
    for x in range(2 * n):
        work[DISTANCE, x], work[FLOW, x] = FAR, -1
    return work, np.zeros(ptr[n] + 4 * n), np.zeros(ptr[n] + 4 * n, np.int64)


@leaf
def aim(
    ptr: Index, adj: Index, member: Mask, target: int, work: IntRows, keys: Floats, items: Ints
) -> int:
    """Grow the shortest-path tree of a target; return how many sites it has.

    ORDER lists them outward from the target, and PARENT of an exit is the next site toward it.
    """
    n = len(member)
    for x in range(2 * n):
        work[TO_TARGET, x] = FAR
    work[TO_TARGET, 2 * target] = work[TO_TARGET, 2 * target + 1] = 0
    size, count = push(keys, items, 0, 0.0, target), 0
    while size:
        u = items[0]
        size = pop(keys, items, size)
        work[ORDER, count] = u
        count += 1
        d = work[TO_TARGET, 2 * u] + 1
        for j in range(ptr[u], ptr[u + 1]):
            w = adj[j]
            # All arcs into a site weigh the same, so its first label is final.
            if work[TO_TARGET, 2 * w] == FAR:
                work[TO_TARGET, 2 * w + 1], work[PARENT, 2 * w + 1] = d, u
                work[TO_TARGET, 2 * w] = d if member[w] else d + 2 * n
                size = push(keys, items, size, work[TO_TARGET, 2 * w], w)
    return count


@leaf
def _search(
    ptr: Index, adj: Index, member: Mask, s: int, t: int, work: IntRows, keys: Floats, items: Ints
) -> int:
    """Dijkstra on reduced costs in the residual graph; return how many states it labelled."""
    heavy = 2 * len(member)
    work[DISTANCE, 2 * s + 1], work[SEEN, 0] = 0, 2 * s + 1
    size, seen = push(keys, items, 0, 0.0, 2 * s + 1), 1
    while size:
        key, x = keys[0], items[0]
        size = pop(keys, items, size)
        if x == 2 * t:
            break
        if int(key) > work[DISTANCE, x]:
            continue
        u = x >> 1
        base = work[DISTANCE, x] + work[SHIFT, x] - work[TO_TARGET, x]
        toll, feeder = (0 if member[u] else heavy), work[FLOW, u]
        end = np.int64(ptr[u + 1])
        # An exit has its links, then one more arc; an entry has only that one.
        for j in range(np.int64(ptr[u]) if x & 1 else end, end + 1):
            if j < end:
                y, cost = 2 * np.int64(adj[j]), 1
                if y == 2 * s or (u == s and y == 2 * t):
                    continue
            elif x & 1:
                if feeder < 0:
                    continue
                y, cost = x - 1, -toll
            elif feeder < 0:
                y, cost = x + 1, toll
            else:
                y, cost = 2 * feeder + 1, -1
            ahead = work[TO_TARGET, y] - work[SHIFT, y]
            d = base + cost + ahead
            if d < work[DISTANCE, y] and d < work[DISTANCE, 2 * t]:
                if work[DISTANCE, y] == FAR:
                    work[SEEN, seen] = y
                    seen += 1
                work[DISTANCE, y], work[PARENT, y] = d, x
                # Among equals, the state nearest the target goes first.
                size = push(keys, items, size, d + 0.5 - 0.5 / (1 + work[TO_TARGET, y] % heavy), y)  # type: ignore[arg-type]
    return seen


@leaf
def route(
    ptr: Index,
    adj: Index,
    member: Mask,
    s: int,
    t: int,
    k: int,
    work: IntRows,
    keys: Floats,
    items: Ints,
) -> int:
    """List in INNER the inner sites of the lightest k disjoint s-t paths; return how many.

    ``aim`` must have been called for t. A direct link is one path. Gives -1 if there are not k.
    """
    for j in range(ptr[s], ptr[s + 1]):
        k -= adj[j] == t
    shifted = touched = 0
    complete = work[TO_TARGET, 2 * s] < FAR
    while complete and k > 0:
        k -= 1
        seen = _search(ptr, adj, member, s, t, work, keys, items)
        length = work[DISTANCE, 2 * t]
        complete = length < FAR
        y = work[PARENT, 2 * t] if complete else 2 * s + 1
        while y != 2 * s + 1:
            x = work[PARENT, y]
            if not y & 1:
                work[FLOW, y >> 1] = -1 if x == y + 1 else x >> 1
                if work[INNER, len(member) + (y >> 1)] == 0:  # the row's upper half flags repeats
                    work[INNER, len(member) + (y >> 1)], work[INNER, touched] = 1, y >> 1
                    touched += 1
            y = x
        for i in range(seen):
            x = work[SEEN, i]
            if complete and work[DISTANCE, x] < length:
                if work[SHIFT, x] == 0:
                    work[SHIFTED, shifted] = x
                    shifted += 1
                work[SHIFT, x] += work[DISTANCE, x] - length
            work[DISTANCE, x] = FAR
    for i in range(shifted):
        work[SHIFT, work[SHIFTED, i]] = 0
    count = 0
    for i in range(touched):
        v = work[INNER, i]
        work[INNER, len(member) + v] = 0
        if work[FLOW, v] >= 0:
            work[FLOW, v], work[INNER, count] = -1, v
            count += 1
    return count if complete else -1

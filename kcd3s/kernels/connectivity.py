"""k-connectivity of the graph that a set of members induces, and pruning that keeps it."""

from __future__ import annotations

import numpy as np

from kcd3s.kernels.fans import TARGET, TERMINALS, has_fan, joined, new_targets, workspace
from kcd3s.kernels.jit import Index, IntRows, Ints, Mask, kernel, leaf


@leaf
def _inseparable(ptr: Index, adj: Index, member: Mask, count: int, k: int, work: IntRows) -> bool:
    """Whether no k - 1 members separate two of the first ``count`` TERMINALS (Even, 1975).

    The first terminal on the far side of a separator is either among the first k, or has no k-fan
    to the terminals before it.
    """
    for i in range(min(k, count)):
        for j in range(i):
            if not joined(ptr, adj, member, work[TERMINALS, i], work[TERMINALS, j], k, k, work):
                return False
    targets = new_targets(work)
    for i in range(count):
        if i >= k and not has_fan(ptr, adj, member, work[TERMINALS, i], k, work):
            return False
        work[TARGET, work[TERMINALS, i]] = targets
    return True


@leaf
def is_connected(ptr: Index, adj: Index, member: Mask, k: int, start: int, work: IntRows) -> bool:
    """Whether removing fewer than k members never splits the rest. See ``has_fan`` for the cut."""
    # Breadth-first order from ``start`` keeps each terminal next to earlier ones, and fans short.
    n, listed = len(member), new_targets(work)
    head = count = 0
    for i in range(n):
        root = (start + i) % n
        if member[root] and work[TARGET, root] != listed:
            work[TARGET, root], work[TERMINALS, count] = listed, root
            count += 1
        while head < count:
            u = work[TERMINALS, head]
            head += 1
            for j in range(ptr[u], ptr[u + 1]):
                if member[adj[j]] and work[TARGET, adj[j]] != listed:
                    work[TARGET, adj[j]], work[TERMINALS, count] = listed, adj[j]
                    count += 1
    return _inseparable(ptr, adj, member, count, k, work)


@leaf
def stays_connected(ptr: Index, adj: Index, member: Mask, v: int, k: int, work: IntRows) -> bool:
    """Whether k-connected members stay so without v: any new separator parts v's neighbours."""
    count = 0
    for j in range(ptr[v], ptr[v + 1]):
        if member[adj[j]]:
            work[TERMINALS, count] = adj[j]
            count += 1
    member[v] = False
    stays = _inseparable(ptr, adj, member, count, k, work)
    member[v] = True
    return stays


@kernel
def members_in_reach(ptr: Index, adj: Index, member: Mask) -> Ints:
    count = np.zeros(len(member), np.int64)
    for v in range(len(member)):
        for j in range(ptr[v], ptr[v + 1]):
            count[v] += member[adj[j]]
    return count


@kernel
def prune(ptr: Index, adj: Index, member: Mask, order: Ints, k: int) -> None:
    """Drop each member in ``order`` that can go. The members are a k-CD3S before and after."""
    work = workspace(len(member))
    count = members_in_reach(ptr, adj, member)
    for v in order:
        spare = member[v] and count[v] >= k
        for j in range(ptr[v], ptr[v + 1]):
            spare = spare and (member[adj[j]] or count[adj[j]] > k)
        if spare and stays_connected(ptr, adj, member, v, k, work):
            member[v] = False
            for j in range(ptr[v], ptr[v + 1]):
                count[adj[j]] -= 1


@leaf
def mark_cut_sites(
    ptr: Index, adj: Index, member: Mask, root: int, cut: Mask, dfs: IntRows
) -> None:
    """Mark the members whose removal splits the (connected) members. ``dfs`` has four rows."""
    depth, low, cursor, stack = dfs[0], dfs[1], dfs[2], dfs[3]
    for v in range(len(member)):
        depth[v], cut[v] = -1, False
    depth[root], low[root], cursor[root], stack[0] = 0, 0, ptr[root], root
    top = branches = 0
    while top >= 0:
        u = stack[top]
        child = -1
        for j in range(cursor[u], np.int64(ptr[u + 1])):
            w = adj[j]
            if member[w]:
                if depth[w] < 0:
                    child, cursor[u] = w, j + 1
                    break
                low[u] = min(low[u], depth[w])
        if child >= 0:
            branches += top == 0
            top += 1
            depth[child], low[child], cursor[child], stack[top] = top, top, ptr[child], child
        else:
            top -= 1
            if top >= 0:
                low[stack[top]] = min(low[stack[top]], low[u])
                cut[stack[top]] |= low[u] >= top
    cut[root] = branches > 1

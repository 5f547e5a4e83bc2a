"""k-connectivity of the graph that a set of members induces, and pruning that keeps it."""

from __future__ import annotations

import numpy as np

from kcd3s.kernels.arrays import Graph, Ints, Mask, ints
from kcd3s.kernels.connectivity.fans import Fans, empty, has_fan, joined, new_fans
from kcd3s.kernels.jit import kernel, step


@step
def _inseparable(graph: Graph, member: Mask, count: int, k: int, fans: Fans) -> bool:
    """Whether no k - 1 members separate two of the first ``count`` terminals (Even, 1975).

    The first terminal on the far side of a separator is either among the first k, or has no k-fan
    to the terminals before it.
    """
    terminals = fans.terminals
    for i in range(min(k, count)):
        for j in range(i):
            if not joined(graph, member, terminals[i], terminals[j], k, k, fans):
                return False
    target = empty(fans.targets)
    for i in range(count):
        if i >= k and not has_fan(graph, member, terminals[i], k, fans):
            return False
        fans.targets.mark[terminals[i]] = target
    return True


@kernel
def is_connected(graph: Graph, member: Mask, k: int, start: int, fans: Fans) -> bool:
    """Whether removing fewer than k members never splits the rest. See ``has_fan`` for the cut."""
    # Breadth-first order from ``start`` keeps each terminal next to earlier ones, and fans short.
    ptr, adj = graph
    mark = fans.targets.mark
    listed = empty(fans.targets)
    head = count = 0
    for i in range(len(member)):
        root = (start + i) % len(member)
        if member[root] and mark[root] != listed:
            mark[root] = listed
            fans.terminals[count] = root
            count += 1
        while head < count:
            u = fans.terminals[head]
            head += 1
            for j in range(ptr[u], ptr[u + 1]):
                if member[adj[j]] and mark[adj[j]] != listed:
                    mark[adj[j]] = listed
                    fans.terminals[count] = adj[j]
                    count += 1
    return _inseparable(graph, member, count, k, fans)


@step
def stays_connected(graph: Graph, member: Mask, v: int, k: int, fans: Fans) -> bool:
    """Whether k-connected members stay so without v: any new separator parts v's neighbours."""
    count = 0
    for j in range(graph.ptr[v], graph.ptr[v + 1]):
        if member[graph.adj[j]]:
            fans.terminals[count] = graph.adj[j]
            count += 1
    member[v] = False
    stays = _inseparable(graph, member, count, k, fans)
    member[v] = True
    return stays


@kernel
def _count_members(graph: Graph, member: Mask, count: Ints) -> None:
    for v in range(len(member)):
        for j in range(graph.ptr[v], graph.ptr[v + 1]):
            count[v] += member[graph.adj[j]]


def members_in_reach(graph: Graph, member: Mask) -> Ints:
    count = ints(len(member))
    _count_members(graph, member, count)
    return count


@kernel
def first_short_site(graph: Graph, member: Mask, k: int) -> int:
    """A site with fewer than k members in reach that does not reach all others; or else -1."""
    ptr, adj = graph
    for v in range(len(member)):
        missing = k
        for j in range(ptr[v], ptr[v + 1]):
            missing -= member[adj[j]]
            if missing == 0:
                break
        if missing > 0 and np.int64(ptr[v + 1]) - ptr[v] < len(member) - 1:
            return v
    return -1


@step
def _stays_covered(graph: Graph, member: Mask, v: int, k: int, in_reach: Ints) -> bool:
    """Whether, without v, each site outside the members still has k of them in reach."""
    for j in range(graph.ptr[v], graph.ptr[v + 1]):
        if in_reach[graph.adj[j]] <= k and not member[graph.adj[j]]:
            return False
    return bool(in_reach[v] >= k)


@kernel
def _prune(graph: Graph, member: Mask, order: Ints, k: int, in_reach: Ints, fans: Fans) -> None:
    ptr, adj = graph
    for v in order:
        spare = member[v] and _stays_covered(graph, member, v, k, in_reach)
        if spare and stays_connected(graph, member, v, k, fans):
            member[v] = False
            for j in range(ptr[v], ptr[v + 1]):
                in_reach[adj[j]] -= 1


def prune(graph: Graph, member: Mask, order: Ints, k: int) -> None:
    """Drop each member in ``order`` that can go. The members are a k-CD3S before and after."""
    _prune(graph, member, order, k, members_in_reach(graph, member), new_fans(len(member)))

"""Minimal vertex cuts of the reach graph (sets of sites whose removal splits it)."""

from __future__ import annotations

from kcd3s.kernels.arrays import Choices, Graph, Index, Ints, Mask
from kcd3s.kernels.connectivity.fans import Fans, empty
from kcd3s.kernels.connectivity.members import is_connected
from kcd3s.kernels.jit import kernel


@kernel
def border(graph: Graph, far: int, out: Index, fans: Fans) -> int:
    """Write to ``out`` a minimal cut between the (connected) sites that the trail left, and far.

    It is the part of their neighbourhood that far's component touches. Returns its size.
    """
    ptr, adj = graph
    mark = fans.targets.mark
    queue = fans.trail.queue
    side = fans.trail.now[0]
    wall = empty(fans.targets)
    for u in range(len(ptr) - 1):
        if fans.trail.left[u] == side:
            for j in range(ptr[u], ptr[u + 1]):
                mark[adj[j]] = wall
    visited = empty(fans.targets)
    mark[far] = visited
    queue[0] = far
    head = 0
    tail = 1
    size = 0
    while head < tail:
        u = queue[head]
        head += 1
        for j in range(ptr[u], ptr[u + 1]):
            w = adj[j]
            if mark[w] == wall:
                out[size] = w
                size += 1
            elif mark[w] != visited:
                queue[tail] = w
                tail += 1
            mark[w] = visited
    return size


@kernel
def violated_cut(graph: Graph, member: Mask, k: int, start: int, out: Index, fans: Fans) -> int:
    """Write to ``out`` a cut with fewer than k members and return its size.

    Gives -1 if the members are k-connected. Another ``start`` may give another cut.
    """
    if is_connected(graph, member, k, start, fans):
        return -1
    i = 0
    while fans.trail.entered[fans.terminals[i]] == fans.trail.now[0]:
        i += 1
    return border(graph, fans.terminals[i], out, fans)


@kernel
def cuts_around(graph: Graph, v: int, out: Index, ends: Index, done: Mask, fans: Fans) -> int:
    """Write the minimal cuts among v's neighbours, one per component beyond; return how many.

    Cut i is ``out[ends[i]:ends[i + 1]]``. ``out`` needs room for as many sites as there are arcs.
    """
    n = len(done)
    count = 0
    for u in range(n):
        done[u] = u == v
    for j in range(graph.ptr[v], graph.ptr[v + 1]):
        done[graph.adj[j]] = True
    fans.trail.now[0] += 1
    fans.trail.left[v] = fans.trail.now[0]
    for far in range(n):
        if not done[far]:
            ends[count + 1] = ends[count] + border(graph, far, out[ends[count] :], fans)
            count += 1
            visited = fans.targets.now[0]
            for u in range(far, n):
                done[u] |= fans.targets.mark[u] == visited
    return count


@kernel
def drop_dominated(graph: Graph, k: int, choices: Choices, sites: Ints, near: Ints) -> None:
    """Disallow each of the sites for which k allowed, no dearer sites reach all that it reaches.

    Those k lie in every minimal cut that it lies in, so some optimum does without it.
    """
    ptr, adj = graph
    cost, fixed, allowed = choices
    for v in sites:
        near[v] = v + 1
        better = 0
        for j in range(ptr[v], ptr[v + 1]):
            near[adj[j]] = v + 1
        degree = ptr[v + 1] - ptr[v]
        for j in range(ptr[v], ptr[v + 1]):
            u = adj[j]
            shared = 0
            if better < k and allowed[u] and cost[u] <= cost[v] and ptr[u + 1] - ptr[u] >= degree:
                for i in range(ptr[u], ptr[u + 1]):
                    shared += near[adj[i]] == v + 1
                better += shared == degree
        if better >= k and not fixed[v]:
            allowed[v] = False

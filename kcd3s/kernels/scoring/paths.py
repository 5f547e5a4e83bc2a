"""k node-disjoint paths of least total weight, by successive shortest paths.

Hops to the target serve as first potentials, so one tree guides the searches from every source.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kcd3s.kernels.arrays import Graph, Ints, Mask, mask
from kcd3s.kernels.basics.sparse_set import SparseSet, discard, insert, new_sparse_set
from kcd3s.kernels.jit import kernel, step
from kcd3s.kernels.scoring.residual import Residual, Way, new_residual, reset, search
from kcd3s.kernels.scoring.trees import PathTree, grow_tree, new_path_tree


class Paths(NamedTuple):
    """By site: its neighbours on its path, or -1."""

    fed_by: Ints
    feeds: Ints
    inner: SparseSet


class Router(NamedTuple):
    residual: Residual
    paths: Paths
    served: Mask  # the members of the served core
    nowhere: Mask
    tree: PathTree
    passable: Mask  # for the tree


def new_router(graph: Graph, member: Mask, core: Mask) -> Router:
    n = len(member)
    paths = Paths(np.full(n, -1), np.full(n, -1), new_sparse_set(n))
    return Router(
        new_residual(graph, member), paths, member & core, mask(n), new_path_tree(n), mask(n)
    )


@step
def grow_through(graph: Graph, root: int, gates: Mask, router: Router) -> None:
    """Grow the router's tree as if the gates were members."""
    for v, is_member in enumerate(router.residual.sites.member):
        router.passable[v] = is_member | gates[v]
    grow_tree(graph, router.passable, root, router.tree)


@kernel
def aim(graph: Graph, target: int, gates: Mask, router: Router) -> None:
    """Guide the next searches to a target. Any ``gates`` are right; those it needs are fastest.

    Searches stay narrow if all ways into the target look about equally far. The gates are many, and
    so look nearer: they are put a link beyond the members' mean, which measured best.
    """
    member = router.residual.sites.member
    guide = router.residual.potentials.guide
    distance = router.tree.distance
    toll = 2 * len(gates)
    grow_through(graph, target, gates, router)
    for v in range(len(gates)):
        guide[v] = distance[v] % toll if member[v] else 0
    grow_tree(graph, member, target, router.tree)
    saved = joined = 0
    for v in range(len(gates)):
        if member[v] and distance[v] < toll:
            saved = saved + distance[v] - guide[v]
            joined = joined + 1
    handicap = round(saved / max(joined, 1)) + 1
    for v in range(len(gates)):
        if member[v] and distance[v] < toll:
            guide[v] = min(distance[v], guide[v] + handicap)


@step
def _add_path(s: int, t: int, parent: Ints, paths: Paths) -> None:
    y = 2 * t
    while y != 2 * s + 1:
        x = parent[y]
        tail, head = x >> 1, y >> 1
        if x & 1 and tail == head:  # back through a site, which frees it
            paths.fed_by[head] = paths.feeds[head] = -1
            discard(paths.inner, head)
        elif x & 1:  # along a link
            if tail != s:
                paths.feeds[tail] = head
            if head != t:
                paths.fed_by[head] = tail
        elif tail == head:
            insert(paths.inner, head)
        y = x


@kernel
def route(graph: Graph, s: int, t: int, k: int, router: Router) -> bool:
    """List in ``paths.inner`` the inner sites of the lightest k disjoint paths, if there are k.

    The router must be aimed at t. A direct link is one path. The potentials then prove the answer.
    """
    residual = router.residual
    paths = router.paths
    reset(residual)
    for v in paths.inner.items[: paths.inner.size[0]]:
        paths.fed_by[v] = paths.feeds[v] = -1
    paths.inner.size[0] = 0
    for j in range(graph.ptr[s], graph.ptr[s + 1]):
        k -= graph.adj[j] == t
    member, usable, _ = residual.sites
    were = member[s], member[t]
    member[s] = member[t] = usable[s] = usable[t] = True  # the ends pay no toll
    # Where tolls wall in the target, a search from the source would first try the whole core.
    # So a short search from the target goes ahead of it, and takes the wall into the potentials.
    outward = Way(t, s, 1, paths.feeds, router.served)
    inward = Way(s, t, 0, paths.fed_by, router.nowhere)
    while k > 0 and search(graph, outward, residual) and search(graph, inward, residual):
        _add_path(s, t, residual.labels.parent, paths)
        k -= 1
    member[s], member[t] = usable[s], usable[t] = were
    return k <= 0

"""The lightest two disjoint paths from one source to all targets (Suurballe and Tarjan, 1984).

The second path's extra weight is found for one site after another, the least first. A site that is
settled parts from its parent in the tree of lightest paths, and takes its subtree along. Each link
between the two parts then offers its head a second way in.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kcd3s.kernels.arrays import Graph, Ints, Mask, ints
from kcd3s.kernels.basics.buckets import Buckets, clear, new_buckets, put, take
from kcd3s.kernels.jit import kernel, step
from kcd3s.kernels.scoring.trees import UNREACHED, PathTree, grow_tree

SETTLED = -1  # as a site's ``extra``: no offer is less


class Parts(NamedTuple):
    """The tree, cut above each settled site. Children are in doubly linked lists, ended by -1."""

    part: Ints
    top: Ints  # by part
    size: Ints  # of a site's whole subtree, before any cut
    child: Ints
    next: Ints
    previous: Ints
    listed: Ints


class PathPairs(NamedTuple):
    leaving: Ints  # a site's distance with its own toll and one more link
    extra: Ints
    second: Ints  # the neighbour through which the second way comes in
    cause: Ints  # the site whose settling opened that way
    settled: Ints  # the sites in the order of their settling
    chained: Ints  # how many targets have the site in their chain of causes
    load: Ints  # paths that end in the site's subtree, and so far follow the tree
    queue: Buckets


def new_path_pairs(graph: Graph) -> tuple[Parts, PathPairs]:
    n = len(graph.ptr) - 1
    by_site = {name: ints(n) for name in PathPairs._fields if name != "queue"}
    path_pairs = PathPairs(**by_site, queue=new_buckets(len(graph.adj) + 1))
    return Parts(*np.zeros((len(Parts._fields), n), np.int64)), path_pairs


@step
def _split_at_source(member: Mask, tree: PathTree, parts: Parts, path_pairs: PathPairs) -> None:
    """Each child of the source heads a part, which is named after it."""
    n = len(member)
    source = tree.order[0]
    for v in tree.order[:n]:
        up = tree.parent[v]
        parts.part[v] = v if v == source or up == source else parts.part[up]
        parts.top[v] = v
        parts.size[v] = 1
        parts.child[v] = -1
        parts.previous[v] = -1
        path_pairs.extra[v] = UNREACHED
        path_pairs.leaving[v] = tree.distance[v] + 1 + 2 * n * (not member[v])
    path_pairs.extra[source] = SETTLED
    path_pairs.leaving[source] = UNREACHED
    for i in range(n - 1, 0, -1):
        v = tree.order[i]
        up = tree.parent[v]
        parts.size[up] += parts.size[v]
        parts.next[v] = parts.child[up]
        parts.child[up] = v
        if parts.next[v] >= 0:
            parts.previous[parts.next[v]] = v


@step
def _first_offers(graph: Graph, tree: PathTree, parts: Parts, path_pairs: PathPairs) -> None:
    """By the links between the source's parts."""
    clear(path_pairs.queue)
    for v in tree.order[1 : len(parts.part)]:
        least = UNREACHED
        nearest = 0
        own = parts.part[v]
        for j in range(graph.ptr[v], graph.ptr[v + 1]):
            u = graph.adj[j]
            way = path_pairs.leaving[u] if parts.part[u] != own else UNREACHED
            if way < least:
                least = way
                nearest = u
        if least < UNREACHED:
            path_pairs.extra[v] = least - tree.distance[v]
            path_pairs.second[v] = nearest
            path_pairs.cause[v] = tree.order[0]
            put(path_pairs.queue, path_pairs.extra[v], v)


@step
def _cut_above(v: int, parent: int, parts: Parts) -> int:
    """Give the smaller side the name v, and list its sites; return how many."""
    old = parts.part[v]
    listed = parts.listed
    top = parts.top[old]
    if top == v:
        return 0
    before = parts.previous[v]
    after = parts.next[v]
    if before < 0:
        parts.child[parent] = after
    else:
        parts.next[before] = after
    if after >= 0:
        parts.previous[after] = before
    moved, stays = (v, top) if 2 * parts.size[v] <= parts.size[top] else (top, v)
    parts.top[v] = moved
    parts.top[old] = stays
    listed[0] = moved
    head = 0
    count = 1
    while head < count:
        parts.part[listed[head]] = v
        child = parts.child[listed[head]]
        head += 1
        while child >= 0:
            listed[count] = child
            child = parts.next[child]
            count += 1
    return count


@step
def _settle_all(graph: Graph, tree: PathTree, parts: Parts, path_pairs: PathPairs) -> int:
    """Return how many sites have two paths."""
    ptr, adj = graph
    extra = path_pairs.extra
    count = 0
    _first_offers(graph, tree, parts, path_pairs)
    while path_pairs.queue.chains[0]:
        _, v = take(path_pairs.queue)
        base = extra[v]
        old = parts.part[v]
        extra[v] = SETTLED
        if base == SETTLED:
            continue
        path_pairs.settled[count] = v
        count += 1
        for x in parts.listed[: _cut_above(v, tree.parent[v], parts)]:
            for j in range(ptr[x], ptr[x + 1]):
                y = int(np.int64(adj[j]))
                if parts.part[y] != old:
                    continue
                for tail, head in ((x, y), (y, x)):
                    offer = base + path_pairs.leaving[tail] - tree.distance[head]
                    if offer < extra[head]:
                        extra[head] = offer
                        path_pairs.second[head] = tail
                        path_pairs.cause[head] = v
                        put(path_pairs.queue, offer, head)
    return count


@step
def _score_paths(
    core: Mask, settled: Ints, tree: PathTree, path_pairs: PathPairs, score: Ints
) -> None:
    """A target's two paths add up from tree paths and links, so all targets are summed at once.

    They are its own tree path and, for each site in its chain of causes, that site's second way:
    the tree path to its ``second`` less that to its ``cause``, and the link from its ``second``.
    """
    source = tree.order[0]
    chained = path_pairs.chained
    load = path_pairs.load
    for v in settled[::-1]:
        counts = int(core[v] or v > source)
        through = chained[v] + counts
        chained[v] = 0
        chained[path_pairs.cause[v]] += through
        load[v] += counts
        load[path_pairs.second[v]] += through
        load[path_pairs.cause[v]] -= through
        score[v] += through - 2 * counts  # a path does not pass its own end
    for v in tree.order[len(core) - 1 : 0 : -1]:
        score[v] += load[v]
        load[tree.parent[v]] += load[v]
        load[v] = 0
    chained[source] = load[source] = 0


@kernel
def score_path_pairs(
    graph: Graph,
    member: Mask,
    core: Mask,
    sources: Ints,
    score: Ints,
    tree: PathTree,
    parts: Parts,
    path_pairs: PathPairs,
) -> None:
    """Add the paths from each source to the core, and to the later sites outside it."""
    for s in sources:
        if grow_tree(graph, member, s, tree) < len(member):
            continue
        _split_at_source(member, tree, parts, path_pairs)
        count = _settle_all(graph, tree, parts, path_pairs)
        _score_paths(core, path_pairs.settled[:count], tree, path_pairs, score)

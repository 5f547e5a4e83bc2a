"""Dijkstra on reduced costs in the residual graph of disjoint paths, from either end.

Site v is split into state 2v (entry) and 2v + 1 (exit). A link weighs 1, and half a toll more at
each end that is not a member. A toll outweighs all links together, so this ranks sets of paths as
the paper's weights do. A non-member stays closed until a search must pay to get any further.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kcd3s.kernels.arrays import Graph, Ints, Mask, ints, mask
from kcd3s.kernels.basics.buckets import Buckets, clear, new_buckets, put, take
from kcd3s.kernels.basics.sparse_set import SparseSet, insert, new_sparse_set
from kcd3s.kernels.jit import step

FAR = 1 << 60
HALF_TOLL = 1 << 26  # dwarfs any count of links, and leaves sums exact as the heap's floats


class Sites(NamedTuple):
    member: Mask
    usable: Mask  # the members, and the opened sites
    opened: SparseSet


class Potentials(NamedTuple):
    """A state's is ``guide[site] + shift[state]``. No arc weighs less than they fall along it."""

    guide: Ints  # 0 for non-members
    shift: Ints
    is_shifted: Mask
    shifted: SparseSet


class Labels(NamedTuple):
    distance: Ints  # FAR between searches
    parent: Ints
    seen: SparseSet
    queue: Buckets  # of states; ~x stands for the closed neighbours of x


class Residual(NamedTuple):
    sites: Sites
    potentials: Potentials
    labels: Labels


class Way(NamedTuple):
    """A search. Going backward mirrors the graph: entries swap with exits, and signs turn."""

    start: int
    goal: int
    backward: int  # 0 or 1
    behind: Ints  # by site: the one before it on its path in this direction, or -1
    stops: Mask  # passing one of these sites ends the search early


def new_residual(graph: Graph, member: Mask) -> Residual:
    n = len(member)
    states = 2 * n
    queue = new_buckets(2 * len(graph.adj) + 6 * n)
    return Residual(
        Sites(member.copy(), member.copy(), new_sparse_set(n)),
        Potentials(ints(n), ints(states), mask(states), new_sparse_set(states)),
        Labels(np.full(states, FAR), ints(states), new_sparse_set(states), queue),
    )


@step
def potential(potentials: Potentials, state: int, backward: int) -> int:
    return int(
        (1 - 2 * backward) * (potentials.guide[state >> 1] + potentials.shift[state ^ backward])
    )


@step
def _label(labels: Labels, y: int, distance: int, parent: int) -> None:
    if distance < labels.distance[y]:
        if labels.distance[y] == FAR:
            insert(labels.seen, y)
        labels.distance[y] = distance
        labels.parent[y] = parent
        put(labels.queue, distance, y)


@step
def _open_neighbours(graph: Graph, u: int, sites: Sites) -> None:
    for w in graph.adj[graph.ptr[u] : graph.ptr[u + 1]]:
        if not sites.usable[w]:
            sites.usable[w] = True
            insert(sites.opened, w)


@step
def _expand(graph: Graph, x: int, way: Way, residual: Residual) -> None:
    """Label the heads of the arcs out of x."""
    (member, usable, _), potentials, labels = residual
    u = x >> 1
    backward = way.backward
    base = labels.distance[x] - potential(potentials, x, backward)
    before = way.behind[u]
    link = 1 + HALF_TOLL * (not member[u])
    if not x & 1 and before >= 0:  # back along its path
        y = 2 * before + 1
        weight = link + HALF_TOLL * (not member[before])
        _label(labels, y, base - weight + potential(potentials, y, backward), x)
    elif not x & 1 or before >= 0:  # through the site, or back through it
        _label(labels, x ^ 1, base + potential(potentials, x ^ 1, backward), x)
    if x & 1:
        closed = False
        barred = way.goal if u == way.start else way.start
        for j in range(graph.ptr[u], graph.ptr[u + 1]):
            w = int(np.int64(graph.adj[j]))
            if not usable[w]:
                closed = True
            elif w != barred:
                weight = link + HALF_TOLL * (not member[w])
                _label(labels, 2 * w, base + weight + potential(potentials, 2 * w, backward), x)
        if closed:
            put(labels.queue, base + link + HALF_TOLL, ~x)


@step
def _shift_potentials(residual: Residual, radius: int, backward: int) -> None:
    """Make the ways to all states within the radius weigh nothing, and clear the distances."""
    _, potentials, labels = residual
    for x in labels.seen.items[: labels.seen.size[0]]:
        if labels.distance[x] < radius < FAR:
            state = x ^ backward
            potentials.shift[state] += (1 - 2 * backward) * (radius - labels.distance[x])
            if not potentials.is_shifted[state]:
                potentials.is_shifted[state] = True
                insert(potentials.shifted, state)
        labels.distance[x] = FAR
    labels.seen.size[0] = 0


@step
def search(graph: Graph, way: Way, residual: Residual) -> bool:
    """Whether it got to the goal or a stop, to which ``labels.parent`` then gives the way.

    A direct link from the start to the goal is left out.
    """
    labels = residual.labels
    radius = FAR
    clear(labels.queue)
    _label(labels, 2 * way.start + 1, 0, -1)
    while labels.queue.chains[0]:
        key, x = take(labels.queue)  # of equals the latest, which heads straight for the goal
        if x < 0:
            x = ~x
            _open_neighbours(graph, x >> 1, residual.sites)
        elif key > labels.distance[x]:
            continue
        elif x == 2 * way.goal or (x & 1 and way.stops[x >> 1]):
            radius = key
            break
        _expand(graph, x, way, residual)
    _shift_potentials(residual, radius, way.backward)
    return radius < FAR


@step
def reset(residual: Residual) -> None:
    """Close the opened sites, and undo the shifts."""
    (_, usable, opened), (_, shift, is_shifted, shifted), _ = residual
    for v in opened.items[: opened.size[0]]:
        usable[v] = False
    for state in shifted.items[: shifted.size[0]]:
        shift[state] = 0
        is_shifted[state] = False
    opened.size[0] = shifted.size[0] = 0

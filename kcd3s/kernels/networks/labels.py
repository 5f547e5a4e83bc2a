"""The cheapest route on the fibre whose lightpaths are in reach, there and back on the same links.

A label is one way to get to a site: its price, and the length used in each direction since the
last regenerator. Labels leave the heap by price, so one counts only if no earlier label of its site
has used less in both directions.

Where there are huts, a route turns round only at a regenerator that is no hut, and no lightpath
ends where it began. Labels are then rivals only if they came by the same arc.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kcd3s.kernels.arrays import Floats, Graph, IntCell, Ints, Mask, ints
from kcd3s.kernels.basics.heap import Heap, new_heap, pop, push
from kcd3s.kernels.jit import kernel, step

NO_ROUTE = -1
NO_ROOM = -2
LABELS_PER_ARC = 200  # real networks need about 5


class Spans(NamedTuple):
    graph: Graph
    there: Floats  # each arc's length
    home: Floats  # and that of its opposite
    limit: float
    back: Ints  # each arc's opposite
    is_hut: Mask
    has_huts: bool


class Labels(NamedTuple):
    price: Floats
    there: Floats
    home: Floats
    arc: Ints  # by which it came; -1 at the source
    before: Ints  # the label that it came from
    rival: Ints  # the label that was settled before it at its site, or -1
    origin: Ints  # the hut at which its lightpath began, or -1
    latest: Ints  # by site, or with huts by arc: the last label settled, or -1
    cheapest: Ints  # by site: the first
    heap: Heap
    effort: IntCell


def new_labels(graph: Graph) -> Labels:
    n = len(graph.ptr) - 1
    room = min(LABELS_PER_ARC * len(graph.adj) + 1, 20_000_000)
    price, there, home = np.zeros((3, room))  # touched only as they are used
    arc, before, rival, origin = np.zeros((4, room), np.int64)
    latest = ints(max(n, len(graph.adj) + 1))
    return Labels(
        price, there, home, arc, before, rival, origin, latest, ints(n), new_heap(room), ints()
    )


@step
def _is_beaten(labels: Labels, place: int, there: float, home: float, origin: int) -> bool:
    rival = labels.latest[place]
    while rival >= 0 and (
        labels.there[rival] > there
        or labels.home[rival] > home
        or (labels.origin[rival] >= 0 and labels.origin[rival] != origin)
    ):
        rival = labels.rival[rival]
    return bool(rival >= 0)


@kernel
def cheapest_route(
    spans: Spans, price: Floats, member: Mask, s: int, t: int, ahead: Floats, labels: Labels
) -> int:
    """The label that gets to t, or NO_ROUTE or NO_ROOM. With t = -1, it labels every site.

    An arc of infinite price is barred. ``ahead`` is at most each site's least price on to t.
    """
    ptr, adj = spans.graph
    heap = labels.heap
    for v in range(len(member)):
        labels.cheapest[v] = -1
    for place in range(len(labels.latest) if spans.has_huts else len(member)):
        labels.latest[place] = -1
    labels.origin[0] = -1
    labels.price[0] = 0.0
    labels.there[0] = 0.0
    labels.home[0] = 0.0
    labels.arc[0] = -1
    size = push(heap, 0, 0.0, 0)
    count = 1
    while size:
        label = heap.items[0]
        size = pop(heap, size)
        u = int(np.int64(adj[labels.arc[label]])) if label else s
        place = labels.arc[label] + 1 if spans.has_huts else u
        if _is_beaten(labels, place, labels.there[label], labels.home[label], labels.origin[label]):
            continue
        labels.effort[0] += 1
        labels.rival[label] = labels.latest[place]
        labels.latest[place] = label
        if labels.cheapest[u] < 0:
            labels.cheapest[u] = label
        if u == t:
            return int(label)
        may_turn = not spans.has_huts or not label or (member[u] and not spans.is_hut[u])
        for j in range(ptr[u], ptr[u + 1]):
            v = int(np.int64(adj[j]))
            origin = labels.origin[label]
            if v == origin or (not may_turn and j == spans.back[labels.arc[label]]):
                continue
            total = labels.price[label] + price[j]
            there, home = labels.there[label] + spans.there[j], labels.home[label] + spans.home[j]
            if total == np.inf or max(there, home) > spans.limit:
                continue
            if member[v]:
                there = home = 0.0
                origin = v if spans.is_hut[v] else -1
            if _is_beaten(labels, j + 1 if spans.has_huts else v, there, home, origin):
                continue
            if count == len(labels.price):
                return NO_ROOM
            labels.price[count] = total
            labels.there[count] = there
            labels.home[count] = home
            labels.arc[count] = j
            labels.origin[count] = origin
            labels.before[count] = label
            size = push(heap, size, total + ahead[v], count)
            count += 1
    return NO_ROUTE


@kernel
def trace(labels: Labels, label: int, arcs: Ints) -> int:
    """Write the arcs that lead to a label, the last one first; return how many, or NO_ROOM."""
    count = 0
    while label:
        if count == len(arcs):
            return NO_ROOM
        arcs[count] = labels.arc[label]
        label = labels.before[label]
        count += 1
    return count


@step
def _comes_back(spans: Spans, arcs: Ints, i: int, start: int) -> bool:
    """Whether arc i leads to a place that the lightpath has passed since arc ``start``."""
    adj = spans.graph.adj
    for earlier in range(i + 1, start + 1):
        if adj[spans.back[arcs[earlier]]] == adj[arcs[i]]:
            return True
    return False


@kernel
def mark_stops(spans: Spans, arcs: Ints, member: Mask, stop: Mask) -> None:
    """Mark the arcs (the last one first) at whose head the route regenerates, as late as it can."""
    there = home = there_since = home_since = 0.0
    last_chance = -1
    start = len(arcs) - 1
    for i in range(len(arcs) - 1, -1, -1):
        j = arcs[i]
        stop[i] = False
        there, home = there + spans.there[j], home + spans.home[j]
        there_since = there_since + spans.there[j]
        home_since = home_since + spans.home[j]
        if max(there, home) > spans.limit or (
            spans.has_huts and _comes_back(spans, arcs, i, start)
        ):
            stop[last_chance] = True
            start = last_chance - 1
            there = there_since
            home = home_since
        if member[spans.graph.adj[j]]:
            last_chance = i
            there_since = 0.0
            home_since = 0.0

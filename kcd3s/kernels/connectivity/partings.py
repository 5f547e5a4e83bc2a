"""Which scenarios part a required pair, by ``walks``.

A hub is a set of terminals that all have routes to each other: those that one regenerator at a
site leads to, or those within half the reach of one place. Only the terminals outside a hub are
examined one by one.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kcd3s.kernels.arrays import BitRows, Bits, Graph, Ints
from kcd3s.kernels.basics.bits import assign, count_in, holds, lowest_site, put, take
from kcd3s.kernels.connectivity.walks import (
    NOBODY,
    TO_A_SITE,
    TO_THE_END,
    TURNING,
    Walker,
    enter,
    spread,
)
from kcd3s.kernels.jit import kernel, step
from kcd3s.kernels.networks.distances import PathTree, dijkstra

FEW = 8  # terminals are examined sooner than the middle of their part is found


class Scenarios(NamedTuple):
    """Lists by scenario."""

    arcs: Graph  # that are cut
    dead: Graph  # the sites that are out, and so require no route
    lost: Graph  # the regenerators that fail, at sites that light still passes


class Needs(NamedTuple):
    """Bits of sites. Each required pair lies within one of the ``parts``."""

    pairs: BitRows
    parts: BitRows
    needlessly: bool  # whether a pair counts only if all the allowed sites would give it a route


class Room(NamedTuple):
    """Bits of states."""

    wanted: Bits
    hub: Bits
    left: Bits
    partners: Bits
    possible: Bits
    groups_left: Bits
    group: Bits
    path_tree: PathTree


@step
def _first(bits: Bits) -> int:
    w = 0
    while not bits[w]:
        w += 1
    return lowest_site(w, bits[w])


@step
def _first_outside(bits: Bits, other: Bits) -> int:
    for w in range(len(bits)):
        if bits[w] & ~other[w]:
            return lowest_site(w, bits[w] & ~other[w])
    return NOBODY


@step
def _farthest(walker: Walker, source: int, wanted: Bits, path_tree: PathTree) -> int:
    ways = walker.ways
    count = dijkstra(ways.graph, walker.now.lengths[0], source, ways.limit, path_tree)
    walker.effort[0] += 20 * count
    while not holds(wanted, path_tree.order[count - 1]):
        count -= 1
    return int(path_tree.order[count - 1])


@kernel
def find_hub(walker: Walker, s: int, wanted: Bits, hub: Bits, path_tree: PathTree) -> None:
    """One that is likely to hold the wanted terminal s and many others."""
    ways = walker.ways
    site = spread(walker, s, TO_A_SITE, hub)
    if site != NOBODY:
        spread(walker, site, TO_THE_END, hub)
        return
    is_worth_it = count_in(hub, wanted) > FEW and len(walker.now.lengths) == 1
    for w in range(len(hub)):
        hub[w] = 0
    put(hub, s)
    if is_worth_it:
        middle = _farthest(walker, _farthest(walker, s, wanted, path_tree), wanted, path_tree)
        half = path_tree.distance[middle] / 2
        while path_tree.distance[middle] > half:
            middle = ways.graph.adj[ways.back[path_tree.via[middle]]]
        count = dijkstra(ways.graph, walker.now.lengths[0], middle, ways.limit / 2, path_tree)
        take(hub, s)
        for v in path_tree.order[:count]:
            put(hub, v)


@step
def _lacking(pairs: Bits, wanted: Bits, partners: Bits, possible: Bits) -> int:
    for w in range(len(pairs)):
        bits = pairs[w] & wanted[w] & ~partners[w] & possible[w]
        if bits:
            return lowest_site(w, bits)
    return NOBODY


@kernel
def _parted_among(
    placed: Walker, best: Walker, needs: Needs, wanted: Bits, room: Room
) -> tuple[int, int]:
    """A pair of the wanted terminals that counts, or twice NOBODY. ``room.hub`` must be a hub."""
    left = room.left
    assign(left, wanted)
    while True:
        s = _first_outside(left, room.hub)
        if s == NOBODY:
            return NOBODY, NOBODY
        take(left, s)
        spread(placed, s, TO_THE_END, room.partners)
        t = _lacking(needs.pairs[s], wanted, room.partners, wanted)
        if t != NOBODY and needs.needlessly:
            spread(best, s, TO_THE_END, room.possible)
            t = _lacking(needs.pairs[s], wanted, room.partners, room.possible)
        if t != NOBODY:
            return s, t
        if count_in(room.partners, left) > 2 * count_in(room.hub, left) + FEW:
            find_hub(placed, s, wanted, room.partners, room.path_tree)
            if count_in(room.partners, left) > count_in(room.hub, left):
                assign(room.hub, room.partners)


@step
def _parted_in_groups(placed: Walker, best: Walker, needs: Needs, room: Room) -> tuple[int, int]:
    """A pair that could have a route with a regenerator is served by one group of allowed sites."""
    waiting = room.groups_left
    assign(waiting, best.members_now)
    for w in range(len(waiting)):
        while waiting[w]:
            spread(best, best.ways.site_of[lowest_site(w, waiting[w])], TURNING, room.group)
            for x in range(len(waiting)):
                waiting[x] &= ~room.group[x]
                room.group[x] &= room.wanted[x]
            s = _first_outside(room.group, room.hub)
            if s == NOBODY:
                continue
            if 2 * count_in(room.hub, room.group) < count_in(room.group, room.group):
                find_hub(placed, s, room.group, room.hub, room.path_tree)
            s, t = _parted_among(placed, best, needs, room.group, room)
            if s != NOBODY:
                return s, t
    return NOBODY, NOBODY


@kernel
def next_parting(
    placed: Walker, best: Walker, needs: Needs, scenarios: Scenarios, order: Ints, room: Room
) -> tuple[int, int, int]:
    """The place in ``order`` of the first scenario that parts a pair, and the pair; or NOBODY."""
    arcs, dead, lost = scenarios
    wanted = room.wanted
    for place, f in enumerate(order):
        cut = arcs.adj[arcs.ptr[f] : arcs.ptr[f + 1]]
        failed = lost.adj[lost.ptr[f] : lost.ptr[f + 1]]
        enter(placed, cut, failed)
        enter(best, cut, failed)
        for part in range(len(needs.parts)):
            for w in range(len(wanted)):
                wanted[w] = needs.parts[part, w] if w < needs.parts.shape[1] else np.uint64(0)
            for v in dead.adj[dead.ptr[f] : dead.ptr[f + 1]]:
                take(wanted, v)
            if count_in(wanted, wanted) < 2:
                continue
            find_hub(placed, _first(wanted), wanted, room.hub, room.path_tree)
            if _first_outside(wanted, room.hub) == NOBODY:
                continue
            if needs.needlessly:
                s, t = _parted_in_groups(placed, best, needs, room)
            else:
                s, t = _parted_among(placed, best, needs, wanted, room)
            if s != NOBODY:
                return place, s, t
    return NOBODY, NOBODY, NOBODY

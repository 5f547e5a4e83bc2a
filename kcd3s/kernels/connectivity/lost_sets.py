"""Losses of fewer than k regenerators that part a required pair, and their separators.

The search is depth first. A loss that parts a pair must hit any backbone, a part of the members
that serves all the pairs that they serve. So it branches on one backbone's sites alone, and a site
that has been tried is kept in all later branches, where backbones prefer it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kcd3s.kernels.arrays import BitRows, Bits, IntCell, Ints, Mask, ints, mask
from kcd3s.kernels.basics.bits import assign, bit_rows, holds, lowest_site, put, take, unite
from kcd3s.kernels.connectivity.groups import (
    Groups,
    Sight,
    Test,
    fails,
    find_groups,
    keep_separator,
    spread_from,
)
from kcd3s.kernels.jit import kernel, step

PAUSED, FOUND, EXHAUSTED = range(3)


class Losing(NamedTuple):
    """The sites in ``lost[: depth[0]]`` are taken out of ``members`` and of the test's allowed."""

    members: Bits
    depth: IntCell  # -1 once all losses are tried
    lost: Ints
    examined: Mask  # like the next two, by depth
    untried: BitRows
    kept: BitRows
    deque: Ints


def new_losing(members: Bits, n: int, k: int) -> Losing:
    return Losing(
        members, ints(), ints(k), mask(k), bit_rows(k, n), bit_rows(k, n), ints(2 * n + 1)
    )


@step
def _first_of(bits: Bits, other: Bits) -> int:
    for w in range(len(bits)):
        if bits[w] & other[w]:
            return lowest_site(w, bits[w] & other[w])
    return -1


@step
def _add_backbone(sight: Sight, root: int, losing: Losing, room: Groups, served: Bits) -> None:
    """Of the root's group: each member that is the first to serve a terminal, and those before."""
    backbone = losing.untried[losing.depth[0]]
    kept = losing.kept[losing.depth[0]]
    head = tail = len(sight.near)
    losing.deque[head] = root
    room.parent[root] = -1
    take(room.waiting, root)
    while head <= tail:
        u = losing.deque[head]
        head += 1
        sight.effort[0] += 10 + len(served)
        newly_served = np.uint64(0)
        for w in range(len(served)):
            newly_served |= sight.near[u, w] & sight.terminals[w] & ~served[w]
            served[w] |= sight.near[u, w]
            new = sight.near[u, w] & room.waiting[w]
            room.waiting[w] &= ~new
            while new:
                v = lowest_site(w, new)
                new &= new - np.uint64(1)
                room.parent[v] = u
                if holds(kept, v):
                    head -= 1
                    losing.deque[head] = v
                else:
                    tail += 1
                    losing.deque[tail] = v
        while newly_served and u >= 0 and not holds(backbone, u):
            put(backbone, u)
            u = room.parent[u]


@step
def _choose_branches(sight: Sight, losing: Losing, room: Groups, served: Bits) -> None:
    untried = losing.untried[losing.depth[0]]
    kept = losing.kept[losing.depth[0]]
    assign(room.waiting, losing.members)
    while True:
        root = _first_of(room.waiting, kept)
        root = root if root >= 0 else _first_of(room.waiting, room.waiting)
        if root < 0:
            break
        for w in range(len(served)):
            served[w] = 0
        _add_backbone(sight, root, losing, room, served)
    for w in range(len(kept)):
        untried[w] &= ~kept[w]


@step
def _lose(losing: Losing, allowed: Bits, v: int) -> None:
    depth = losing.depth[0]
    take(losing.members, v)
    take(allowed, v)
    take(losing.untried[depth], v)
    assign(losing.kept[depth + 1], losing.kept[depth])
    put(losing.kept[depth], v)
    losing.lost[depth] = v
    losing.examined[depth + 1] = False
    losing.depth[0] += 1


@step
def _back_up(losing: Losing, allowed: Bits) -> None:
    losing.depth[0] -= 1
    if losing.depth[0] >= 0:
        put(losing.members, losing.lost[losing.depth[0]])
        put(allowed, losing.lost[losing.depth[0]])


@kernel
def next_separator(sight: Sight, losing: Losing, placed: Groups, test: Test, effort: int) -> int:
    """Go on until a loss fails the test, whose groups are then ``placed``; or up to an effort."""
    while losing.depth[0] >= 0:
        depth = losing.depth[0]
        if sight.effort[0] > effort:
            return PAUSED
        if not losing.examined[depth]:
            losing.examined[depth] = True
            if not find_groups(sight, losing.members, placed) and fails(sight, placed, test):
                return FOUND
            if depth + 1 < len(losing.lost):
                _choose_branches(sight, losing, placed, test.room[0])
        v = _first_of(losing.untried[depth], losing.untried[depth])
        if v >= 0:
            _lose(losing, test.allowed, v)
        else:
            _back_up(losing, test.allowed)
    return EXHAUSTED


class Peeling(NamedTuple):
    """Room to list separators."""

    allowed: Bits
    layers: BitRows
    reached: Bits
    far_side: Bits  # of the last separator
    relays: Groups
    spoilt: Groups


@kernel
def peel(sight: Sight, s: int, t: int, members: Bits, most: int, room: Peeling) -> int:
    """List up to ``most`` minimal separators of the pair that hold no member; return how many.

    The first is the nearest to s. Each next one is what would be left if that were all members.
    """
    assign(room.relays.waiting, members)
    spread_from(sight, s, room.reached, room.relays, -1)
    for count in range(most):
        if holds(room.reached, t):
            return count
        layer = room.layers[count]
        assign(layer, room.reached)
        keep_separator(sight, t, room.allowed, layer, room.far_side, room.spoilt)
        if _first_of(layer, layer) < 0:
            return count
        for w in range(len(layer)):
            bits = layer[w]
            while bits:
                spread_from(sight, lowest_site(w, bits), room.spoilt.served[0], room.relays, -1)
                unite(room.reached, room.spoilt.served[0])
                bits &= bits - np.uint64(1)
    return most

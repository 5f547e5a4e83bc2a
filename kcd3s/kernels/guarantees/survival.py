"""Which failures take a route away."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kcd3s.kernels.arrays import BitRows, Bits, Graph, Index, Ints
from kcd3s.kernels.basics.bits import holds, lowest_site, put, take
from kcd3s.kernels.connectivity.groups import (
    Groups,
    Sight,
    Test,
    fails,
    find_groups,
    spread_from,
)
from kcd3s.kernels.jit import kernel, step


class Losses(NamedTuple):
    """The entries of failure f are ptr[f]..ptr[f + 1] - 1; see ``losses.Entries``."""

    ptr: Ints
    source: Index
    word: Index
    bits: Bits
    sites: Graph  # the failed sites of each failure


class World(NamedTuple):
    losses: Losses
    intact: BitRows  # each site's reach while nothing has failed
    sight: Sight


class Screen(NamedTuple):
    """Of a placement that is one group and serves all: enough to pass most failures at a glance."""

    applies: bool
    parent: Ints
    in_reach: Ints  # members, by site
    lost: Ints  # of those, in failure ``lost_in``
    lost_in: Ints
    ends: Ints  # room for those of each link of the tree, once for each direction


@kernel
def set_failed(world: World, f: int, failed: bool) -> None:
    losses = world.losses
    for e in range(losses.ptr[f], losses.ptr[f + 1]):
        v = losses.source[e]
        w = losses.word[e]
        world.sight.near[v, w] = (
            world.sight.near[v, w] & ~losses.bits[e] if failed else world.intact[v, w]
        )
    for v in losses.sites.adj[losses.sites.ptr[f] : losses.sites.ptr[f + 1]]:
        if failed:
            take(world.sight.alive, v)
        else:
            put(world.sight.alive, v)
    world.sight.effort[0] += losses.ptr[f + 1] - losses.ptr[f]


@step
def _loose_ends(world: World, f: int, members: Bits, screen: Screen) -> int:
    """List the living ends of the tree's lost links; -1 if some site has lost all its members."""
    losses = world.losses
    count = 0
    for e in range(losses.ptr[f], losses.ptr[f + 1]):
        source = int(np.int64(losses.source[e]))
        bits = losses.bits[e] if holds(members, source) else np.uint64(0)
        while bits:
            v = lowest_site(losses.word[e], bits)
            bits &= bits - np.uint64(1)
            screen.lost[v] = screen.lost[v] + 1 if screen.lost_in[v] == f else 1
            screen.lost_in[v] = f
            if screen.lost[v] >= screen.in_reach[v] and holds(world.sight.alive, v):
                return -1
            if screen.parent[v] == source:
                for end in (v, source):
                    screen.ends[count] = end
                    count += holds(world.sight.alive, end)
    return count


@step
def _is_harmless(world: World, f: int, members: Bits, screen: Screen, groups: Groups) -> bool:
    """Whether each site keeps some member, and the pieces of the members' tree still meet."""
    count = _loose_ends(world, f, members, screen)
    if count <= 0:
        return count == 0
    first = screen.ends[0]
    others = 0
    for v in screen.ends[:count]:
        others += v != first and not groups.wanted[v]
        groups.wanted[v] = v != first
    for w in range(len(members)):
        groups.waiting[w] = members[w] & world.sight.alive[w]
    meet = spread_from(world.sight, first, groups.served[0], groups, others)
    for v in screen.ends[:count]:
        groups.wanted[v] = False
    return meet


@kernel
def next_to_break(
    world: World, failures: Ints, members: Bits, screen: Screen, groups: Groups, test: Test
) -> int:
    """The place of the first failure that counts, or -1.

    The world is left in that failure, with its groups found.
    """
    for place, f in enumerate(failures):
        set_failed(world, f, True)
        passed = screen.applies and _is_harmless(world, f, members, screen, groups)
        passed = passed or find_groups(world.sight, members, groups)
        if not passed and fails(world.sight, groups, test):
            return place
        set_failed(world, f, False)
    return -1

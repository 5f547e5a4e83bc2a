"""Who still has a route after a failure.

A group is a connected set of regenerators. It serves the sites in reach of one of them, and a pair
has a route exactly if it is in direct reach or one group serves both.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kcd3s.kernels.arrays import BitRows, Bits, Graph, Index, IntCell, Ints, Mask
from kcd3s.kernels.basics.bits import assign, first_outside, holds, lowest_site, put, take, unite
from kcd3s.kernels.jit import kernel, step


class Losses(NamedTuple):
    """The entries of failure f are ptr[f]..ptr[f + 1] - 1; see ``losses.Entries``."""

    ptr: Ints
    source: Index
    word: Index
    bits: Bits
    sites: Graph  # the failed sites of each failure


class World(NamedTuple):
    """Each site's reach, itself included: in the intact network, and as things are now."""

    losses: Losses
    intact: BitRows
    near: BitRows
    words: Graph  # by site: the words of its reach that hold any
    alive: Bits
    effort: IntCell  # words looked at


class Groups(NamedTuple):
    served: BitRows  # by group
    size: IntCell
    parent: Ints  # by regenerator, in a spanning tree of its group
    queue: Ints
    waiting: Bits
    wanted: Mask  # a search may stop once it has come to all of these


class Screen(NamedTuple):
    """Of a placement that is one group and serves all: enough to pass most failures at a glance."""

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
        world.near[v, w] = world.near[v, w] & ~losses.bits[e] if failed else world.intact[v, w]
    for v in losses.sites.adj[losses.sites.ptr[f] : losses.sites.ptr[f + 1]]:
        if failed:
            take(world.alive, v)
        else:
            put(world.alive, v)
    world.effort[0] += losses.ptr[f + 1] - losses.ptr[f]


@step
def _spread_from(world: World, start: int, served: Bits, groups: Groups, wanted: int) -> bool:
    """Unite the reach of the start and of all the waiting sites that it leads to.

    It stops, and says so, once it has come to that many wanted sites.
    """
    ptr, words = world.words
    waiting = groups.waiting
    queue = groups.queue
    queue[0] = start
    groups.parent[start] = -1
    head = 0
    tail = 1
    take(waiting, start)
    assign(served, world.near[start])
    while head < tail and wanted:
        u = queue[head]
        head += 1
        world.effort[0] += 10 + 3 * (ptr[u + 1] - ptr[u])
        for w in words[ptr[u] : ptr[u + 1]]:
            served[w] |= world.near[u, w]
            new = world.near[u, w] & waiting[w]
            waiting[w] &= ~new
            while new:
                v = lowest_site(w, new)
                queue[tail] = v
                groups.parent[v] = u
                tail = tail + 1
                wanted = wanted - groups.wanted[v]
                new = new & (new - np.uint64(1))
    return wanted == 0


@kernel
def find_groups(world: World, regenerators: Bits, groups: Groups) -> bool:
    """Say whether the first group serves every site that is alive."""
    waiting = groups.waiting
    count = 0
    for w in range(len(waiting)):
        waiting[w] = regenerators[w] & world.alive[w]
    for w in range(len(waiting)):
        while waiting[w]:
            first = lowest_site(w, waiting[w])
            _spread_from(world, first, groups.served[count], groups, -1)
            count += 1
    groups.size[0] = count
    return count > 0 and first_outside(world.alive, groups.served[0]) < 0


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
            if screen.lost[v] >= screen.in_reach[v] and holds(world.alive, v):
                return -1
            if screen.parent[v] == source:
                for end in (v, source):
                    screen.ends[count] = end
                    count += holds(world.alive, end)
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
        groups.waiting[w] = members[w] & world.alive[w]
    meet = _spread_from(world, first, groups.served[0], groups, others)
    for v in screen.ends[:count]:
        groups.wanted[v] = False
    return meet


@kernel
def next_to_break(
    world: World, failures: Ints, members: Bits, screen: Screen, screened: bool, groups: Groups
) -> int:
    """The place of the first failure after which no one group serves all, or -1.

    The world is left in that failure, with its groups found.
    """
    for place, f in enumerate(failures):
        set_failed(world, f, True)
        passed = screened and _is_harmless(world, f, members, screen, groups)
        if not passed and not find_groups(world, members, groups):
            return place
        set_failed(world, f, False)
    return -1


@step
def _partners(world: World, v: int, groups: Groups, out: Bits) -> None:
    """The sites to which v has a route."""
    assign(out, world.near[v])
    for group in range(groups.size[0]):
        if holds(groups.served[group], v):
            unite(out, groups.served[group])
    world.effort[0] += groups.size[0] + 2 * len(out)


@kernel
def unserved_pair(world: World, placed: Groups, best: Groups, room: BitRows) -> tuple[int, int]:
    """A pair that has a route by the best groups but not by the placed ones, or twice -1."""
    for v in range(len(world.near)):
        if holds(world.alive, v):
            _partners(world, v, placed, room[0])
            _partners(world, v, best, room[1])
            other = first_outside(room[1], room[0])
            if other >= 0:
                return v, other
    return -1, -1


@kernel
def mending_sites(
    world: World, s: int, t: int, allowed: Bits, placed: Groups, best: Groups, room: BitRows
) -> None:
    """Leave in ``room[0]`` the sites of which any route from s to t needs one.

    They are the last sites that s gets to on the ways that lead on to t. Spoils ``best``.
    """
    near_side = room[0]
    far_side = room[1]
    _partners(world, s, placed, near_side)
    for w in range(len(allowed)):
        best.waiting[w] = allowed[w] & world.alive[w] & ~near_side[w]
    _spread_from(world, t, far_side, best, -1)
    for w in range(len(allowed)):
        near_side[w] &= far_side[w] & allowed[w]

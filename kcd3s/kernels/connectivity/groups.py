"""Who has a route to whom.

A group is a connected set of regenerators. It serves the sites in reach of one of them, and a pair
has a route exactly if it is in direct reach or one group serves both.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kcd3s.kernels.arrays import BitRows, Bits, Graph, IntCell, Ints, Mask, ints, mask
from kcd3s.kernels.basics.bits import (
    assign,
    bit_rows,
    count_in,
    holds,
    lowest_site,
    take,
    unite,
)
from kcd3s.kernels.jit import kernel, step

# What a failure must do to count: leave no group that serves all, part a required pair, or part one
# that the best groups would not. Where all pairs are required, the first is the second, and
# quicker.
SPLITS, PARTS, PARTS_NEEDLESSLY = range(3)


class Sight(NamedTuple):
    """Each site's reach as things are now, itself included, and the routes that it requires."""

    near: BitRows
    words: Graph  # by site: the words of its reach that hold any
    alive: Bits
    terminals: Bits  # the sites that require any route
    required: BitRows
    effort: IntCell  # words looked at


class Groups(NamedTuple):
    served: BitRows  # by group
    size: IntCell
    parent: Ints  # by regenerator, in a spanning tree of its group
    queue: Ints
    waiting: Bits
    wanted: Mask  # a search may stop once it has come to all of these


class Test(NamedTuple):
    kind: int  # SPLITS, PARTS or PARTS_NEEDLESSLY
    allowed: Bits
    best: Groups
    room: BitRows


def new_groups(n: int) -> Groups:
    return Groups(bit_rows(n, n), ints(), ints(n), ints(n), bit_rows(1, n)[0], mask(n))


@step
def spread_from(sight: Sight, start: int, served: Bits, groups: Groups, wanted: int) -> bool:
    """Unite the reach of the start and of all the waiting sites that it leads to.

    It stops, and says so, once it has come to that many wanted sites.
    """
    ptr, words = sight.words
    waiting = groups.waiting
    queue = groups.queue
    queue[0] = start
    groups.parent[start] = -1
    head, tail = 0, 1
    take(waiting, start)
    assign(served, sight.near[start])
    while head < tail and wanted:
        u = queue[head]
        head += 1
        sight.effort[0] += 10 + 3 * (ptr[u + 1] - ptr[u])
        for w in words[ptr[u] : ptr[u + 1]]:
            served[w] |= sight.near[u, w]
            new = sight.near[u, w] & waiting[w]
            waiting[w] &= ~new
            while new:
                v = lowest_site(w, new)
                queue[tail] = v
                groups.parent[v] = u
                tail += 1
                wanted -= groups.wanted[v]
                new &= new - np.uint64(1)
    return wanted == 0


@kernel
def find_groups(sight: Sight, regenerators: Bits, groups: Groups) -> bool:
    """Say whether one group serves every terminal that is alive."""
    waiting = groups.waiting
    count = 0
    serves_all = False
    for w in range(len(waiting)):
        waiting[w] = regenerators[w] & sight.alive[w]
    for w in range(len(waiting)):
        while waiting[w]:
            served = groups.served[count]
            spread_from(sight, lowest_site(w, waiting[w]), served, groups, -1)
            missed = np.uint64(0)
            for x in range(len(served)):
                missed |= sight.terminals[x] & sight.alive[x] & ~served[x]
            serves_all |= missed == 0
            count += 1
    groups.size[0] = count
    return serves_all


@kernel
def list_partners(sight: Sight, v: int, groups: Groups, out: Bits) -> None:
    """The sites to which v has a route."""
    assign(out, sight.near[v])
    for group in range(groups.size[0]):
        if holds(groups.served[group], v):
            unite(out, groups.served[group])
    sight.effort[0] += groups.size[0] + 2 * len(out)


@step
def _list_lacking(sight: Sight, v: int, groups: Groups, out: Bits) -> bool:
    """The living sites to which v requires a route, and has none; whether there are any."""
    list_partners(sight, v, groups, out)
    found = np.uint64(0)
    for w in range(len(out)):
        out[w] = sight.required[v, w] & sight.alive[w] & ~out[w]
        found |= out[w]
    return bool(found)


@kernel
def lacking_pair(sight: Sight, first: int, groups: Groups, room: Bits) -> tuple[int, int]:
    """A required pair without a route, from site ``first`` on; or twice -1."""
    for v in range(first, len(sight.near)):
        counts = holds(sight.alive, v) and holds(sight.terminals, v)
        if counts and _list_lacking(sight, v, groups, room):
            for w in range(len(room)):
                if room[w]:
                    return v, lowest_site(w, room[w])
    return -1, -1


@kernel
def needless_pair(
    sight: Sight, first: int, placed: Groups, best: Groups, room: BitRows
) -> tuple[int, int]:
    """The same among the pairs to which the ``best`` groups would give a route."""
    lacking = room[0]
    possible = room[1]
    for v in range(first, len(sight.near)):
        if holds(sight.alive, v) and holds(sight.terminals, v):
            _list_lacking(sight, v, placed, lacking)
            list_partners(sight, v, best, possible)
            for w in range(len(lacking)):
                if lacking[w] & possible[w]:
                    return v, lowest_site(w, lacking[w] & possible[w])
    return -1, -1


@step
def fails(sight: Sight, placed: Groups, test: Test) -> bool:
    """For a failure that SPLITS."""
    if test.kind == SPLITS:
        return True
    s, _ = lacking_pair(sight, 0, placed, test.room[0])
    if s < 0 or test.kind == PARTS:
        return s >= 0
    find_groups(sight, test.allowed, test.best)
    return needless_pair(sight, s, placed, test.best, test.room)[0] >= 0


@step
def keep_separator(
    sight: Sight, t: int, allowed: Bits, reached: Bits, far_side: Bits, spoilt: Groups
) -> None:
    """Keep of the ``reached`` sites the last ones on the ways that lead on to t.

    If they are all that a connected set reaches, that leaves a minimal separator.
    """
    for w in range(len(allowed)):
        spoilt.waiting[w] = allowed[w] & sight.alive[w] & ~reached[w]
    spread_from(sight, t, far_side, spoilt, -1)
    for w in range(len(allowed)):
        reached[w] &= far_side[w] & allowed[w]


@kernel
def mending_sites(
    sight: Sight, s: int, t: int, allowed: Bits, placed: Groups, spoilt: Groups, room: BitRows
) -> None:
    """Leave in ``room[0]`` the sites of which any route from s to t needs one."""
    list_partners(sight, s, placed, room[0])
    keep_separator(sight, t, allowed, room[0], room[1], spoilt)


@kernel
def count_lacking(
    sight: Sight, sites: Ints, among: Bits, groups: Groups, room: Bits, out: Ints
) -> None:
    """For each of the sites, the required routes that it lacks to those ``among``."""
    for i, v in enumerate(sites):
        _list_lacking(sight, v, groups, room)
        out[i] = count_in(room, among)

"""Who has a route to whom, found by walking the fibre from one regenerator to the next.

This needs no reach graph. A state's row has the states that its lightpaths come to before they
meet a regenerator. Rows of the intact network are kept, and a scenario works out again only those
that come near what it changes.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kcd3s.kernels.arrays import Bits, FloatRows, Index, IntCell, IntRows, Ints, Mask
from kcd3s.kernels.basics.bits import holds, lowest_site, put, take
from kcd3s.kernels.jit import kernel, step
from kcd3s.kernels.networks.headings import NO_ARC, Arrivals, Ways, find_arrivals

INTACT, NOW = range(2)
NOBODY = -1
# How far ``spread`` goes. Where a signal may turn in a hut, it reaches at least as much.
TO_THE_END, TO_A_SITE, TURNING = range(3)


class Scene(NamedTuple):
    """The network and its regenerators, intact or in a scenario."""

    lengths: FloatRows  # there, and also back if the two differ
    member: Mask
    ends: Mask  # at which rows end: the members, or where directions differ, nobody


class Rows(NamedTuple):
    """A row with a current stamp is the entries ``start`` to ``end`` of ``word`` and ``bits``."""

    start: IntRows  # like the next two, by INTACT or NOW, and by state
    end: IntRows
    stamp: IntRows
    current: Ints
    word: Ints
    bits: Bits
    used: IntCell


class Walker(NamedTuple):
    ways: Ways
    intact: Scene
    now: Scene
    members: Bits  # their states, in the intact network
    members_now: Bits
    changed: Bits  # the states at which the scenario differs from the intact network
    rows: Rows
    arrivals: Arrivals
    found: Bits  # room for one row
    queue: Ints
    effort: IntCell  # arcs and words looked at


@step
def _mark(walker: Walker, site: int, bits: Bits) -> None:
    put(bits, site)
    put(bits, walker.ways.flip[site])


@kernel
def enter(walker: Walker, cut: Index, toggled: Index) -> None:
    """Begin a scenario: these arcs are cut, and these sites gain or lose a regenerator."""
    intact, now = walker.intact, walker.now
    is_symmetric = len(now.lengths) == 1
    for w in range(len(walker.changed)):
        bits = walker.changed[w]
        while bits:  # undo the last scenario
            v = walker.ways.site_of[lowest_site(w, bits)]
            bits &= bits - np.uint64(1)
            now.member[v] = intact.member[v]
            now.ends[v] = intact.ends[v]
            for j in range(walker.ways.graph.ptr[v], walker.ways.graph.ptr[v + 1]):
                for way in range(len(now.lengths)):
                    now.lengths[way, j] = intact.lengths[way, j]
        walker.changed[w] = 0
        walker.members_now[w] = walker.members[w]
    for arc in cut:
        for way in range(len(now.lengths)):
            now.lengths[way, arc] = np.inf
        _mark(walker, walker.ways.graph.adj[walker.ways.back[arc]], walker.changed)
    for site in toggled:
        now.member[site] = not intact.member[site]
        now.ends[site] = now.member[site] and is_symmetric
        _mark(walker, site, walker.changed)
        if now.member[site]:
            _mark(walker, site, walker.members_now)
        else:
            take(walker.members_now, site)
            take(walker.members_now, walker.ways.flip[site])
    walker.rows.current[NOW] += 1


@kernel
def _work_out(walker: Walker, scene: Scene, bank: int, state: int) -> None:
    rows, arrivals, found = walker.rows, walker.arrivals, walker.found
    if rows.used[0] + len(found) > len(rows.word):  # forget them all, to make room
        rows.used[0] = 0
        rows.current[INTACT] += 1
        rows.current[NOW] += 1
    first = last = rows.used[0]
    count = find_arrivals(walker.ways, scene.lengths[0], state, scene.ends, arrivals)
    for x in arrivals.listed[:count]:
        if not found[x >> 6]:
            rows.word[last] = x >> 6
            last += 1
        put(found, x)
    walker.effort[0] += 20 * arrivals.tree.size[0]
    for i in range(first, last):
        rows.bits[i] = found[rows.word[i]]
        found[rows.word[i]] = 0
    if len(scene.lengths) > 1:  # the way back must be in reach too
        count = find_arrivals(walker.ways, scene.lengths[1], state, scene.ends, arrivals)
        for x in arrivals.listed[:count]:
            put(found, x)
        for i in range(first, last):
            rows.bits[i] &= found[rows.word[i]]
        for x in arrivals.listed[:count]:
            found[x >> 6] = 0
    rows.start[bank, state] = first
    rows.end[bank, state] = rows.used[0] = last
    rows.stamp[bank, state] = rows.current[bank]


@step
def _bank_of(walker: Walker, state: int) -> int:
    """The one that has the state's row in the scenario at hand."""
    rows = walker.rows
    if rows.stamp[NOW, state] == rows.current[NOW]:
        return NOW
    if len(walker.now.lengths) == 1 and not holds(walker.changed, state):
        if rows.stamp[INTACT, state] != rows.current[INTACT]:
            _work_out(walker, walker.intact, INTACT, state)
        touched = np.uint64(0)
        for i in range(rows.start[INTACT, state], rows.end[INTACT, state]):
            touched |= rows.bits[i] & walker.changed[rows.word[i]]
        if not touched:
            return INTACT
    _work_out(walker, walker.now, NOW, state)
    return NOW


@kernel
def spread(walker: Walker, start: int, how_far: int, reached: Bits) -> int:
    """Mark the states to which a route leads. Return the least regenerator on the way that is no
    hut, or NOBODY; under TO_A_SITE, the first."""
    ways, rows, queue = walker.ways, walker.rows, walker.queue
    for w in range(len(reached)):
        reached[w] = 0
    _mark(walker, start, reached)
    queue[0] = start
    queue[1] = ways.flip[start]
    head, tail = 0, 1 + (ways.flip[start] != start)
    least = NOBODY
    while head < tail:
        state = queue[head]
        head += 1
        if ways.leaves_by[state] == NO_ARC and walker.now.member[state]:
            least = state if least == NOBODY else min(least, state)
            if how_far == TO_A_SITE:
                break
        bank = _bank_of(walker, state)
        walker.effort[0] += 5 + 2 * (rows.end[bank, state] - rows.start[bank, state])
        for i in range(rows.start[bank, state], rows.end[bank, state]):
            w = rows.word[i]
            new = rows.bits[i] & walker.members_now[w] & ~reached[w]
            reached[w] |= rows.bits[i] & ~walker.members_now[w]
            while new:
                x = lowest_site(w, new)
                new &= new - np.uint64(1)
                for y in (x, ways.flip[x] if how_far == TURNING else x):
                    if not holds(reached, y):
                        put(reached, y)
                        queue[tail] = y
                        tail += 1
    return least

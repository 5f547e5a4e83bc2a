"""Every set of an exact size that meets the constraints, found by counting on bitsets.

Where a few sites cover everything, a linear relaxation proves little, while a node of this search
costs well under a microsecond. A node is dropped when its best sites cannot add up to what the
constraints still lack. Each site is barred once it has been tried, so no set is met twice.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kcd3s.kernels.arrays import BitRows, Floats, IntCell, IntRows, Ints
from kcd3s.kernels.basics.bits import holds, lowest_site, ones_in, take
from kcd3s.kernels.jit import kernel, step

EXHAUSTED, PAUSED, FOUND = range(3)
BLOCK = 4  # words. Sets are padded to whole blocks, so that the loops over them unroll
BY_GAIN_FROM = 3  # sites left to pick; with more, a constraint with few candidates branches less


class Table(NamedTuple):
    covers: BitRows  # by site: its constraints
    holders: BitRows  # by constraint: its sites
    cost: Floats
    cheapest: float
    levels: int  # the largest right-hand side


class Stack(NamedTuple):
    """By depth, which is the number of sites picked."""

    size: IntCell
    depth: IntCell
    lacking: BitRows  # constraint depth * levels + j: the constraints that lack more than j sites
    deficit: Ints  # what all constraints lack together
    budget: Floats
    candidates: BitRows
    # the candidates by falling gain, which is the number of lacking constraints of each
    ranked: IntRows
    gains: IntRows
    ranked_count: Ints
    branches: IntRows
    cursor: Ints  # the branch before it is the site picked
    end: Ints
    gain_of: Ints  # these two are room for ranking
    tally: Ints
    effort: IntCell


@step
def _shared(one: BitRows, i: int, other: BitRows, j: int) -> int:
    a = np.uint64(i)
    b = np.uint64(j)
    count = 0
    for block in range(one.shape[1] // BLOCK):
        for place in range(BLOCK):
            w = np.uint64(BLOCK * block + place)
            count += ones_in(one[a, w] & other[b, w])
    return count


@step
def _keep_forced(table: Table, stack: Stack, d: int, left: int) -> bool:
    """A constraint that lacks as many sites as are left must hold them all.

    False if none is left.
    """
    if left > table.levels:
        return True
    candidates = stack.candidates[d]
    forced = stack.lacking[d * table.levels + left - 1]
    for place in range(len(forced)):
        word = forced[place]
        while word:
            holders = table.holders[lowest_site(place, word)]
            anyone = np.uint64(0)
            for block in range(len(candidates) // BLOCK):
                for within in range(BLOCK):
                    w = np.uint64(BLOCK * block + within)
                    candidates[w] &= holders[w]
                    anyone |= candidates[w]
            if not anyone:
                return False
            word &= word - np.uint64(1)
    return True


@step
def _list_candidates(table: Table, stack: Stack, d: int, left: int) -> int:
    """As the branches, and only those that the budget allows."""
    most = stack.budget[d] - (left - 1) * table.cheapest
    count = 0
    for place in range(stack.candidates.shape[1]):
        word = stack.candidates[d, place]
        while word:
            v = lowest_site(place, word)
            stack.branches[d, count] = v
            count += table.cost[v] <= most
            word &= word - np.uint64(1)
    return count


@step
def _rank(table: Table, stack: Stack, d: int, count: int) -> None:
    """Sort the listed candidates by counting."""
    tally = stack.tally
    most = 0
    for i in range(count):
        gain = _shared(table.covers, stack.branches[d, i], stack.lacking, d * table.levels)
        stack.gain_of[i] = gain
        tally[gain] += 1
        most = max(most, gain)
    before = 0
    for gain in range(most, -1, -1):
        before += tally[gain]
        tally[gain] = before
    for i in range(count - 1, -1, -1):
        gain = stack.gain_of[i]
        tally[gain] -= 1
        stack.ranked[d, tally[gain]] = stack.branches[d, i]
        stack.gains[d, tally[gain]] = gain
    for gain in range(most + 1):
        tally[gain] = 0
    stack.effort[0] += 2 * count


@step
def _bar_the_weak(stack: Stack, d: int, left: int, count: int) -> int:
    """Those that fall short even beside the best others; return how many are kept."""
    wanted = stack.deficit[d]
    for i in range(min(left - 1, count)):
        wanted -= stack.gains[d, i]
    while count and stack.gains[d, count - 1] < wanted:
        count -= 1
        take(stack.candidates[d], stack.ranked[d, count])
    return count


@step
def _branch_by_gain(stack: Stack, d: int, left: int) -> int:
    """On the best site of the set: as long as it and the next best add up."""
    gains = stack.gains[d]
    count = 0
    total = 0
    for i in range(stack.ranked_count[d]):
        total += gains[i]
        if i >= left - 1:
            if total < stack.deficit[d]:
                break
            stack.branches[d, count] = stack.ranked[d, count]
            total -= gains[count]
            count += 1
    return count


@step
def _branch_by_constraint(table: Table, stack: Stack, d: int, fewest: int) -> int:
    """On the first site of the tightest constraint, unless it has ``fewest`` choices or more."""
    best = -1
    for level in range(table.levels):
        lacking = stack.lacking[d * table.levels + level]
        for place in range(len(lacking)):
            word = lacking[place]
            while word:
                constraint = lowest_site(place, word)
                choice = _shared(table.holders, constraint, stack.candidates, d) - level
                if choice < fewest:
                    best = constraint
                    fewest = choice
                stack.effort[0] += 1
                word &= word - np.uint64(1)
    count = 0
    for v in stack.ranked[d, : stack.ranked_count[d] if best >= 0 else 0]:
        if count < fewest and holds(table.holders[best], v):
            stack.branches[d, count] = v
            count += 1
    return count if best >= 0 else fewest


@step
def _block_has_partner(table: Table, stack: Stack, d: int, v: int, first: int) -> bool:
    """Whether a candidate in this block of words is in every lacking constraint that v is not in.

    Nearly all the time goes here, so the block is kept in four registers.
    """
    w = np.uint64(first)
    one = np.uint64(1)
    candidates = stack.candidates[d]
    a = candidates[w]
    b = candidates[w + one]
    c = candidates[w + one + one]
    e = candidates[w + one + one + one]
    lacking = stack.lacking[d * table.levels]
    covers = table.covers[v]
    for place in range(len(lacking)):
        word = lacking[place] & ~covers[place]
        while word:
            holders = table.holders[np.uint64(lowest_site(place, word))]
            a &= holders[w]
            b &= holders[w + one]
            c &= holders[w + one + one]
            e &= holders[w + one + one + one]
            if not a | b | c | e:
                return False
            word &= word - one
    return True


@step
def _has_partner(table: Table, stack: Stack, d: int, v: int) -> bool:
    found = False
    for block in range(stack.candidates.shape[1] // BLOCK):
        found = found or _block_has_partner(table, stack, d, v, BLOCK * block)
    stack.effort[0] += 5
    return found


@step
def _branch_on_halves(table: Table, stack: Stack, d: int) -> int:
    """Of the last two sites, one gains half. No gain has grown since the last ranking."""
    half = (stack.deficit[d] + 1) // 2
    count = 0
    for i in range(stack.ranked_count[d - 1]):
        if stack.gains[d - 1, i] < half:
            break
        v = stack.ranked[d - 1, i]
        stack.branches[d, count] = v
        gain = _shared(table.covers, v, stack.lacking, d * table.levels)
        count += (gain >= half) & holds(stack.candidates[d], v)
        stack.effort[0] += 1
    kept = 0
    for v in stack.branches[d, :count]:
        stack.branches[d, kept] = v
        kept += _has_partner(table, stack, d, v)
    return kept


@kernel
def count_branches(table: Table, stack: Stack, d: int) -> int:
    """List the branches of the node at that depth."""
    left = stack.size[0] - d
    if not _keep_forced(table, stack, d, left):
        return 0
    if left == 2 and d:
        return _branch_on_halves(table, stack, d)
    count = _list_candidates(table, stack, d, left)
    if left == 1:
        return count
    _rank(table, stack, d, count)
    stack.ranked_count[d] = _bar_the_weak(stack, d, left, count)
    count = _branch_by_gain(stack, d, left)
    return _branch_by_constraint(table, stack, d, count) if count and left > BY_GAIN_FROM else count


@step
def _pick(table: Table, stack: Stack, d: int, v: int) -> bool:
    """Set up the next depth. False if some constraint then lacks more sites than are left."""
    levels = table.levels
    covers = table.covers[v]
    left = stack.size[0] - d - 1
    deficit = 0
    for level in range(levels):
        before = d * levels + level
        count = 0
        for w in range(len(covers)):
            word = stack.lacking[before, w] & ~covers[w]
            if level + 1 < levels:
                word |= stack.lacking[before + 1, w]
            stack.lacking[before + levels, w] = word
            count += ones_in(word)
        if count and level >= left:
            return False
        deficit += count
    for w in range(stack.candidates.shape[1]):
        stack.candidates[d + 1, w] = stack.candidates[d, w]
    stack.deficit[d + 1] = deficit
    stack.budget[d + 1] = stack.budget[d] - table.cost[v]
    return bool(stack.budget[d + 1] >= left * table.cheapest)


@kernel
def next_set(table: Table, stack: Stack, effort: int) -> int:
    """Go on for about that effort. A set that is FOUND is the picks at all depths."""
    d = stack.depth[0]
    stack.effort[0] = 0
    while d >= 0 and stack.effort[0] < effort:
        if stack.cursor[d] >= stack.end[d]:
            d -= 1
            continue
        v = stack.branches[d, stack.cursor[d]]
        stack.cursor[d] += 1
        take(stack.candidates[d], v)
        stack.effort[0] += 10
        if not _pick(table, stack, d, v):
            continue
        if d + 1 == stack.size[0]:
            stack.depth[0] = d
            return FOUND
        d += 1
        stack.cursor[d] = 0
        stack.end[d] = count_branches(table, stack, d)
    stack.depth[0] = d
    return EXHAUSTED if d < 0 else PAUSED

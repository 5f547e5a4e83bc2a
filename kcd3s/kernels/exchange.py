"""Search for k = 1 and equal costs, by the best exchange that keeps the members connected.

The swap search picks the site to add before it knows which members that frees. This one weighs
each pair, which matters where most members are cut sites.

Invariant: LOSS[u] sums the weights of the sites whose only member in reach is u, and BARE lists
the sites with none.
"""

from __future__ import annotations

import numpy as np

from kcd3s.kernels.blocks import PIECES, can_replace, enlist, find_pieces
from kcd3s.kernels.jit import Index, IntRows, Ints, Mask, Rng, kernel, leaf
from kcd3s.kernels.rng import uniform
from kcd3s.kernels.roster import enrol, strike

WEIGHT, LOSS, MOVED, BARE, SLOT, REFUND, LISTED = range(7)
NEVER = 2**60


@leaf
def _flip(
    ptr: Index, adj: Index, count: Ints, near: Index, sites: IntRows, bare: int, v: int, change: int
) -> int:
    """Account for v joining (+1) or leaving (-1); return the number of bare sites."""
    if change < 0:
        enlist(ptr, adj, count, near, v, change)
    for j in range(ptr[v], ptr[v + 1]):
        w = adj[j]
        if count[w] == 1:
            sites[LOSS, near[ptr[w]]] -= change * sites[WEIGHT, w]
        elif count[w] == 0:
            sites[LOSS, v] += change * sites[WEIGHT, w]
            if change < 0:
                bare = enrol(sites[BARE], sites[SLOT], bare, w)
            else:
                bare = strike(sites[BARE], sites[SLOT], bare, w)
    if change > 0:
        enlist(ptr, adj, count, near, v, change)
    return bare


@leaf
def _shortlist(members: Ints, fixed: Mask, sites: IntRows, dfs: IntRows, step: int) -> int:
    """List the members that are missed no more than two that can simply go; return how many."""
    least = second = NEVER
    for u in members:
        free = (dfs[PIECES, u] <= 1) & (sites[MOVED, u] < step - 1) & (not fixed[u])
        loss = sites[LOSS, u] if free else NEVER
        least, second = min(least, loss), min(second, max(least, loss))
    listed = 0
    for u in members:
        sites[LISTED, listed] = u
        listed += sites[LOSS, u] <= second
    return listed


@kernel
def exchange_search(
    ptr: Index,
    adj: Index,
    fixed: Mask,
    allowed: Mask,
    weight: Ints,
    member: Mask,
    best: Mask,
    steps: int,
    rng: Rng,
) -> int:
    """Move ``member``, which is connected, copying each smaller placement to ``best``.

    Returns the steps taken, in those of the swap search.
    """
    n, effort = len(member), len(adj)
    sites, dfs = np.zeros((7, 2 * n), np.int64), np.zeros((8, n), np.int64)
    count, near = np.zeros(n, np.int64), np.zeros(len(adj), np.uint32)
    members, size, bare, record, step = np.zeros(n, np.int64), 0, n, 0, 0
    for v in range(n):
        sites[WEIGHT, v], sites[MOVED, v] = weight[v], -2 - int(uniform(rng) * n)
        sites[BARE, v] = sites[SLOT, v] = v
        record += best[v]
    for v in range(n):
        if member[v]:
            members[size], size = v, size + 1
            bare = _flip(ptr, adj, count, near, sites, bare, v, 1)

    while effort < 1000 * steps and size > 1:
        step, effort = step + 1, effort + 200 + 10 * size
        if bare == 0 and size < record:
            record = size
            for v in range(n):
                best[v] = member[v]
        find_pieces(ptr, count, near, members[:size], dfs)
        added, dropped, most, age = -1, -1, -NEVER, 0
        if size >= record:
            for u in members[:size]:
                if dfs[PIECES, u] <= 1 and not fixed[u] and -sites[LOSS, u] > most:
                    dropped, most = u, -sites[LOSS, u]
            if dropped < 0:
                break
        else:
            listed = _shortlist(members[:size], fixed, sites, dfs, step)
            needy = sites[BARE, int(uniform(rng) * bare)]
            for j in range(ptr[needy], ptr[needy + 1]):
                v = adj[j]
                if count[v] == 0 or not allowed[v] or sites[MOVED, v] >= step - 1:
                    continue
                gain, candidates = 0, listed
                for i in range(ptr[v], ptr[v + 1]):
                    w = adj[i]
                    gain += sites[WEIGHT, w] * (count[w] == 0)
                    if count[w] == 1:  # v would stand in for w's only member
                        u = near[ptr[w]]
                        sites[LISTED, candidates] = u
                        candidates += sites[REFUND, u] == 0
                        sites[REFUND, u] += sites[WEIGHT, w]
                effort += 3 * (ptr[v + 1] - ptr[v] + candidates)
                for i in range(candidates - 1, -1, -1):
                    u = sites[LISTED, i]
                    score = gain - sites[LOSS, u] + sites[REFUND, u]
                    sites[REFUND, u] = 0
                    if score < most or dfs[PIECES, u] > count[v] or fixed[u]:
                        continue
                    moved = sites[MOVED, u] + sites[MOVED, v]
                    if sites[MOVED, u] >= step - 1 or (score == most and moved >= age):
                        continue
                    if can_replace(ptr, count, near, dfs, v, u):
                        added, dropped, most, age = v, u, score, moved

        for v, change in ((added, 1), (dropped, -1)):
            if v >= 0:
                bare = _flip(ptr, adj, count, near, sites, bare, v, change)
                member[v], sites[MOVED, v] = change > 0, step
        if dropped >= 0:
            place = 0
            while members[place] != dropped:
                place += 1
            size -= added < 0
            members[place] = added if added >= 0 else members[size]
        for w in sites[BARE, :bare]:
            sites[WEIGHT, w] += 1
    for v in range(n):
        weight[v] = sites[WEIGHT, v]
    return effort // 1000 + 1

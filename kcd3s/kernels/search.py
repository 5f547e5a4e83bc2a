"""Row-weighting swap search for a cheap set that holds k sites of every row.

Each step adds the best site of a random short row, drops the members of least loss until the set
is cheaper than the best one known, and raises the weight of the rows still short.

Invariant: GAIN[v] sums the weights of v's rows with fewer than k members, LOSS[v] of those with
at most k, and SHORT lists the rows with fewer than k.
"""

from __future__ import annotations

import numpy as np

from kcd3s.kernels.connectivity import mark_cut_sites, members_in_reach, stays_connected
from kcd3s.kernels.cuts import violated_cut
from kcd3s.kernels.fans import CLOCK, EFFORT, workspace
from kcd3s.kernels.jit import Floats, Index, IntRows, Ints, Mask, Rng, kernel, leaf
from kcd3s.kernels.rng import uniform
from kcd3s.kernels.roster import enrol, strike

# How connectivity is treated: not at all, by adding violated cuts as rows, or never giving it up.
IGNORE, LEARN_CUTS, KEEP = range(3)
# Rows of the table of sites. CHOSEN lists the members that may be dropped.
GAIN, LOSS, MOVED, FIRST, END, CHOSEN = range(6)
# Rows of the table of rows.
COUNT, SHORT, SLOT = range(3)
NEW_ROWS = 200  # learnt in one call at most


@leaf
def _spread(row_ptr: Index, row_sites: Index, r: int, amount: int, score: Ints) -> None:
    for j in range(row_ptr[r], row_ptr[r + 1]):
        score[row_sites[j]] += amount


@leaf
def _flip(
    v: int,
    change: int,
    k: int,
    short: int,
    row_ptr: Index,
    row_sites: Index,
    site_rows: Index,
    weight: Ints,
    sites: IntRows,
    rows: IntRows,
) -> int:
    """Account for v joining (+1) or leaving (-1); return the number of short rows."""
    for j in range(sites[FIRST, v], sites[END, v]):
        r = site_rows[j]
        higher = rows[COUNT, r] + (change > 0)
        rows[COUNT, r] += change
        if higher == k + 1:
            _spread(row_ptr, row_sites, r, -change * weight[r], sites[LOSS])
        elif higher == k:
            _spread(row_ptr, row_sites, r, -change * weight[r], sites[GAIN])
            if change < 0:
                short = enrol(rows[SHORT], rows[SLOT], short, r)
            else:
                short = strike(rows[SHORT], rows[SLOT], short, r)
    return short


@leaf
def _enter_row(
    r: int,
    k: int,
    short: int,
    member: Mask,
    row_ptr: Index,
    row_sites: Index,
    site_rows: Index,
    weight: Ints,
    sites: IntRows,
    rows: IntRows,
) -> int:
    for j in range(row_ptr[r], row_ptr[r + 1]):
        v = row_sites[j]
        rows[COUNT, r] += member[v]
        site_rows[sites[END, v]] = r
        sites[END, v] += 1
    if rows[COUNT, r] <= k:
        _spread(row_ptr, row_sites, r, weight[r], sites[LOSS])
    if rows[COUNT, r] < k:
        _spread(row_ptr, row_sites, r, weight[r], sites[GAIN])
        short = enrol(rows[SHORT], rows[SLOT], short, r)
    return short


@leaf
def _least_loss(sites: IntRows, chosen: int, worth: Floats, barred: Mask, spare: int) -> int:
    """The place in CHOSEN of the member that is missed least, the longest unmoved among equals."""
    place, least, moved = -1, np.inf, 0
    for i in range(chosen):
        v = sites[CHOSEN, i]
        loss = sites[LOSS, v] * worth[v]
        if loss <= least and (loss < least or sites[MOVED, v] < moved):  # noqa: SIM102
            if v != spare and not barred[v]:
                place, least, moved = i, loss, sites[MOVED, v]
    return place


@kernel
def swap_search(
    ptr: Index,
    adj: Index,
    k: int,
    mode: int,
    cost: Floats,
    fixed: Mask,
    allowed: Mask,
    row_ptr: Index,
    row_sites: Index,
    weight: Ints,
    row_count: int,
    member: Mask,
    best: Mask,
    margin: float,
    goal: float,
    steps: int,
    rng: Rng,
) -> tuple[int, int]:
    """Move ``member`` for some steps, copying to ``best`` each set cheaper by ``margin``.

    Stops early at cost ``goal``. The row arrays need room for NEW_ROWS more rows, and with KEEP
    the members must start k-connected. Returns the row count and the steps taken.
    """
    n, row_limit = len(member), row_count + NEW_ROWS
    sites, rows = np.zeros((6, n + 1), np.int64), np.zeros((3, row_limit), np.int64)
    work, dfs, barred = workspace(n), np.zeros((4, n), np.int64), np.zeros(n, np.bool_)
    in_reach, worth = members_in_reach(ptr, adj, member), np.zeros(n)
    for j in range(row_ptr[row_count]):
        sites[FIRST, row_sites[j] + 1] += 1
    total = record = 0.0
    chosen = size = short = 0
    for v in range(n):
        sites[FIRST, v + 1] += sites[FIRST, v] + (NEW_ROWS if mode == LEARN_CUTS else 0)
        sites[END, v], worth[v] = sites[FIRST, v], 1.0 / max(cost[v], 1e-12)
        sites[MOVED, v] = -10 - int(uniform(rng) * n)
        total, record, size = (
            total + cost[v] * member[v],
            record + cost[v] * best[v],
            size + member[v],
        )
        if member[v] and not fixed[v]:
            sites[CHOSEN, chosen] = v
            chosen += 1
    site_rows = np.zeros(sites[FIRST, n], np.uint32)
    for r in range(row_count):
        short = _enter_row(r, k, short, member, row_ptr, row_sites, site_rows, weight, sites, rows)

    step = 0
    while step + work[CLOCK, EFFORT] // 1000 < steps and record > goal and row_count < row_limit:
        step += 1
        if short == 0 and total <= record - margin:
            found = -1
            if mode == LEARN_CUTS:
                out = row_sites[row_ptr[row_count] :]
                found = violated_cut(ptr, adj, member, k, int(uniform(rng) * n), out, work)
            if found < 0:
                record = total
                for v in range(n):
                    best[v] = member[v]
            else:
                r, row_count = row_count, row_count + 1
                row_ptr[row_count], weight[r] = row_ptr[r] + found, 1
                short = _enter_row(
                    r, k, short, member, row_ptr, row_sites, site_rows, weight, sites, rows
                )

        added, most = -1, -1.0
        if mode == KEEP and (short == 0 or uniform(rng) < 0.05):
            # A site that no row asks for may close a ring, which frees the ring's other members.
            v = int(uniform(rng) * n)
            if allowed[v] and not member[v] and in_reach[v] > k - (short == 0):
                added = v
        if short and added < 0:
            r = rows[SHORT, int(uniform(rng) * short)]
            rest = 2 + int(uniform(rng) * 3)
            for j in range(row_ptr[r], row_ptr[r + 1]):
                v = np.int64(row_sites[j])  # type: ignore[assignment]
                if member[v] or not allowed[v] or (mode == KEEP and in_reach[v] < k):
                    continue
                gain = sites[GAIN, v] * worth[v] if step - sites[MOVED, v] > rest else 0.0
                if gain > most or (gain == most and sites[MOVED, v] < sites[MOVED, added]):
                    added, most = v, gain

        v, change = added, 1
        while True:
            if v >= 0:
                member[v], sites[MOVED, v] = change > 0, step
                total, size = total + change * cost[v], size + change
                if change > 0:
                    sites[CHOSEN, chosen] = v
                chosen += change
                short = _flip(
                    v, change, k, short, row_ptr, row_sites, site_rows, weight, sites, rows
                )
                if mode == KEEP:
                    _spread(ptr, adj, v, change, in_reach)
            if total <= record - margin or size <= k or chosen == 0:
                break
            if mode == KEEP and k == 1:
                mark_cut_sites(ptr, adj, member, sites[CHOSEN, 0], barred, dfs)
                work[CLOCK, EFFORT] += 40 * size
            place = _least_loss(sites, chosen, worth, barred, added)
            if mode == KEEP and k > 1:
                while place >= 0:
                    if stays_connected(ptr, adj, member, sites[CHOSEN, place], k, work):
                        break
                    barred[sites[CHOSEN, place]] = True
                    place = _least_loss(sites, chosen, worth, barred, added)
                for i in range(chosen):
                    barred[sites[CHOSEN, i]] = False
            if place < 0:
                break
            v, change = sites[CHOSEN, place], -1
            sites[CHOSEN, place] = sites[CHOSEN, chosen - 1]

        for i in range(short):
            r = rows[SHORT, i]
            weight[r] += 1
            for j in range(row_ptr[r], row_ptr[r + 1]):
                sites[GAIN, row_sites[j]] += 1
                sites[LOSS, row_sites[j]] += 1
        work[CLOCK, EFFORT] += 20 * short
    return row_count, step + work[CLOCK, EFFORT] // 1000

"""Vertex cuts that a fractional solution violates, by maximum flow with site capacities."""

from __future__ import annotations

import numpy as np

from kcd3s.kernels.fans import CLOCK, EFFORT, ENTERED, FROM, LEFT, SEARCH, VIA
from kcd3s.kernels.jit import Floats, Index, IntRows, Ints, Mask, kernel, leaf

TINY = 1e-6


@kernel
def reverse_arcs(ptr: Index, adj: Index) -> Ints:
    """For each arc of a graph with sorted neighbours, the index of the arc back."""
    back, filled = np.zeros(len(adj), np.int64), np.zeros(len(ptr), np.int64)
    for j in range(len(adj)):
        back[j] = ptr[adj[j]] + filled[adj[j]]
        filled[adj[j]] += 1
    return back


@leaf
def _find_path(
    ptr: Index,
    adj: Index,
    back: Ints,
    x: Floats,
    s: int,
    t: int,
    through: Floats,
    flow: Floats,
    work: IntRows,
    queue: Ints,
) -> bool:
    """Search the residual graph from the exit of s to the entry of t.

    FROM (entries) and VIA (exits) keep the arc that reached each, or -1 for the site's own arc.
    """
    work[CLOCK, SEARCH] += 1
    now = work[CLOCK, SEARCH]
    work[ENTERED, s] = work[LEFT, s] = now
    queue[0], head, tail = 2 * s + 1, 0, 1
    while head < tail:
        u, leaving = queue[head] >> 1, queue[head] & 1
        head += 1
        work[CLOCK, EFFORT] += ptr[u + 1] - ptr[u]
        seen, arc = (ENTERED, FROM) if leaving else (LEFT, VIA)
        if work[seen, u] != now and (through[u] if leaving else x[u] - through[u]) > TINY:
            work[seen, u], work[arc, u], queue[tail] = now, -1, 2 * u + 1 - leaving
            tail += 1
        if not leaving and through[u] <= TINY:
            continue
        for j in range(ptr[u], ptr[u + 1]):
            w = np.int64(adj[j])
            usable = leaving or flow[back[j]] > TINY
            if usable and work[seen, w] != now:
                work[seen, w], work[arc, w], queue[tail] = now, j, 2 * w + 1 - leaving
                tail += 1
                if w == t:
                    return True
    return False


@kernel
def flow_falls_short(
    ptr: Index,
    adj: Index,
    back: Ints,
    x: Floats,
    need: float,
    s: int,
    t: int,
    settled: Mask,
    work: IntRows,
) -> bool:
    """Whether less than ``need`` can flow between unlinked s and t, through capacities x.

    If so, the side of s in a least cut is stamped LEFT and marked ``settled``.
    """
    through, flow, queue = np.zeros(len(x)), np.zeros(len(adj)), np.zeros(2 * len(x), np.int64)
    while need > 0:
        if not _find_path(ptr, adj, back, x, s, t, through, flow, work, queue):
            for v in range(len(x)):
                settled[v] |= work[LEFT, v] == work[CLOCK, SEARCH]
            return True
        amount = need
        for turn in range(2):  # find the bottleneck, then send it
            u, leaving = t, False
            while u != s:
                j = work[VIA if leaving else FROM, u]
                if j < 0 and turn == 0:
                    amount = min(amount, x[u] - through[u] if leaving else through[u])
                elif j < 0:
                    through[u] += amount if leaving else -amount
                elif turn == 1:
                    flow[back[j] if leaving else j] += -amount if leaving else amount
                elif leaving:
                    amount = min(amount, flow[back[j]])
                u, leaving = (u if j < 0 else np.int64(adj[back[j]])), not leaving  # type: ignore[assignment]
        need -= amount
    return False

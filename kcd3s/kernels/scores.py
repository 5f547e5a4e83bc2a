"""Table 1's scores: how many of all pairs' disjoint paths pass through each non-member."""

from __future__ import annotations

import numpy as np

from kcd3s.kernels.fans import TARGET, has_fan, joined, new_targets, workspace
from kcd3s.kernels.jit import Index, Ints, Mask, kernel
from kcd3s.kernels.paths import INNER, ORDER, PARENT, aim, path_workspace, route


@kernel
def served_core(ptr: Index, adj: Index, member: Mask, k: int) -> Mask:
    """A large set in which every pair has k disjoint paths through members, and so scores nothing.

    It starts from k members that are pairwise so joined; a site with a k-fan to it is then too.
    """
    n = len(member)
    work, anchors = workspace(n), np.zeros(k, np.int64)
    best, tried, best_size = np.zeros(n, np.bool_), np.zeros(n, np.bool_), 0
    for first in range(n):
        if not member[first] or tried[first] or 2 * best_size > n:
            continue
        anchors[0], found = first, 1
        for v in range(first + 1, n):
            fits = found < k and member[v]
            for i in range(found):
                fits = fits and joined(ptr, adj, member, anchors[i], v, k, 1, work)
            if fits:
                anchors[found] = v
                found += 1
        if found < k:
            continue
        core, size, targets = np.zeros(n, np.bool_), 0, new_targets(work)
        for i in range(k):
            core[anchors[i]], work[TARGET, anchors[i]] = True, targets
        for turn in range(2 * n):  # members first, so that most other sites need no search
            v = turn % n
            if member[v] == (turn < n) and (core[v] or has_fan(ptr, adj, member, v, k, work)):
                core[v], tried[v], work[TARGET, v] = True, True, targets
                size += 1
        if size > best_size:
            best, best_size = core, size
    return best


@kernel
def add_scores(
    ptr: Index, adj: Index, member: Mask, k: int, core: Mask, first: int, last: int, score: Ints
) -> None:
    """Add the scores of the pairs that belong to targets first..last - 1; each pair has one.

    The graph must be k-connected. Only the scores of non-members mean anything.
    """
    n = len(member)
    work, keys, items = path_workspace(ptr)
    behind = np.zeros(n, np.int64)
    for t in range(first, last):
        count = aim(ptr, adj, member, t, work, keys, items)
        if k == 1:
            for i in range(count - 1, 0, -1):
                v = work[ORDER, i]
                score[v] += behind[v]
                behind[work[PARENT, 2 * v + 1]] += behind[v] + (v > t)
                behind[v] = 0
            behind[t] = 0
            continue
        for s in range(n):
            # A search that starts outside the core meets its bottleneck early, and stays small.
            if not core[s] and (core[t] or s > t):
                for i in range(route(ptr, adj, member, s, t, k, work, keys, items)):
                    score[work[INNER, i]] += 1

"""The sites whose pairs the members already serve."""

from __future__ import annotations

import numpy as np

from kcd3s.kernels.arrays import Graph, Ints, Mask, ints, mask
from kcd3s.kernels.connectivity.fans import Fans, empty, has_fan, joined, new_fans
from kcd3s.kernels.connectivity.members import members_in_reach
from kcd3s.kernels.jit import kernel


def served_core(graph: Graph, member: Mask, k: int) -> Mask:
    """A large set in which every pair has k disjoint paths through members, and so scores nothing.

    It starts from k members that are pairwise so joined; a site with a k-fan to it is then too.
    """
    n = len(member)
    if k == 1:
        piece = ints(n)
        largest = _largest_piece(graph, member, piece, ints(n))
        return np.asarray(members_in_reach(graph, piece == largest) + (piece == largest) > 0)
    fans = new_fans(n)
    anchors = ints(k)
    best = mask(n)
    tried = mask(n)
    for first in member.nonzero()[0].tolist():
        if not tried[first] and _find_anchors(graph, member, first, anchors, fans):
            core = mask(n)
            _grow_core(graph, member, anchors, core, fans)
            tried |= core
            best = max(best, core, key=np.count_nonzero)
            if 2 * np.count_nonzero(best) > n:
                break
    return best


@kernel
def _largest_piece(graph: Graph, member: Mask, piece: Ints, queue: Ints) -> int:
    """Number the components of the members from 1; return the number of the largest, or -1."""
    largest = -1
    most = 0
    for first in range(len(member)):
        if not member[first] or piece[first]:
            continue
        piece[first] = first + 1
        queue[0] = first
        head = 0
        tail = 1
        while head < tail:
            for v in graph.adj[graph.ptr[queue[head]] : graph.ptr[queue[head] + 1]]:
                if member[v] and not piece[v]:
                    piece[v] = first + 1
                    queue[tail] = v
                    tail += 1
            head += 1
        if tail > most:
            largest = first + 1
            most = tail
    return largest


@kernel
def _find_anchors(graph: Graph, member: Mask, first: int, anchors: Ints, fans: Fans) -> bool:
    k = len(anchors)
    anchors[0] = first
    found = 1
    for v in range(first + 1, len(member)):
        fits = found < k and member[v]
        for i in range(found):
            fits = fits and joined(graph, member, anchors[i], v, k, 1, fans)
        if fits:
            anchors[found] = v
            found += 1
    return found == k


@kernel
def _grow_core(graph: Graph, member: Mask, anchors: Ints, core: Mask, fans: Fans) -> None:
    n = len(member)
    target = empty(fans.targets)
    for v in anchors:
        core[v] = True
        fans.targets.mark[v] = target
    for turn in range(2 * n):  # members first, so that most other sites need no search
        v = turn % n
        if member[v] == (turn < n) and (core[v] or has_fan(graph, member, v, len(anchors), fans)):
            core[v] = True
            fans.targets.mark[v] = target

"""The members' own links, and the pieces into which the loss of each member would split them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kcd3s.kernels.arrays import Graph, Index, Ints, ints
from kcd3s.kernels.jit import step


class Nearby(NamedTuple):
    """Invariant: ``members[ptr[v] : ptr[v] + length[v]]`` lists the members next to site v."""

    ptr: Index
    length: Ints
    members: Index


class Blocks(NamedTuple):
    """A depth-first search of the members.

    The ``pieces`` of a member are the subtrees ``child``, ``sibling[child]``, ... and, unless it is
    the root, all the rest. A cut site has more than one.
    """

    enter: Ints
    leave: Ints
    low: Ints
    cursor: Ints
    stack: Ints
    pieces: Ints
    child: Ints
    sibling: Ints


def new_nearby(graph: Graph) -> Nearby:
    return Nearby(graph.ptr, ints(len(graph.ptr) - 1), np.empty_like(graph.adj))


def new_blocks(n: int) -> Blocks:
    return Blocks(*np.zeros((len(Blocks._fields), n), np.int64))


@step
def enlist(graph: Graph, nearby: Nearby, v: int, change: int) -> None:
    """Account for v joining (+1) or leaving (-1)."""
    ptr, length, members = nearby
    for j in range(ptr[v], ptr[v + 1]):
        w = graph.adj[j]
        end = ptr[w] + length[w]
        length[w] += change
        if change > 0:
            members[end] = v
        else:
            place = end - 1
            while members[place] != v:
                place -= 1
            members[place] = members[end - 1]


@step
def find_pieces(nearby: Nearby, members: Ints, blocks: Blocks) -> None:
    """The members must be connected. The first is the root."""
    enter, leave, low, cursor, stack, pieces, child, sibling = blocks
    for v in members:
        enter[v] = -1
        cursor[v] = 0
        pieces[v] = 1
        child[v] = -1
    u = members[0]
    top = 0
    time = 1
    enter[u] = low[u] = pieces[u] = 0
    while True:
        if cursor[u] < nearby.length[u]:
            w = nearby.members[nearby.ptr[u] + cursor[u]]
            cursor[u] += 1
            if enter[w] >= 0:
                low[u] = min(low[u], enter[w])
                continue
            enter[w] = low[w] = time
            stack[top] = u
            u = w
            top = top + 1
            time = time + 1
        else:
            leave[u] = time
            if top == 0:
                return
            top -= 1
            below = u
            u = stack[top]
            low[u] = min(low[u], low[below])
            if low[below] >= enter[u]:
                pieces[u] += 1
                sibling[below] = child[u]
                child[u] = below


@step
def can_replace(nearby: Nearby, blocks: Blocks, v: int, u: int) -> bool:
    """Whether site v is next to every piece that the loss of member u leaves."""
    first = nearby.ptr[v]
    outside = 0
    for j in range(first, first + nearby.length[v]):
        outside += nearby.members[j] != u
    if outside < blocks.pieces[u]:
        return False
    child = blocks.child[u]
    while child >= 0:
        inside = 0
        for j in range(first, first + nearby.length[v]):
            entered = blocks.enter[nearby.members[j]]
            inside += (blocks.enter[child] <= entered) & (entered < blocks.leave[child])
        if inside == 0:
            return False
        outside = outside - inside
        child = blocks.sibling[child]
    return bool(outside > 0 or blocks.enter[u] == 0)

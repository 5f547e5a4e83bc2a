"""The members' own links, and the pieces into which the loss of each member would split them.

Invariant: ``near[ptr[v] : ptr[v] + count[v]]`` lists the members next to site v.
"""

from __future__ import annotations

from kcd3s.kernels.jit import Index, IntRows, Ints, leaf

# Rows of a depth-first search. A member's pieces are the subtrees CHILD, SIBLING[CHILD], ...
# and, unless it is the root, all the rest.
ENTER, LEAVE, LOW, CURSOR, STACK, PIECES, CHILD, SIBLING = range(8)


@leaf
def enlist(ptr: Index, adj: Index, count: Ints, near: Index, v: int, change: int) -> None:
    """Account for v joining (+1) or leaving (-1)."""
    for j in range(ptr[v], ptr[v + 1]):
        w = adj[j]
        end = ptr[w] + count[w]
        count[w] += change
        if change > 0:
            near[end] = v
        else:
            place = end - 1
            while near[place] != v:
                place -= 1
            near[place] = near[end - 1]


@leaf
def find_pieces(ptr: Index, count: Ints, near: Index, members: Ints, dfs: IntRows) -> None:
    """The members must be connected. The first is the root."""
    for v in members:
        dfs[ENTER, v], dfs[CURSOR, v], dfs[PIECES, v], dfs[CHILD, v] = -1, 0, 1, -1
    u, top, time = members[0], 0, 1
    dfs[ENTER, u] = dfs[LOW, u] = dfs[PIECES, u] = 0
    while True:
        if dfs[CURSOR, u] < count[u]:
            w = near[ptr[u] + dfs[CURSOR, u]]
            dfs[CURSOR, u] += 1
            if dfs[ENTER, w] >= 0:
                dfs[LOW, u] = min(dfs[LOW, u], dfs[ENTER, w])
                continue
            dfs[ENTER, w] = dfs[LOW, w] = time
            dfs[STACK, top] = u
            u, top, time = w, top + 1, time + 1
        else:
            dfs[LEAVE, u] = time
            if top == 0:
                return
            top -= 1
            child, u = u, dfs[STACK, top]
            dfs[LOW, u] = min(dfs[LOW, u], dfs[LOW, child])
            if dfs[LOW, child] >= dfs[ENTER, u]:
                dfs[PIECES, u] += 1
                dfs[SIBLING, child], dfs[CHILD, u] = dfs[CHILD, u], child


@leaf
def can_replace(ptr: Index, count: Ints, near: Index, dfs: IntRows, v: int, u: int) -> bool:
    """Whether site v is next to every piece that the loss of member u leaves."""
    first, outside = ptr[v], 0
    for j in range(first, first + count[v]):
        outside += near[j] != u
    if outside < dfs[PIECES, u]:
        return False
    child = dfs[CHILD, u]
    while child >= 0:
        inside = 0
        for j in range(first, first + count[v]):
            entered = dfs[ENTER, near[j]]
            inside += (dfs[ENTER, child] <= entered) & (entered < dfs[LEAVE, child])
        if inside == 0:
            return False
        outside, child = outside - inside, dfs[SIBLING, child]
    return bool(outside > 0 or dfs[ENTER, u] == 0)

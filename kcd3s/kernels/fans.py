"""Fans: paths from one site to distinct targets that share no other site (Menger's theorem).

Each site is split into an entry and an exit joined by an arc of capacity 1. A flow is then one
number per site: the site it is entered from, or -1.
"""

from __future__ import annotations

import numpy as np

from kcd3s.kernels.jit import Index, IntRows, Mask, kernel, leaf

# Rows of the workspace. ENTERED, LEFT, TARGET and USED hold stamps, so they are never cleared.
FLOW, USED, ENTERED, LEFT, FROM, VIA, QUEUE, TARGET, TERMINALS, CLOCK = range(10)
# Cells of the CLOCK row.
SEARCH, TARGETS, FAN, EFFORT = range(4)


@kernel
def workspace(n: int) -> IntRows:
    return np.zeros((10, n + 4), np.int64)


@leaf
def new_targets(work: IntRows) -> int:
    """Empty the target set. A site joins it by getting the returned stamp in the TARGET row."""
    work[CLOCK, TARGETS] += 1
    return work[CLOCK, TARGETS]  # type: ignore[no-any-return]


@leaf
def _augment(ptr: Index, adj: Index, member: Mask, source: int, work: IntRows) -> bool:
    work[CLOCK, SEARCH] += 1
    now, targets, current = work[CLOCK, SEARCH], work[CLOCK, TARGETS], work[CLOCK, FAN]
    work[ENTERED, source] = work[LEFT, source] = now
    work[QUEUE, 0] = source
    head, tail = 0, 1
    while head < tail:
        u = work[QUEUE, head]
        head += 1
        end = np.int64(ptr[u + 1])
        work[CLOCK, EFFORT] += end - ptr[u]
        # The extra turn steps back from the exit of u to its own entry.
        for j in range(np.int64(ptr[u]), end + 1):
            w = np.int64(adj[j]) if j < end else u
            if not member[w] or work[ENTERED, w] == now:
                continue
            work[ENTERED, w], work[FROM, w] = now, u
            carries = work[USED, w] == current and work[FLOW, w] >= 0
            if not carries and work[TARGET, w] == targets:
                while True:
                    before = work[FROM, w]
                    work[USED, w], work[FLOW, w] = current, (before if before != w else -1)
                    if before == source:
                        return True
                    w = work[VIA, before]
            onward = work[FLOW, w] if carries else w
            if work[LEFT, onward] != now:
                work[LEFT, onward], work[VIA, onward] = now, w
                work[QUEUE, tail] = onward
                tail += 1
    return False


@leaf
def has_fan(ptr: Index, adj: Index, member: Mask, source: int, k: int, work: IntRows) -> bool:
    """Whether k disjoint paths through members lead from the source to the targets.

    After a no, the sites stamped LEFT by the last search are the source's side of a least cut,
    and those stamped ENTERED alone are the cut.
    """
    direct = 0
    work[CLOCK, FAN] += 1
    for j in range(ptr[source], ptr[source + 1]):
        w = adj[j]
        if member[w] and work[TARGET, w] == work[CLOCK, TARGETS]:
            work[USED, w], work[FLOW, w] = work[CLOCK, FAN], source
            direct += 1
            if direct >= k:
                return True
    for _ in range(k - direct):  # noqa: SIM110 (numba has no generators)
        if not _augment(ptr, adj, member, source, work):
            return False
    return True


@leaf
def joined(
    ptr: Index, adj: Index, member: Mask, u: int, v: int, k: int, if_linked: int, work: IntRows
) -> bool:
    """Whether k disjoint paths through members join u and v; a link counts ``if_linked`` times."""
    targets = new_targets(work)
    for j in range(ptr[v], ptr[v + 1]):
        if adj[j] == u:
            k -= if_linked
        else:
            work[TARGET, adj[j]] = targets
    if k <= 0:
        return True
    was, member[v] = member[v], False
    found = has_fan(ptr, adj, member, u, k, work)
    member[v] = was
    return found

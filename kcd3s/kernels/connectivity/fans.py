"""Fans: paths from one site to distinct targets that share no other site (Menger's theorem).

Each site is split into an entry and an exit joined by an arc of capacity 1. A flow is then one
number per site: the site it is entered from, or -1.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kcd3s.kernels.arrays import Graph, IntCell, Ints, Mask, ints
from kcd3s.kernels.jit import step


class Trail(NamedTuple):
    """A breadth-first search. Its marks hold the stamp ``now``, so they are never cleared."""

    now: IntCell
    entered: Ints
    left: Ints
    entered_from: Ints
    left_via: Ints
    queue: Ints
    effort: IntCell  # arcs looked at


class StampedSet(NamedTuple):
    """Site v is in it if ``mark[v] == now[0]``."""

    now: IntCell
    mark: Ints


class Fans(NamedTuple):
    trail: Trail
    targets: StampedSet
    used: StampedSet  # the sites whose ``fed_by`` belongs to the current fan
    fed_by: Ints
    terminals: Ints


def new_fans(n: int) -> Fans:
    trail = Trail(ints(), ints(n), ints(n), ints(n), ints(n), ints(2 * n), ints())
    return Fans(trail, StampedSet(ints(), ints(n)), StampedSet(ints(), ints(n)), ints(n), ints(n))


@step
def empty(sites: StampedSet) -> int:
    """Return the stamp with which a site joins the emptied set."""
    sites.now[0] += 1
    return int(sites.now[0])


@step
def _augment(graph: Graph, member: Mask, source: int, fans: Fans) -> bool:
    """Add one path to the fan, if there is one."""
    ptr, adj = graph
    trail = fans.trail
    used = fans.used.mark
    trail.now[0] += 1
    now = trail.now[0]
    target = fans.targets.now[0]
    in_fan = fans.used.now[0]
    trail.entered[source] = trail.left[source] = now
    trail.queue[0] = source
    head, tail = 0, 1
    while head < tail:
        u = trail.queue[head]
        head += 1
        end = np.int64(ptr[u + 1])
        trail.effort[0] += end - ptr[u]
        # The extra turn steps back from the exit of u to its own entry.
        for j in range(np.int64(ptr[u]), end + 1):
            w = np.int64(adj[j]) if j < end else u
            if not member[w] or trail.entered[w] == now:
                continue
            trail.entered[w] = now
            trail.entered_from[w] = u
            carries = used[w] == in_fan and fans.fed_by[w] >= 0
            if not carries and fans.targets.mark[w] == target:
                while True:
                    before = trail.entered_from[w]
                    used[w] = in_fan
                    fans.fed_by[w] = before if before != w else -1
                    if before == source:
                        return True
                    w = trail.left_via[before]
            onward = fans.fed_by[w] if carries else w
            if trail.left[onward] != now:
                trail.left[onward] = now
                trail.left_via[onward] = w
                trail.queue[tail] = onward
                tail += 1
    return False


@step
def has_fan(graph: Graph, member: Mask, source: int, k: int, fans: Fans) -> bool:
    """Whether k disjoint paths through members lead from the source to ``fans.targets``.

    After a no, the sites that the trail left are the source's side of a least cut, and those that
    it only entered are the cut.
    """
    in_fan = empty(fans.used)
    target = fans.targets.now[0]
    for j in range(graph.ptr[source], graph.ptr[source + 1]):
        w = graph.adj[j]
        if fans.targets.mark[w] == target and member[w]:
            fans.used.mark[w] = in_fan
            fans.fed_by[w] = source
            k -= 1
            if k <= 0:
                return True
    while k > 0 and _augment(graph, member, source, fans):
        k -= 1
    return k <= 0


@step
def joined(graph: Graph, member: Mask, u: int, v: int, k: int, if_linked: int, fans: Fans) -> bool:
    """Whether k disjoint paths through members join u and v; a link counts ``if_linked`` times."""
    target = empty(fans.targets)
    for j in range(graph.ptr[v], graph.ptr[v + 1]):
        if graph.adj[j] == u:
            k -= if_linked
        else:
            fans.targets.mark[graph.adj[j]] = target
    if k <= 0:
        return True
    was = member[v]
    member[v] = False
    found = has_fan(graph, member, u, k, fans)
    member[v] = was
    return found

"""Vertex cuts that a fractional solution violates, by maximum flow with site capacities.

State 2v is the entry of site v, and 2v + 1 its exit.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kcd3s.kernels.arrays import Floats, Graph, Ints, Mask
from kcd3s.kernels.connectivity.fans import Trail
from kcd3s.kernels.jit import kernel, step

TINY = 1e-6
OWN_ARC = -1  # in a trail: the step between a site's entry and its exit


class Flow(NamedTuple):
    graph: Graph
    back: Ints  # each arc's opposite
    capacity: Floats  # by site
    through: Floats  # by site
    along: Floats  # by arc


def new_flow(graph: Graph, capacity: Floats) -> Flow:
    back = np.argsort(graph.adj, kind="stable")
    return Flow(graph, back, capacity, np.zeros(len(capacity)), np.zeros(len(graph.adj)))


@step
def _find_path(flow: Flow, s: int, t: int, trail: Trail) -> bool:
    """Search the residual graph from the exit of s to the entry of t, noting the arcs taken."""
    ptr, adj = flow.graph
    trail.now[0] += 1
    now = trail.now[0]
    queue = trail.queue
    trail.entered[s] = trail.left[s] = now
    queue[0] = 2 * s + 1
    head = 0
    tail = 1
    while head < tail:
        u = queue[head] >> 1
        leaving = queue[head] & 1
        head += 1
        trail.effort[0] += ptr[u + 1] - ptr[u]
        seen = trail.entered if leaving else trail.left
        arc = trail.entered_from if leaving else trail.left_via
        room = flow.through[u] if leaving else flow.capacity[u] - flow.through[u]
        if seen[u] != now and room > TINY:
            seen[u] = now
            arc[u] = OWN_ARC
            queue[tail] = 2 * u + 1 - leaving
            tail += 1
        if not leaving and flow.through[u] <= TINY:
            continue
        for j in range(ptr[u], ptr[u + 1]):
            w = np.int64(adj[j])
            usable = leaving or flow.along[flow.back[j]] > TINY
            if usable and seen[w] != now:
                seen[w] = now
                arc[w] = j
                queue[tail] = 2 * w + 1 - leaving
                tail += 1
                if w == t:
                    return True
    return False


@step
def _bottleneck(flow: Flow, s: int, t: int, amount: float, trail: Trail) -> float:
    u = t
    leaving = False
    while u != s:
        j = trail.left_via[u] if leaving else trail.entered_from[u]
        if j == OWN_ARC:
            room = flow.capacity[u] - flow.through[u] if leaving else flow.through[u]
            amount = min(amount, room)
        else:
            if leaving:
                amount = min(amount, flow.along[flow.back[j]])
            u = int(np.int64(flow.graph.adj[flow.back[j]]))
        leaving = not leaving
    return amount


@step
def _send(flow: Flow, s: int, t: int, amount: float, trail: Trail) -> None:
    u = t
    leaving = False
    while u != s:
        j = trail.left_via[u] if leaving else trail.entered_from[u]
        if j == OWN_ARC:
            flow.through[u] += amount if leaving else -amount
        else:
            flow.along[flow.back[j] if leaving else j] += -amount if leaving else amount
            u = int(np.int64(flow.graph.adj[flow.back[j]]))
        leaving = not leaving


@kernel
def flow_falls_short(flow: Flow, need: float, s: int, t: int, settled: Mask, trail: Trail) -> bool:
    """Whether less than ``need`` can flow between unlinked s and t.

    If so, the sites that the trail left are the side of s in a least cut, and become ``settled``.
    """
    for v in range(len(flow.through)):
        flow.through[v] = 0.0
    for j in range(len(flow.along)):
        flow.along[j] = 0.0
    while need > 0:
        if not _find_path(flow, s, t, trail):
            for v in range(len(settled)):
                settled[v] |= trail.left[v] == trail.now[0]
            return True
        amount = _bottleneck(flow, s, t, need, trail)
        _send(flow, s, t, amount, trail)
        need -= amount
    return False

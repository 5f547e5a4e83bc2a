"""The tree of lightest paths from a source.

A link weighs 1, and an inner site outside the members more than any number of links. So the search
goes level by level, where a level is a number of such sites, and within one it is breadth first.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kcd3s.kernels.arrays import Graph, Index, Ints, Mask, ints, mask
from kcd3s.kernels.jit import kernel, step

UNREACHED = 1 << 50


class PathTree(NamedTuple):
    distance: Ints
    reached: Mask
    parent: Index
    order: Index  # the sites reached, nearest first, and room for one more
    gates: Index  # the non-members from which the next level starts, nearest first
    useful: Mask


def new_path_tree(n: int) -> PathTree:
    parent, order, gates = np.zeros((3, n + 1), np.uint32)
    return PathTree(ints(n), mask(n), parent, order, gates, mask(n))


@step
def _keep_useful_gates(graph: Graph, tree: PathTree, count: int) -> int:
    """Keep only the gates that are nearest for some unreached site; return how many."""
    ptr, adj = graph
    distance = tree.distance
    for v in range(len(distance)):
        if distance[v] == UNREACHED:  # all its reached neighbours are gates
            nearest = v
            least = UNREACHED
            for j in range(ptr[v], ptr[v + 1]):
                if distance[adj[j]] < least:
                    nearest = adj[j]
                    least = distance[adj[j]]
            tree.useful[nearest] = least < UNREACHED
    kept = 0
    for v in tree.gates[:count]:
        tree.gates[kept] = v
        kept += tree.useful[v]
        tree.useful[v] = False
    return kept


@step
def _grow_level(graph: Graph, member: Mask, tree: PathTree, gates: int, toll: int, end: int) -> int:
    """From the gates on through members, with ``end`` sites reached; return how many are then."""
    ptr, adj = graph
    distance = tree.distance
    order = tree.order
    gate = 0
    head = end
    while True:
        while head < end and not member[order[head]]:
            head += 1
        if gate < gates and (
            head == end or distance[tree.gates[gate]] + toll <= distance[order[head]]
        ):
            u = tree.gates[gate]
            onward = distance[tree.gates[gate]] + toll + 1
            gate += 1
        elif head < end:
            u = order[head]
            onward = distance[order[head]] + 1
            head += 1
        else:
            return end
        new = np.uint64(end)
        for j in range(ptr[u], ptr[u + 1]):  # without a branch, which would be guessed wrong
            order[new] = adj[j]
            new += np.uint64(not tree.reached[adj[j]])
            tree.reached[adj[j]] = True
        for v in order[end:new]:
            distance[v] = onward
            tree.parent[v] = u
        end = int(np.int64(new))


@kernel
def grow_tree(graph: Graph, member: Mask, source: int, tree: PathTree) -> int:
    """Return how many sites it has."""
    n = len(member)
    for v in range(n):
        tree.distance[v] = UNREACHED
        tree.reached[v] = v == source
    tree.distance[source] = 0
    tree.order[0] = source
    tree.gates[0] = source
    gates = 1
    toll = 0
    end = 1
    while gates and end < n:
        if n - end < gates:  # then it is less work to look from the other side
            gates = _keep_useful_gates(graph, tree, gates)
        first = end
        end = _grow_level(graph, member, tree, gates, toll, end)
        gates = 0
        toll = 2 * n
        for v in tree.order[first:end]:
            tree.gates[gates] = v
            gates += not member[v]
    return end

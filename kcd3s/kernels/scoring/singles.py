"""Table 1's scores for k = 1, kept up to date as members are added.

A new member changes only the paths that now lead through it, and each of those continues along
that member's own tree. Of a path, only the non-members are kept.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kcd3s.kernels.arrays import Graph, Index, IndexRows, Ints, Mask, ShortRows, Shorts, ints
from kcd3s.kernels.basics.heap import Heap, new_heap, pop, push
from kcd3s.kernels.jit import kernel, step
from kcd3s.kernels.scoring.trees import PathTree, grow_tree


class Outlook(NamedTuple):
    """The lightest paths from one site, by their other end."""

    source: int
    distance: Index
    via: Shorts  # the last non-member on the way, or else the source


class Singles(NamedTuple):
    """An outlook for each source. A pair counts for its first end that is outside the core."""

    sources: Ints
    core: Mask
    distance: IndexRows
    via: ShortRows
    score: Ints
    ends: Ints  # of the paths that are being changed
    load: Ints  # paths on their way back to the source, by the site that they have got to
    heap: Heap


def new_singles(core: Mask) -> Singles:
    n = len(core)
    sources = np.flatnonzero(~core)
    distance = np.zeros((len(sources), n), np.uint32)
    via = np.zeros((len(sources), n), np.uint16)
    return Singles(sources, core, distance, via, ints(n), ints(n), ints(n), new_heap(n))


@kernel
def look_out(graph: Graph, member: Mask, outlook: Outlook, tree: PathTree) -> None:
    """Fill in the outlook. The graph must be connected."""
    source, distance, via = outlook
    distance[source] = 0
    via[source] = source
    for v in tree.order[1 : grow_tree(graph, member, source, tree)]:
        up = tree.parent[v]
        distance[v] = tree.distance[v]
        via[v] = via[up] if member[up] else up


@step
def _pass_back(outlook: Outlook, site: int, paths: int, size: int, singles: Singles) -> int:
    """Move paths from a site to the non-member before it; return the size of the heap."""
    via = outlook.via[site]
    if via != outlook.source:
        if not singles.load[via]:
            size = push(singles.heap, size, -float(outlook.distance[via]), via)
        singles.load[via] += paths
    return size


@step
def _score(outlook: Outlook, ends: Ints, sign: int, singles: Singles) -> None:
    """Add the paths to these ends, or take them away. They merge, as the farthest go back first."""
    size = 0
    for t in ends:
        if singles.core[t] or t > outlook.source:
            size = _pass_back(outlook, t, 1, size, singles)
    while size:
        v = singles.heap.items[0]
        paths = singles.load[v]
        singles.load[v] = 0
        singles.score[v] += sign * paths
        size = _pass_back(outlook, v, paths, pop(singles.heap, size), singles)


@kernel
def score_rows(graph: Graph, member: Mask, rows: Ints, singles: Singles, tree: PathTree) -> None:
    for t in range(len(member)):
        singles.ends[t] = t
    for row in rows:
        outlook = Outlook(singles.sources[row], singles.distance[row], singles.via[row])
        look_out(graph, member, outlook, tree)
        _score(outlook, singles.ends, 1, singles)


@kernel
def shorten_rows(new: Outlook, rows: Ints, singles: Singles) -> None:
    """Lead through a new member each path that is lighter that way."""
    for row in rows:
        distance = singles.distance[row]
        via = singles.via[row]
        outlook = Outlook(singles.sources[row], distance, via)
        to_new = distance[new.source]
        via_to_new = via[new.source]
        count = 0
        for t in range(len(distance)):
            if to_new + new.distance[t] < distance[t]:
                singles.ends[count] = t
                count += 1
        _score(outlook, singles.ends[:count], -1, singles)
        for t in singles.ends[:count]:
            distance[t] = to_new + new.distance[t]
            via[t] = via_to_new if new.via[t] == new.source else new.via[t]
        _score(outlook, singles.ends[:count], 1, singles)

"""Physical failures, which a k-CD3S does not promise to survive."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from kcd3s.kernels.jit import Ints, Mask, MaskRows
from kcd3s.reach import Fibres


@dataclass(frozen=True)
class Outage:
    """Losing ``failed`` (a link's two ends, or one site) parts ``cut_off`` from some other site.

    It is ``unavoidable`` if even a regenerator at every site would not help.
    """

    failed: tuple[Hashable, ...]
    cut_off: frozenset[Hashable]
    unavoidable: bool


def single_outages(
    network: nx.Graph,
    sites: Iterable[Hashable],
    *,
    hops: int | None = None,
    km: float | None = None,
) -> list[Outage]:
    """Each fibre cut and site outage after which two remaining sites have no route.

    Reach is recomputed after each, so a lightpath may take a detour if that is short enough.

    >>> [o.failed for o in single_outages(nx.cycle_graph(4), [0, 1], hops=1)]
    [(0, 1), (0, 3), (1, 2), (0,), (1,)]
    """
    fibres = Fibres(network, hops, km)
    graph, tails, heads = fibres.graph, fibres.tails, fibres.graph.adj
    member = graph.mask(sites)
    # With no regenerators every pair must be in direct reach, so every site's reach is needed.
    sources = np.flatnonzero(member) if member.any() else np.arange(graph.n)
    intact = fibres.in_reach(sources)
    nearby = fibres.in_reach(sources, either_way=True)
    usable = nx.Graph()
    usable.add_nodes_from(range(graph.n))
    short = np.minimum(fibres.lengths, fibres.lengths[fibres.back]) <= fibres.limit
    usable.add_edges_from(zip(tails[short].tolist(), heads[short].tolist(), strict=True))
    fatal = {tuple(sorted(link)) for link in nx.bridges(usable)} | {
        (v,) for v in nx.articulation_points(usable)
    }
    links = [(u, v) for u, v in zip(tails.tolist(), heads.tolist(), strict=True) if u < v]
    outages = []
    for failed in (*links, *((v,) for v in range(graph.n))):
        alive = np.ones(graph.n, np.bool_)
        at_tail, at_head = np.isin(tails, failed), np.isin(heads, failed)
        alive[failed[0]] = len(failed) == 2
        lengths = np.where(
            at_tail & at_head if len(failed) == 2 else at_tail | at_head, np.inf, fibres.lengths
        )
        if (member & alive).any():
            near, affected = intact.copy(), nearby[:, failed].any(axis=1)
            near[affected] = fibres.in_reach(sources[affected], lengths)
            cut_off = alive & ~_best_served(near[alive[sources]], sources[alive[sources]])
        else:
            cut_off = alive & (~fibres.in_reach(np.flatnonzero(alive), lengths)).any(axis=0)
        if cut_off.any():
            names = tuple(graph.labels[v] for v in failed)
            outages.append(Outage(names, graph.sites(cut_off), failed in fatal))
    return outages


def _best_served(near: MaskRows, regenerators: Ints) -> Mask:
    """The sites that the largest connected group of regenerators reaches."""
    best = np.zeros(near.shape[1], np.bool_)
    left: NDArray[np.bool_] = np.ones(len(regenerators), np.bool_)
    while left.any():
        served, frontier = np.zeros_like(best), np.flatnonzero(left)[:1]
        while len(frontier):
            left[frontier] = False
            served |= near[frontier].any(axis=0)
            frontier = np.flatnonzero(left & served[regenerators])
        best = max(best, served, key=np.count_nonzero)
    return best

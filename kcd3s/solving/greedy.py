"""Valid placements at once: by dropping sites that can go, and adding those that rows ask for."""

from __future__ import annotations

import numpy as np

from kcd3s.kernels.arrays import Floats, Ints, Mask
from kcd3s.kernels.connectivity.members import prune
from kcd3s.networks.indexed import IndexedGraph
from kcd3s.solving.clock import Clock
from kcd3s.solving.covering import Covering
from kcd3s.solving.requirements import Requirements
from kcd3s.solving.rows import Row, Rows, appended

SLICE_SITES = 256  # are pruned between looks at the clock


def prune_in_time(graph: IndexedGraph, member: Mask, order: Ints, k: int, clock: Clock) -> None:
    """Drop each member in ``order`` that a k-CD3S can do without, or as many as time allows."""
    order = order[member[order]]
    for first in range(0, len(order), SLICE_SITES):
        if first and clock.late:
            break
        prune(graph.links, member, order[first : first + SLICE_SITES], k)


def satisfy(rows: list[Row], member: Mask, cost: Floats, allowed: Mask) -> None:
    """Add the site in most short rows for its cost, until no row is short."""
    ptr, sites, demand = appended(Rows().arrays, rows)
    row_of = np.repeat(np.arange(len(demand)), np.diff(ptr))
    missing = demand - np.bincount(row_of[member[sites]], minlength=len(demand))
    while (short := missing[row_of] > 0).any():
        sites = sites[short]
        row_of = row_of[short]
        wanted = np.bincount(sites, minlength=len(member))
        v = (wanted * (allowed & ~member) / np.maximum(cost, 1e-9)).argmax()
        member[v] = True
        missing[row_of[sites == v]] -= 1


def mend(member: Mask, covering: Covering, requirements: Requirements) -> None:
    """Add sites until they meet the other requirements too, and offer them."""
    while rows := requirements.others_violated_by(member):
        satisfy(rows, member, covering.cost, covering.allowed)
    covering.offer(member)


def trim(covering: Covering, requirements: Requirements, order: Ints) -> None:
    """Drop from the best set each site in ``order`` that no requirement needs."""
    for v in order[covering.best[order]]:
        member = covering.best.copy()
        if requirements.owed.is_paper:
            prune(requirements.owed.reach.links, member, np.array([v]), covering.k)
        else:
            member[v] = False
        if member[v] or not covering.rows.are_met_by(member):
            continue
        if not requirements.others_violated_by(member):
            covering.offer(member, or_equal=True)

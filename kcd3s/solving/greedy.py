"""Valid placements at once: drop the sites that can go, and add those that constraints need."""

from __future__ import annotations

from kcd3s.clock import Clock
from kcd3s.connectivity.constraints import satisfy
from kcd3s.kernels.arrays import Ints, Mask
from kcd3s.kernels.connectivity.members import prune
from kcd3s.networks.indexed import IndexedGraph
from kcd3s.solving.covering import Covering
from kcd3s.solving.requirements import Requirements

SLICE_SITES = 256  # are pruned between looks at the clock


def prune_in_time(graph: IndexedGraph, member: Mask, order: Ints, k: int, clock: Clock) -> None:
    """Drop each member in ``order`` that a k-CD3S can do without, or as many as time allows."""
    order = order[member[order]]
    for first in range(0, len(order), SLICE_SITES):
        if first and clock.late:
            break
        prune(graph.links, member, order[first : first + SLICE_SITES], k)


def mend(member: Mask, covering: Covering, requirements: Requirements) -> None:
    """Add sites until they meet the other requirements too, and offer them."""
    while constraints := requirements.others_violated_by(member):
        satisfy(constraints, member, covering.cost, covering.allowed)
    covering.offer(member)


def trim(covering: Covering, requirements: Requirements, order: Ints) -> None:
    """Drop from the best set each site in ``order`` that no requirement needs."""
    for v in order[covering.best[order]]:
        member = covering.best.copy()
        requirements.cuts.drop(member, v)
        if member[v] or not covering.constraints.are_met_by(member):
            continue
        if not requirements.others_violated_by(member):
            covering.offer(member, or_equal=True)

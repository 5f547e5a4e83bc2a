"""Whether a set gives the required pairs their routes after the loss of any k - 1 of its sites."""

from __future__ import annotations

from typing import NamedTuple

from kcd3s.clock import Clock
from kcd3s.kernels.arrays import Mask, mask
from kcd3s.kernels.connectivity.groups import PARTS, PARTS_NEEDLESSLY, lacking_pair
from kcd3s.networks.required import RequiredPairs, cut_off
from kcd3s.networks.validity import find_separation, parted_pair


class Separator(NamedTuple):
    """Without the ``failed`` regenerators, ``cut_off`` loses routes, such as that of ``pair``."""

    failed: Mask
    cut_off: Mask
    pair: tuple[int, ...]


def find_separator(required: RequiredPairs, k: int, member: Mask) -> Separator | None:
    """None if the members are valid."""
    if required.best_effort and member[required.allowed].all():
        return None
    if required.walked:
        return _walked_separator(required, k, member)
    separation = find_separation(required.reach_graph, k, member)
    if separation is None:  # a k-CD3S serves all pairs, and so any
        return None
    if required.is_paper:
        return Separator(*separation, parted_pair(required.reach_graph, member, *separation))
    from kcd3s.connectivity.tabled_cuts import Cuts  # which loads its kernels

    cuts = Cuts(required, k, Clock())
    for losing in cuts.separating_losses(
        member, PARTS_NEEDLESSLY if required.best_effort else PARTS
    ):
        failed = mask(len(member))
        failed[losing.lost[: losing.depth[0]]] = True
        sites = cut_off(cuts.sight, cuts.placed, required.terminals)
        if required.best_effort:
            return Separator(failed, sites, next(cuts.parted_pairs()))
        return Separator(
            failed, sites, lacking_pair(cuts.sight, 0, cuts.placed, cuts.sight.alive * 0)
        )
    return None


def _walked_separator(required: RequiredPairs, k: int, member: Mask) -> Separator | None:
    from kcd3s.connectivity.walked_cuts import WalkedCuts  # which loads its kernels

    if (parting := WalkedCuts(required, k).parting(member)) is None:
        return None
    scenario, s, t = parting
    failed = mask(len(member))
    failed[list(scenario.lost)] = True
    walks = required.walks
    routing = walks.placed.place(member).enter(scenario)
    return Separator(failed, walks.cut_off(routing, required.pairs, required.terminals), (s, t))

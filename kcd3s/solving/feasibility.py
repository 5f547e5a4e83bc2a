"""Whether a set gives the owed pairs their routes after the loss of any k - 1 of its sites."""

from __future__ import annotations

from typing import NamedTuple

from kcd3s.kernels.arrays import Mask, mask
from kcd3s.kernels.connectivity.groups import PARTS, PARTS_NEEDLESSLY, lacking_pair
from kcd3s.networks.owed import Owed, cut_off
from kcd3s.networks.validity import find_separation, parted_pair
from kcd3s.solving.clock import Clock


class Parting(NamedTuple):
    """Without the ``failed`` regenerators, ``cut_off`` loses routes, such as that of ``pair``."""

    failed: Mask
    cut_off: Mask
    pair: tuple[int, ...]


def find_parting(owed: Owed, k: int, member: Mask) -> Parting | None:
    """None if the members are valid."""
    if owed.best_effort and member[owed.allowed].all():
        return None
    separation = find_separation(owed.reach, k, member)
    if separation is None:  # a k-CD3S serves all pairs, and so any
        return None
    if owed.is_paper:
        return Parting(*separation, parted_pair(owed.reach, member, *separation))
    from kcd3s.solving.cuts import Cuts  # which loads its kernels

    cuts = Cuts(owed, k, Clock())
    for losing in cuts.partings(member, PARTS_NEEDLESSLY if owed.best_effort else PARTS):
        failed = mask(len(member))
        failed[losing.lost[: losing.depth[0]]] = True
        sites = cut_off(cuts.sight, cuts.placed, owed.terminals)
        if owed.best_effort:
            return Parting(failed, sites, next(cuts.parted_pairs()))
        return Parting(
            failed, sites, lacking_pair(cuts.sight, 0, cuts.placed, cuts.sight.alive * 0)
        )
    return None

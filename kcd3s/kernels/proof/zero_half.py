"""Small sets of constraints whose sum, halved and rounded up, a fractional solution violates."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kcd3s.kernels.arrays import Floats, Graph, IntRows, Ints, Mask
from kcd3s.kernels.jit import kernel, step

MOST_LOSS = 0.95  # rounding up gains 1 in the sum, so a set that loses less gives a violated cut


class Parities(NamedTuple):
    """The constraints modulo 2. A set loses its surpluses, and the weight of each odd site."""

    odd_sites: Graph
    is_odd: Mask  # its right-hand side
    surplus: Floats
    weight: Floats  # by site: its distance from 0 or 1


@step
def _loss_with(rows: Parities, r: int, is_odd_site: Mask) -> float:
    """What a set's loss grows by if constraint r joins it."""
    change = rows.surplus[r]
    for v in rows.odd_sites.adj[rows.odd_sites.ptr[r] : rows.odd_sites.ptr[r + 1]]:
        change += -rows.weight[v] if is_odd_site[v] else rows.weight[v]
    return float(change)


@step
def _toggle(rows: Parities, r: int, is_odd_site: Mask) -> None:
    for v in rows.odd_sites.adj[rows.odd_sites.ptr[r] : rows.odd_sites.ptr[r + 1]]:
        is_odd_site[v] = not is_odd_site[v]


@kernel
def grow_odd_sets(
    rows: Parities, chosen: Ints, is_chosen: Mask, is_odd_site: Mask, found: IntRows
) -> int:
    """From each constraint, add those that lose least. Write the sets that give cuts; count them.

    A row of ``found`` is filled up with -1.
    """
    count = 0
    for start in range(len(rows.surplus)):
        loss, is_odd, r = 0.0, False, start
        for size in range(len(chosen)):
            loss += _loss_with(rows, r, is_odd_site)
            is_odd ^= rows.is_odd[r]
            chosen[size] = r
            is_chosen[r] = True
            _toggle(rows, r, is_odd_site)
            least, least_odd, closing = np.inf, MOST_LOSS - loss, -1
            for other in range(len(rows.surplus)):
                change = np.inf if is_chosen[other] else _loss_with(rows, other, is_odd_site)
                if change < least:
                    least, r = change, other
                if change < least_odd and rows.is_odd[other] != is_odd:
                    least_odd, closing = change, other
            if closing >= 0:
                for i in range(found.shape[1]):
                    found[count, i] = chosen[i] if i <= size else -1
                found[count, size + 1] = closing
                count += 1
        for i in range(len(chosen)):
            is_chosen[chosen[i]] = False
            _toggle(rows, chosen[i], is_odd_site)
    return count

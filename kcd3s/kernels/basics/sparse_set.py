"""A set as a list with constant-time changes.

Invariant: ``items[slot[x]] == x`` for each x in ``items[: size[0]]``.
"""

from __future__ import annotations

from typing import NamedTuple

from kcd3s.kernels.arrays import IntCell, Ints, ints
from kcd3s.kernels.jit import step


class SparseSet(NamedTuple):
    items: Ints
    slot: Ints
    size: IntCell


def new_sparse_set(room: int) -> SparseSet:
    return SparseSet(ints(room), ints(room), ints())


@step
def insert(sparse_set: SparseSet, item: int) -> None:
    size = sparse_set.size[0]
    sparse_set.items[size] = item
    sparse_set.slot[item] = size
    sparse_set.size[0] = size + 1


@step
def discard(sparse_set: SparseSet, item: int) -> None:
    """The last item takes this one's place."""
    sparse_set.size[0] -= 1
    last = sparse_set.items[sparse_set.size[0]]
    place = sparse_set.slot[item]
    sparse_set.items[place] = last
    sparse_set.slot[last] = place

"""A set as a list with constant-time changes. The caller keeps the size and sizes the arrays.

Invariant: ``items[slot[x]] == x`` for each x in ``items[:size]``.
"""

from __future__ import annotations

from kcd3s.kernels.jit import Ints, leaf


@leaf
def enrol(items: Ints, slot: Ints, size: int, item: int) -> int:
    """Add an item and return the new size."""
    items[size], slot[item] = item, size
    return size + 1


@leaf
def strike(items: Ints, slot: Ints, size: int, item: int) -> int:
    """Put the last item in this one's place and return the new size."""
    last = items[size - 1]
    items[slot[item]], slot[last] = last, slot[item]
    return size - 1

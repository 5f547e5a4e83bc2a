"""A binary min-heap. The caller keeps its size."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kcd3s.kernels.arrays import Floats, Ints, ints
from kcd3s.kernels.jit import step


class Heap(NamedTuple):
    keys: Floats
    items: Ints


def new_heap(room: int) -> Heap:
    return Heap(np.zeros(room), ints(room))


@step
def push(heap: Heap, size: int, key: float, item: int) -> int:
    """Add an item and return the new size."""
    keys, items = heap
    i = size
    while i > 0 and keys[(i - 1) >> 1] > key:
        keys[i] = keys[(i - 1) >> 1]
        items[i] = items[(i - 1) >> 1]
        i = (i - 1) >> 1
    keys[i] = key
    items[i] = item
    return size + 1


@step
def pop(heap: Heap, size: int) -> int:
    """Drop the least item, which is at index 0, and return the new size."""
    keys, items = heap
    size -= 1
    key = keys[size]
    item = items[size]
    i = 0
    while 2 * i + 1 < size:
        child = 2 * i + 1
        if child + 1 < size and keys[child + 1] < keys[child]:
            child += 1
        if keys[child] >= key:
            break
        keys[i] = keys[child]
        items[i] = items[child]
        i = child
    keys[i] = key
    items[i] = item
    return size

"""A priority queue for many items with few distinct whole keys.

Items of one key hang in a chain, and only the chains' heads are in a heap. Behind its head, a chain
is last in, first out.
"""

from __future__ import annotations

from typing import NamedTuple

from kcd3s.kernels.arrays import IntCell, Ints, ints
from kcd3s.kernels.basics.heap import Heap, new_heap, pop, push
from kcd3s.kernels.jit import step

RECENT = 251  # heads that can be found again; a prime, so that keys a toll apart rarely clash
NO_KEY = -(1 << 62)


class Buckets(NamedTuple):
    """Each ``put`` takes a new entry, until the queue is cleared."""

    heads: Heap
    chains: IntCell
    entries: IntCell
    item: Ints
    next: Ints  # or -1
    key: Ints  # NO_KEY, except for a head that is in the heap
    recent: Ints  # by key modulo RECENT: an entry that may be the head for that key


def new_buckets(room: int) -> Buckets:
    return Buckets(new_heap(room), ints(), ints(), ints(room), ints(room), ints(room), ints(RECENT))


@step
def clear(queue: Buckets) -> None:
    queue.chains[0] = queue.entries[0] = 0


@step
def put(queue: Buckets, key: int, item: int) -> None:
    entry = queue.entries[0]
    head = queue.recent[key % RECENT]
    queue.entries[0] = entry + 1
    queue.item[entry] = item
    if head < entry and queue.key[head] == key:
        queue.key[entry] = NO_KEY
        queue.next[entry] = queue.next[head]
        queue.next[head] = entry
    else:
        queue.key[entry] = key
        queue.next[entry] = -1
        queue.recent[key % RECENT] = entry
        queue.chains[0] = push(queue.heads, queue.chains[0], key, entry)


@step
def take(queue: Buckets) -> tuple[int, int]:
    """Remove an item of the least key, and return both. There must be a chain."""
    head = queue.heads.items[0]
    key = queue.key[head]
    entry = queue.next[head]
    if entry >= 0:
        queue.next[head] = queue.next[entry]
        return key, queue.item[entry]
    queue.key[head] = NO_KEY
    queue.chains[0] = pop(queue.heads, queue.chains[0])
    return key, queue.item[head]

"""A set as a list with constant-time changes.

Invariant: ``items[slot[x]] == x`` for each x in ``items[: size[0]]``.
"""

from __future__ import annotations

from typing import NamedTuple

from kcd3s.kernels.arrays import IntCell, Ints, ints
from kcd3s.kernels.jit import step


class Roster(NamedTuple):
    items: Ints
    slot: Ints
    size: IntCell


def new_roster(room: int) -> Roster:
    return Roster(ints(room), ints(room), ints())


@step
def enrol(roster: Roster, item: int) -> None:
    size = roster.size[0]
    roster.items[size] = item
    roster.slot[item] = size
    roster.size[0] = size + 1


@step
def strike(roster: Roster, item: int) -> None:
    """The last item takes this one's place."""
    roster.size[0] -= 1
    last = roster.items[roster.size[0]]
    place = roster.slot[item]
    roster.items[place] = last
    roster.slot[last] = place

"""Backups that share their spare cards with those of other failures."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from kcd3s.kernels.arrays import Bits, Floats, Ints
from kcd3s.kernels.basics.bits import holds, lowest_site
from kcd3s.kernels.basics.heap import Heap, pop, push
from kcd3s.kernels.jit import kernel, step
from kcd3s.kernels.traffic.backups import Bundles, Choices, Relays, take_cards

PER_REGENERATION = 1e-3  # in a route's price, so that no regeneration is free


class Pressure(NamedTuple):
    """By site. A card is dear where this failure needs about as many as the others, or more."""

    need: Ints  # the spare cards that this failure takes
    rivals: Floats  # a smooth maximum of what the other failures take
    sharpness: float  # the inverse of the number of cards over which the price rises


class Room(NamedTuple):
    price: Floats  # by site
    before: Ints
    seen: Bits
    heap: Heap


@step
def _cheapest(relays: Relays, choices: Choices, b: int, room: Room) -> tuple[int, float]:
    """The last regenerator of the bundle's cheapest route, and its price.

    Only sites have a price, so the first way that comes to one is the cheapest.
    """
    for w in range(len(room.seen)):
        room.seen[w] = 0
    size, u, so_far = 0, -1, 0.0
    onward = choices.firsts[b]
    while True:
        for w in range(len(onward)):
            new = onward[w] & ~room.seen[w]
            room.seen[w] |= new
            while new:
                v = lowest_site(w, new)
                new &= new - np.uint64(1)
                room.before[v] = u
                size = push(room.heap, size, so_far + room.price[relays.owner[v]], v)
        if not size:
            return -1, np.inf
        so_far, u = room.heap.keys[0], room.heap.items[0]
        size = pop(room.heap, size)
        if holds(choices.lasts[b], u):
            return u, so_far
        onward = choices.links[u]


@step
def _set_price(site: int, count: int, pressure: Pressure, room: Room) -> None:
    below = pressure.rivals[site] - pressure.need[site] - count / 2
    room.price[site] = PER_REGENERATION + 1 / (1 + math.exp(min(50.0, pressure.sharpness * below)))


@step
def _move_cards(
    relays: Relays, bundles: Bundles, b: int, sign: int, pressure: Pressure, room: Room
) -> None:
    take_cards(relays, bundles, b, sign, pressure.need)
    for x in bundles.stops[b, : bundles.length[b]]:
        _set_price(relays.owner[x], bundles.size[b], pressure, room)


@kernel
def reroute(
    relays: Relays, choices: Choices, bundles: Bundles, pressure: Pressure, room: Room
) -> None:
    """Each bundle in turn takes its cheapest route. Those of one size should stand together."""
    for b in range(len(bundles.size)):
        if b == 0 or bundles.size[b] != bundles.size[b - 1]:
            for site in range(len(room.price)):
                _set_price(site, bundles.size[b], pressure, room)
        _move_cards(relays, bundles, b, -1, pressure, room)
        last, _ = _cheapest(relays, choices, b, room)
        length, x = 0, last
        while x >= 0:
            length, x = length + 1, room.before[x]
        if 0 < length <= bundles.stops.shape[1] and bundles.length[b]:
            bundles.length[b] = length
            for i in range(length - 1, -1, -1):
                bundles.stops[b, i] = last
                last = room.before[last]
        _move_cards(relays, bundles, b, 1, pressure, room)


@kernel
def least_price(relays: Relays, choices: Choices, bundles: Bundles, room: Room) -> float:
    """Of all the bundles together, at the prices in the room."""
    total = 0.0
    for b in range(len(bundles.size)):
        if bundles.length[b]:
            total += bundles.size[b] * _cheapest(relays, choices, b, room)[1]
    return total

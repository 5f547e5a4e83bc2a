"""Random requests that take cards and give them back.

Each request draws the same random numbers whatever becomes of it, so that all placements with one
seed see the same requests.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kcd3s.kernels.arrays import BitRows, Bits, FloatCell, IntCell, IntRows, Ints, Rng
from kcd3s.kernels.basics.bits import holds, lowest_site, put, take, unite
from kcd3s.kernels.basics.heap import Heap, pop, push
from kcd3s.kernels.basics.rng import below, uniform
from kcd3s.kernels.jit import kernel, step


class Network(NamedTuple):
    near: BitRows
    before: BitRows  # the stops from which one lightpath leads to each
    flip: Ints  # a hut has a stop for each heading, and those two share their cards
    terminals: Ints
    listed: IntRows  # if there are any, requests arise between these pairs alone
    route: Ints  # room for one
    free: Ints  # cards, by stop
    has_free: Bits
    now: FloatCell  # in mean holding times
    busy: Heap  # of cards: when each comes free, and its site
    busy_count: IntCell
    layers: BitRows  # of the search at hand: the sites that could be a route's ith regenerator
    seen: Bits


@step
def _set_free(net: Network, stop: int, free: int) -> None:
    net.free[stop] = free
    if free:
        put(net.has_free, stop)
    else:
        take(net.has_free, stop)


@step
def _add_cards(net: Network, stop: int, count: int) -> None:
    free = net.free[stop] + count
    _set_free(net, stop, free)
    if net.flip[stop] != stop:
        _set_free(net, net.flip[stop], free)


@step
def _release_cards(net: Network) -> None:
    while net.busy_count[0] and net.busy.keys[0] <= net.now[0]:
        site = net.busy.items[0]
        net.busy_count[0] = pop(net.busy, net.busy_count[0])
        _add_cards(net, site, 1)


@step
def _fewest_regenerations(net: Network, s: int, t: int) -> int:
    """Breadth first, for two sites that are not in reach; 0 if there is no route."""
    for w in range(len(net.seen)):
        net.seen[w] = 0
        net.layers[0, w] = net.near[s, w]
    put(net.seen, s)
    for depth in range(len(net.layers) - 1):
        layer = net.layers[depth]
        anyone = np.uint64(0)
        arrivals = np.uint64(0)
        for w in range(len(layer)):
            layer[w] &= net.has_free[w] & ~net.seen[w]
            net.seen[w] |= layer[w]
            anyone |= layer[w]
            arrivals |= layer[w] & net.before[t, w]
            net.layers[depth + 1, w] = 0
        if arrivals or not anyone:
            return depth + 1 if arrivals else 0
        for w in range(len(layer)):
            word = layer[w]
            while word:
                unite(net.layers[depth + 1], net.near[lowest_site(w, word)])
                word &= word - np.uint64(1)
    return 0


@step
def _freest(net: Network, layer: Bits, next_stop: int) -> int:
    best = -1
    most = 0
    for w in range(len(layer)):
        word = layer[w] & net.before[next_stop, w]
        while word:
            v = lowest_site(w, word)
            if net.free[v] > most:
                best = v
                most = net.free[v]
            word &= word - np.uint64(1)
    return best


@step
def _take_cards(net: Network, t: int, regenerations: int, until: float) -> bool:
    """From the far end back, each at the site that has the most. Say whether there were enough.

    There are, unless the route passes a hut twice that has only one free card.
    """
    stop = t
    for taken in range(regenerations):
        stop = _freest(net, net.layers[regenerations - 1 - taken], stop)
        if stop < 0:
            for earlier in range(taken):
                _add_cards(net, net.route[earlier], 1)
            return False
        _add_cards(net, stop, -1)
        net.route[taken] = stop
    for taken in range(regenerations):
        net.busy_count[0] = push(net.busy, net.busy_count[0], until, net.route[taken])
    return True


@step
def _draw_pair(net: Network, rng: Rng) -> tuple[int, int]:
    if len(net.listed):
        pair = below(len(net.listed), rng)
        first = below(2, rng)
        return int(net.listed[pair, first]), int(net.listed[pair, 1 - first])
    first = below(len(net.terminals), rng)
    second = below(len(net.terminals) - 1, rng)
    return int(net.terminals[first]), int(net.terminals[second + (second >= first)])


@kernel
def serve(net: Network, load: float, requests: int, rng: Rng) -> int:
    """So many more requests; return how many were blocked."""
    blocked = 0
    for _ in range(requests):
        net.now[0] -= np.log(1 - uniform(rng)) / load
        s, t = _draw_pair(net, rng)
        holding = uniform(rng)
        if holds(net.near[s], t):
            continue
        _release_cards(net)
        regenerations = _fewest_regenerations(net, s, t)
        if not regenerations or not _take_cards(
            net, t, regenerations, net.now[0] - np.log(1 - holding)
        ):
            blocked += 1
    return blocked

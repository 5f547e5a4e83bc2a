"""Random requests that take cards and give them back.

Each request draws the same random numbers whatever becomes of it, so that all placements with one
seed see the same requests.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kcd3s.kernels.arrays import BitRows, Bits, FloatCell, IntCell, Ints, Rng
from kcd3s.kernels.basics.bits import holds, lowest_site, put, take, unite
from kcd3s.kernels.basics.heap import Heap, pop, push
from kcd3s.kernels.basics.rng import below, uniform
from kcd3s.kernels.jit import kernel, step


class Network(NamedTuple):
    near: BitRows
    terminals: Ints
    free: Ints  # cards, by site
    has_free: Bits
    now: FloatCell  # in mean holding times
    busy: Heap  # of cards: when each comes free, and its site
    busy_count: IntCell
    layers: BitRows  # of the search at hand: the sites that could be a route's ith regenerator
    seen: Bits


@step
def _release_cards(net: Network) -> None:
    while net.busy_count[0] and net.busy.keys[0] <= net.now[0]:
        site = net.busy.items[0]
        net.busy_count[0] = pop(net.busy, net.busy_count[0])
        net.free[site] += 1
        put(net.has_free, site)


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
            arrivals |= layer[w] & net.near[t, w]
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
        word = layer[w] & net.near[next_stop, w]
        while word:
            v = lowest_site(w, word)
            if net.free[v] > most:
                best = v
                most = net.free[v]
            word &= word - np.uint64(1)
    return best


@step
def _take_cards(net: Network, t: int, regenerations: int, until: float) -> None:
    """From the far end back, each at the site that has the most."""
    stop = t
    for depth in range(regenerations - 1, -1, -1):
        stop = _freest(net, net.layers[depth], stop)
        net.free[stop] -= 1
        if not net.free[stop]:
            take(net.has_free, stop)
        net.busy_count[0] = push(net.busy, net.busy_count[0], until, stop)


@kernel
def serve(net: Network, load: float, requests: int, rng: Rng) -> int:
    """So many more requests; return how many were blocked."""
    count = len(net.terminals)
    blocked = 0
    for _ in range(requests):
        net.now[0] -= np.log(1 - uniform(rng)) / load
        first = below(count, rng)
        second = below(count - 1, rng)
        holding = uniform(rng)
        s = net.terminals[first]
        t = net.terminals[second + (second >= first)]
        if holds(net.near[s], t):
            continue
        _release_cards(net)
        regenerations = _fewest_regenerations(net, s, t)
        if regenerations:
            _take_cards(net, t, regenerations, net.now[0] - np.log(1 - holding))
        else:
            blocked += 1
    return blocked

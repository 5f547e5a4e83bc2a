"""The backups of the lightpaths that one failure hits.

Regenerators are numbered among themselves, a hut with a number for each of its states.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kcd3s.kernels.arrays import BitRows, Bits, IntRows, Ints, Mask, ShortRows
from kcd3s.kernels.basics.bits import put
from kcd3s.kernels.jit import kernel, step
from kcd3s.kernels.traffic.routing import (
    Fault,
    Net,
    Search,
    Trees,
    find_stops,
    span,
    trace_lightpath,
)


class Relays(NamedTuple):
    state: Ints  # of each
    owner: Ints  # the number of its site, among the sites with a regenerator
    number: Ints  # by state


class Bundles(NamedTuple):
    """Lightpaths of one demand that take one route."""

    ends: IntRows
    size: Ints  # its lightpaths
    length: Ints  # the route's regenerations; -1 if there is no route
    stops: ShortRows


class Choices(NamedTuple):
    """The lightpaths that are left, as bits of regenerators."""

    links: BitRows  # from each regenerator
    firsts: BitRows  # by bundle: from its source
    lasts: BitRows  # and to its target


@step
def _note_route(relays: Relays, stops: Ints, count: int, bundles: Bundles, b: int) -> None:
    bundles.length[b] = count - 2
    for i in range(count - 2):
        bundles.stops[b, i] = relays.number[stops[count - 2 - i]]


@kernel
def route_bundles(
    net: Net, fault: Fault, relays: Relays, bundles: Bundles, trees: Trees, search: Search
) -> None:
    """Each by the fewest regenerations, and then the shortest way."""
    for b, (s, t) in enumerate(bundles.ends):
        count = find_stops(net, fault, s, t, trees, search)
        _note_route(relays, search.stops, max(count, 1), bundles, b)


@step
def _list_reach(
    net: Net, fault: Fault, relays: Relays, u: int, to_u: bool, trees: Trees, out: Bits
) -> None:
    flip = net.ways.flip
    for v in net.relays.adj[net.relays.ptr[u] : net.relays.ptr[u + 1]]:
        is_usable = not fault.is_lost[net.ways.site_of[v]]
        if is_usable and span(net, fault, flip[v], flip[u], trees) < np.inf:
            put(out, relays.number[flip[v] if to_u else np.int64(v)])


@kernel
def list_choices(
    net: Net, fault: Fault, relays: Relays, ends: IntRows, trees: Trees, out: Choices
) -> None:
    for x, state in enumerate(relays.state):
        _list_reach(net, fault, relays, state, False, trees, out.links[x])
    for b, (s, t) in enumerate(ends):
        _list_reach(net, fault, relays, s, False, trees, out.firsts[b])
        _list_reach(net, fault, relays, t, True, trees, out.lasts[b])


@step
def take_cards(relays: Relays, bundles: Bundles, b: int, sign: int, cards: Ints) -> None:
    for x in bundles.stops[b, : bundles.length[b]]:
        cards[relays.owner[x]] += sign * bundles.size[b]


@kernel
def count_cards(relays: Relays, bundles: Bundles, cards: Ints) -> None:
    for b in range(len(bundles.size)):
        take_cards(relays, bundles, b, 1, cards)


@kernel
def shorten_routes(
    net: Net,
    fault: Fault,
    relays: Relays,
    bundles: Bundles,
    free_cards: Ints,
    is_full: Mask,
    trees: Trees,
    search: Search,
) -> None:
    """Give each bundle the best route that the free cards allow."""
    limited = Fault(fault.number, fault.arcs, fault.lengths, is_full)
    for b, (s, t) in enumerate(bundles.ends):
        take_cards(relays, bundles, b, 1, free_cards)
        for x, state in enumerate(relays.state):
            site = net.ways.site_of[state]
            is_full[site] = fault.is_lost[site] or free_cards[relays.owner[x]] < bundles.size[b]
        count = find_stops(net, limited, s, t, trees, search)
        fits = 2 <= count <= bundles.length[b] + 2
        for state in search.stops[1 : max(1, count - 1)]:  # it may pass a hut twice
            free_cards[relays.owner[relays.number[state]]] -= bundles.size[b]
            fits &= free_cards[relays.owner[relays.number[state]]] >= 0
        for state in search.stops[1 : max(1, count - 1)]:
            free_cards[relays.owner[relays.number[state]]] += bundles.size[b]
        if fits:
            _note_route(relays, search.stops, count, bundles, b)
        take_cards(relays, bundles, b, -1, free_cards)


@kernel
def add_loads(
    net: Net, fault: Fault, relays: Relays, bundles: Bundles, trees: Trees, arcs: Ints, loads: Ints
) -> None:
    """By arc, on the lightpaths that ``Router.hop`` gives. The directions must be equally long."""
    flip = net.ways.flip
    for b, (s, t) in enumerate(bundles.ends):
        u = s
        for i in range(bundles.length[b] + 1):
            v = relays.state[bundles.stops[b, i]] if i < bundles.length[b] else t
            first, last = (u, v) if u < flip[v] else (flip[v], flip[u])
            for j in arcs[: trace_lightpath(net, fault, first, last, trees, arcs)]:
                loads[j] += bundles.size[b]
                loads[net.ways.back[j]] += bundles.size[b]
            u = v

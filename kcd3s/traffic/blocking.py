"""The share of random requests that find no free card."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from typing import NamedTuple

import networkx as nx
import numpy as np

from kcd3s.connectivity.tabled import reach_table
from kcd3s.errors import InputError, positive_number, whole_number
from kcd3s.kernels.arrays import BitRows, IntRows, Ints, Mask, ints
from kcd3s.kernels.basics.bits import bit_rows, to_bits, to_mask
from kcd3s.kernels.basics.heap import new_heap
from kcd3s.kernels.basics.rng import stream
from kcd3s.kernels.traffic.blocking import Network, serve
from kcd3s.limits import MAX_CARDS, MAX_LOAD
from kcd3s.networks.indexed import IndexedGraph

WARM_UP = 10  # mean holding times, after which e^-10 of the empty start is left
SLICE_WORK = 20_000_000  # requests times sites, between chances for Ctrl-C


def blocking(
    reach: nx.Graph,
    sites: Iterable[Hashable],
    load: float = 100,
    cards: int = 100,
    requests: int = 100_000,
    seed: int = 0,
    *,
    terminals: Iterable[Hashable] | None = None,
) -> float:
    """Simulate random requests, and measure the share that find no free card.

    A request takes a route with the fewest regenerations among the sites that have a free card, and
    on that route the sites with the most free cards. Wavelengths are not limited.

    Args:
        reach: The reach graph, as ``reach_graph`` gives it.
        sites: The sites that have a regenerator.
        load: The offered load in Erlang. Requests arrive as a Poisson stream, and each holds its
            cards for an exponential time.
        cards: How many cards are shared evenly over the sites. The first sites in the graph's order
            get those that are left over.
        requests: How many requests are counted, after a warm-up.
        seed: The seed of the requests.
        terminals: The sites between which requests arise. The default is all sites.

    Returns:
        The share of the requests that were blocked.

    Raises:
        InputError: If a site is unknown, or a number is out of range.

    Examples:
        >>> round(blocking(nx.path_graph(3), [1], load=3, cards=1), 2)  # Erlang's B(1, 1) / 3
        0.17
    """
    graph = IndexedGraph(reach)
    member = graph.mask(sites)
    ends = np.flatnonzero(graph.mask(graph.labels if terminals is None else terminals))
    offer = Offer(ends, None, load, requests, seed)
    return simulate(reach_table(graph), np.arange(graph.n), member, cards, offer)


class Offer(NamedTuple):
    """The random requests, between any two ``ends``, or else between the ``listed`` pairs."""

    ends: Ints
    listed: IntRows | None
    load: float
    requests: int
    seed: int


def simulate(near: BitRows, flip: Ints, member: Mask, cards: int, offer: Offer) -> float:
    """Return the share that is blocked. ``near`` and ``flip`` are by stop, as in ``Stops``."""
    ends, listed, load, requests, seed = offer
    if len(ends) < 2:
        raise InputError("a request needs two sites")
    if positive_number("load", load) > MAX_LOAD or whole_number("cards", cards, 0) > MAX_CARDS:
        raise InputError(f"blocking is limited to {MAX_LOAD:,} Erlang and {MAX_CARDS:,} cards")
    requests = whole_number("requests", requests, 1)
    stops = len(near)
    count = int(member.sum())
    free = ints(stops)
    if count:
        free[np.flatnonzero(member)] = cards // count + (np.arange(count) < cards % count)
    free = np.maximum(free, free[flip])
    before = near
    if stops > len(member):  # a lightpath is one backwards too, with the other headings
        before = np.array([to_bits(to_mask(row, stops)[flip]) for row in near[flip]])
    net = Network(
        near=near,
        before=before,
        flip=flip,
        terminals=ends,
        listed=np.zeros((0, 2), np.int64) if listed is None else listed,
        route=ints(2 * count + 2),
        free=free,
        has_free=to_bits(free > 0),
        now=np.zeros(1),
        busy=new_heap(cards),
        busy_count=ints(),
        layers=bit_rows(2 * count + 2, stops),
        seen=bit_rows(1, stops)[0],
    )
    rng = stream(whole_number("seed", seed, 0), "blocking")
    at_once = SLICE_WORK // stops + 1

    def blocked_of(total: int) -> int:
        sizes = (min(at_once, total - done) for done in range(0, total, at_once))
        return sum(serve(net, float(load), size, rng) for size in sizes)

    blocked_of(math.ceil(WARM_UP * load))
    return blocked_of(requests) / requests

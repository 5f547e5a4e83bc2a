"""Demands' routes with one placement: the fewest regenerations, and then the shortest."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import numpy as np

from kcd3s.kernels.arrays import IntRows, Ints, Mask, ints, mask
from kcd3s.kernels.networks.distances import new_path_tree
from kcd3s.kernels.traffic.routing import (
    Fault,
    Net,
    Search,
    Trees,
    add_cards,
    find_stops,
    trace_lightpath,
)
from kcd3s.networks.lightpaths import Lightpaths
from kcd3s.results import Route

Hop = tuple[tuple[int, ...], tuple[int, ...]]  # a lightpath's arcs there and back, the last first


class Router:
    """It routes in the intact network, or in the one that the last call of ``fail`` left."""

    def __init__(self, lightpaths: Lightpaths, member: Mask) -> None:
        self._lightpaths = lightpaths
        self._fibres = fibres = lightpaths.fibres
        reach = fibres.reach_graph
        n = reach.n
        relays = reach.links_where(member[reach.adj])
        is_symmetric = len(fibres.directions) == 1
        links = fibres.graph.links
        self._net = Net(links, fibres.tails, fibres.lengths, fibres.limit, is_symmetric, relays)
        self._trees = Trees(
            distance=np.empty((2 * n, n)),  # memory is touched only as it is used
            via=np.empty((2 * n, n), np.uint32),
            is_grown=mask(n),
            checked_for=np.full(n, -1),
            row=ints(n),
            path_tree=new_path_tree(links),
        )
        self._search = Search(
            ints(), ints(n), ints(n), np.zeros(n), ints(n), ints(n + 1), ints(n + 1)
        )
        self._fault = Fault(0, ints(0), fibres.lengths, -1)
        self._arcs = ints(n)

    def fail(self, arcs: Sequence[int] = (), regenerator: int = -1) -> None:
        lost = np.array(arcs, np.int64)
        lengths = self._fibres.lengths.copy()
        lengths[lost] = math.inf
        self._fault = Fault(self._fault.number + 1, lost, lengths, regenerator)

    def cards(self, demands: IntRows) -> Ints:
        """At each site."""
        cards = ints(self._fibres.graph.n)
        add_cards(self._net, self._fault, demands, self._trees, self._search, cards)
        return cards

    def hops(self, s: int, t: int) -> tuple[Hop, ...]:
        """The lightpaths of the route; none if there is no route."""
        count = find_stops(self._net, self._fault, s, t, self._trees, self._search)
        stops = self._search.stops[: max(count, 0)][::-1].tolist()
        return tuple(itertools.starmap(self._hop, itertools.pairwise(stops)))

    def _hop(self, u: int, v: int) -> Hop:
        if not self._net.is_symmetric:
            there = self._way(u, v)
            return there, tuple(self._lightpaths.way_back(list(there), list(self._way(v, u))))
        there = self._way(min(u, v), max(u, v))  # so that a tie falls the same way for all demands
        back = tuple(self._fibres.back[list(there[::-1])].tolist())
        return (there, back) if u < v else (back, there)

    def _way(self, u: int, v: int) -> tuple[int, ...]:
        count = trace_lightpath(self._net, self._fault, u, v, self._trees, self._arcs)
        return tuple(self._arcs[:count].tolist())

    def route(self, hops: Sequence[Hop], purpose: str) -> Route:
        segments = (self._lightpaths.segment(list(there), list(back)) for there, back in hops)
        return Route(tuple(segments), purpose)

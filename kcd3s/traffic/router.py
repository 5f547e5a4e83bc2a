"""Demands' routes with one placement: the fewest regenerations, and then the shortest."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import numpy as np

from kcd3s.kernels.arrays import Graph, IntRows, Ints, Mask, ints, mask
from kcd3s.kernels.basics.bits import bit_rows
from kcd3s.kernels.networks.distances import new_path_tree
from kcd3s.kernels.networks.headings import new_arrivals
from kcd3s.kernels.traffic import backups
from kcd3s.kernels.traffic.backups import Bundles, Choices, Relays
from kcd3s.kernels.traffic.routing import Fault, Net, Search, Trees, find_stops, trace_lightpath
from kcd3s.networks.lightpaths import Lightpaths
from kcd3s.results import Route

Hop = tuple[tuple[int, ...], tuple[int, ...]]  # a lightpath's arcs there and back, the last first
SPARE_STOPS = 6  # a backup may have this many regenerations more than the longest first choice


class Router:
    """It routes between the ``ends`` in the intact network, or as the last ``fail`` left it."""

    def __init__(self, lightpaths: Lightpaths, member: Mask, ends: Ints) -> None:
        self._lightpaths = lightpaths
        self._fibres = fibres = lightpaths.fibres
        headings = fibres.headings
        n = fibres.graph.n
        states = len(headings.site_of)
        self.sites = np.flatnonzero(member)
        working = np.flatnonzero(member[headings.site_of])
        number = np.full(states, -1)
        number[working] = np.arange(len(working))
        owner = np.searchsorted(self.sites, headings.site_of[working])
        self.relays = Relays(working, owner, number)
        links = fibres.graph.links
        self._net = Net(
            links, fibres.tails, fibres.lengths, fibres.limit, len(fibres.directions) == 1,
            self._in_reach(working), headings.ways, fibres.has_huts,
        )  # fmt: skip
        rooted = np.union1d(working, ends)
        slot = ints(states)
        slot[rooted] = np.arange(len(rooted))
        rows = 2 * len(rooted)  # memory is touched only as it is used
        self._trees = Trees(
            slot=slot,
            distance=np.empty((rows, states)),
            via=np.empty((rows, n + fibres.has_huts * len(links.adj)), np.uint32),
            is_grown=mask(states),
            checked_for=np.full(states, -1),
            row=ints(states),
            path_tree=new_path_tree(links),
            arrivals=new_arrivals(headings.ways),
            nowhere=headings.nowhere,
        )
        visited, depth, before, queue, stops = np.zeros((5, states + 1), np.int64)
        self._search = Search(ints(), visited, depth, np.zeros(states), before, queue, stops)
        self._fault = Fault(0, ints(0), fibres.lengths, mask(n))
        self._arcs = ints(len(links.adj) + 1)

    def _in_reach(self, working: Ints) -> Graph:
        """For each state, the regenerators' states that one lightpath leads to."""
        fibres = self._fibres
        flip = fibres.headings.flip
        tails = [
            flip[fibres.headings.lengths_from(int(flip[x]), fibres.directions) < math.inf]
            for x in working
        ]
        heads = np.repeat(working, list(map(len, tails))).astype(np.uint32)
        tail = np.concatenate([ints(0), *tails])
        order = np.argsort(tail, kind="stable")
        ptr = np.searchsorted(tail[order], np.arange(len(flip) + 1)).astype(np.uint32)
        return Graph(ptr, heads[order])

    def fail(self, arcs: Sequence[int] = (), regenerators: Sequence[int] = ()) -> None:
        cut = np.array(arcs, np.int64)
        lengths = self._fibres.lengths.copy()
        lengths[cut] = math.inf
        is_lost = mask(self._fibres.graph.n)
        is_lost[list(regenerators)] = True
        self._fault = Fault(self._fault.number + 1, cut, lengths, is_lost)

    def hops(self, s: int, t: int) -> tuple[Hop, ...]:
        """The lightpaths of the route; none if there is no route."""
        count = find_stops(self._net, self._fault, s, t, self._trees, self._search)
        return self._through(self._search.stops[: max(count, 0)][::-1].tolist())

    def hops_of(self, bundles: Bundles, b: int) -> tuple[Hop, ...]:
        s, t = bundles.ends[b].tolist()
        stops = self.relays.state[bundles.stops[b, : bundles.length[b]]].tolist()
        return self._through([s, *stops, t])

    def _through(self, states: list[int]) -> tuple[Hop, ...]:
        return tuple(itertools.starmap(self._hop, itertools.pairwise(states)))

    def _hop(self, u: int, v: int) -> Hop:
        flip = self._net.ways.flip
        home = int(flip[v]), int(flip[u])
        if not self._net.is_symmetric:
            there = self._way(u, v)
            return there, tuple(self._lightpaths.way_back(list(there), list(self._way(*home))))
        is_forward = u < home[0]  # so that a tie falls the same way for all demands
        there = self._way(u, v) if is_forward else self._way(*home)
        back = tuple(self._fibres.back[list(there[::-1])].tolist())
        return (there, back) if is_forward else (back, there)

    def _way(self, u: int, v: int) -> tuple[int, ...]:
        count = trace_lightpath(self._net, self._fault, u, v, self._trees, self._arcs)
        return tuple(self._arcs[:count].tolist())

    def route(self, hops: Sequence[Hop], purpose: str) -> Route:
        segments = (self._lightpaths.segment(list(there), list(back)) for there, back in hops)
        return Route(tuple(segments), purpose)

    def bundles(self, demands: IntRows) -> Bundles:
        """One for each demand, on its best route."""
        ends = np.ascontiguousarray(demands[:, :2])
        stops = np.zeros((len(demands), len(self.relays.state)), np.uint16)
        found = Bundles(ends, demands[:, 2].copy(), ints(len(demands)), stops)
        backups.route_bundles(self._net, self._fault, self.relays, found, self._trees, self._search)
        width = int(found.length.max(initial=0)) + SPARE_STOPS
        return found._replace(stops=stops[:, :width].copy())

    def choices(self, ends: IntRows) -> Choices:
        count = len(self.relays.state)
        out = Choices(*(bit_rows(rows, count) for rows in (count, len(ends), len(ends))))
        backups.list_choices(self._net, self._fault, self.relays, ends, self._trees, out)
        return out

    def cards(self, bundles: Bundles) -> Ints:
        """At each of ``sites``."""
        cards = ints(len(self.sites))
        backups.count_cards(self.relays, bundles, cards)
        return cards

    def shorten(self, bundles: Bundles, free_cards: Ints) -> None:
        """Give each bundle the best route that the cards allow, beside those that it has."""
        is_full = mask(self._fibres.graph.n)
        backups.shorten_routes(
            self._net, self._fault, self.relays, bundles, free_cards, is_full, self._trees,
            self._search,
        )  # fmt: skip

    def loads(self, bundles: Bundles) -> Ints:
        """The lightpaths on each arc."""
        loads = ints(len(self._fibres.tails))
        if self._net.is_symmetric:
            backups.add_loads(
                self._net, self._fault, self.relays, bundles, self._trees, self._arcs, loads
            )
            return loads
        for b, count in enumerate(bundles.size.tolist()):
            np.add.at(loads, arcs_of(self.hops_of(bundles, b)), count)
        return loads


def arcs_of(hops: Sequence[Hop]) -> list[int]:
    return [arc for hop in hops for way in hop for arc in way]

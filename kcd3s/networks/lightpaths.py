"""Lightpaths, and routes made of them."""

from __future__ import annotations

import collections
import dataclasses
import functools
import heapq
import itertools
import math
from collections.abc import Sequence

import numpy as np

from kcd3s.errors import Kcd3sError
from kcd3s.kernels.arrays import FloatRows, Floats, Ints, Mask, ints, mask
from kcd3s.kernels.networks.distances import dijkstra, new_path_tree
from kcd3s.kernels.networks.labels import (
    NO_ROOM,
    Spans,
    cheapest_route,
    mark_stops,
    new_labels,
    trace,
)
from kcd3s.networks.fibres import SLACK, Fibres
from kcd3s.results import Route, Segment

REMEMBERED_SOURCES = 2000  # whose trees of lightpaths are kept
PER_LINK = 0.01  # in a route's price, beside its share of the reach: no detour is free
MOST_STRAIGHTENINGS = 50  # routes that double back, before the first one is kept


class Lightpaths:
    """A route is given by its arcs, the last one first."""

    def __init__(self, fibres: Fibres) -> None:
        self.fibres = fibres
        links = fibres.graph.links
        home = fibres.lengths[fibres.back]
        self.spans = Spans(
            links, fibres.lengths, home, fibres.limit, fibres.back, fibres.is_hut, fibres.has_huts
        )
        self.labels = new_labels(links)
        self._path_tree = new_path_tree(links)
        self.base_price = fibres.lengths / (abs(fibres.limit) or 1.0) + PER_LINK
        self._tree = functools.lru_cache(REMEMBERED_SOURCES)(self._grow_tree)
        self.least_price_to = functools.lru_cache(2)(self._least_price_to)
        self._arcs = ints(4 * len(links.adj) + 1)

    def _grow_tree(self, source: int) -> Ints:
        dijkstra(self.spans.graph, self.fibres.lengths, source, self.fibres.limit, self._path_tree)
        return self._path_tree.via.copy()

    def _least_price_to(self, t: int) -> Floats:
        dijkstra(self.spans.graph, self.base_price[self.fibres.back], t, math.inf, self._path_tree)
        return self._path_tree.distance.copy()

    def best(self, u: int, v: int) -> list[int]:
        """The arcs of the lightpath that uses least of the reach. The two must be in reach.

        Where there are huts, u and v are states, which have a heading.
        """
        if self.fibres.has_huts:
            return self.fibres.headings.path(self.fibres.lengths, u, v)
        via = self._tree(u)
        arcs = []
        while v != u:
            arcs.append(int(via[v]))
            v = int(self.fibres.tails[via[v]])
        return arcs

    def shortest(self, u: int, v: int) -> list[int]:
        """The arcs of the lightpath whose length ``shortest_lengths`` gives."""
        if not self.fibres.reach.by_signal:
            return self.best(u, v)
        return self.cheapest(self.fibres.km, mask(self.fibres.graph.n), u, v) or []

    def shortest_lengths(self, sites: Ints) -> FloatRows:
        """Return the lengths between these sites in links or km; infinite out of reach."""
        fibres = self.fibres
        n = fibres.graph.n
        table = np.empty((len(sites), len(sites)))
        for i, u in enumerate(sites.tolist()):
            lengths = self._lengths_from(u)
            if fibres.reach.by_signal:  # the shortest path may be too noisy
                self._label(fibres.km, mask(n), u, -1, np.zeros(n))
                found = self.labels.cheapest
                is_near = (lengths < math.inf) & (found >= 0)
                lengths = np.where(is_near, self.labels.price[found], math.inf)
            table[i] = lengths[sites]
        np.fill_diagonal(table, 0.0)
        return table

    def in_reach(self, u: int) -> Ints:
        """Return the other sites that one lightpath joins to u, whatever its heading."""
        is_near = self._lengths_from(u) < math.inf
        is_near[u] = False
        return np.flatnonzero(is_near)

    def _lengths_from(self, u: int) -> Floats:
        """Return what the best lightpath to each site uses up; infinite unless both ways fit."""
        ways = []
        for lengths in self.fibres.directions:
            dijkstra(self.spans.graph, lengths, u, self.fibres.limit, self._path_tree)
            ways.append(self._path_tree.distance.copy())
        return np.where(np.max(ways, axis=0) <= self.fibres.limit, ways[0], math.inf)

    def _label(self, price: Floats, member: Mask, s: int, t: int, ahead: Floats) -> int:
        label = cheapest_route(self.spans, price, member, s, t, ahead, self.labels)
        if label == NO_ROOM:
            raise Kcd3sError("this network has too many paths of nearly equal length to route on")
        return label

    def cheapest(self, price: Floats, member: Mask, s: int, t: int) -> list[int] | None:
        """The arcs of the cheapest route whose lightpaths go there and back on the same links."""
        label = self._label(price, member, s, t, np.zeros(len(member)))
        if label < 0:
            return None
        arcs: list[int] = self._arcs[: trace(self.labels, label, self._arcs)].tolist()
        return arcs

    def straightest(self, price: Floats, member: Mask, s: int, t: int) -> list[int] | None:
        """The same, but among the routes that pass no fibre twice, if one is found.

        Such a route uses at most one direction of each link. So where the cheapest route doubles
        back, each direction is barred in turn.
        """
        cheapest = self.cheapest(price, member, s, t)
        waiting = [(0.0, cheapest, list[int]())] if cheapest else []
        for _ in range(MOST_STRAIGHTENINGS):
            if not waiting:
                break
            _, arcs, barred = heapq.heappop(waiting)
            uses = collections.Counter(np.minimum(arcs, self.fibres.back[arcs]).tolist())
            link, most = uses.most_common(1)[0]
            if most == 1:
                return arcs
            for arc in {link, int(self.fibres.back[link])}.intersection(arcs):
                dearer = price.copy()
                dearer[[*barred, arc]] = math.inf
                if found := self.cheapest(dearer, member, s, t):
                    heapq.heappush(waiting, (price[found].sum(), found, [*barred, arc]))
        return cheapest

    def route(self, price: Floats, member: Mask, s: int, t: int, purpose: str) -> Route | None:
        """A cheap route, if there is any. An arc of infinite price is barred."""
        if arcs := self.straightest(price, member, s, t):
            return self.regenerated(arcs, member, purpose)
        if len(self.fibres.directions) == 1:
            return None
        return self._route_home_by_other_links(price < math.inf, member, s, t, purpose)

    def _route_home_by_other_links(
        self, usable: Mask, member: Mask, s: int, t: int, purpose: str
    ) -> Route | None:
        """Where directions differ, two sites may be in reach only by another path each way."""
        fibres = self.fibres
        headings = fibres.headings
        lengths = np.where(usable, fibres.lengths, math.inf)
        is_stop = member[headings.site_of] | (headings.site_of == t)
        came_from = {s: s}
        queue = [s]
        for u in queue:
            near = headings.lengths_from(u, [lengths, lengths[fibres.back]]) < math.inf
            new = [v for v in np.flatnonzero(near & is_stop).tolist() if v not in came_from]
            came_from |= dict.fromkeys(new, u)
            queue += new
        if t not in came_from:
            return None
        segments = []
        while t != s:
            u = came_from[t]
            home = headings.path(lengths, int(headings.flip[t]), int(headings.flip[u]))
            segments.append(self.segment(headings.path(lengths, u, t), home))
            t = u
        return Route(tuple(segments[::-1]), purpose)

    def through(self, stops: Sequence[int], purpose: str = "", *, shortest: bool = False) -> Route:
        """In the intact network, by each direction's best, or else shortest, lightpaths."""
        way = self.shortest if shortest else self.best
        unequal = len(self.fibres.directions) > 1
        hops = itertools.pairwise(stops)
        flip = self.fibres.headings.flip.tolist()
        segments = (
            self.segment(way(u, v), way(flip[v], flip[u]) if unequal else ()) for u, v in hops
        )
        return Route(tuple(segments), purpose)

    def regenerated(self, arcs: Sequence[int], member: Mask, purpose: str) -> Route:
        """The route along these arcs, with as few regenerations as they allow."""
        stop = mask(len(arcs))
        mark_stops(self.spans, np.array(arcs, np.int64), member, stop)
        ends = itertools.pairwise([0, *np.flatnonzero(stop).tolist(), len(arcs)])
        return Route(tuple(self.segment(arcs[a:b]) for a, b in ends)[::-1], purpose)

    def segment(self, arcs: Sequence[int], home: Sequence[int] = ()) -> Segment:
        """``home`` is another way back that it might take."""
        there = self._one_way(arcs)
        if len(self.fibres.directions) == 1:
            return there
        back = self._one_way(self.way_back(arcs, home))
        return there if back == there.reversed() else dataclasses.replace(there, back=back)

    def way_back(self, arcs: Sequence[int], home: Sequence[int]) -> Sequence[int]:
        """By the same links, unless those of ``home`` are shorter."""
        lengths = self.fibres.lengths
        same_links: list[int] = self.fibres.back[arcs][::-1].tolist()
        is_shorter = len(home) and lengths[home].sum() * SLACK < lengths[same_links].sum()
        return home if is_shorter else same_links

    def _one_way(self, arcs: Sequence[int]) -> Segment:
        fibres = self.fibres
        labels = self.fibres.graph.labels
        path = [fibres.tails[arcs[-1]], *fibres.graph.adj[arcs][::-1].tolist()]
        km = math.fsum(fibres.km[arcs].tolist())
        gsnr_db = None
        if fibres.reach.min_gsnr_db is not None:
            gsnr_db = fibres.noise.gsnr_db(math.fsum(fibres.lengths[arcs]))
        return Segment(tuple(labels[v] for v in path), None if math.isnan(km) else km, gsnr_db)

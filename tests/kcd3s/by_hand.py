"""The definitions of routes with huts, written out with networkx alone.

A lightpath is a simple path within the reach. One that ends at a hut goes on by the other side.
"""

import heapq
import itertools
import math

import networkx as nx


def cut_into_spans(network, huts_km):
    """Huts are (u, v, i). Returns the graph, and the spans of each link."""
    graph = nx.empty_graph(network)
    spans = {}
    for u, v, km in network.edges(data="km"):
        u, v = sorted((u, v))
        count = math.ceil(km / huts_km) if huts_km else 1
        places = [u, *(f"{u}-{v}@{i * km / count:.0f}km" for i in range(1, count)), v]
        spans[u, v] = list(itertools.pairwise(places))
        graph.add_edges_from(spans[u, v], km=km / count)
    return graph, spans


def lightpaths(graph, reach):
    """By their first place: each as its places and its length."""
    found = {start: [] for start in graph}
    for start in graph:
        waiting = [((start,), 0.0)]
        while waiting:
            path, km = waiting.pop()
            for place, span in graph[path[-1]].items():
                if place not in path and km + span["km"] <= reach + 1e-6:
                    found[start].append(((*path, place), km + span["km"]))
                    waiting.append(found[start][-1])
    return found


def least(paths, sites, members, source, weight=lambda km: 1):
    """The least weight of a route to each site that has one."""
    best = {}
    done = set()
    waiting = [(0, source, "")]
    while waiting:
        so_far, place, came_from = heapq.heappop(waiting)
        if (place, came_from) in done:
            continue
        done.add((place, came_from))
        for path, km in paths[place]:
            if path[1] == came_from:
                continue
            end = path[-1]
            best[end] = min(best.get(end, math.inf), so_far + weight(km))
            if end in members:
                heapq.heappush(
                    waiting, (so_far + weight(km), end, "" if end in sites else path[-2])
                )
    return {site: x for site, x in best.items() if site in sites}


class Question:
    def __init__(self, network, k, reach, huts_km, **options):
        self.sites = set(network)
        self.k = k
        self.options = options
        self.graph, spans = cut_into_spans(network, huts_km)
        self.allowed = set(self.graph) - set(options.get("forbidden", ()))
        self.terminals = sorted(options.get("terminals") or network)
        self.intact = lightpaths(self.graph, reach)
        survive = options.get("survive", "")
        self.failures = [(x, ()) for x in spans.values()] if "fibre" in survive else []
        self.failures += [
            (list(self.graph.edges(v)), (v,)) for v in self.graph if "site" in survive
        ]
        self.after = [
            (lightpaths(nx.restricted_view(self.graph, [], cut), reach), dead)
            for cut, dead in self.failures
        ]
        self._known = {}

    def routed(self, paths, members, dead=()):
        key = id(paths), frozenset(members)
        if key not in self._known:
            alive = [t for t in self.terminals if t not in dead]
            reached = {s: least(paths, self.sites, members, s) for s in alive}
            self._known[key] = {
                (s, t) for s, t in itertools.combinations(alive, 2) if t in reached[s]
            }
        return self._known[key]

    def is_valid(self, members):
        members = set(members)
        every = set(itertools.combinations(self.terminals, 2))
        is_relative = self.options.get("best_effort")
        for size in range(self.k):
            for lost in map(set, itertools.combinations(sorted(members), size)):
                owed = self.routed(self.intact, self.allowed - lost) if is_relative else every
                if not owed <= self.routed(self.intact, members - lost):
                    return False
        for paths, dead in self.after:
            if not self.routed(paths, self.allowed, dead) <= self.routed(paths, members, dead):
                return False
        return self._is_within_limits(members)

    def _is_within_limits(self, members):
        limits = []
        if (share := self.options.get("max_detour")) is not None:
            limits.append((lambda km: km, lambda best: best * (1 + share) + 1e-6))
        if (extra := self.options.get("max_extra_regens")) is not None:
            limits.append((lambda km: 1, lambda best: best + extra))
        for (weight, most), s in itertools.product(limits, self.terminals):
            best, got = (
                least(self.intact, self.sites, x, s, weight) for x in (self.allowed, members)
            )
            if any(
                got.get(t, math.inf) > most(best[t]) for t in self.terminals if t in best and t != s
            ):
                return False
        return True

    def cheapest(self):
        """The fewest places, and among those the fewest huts; None if no placement is valid."""
        if not self.is_valid(self.allowed):
            return None
        for size in itertools.count():
            sets = itertools.combinations(sorted(self.allowed), size)
            if huts := [len(set(x) - self.sites) for x in sets if self.is_valid(x)]:
                return size, min(huts)
        return None

    def check_route(self, route, members, reach):
        """Its lightpaths are simple and in reach, and it turns round in no hut."""
        for segment in route.segments:
            assert len(set(segment.path)) == len(segment.path)
            assert nx.path_weight(self.graph, list(segment.path), "km") <= reach + 1e-6
        for before, after in itertools.pairwise(route.segments):
            place = before.path[-1]
            assert place == after.path[0]
            assert place in members
            assert place in self.sites or before.path[-2] != after.path[1]

"""The guarantees on the fibre in plain networkx, by their definitions."""

import functools
import itertools
import math

import networkx as nx

from tests import plain


class Checker:
    """``network`` is a DiGraph with every link both ways, and its lengths in ``km``."""

    def __init__(self, network, k, reach, forbidden=(), **asked):
        self.network, self.k, self.limit, self.asked = network, k, reach + 1e-9, asked
        self.allowed = frozenset(network) - set(forbidden)
        self.reach = self.reach_after((), ())
        self.is_relaxed = asked.get("best_effort") or asked.get("terminals") is not None
        self.owed = set(itertools.permutations(asked.get("terminals") or network, 2))
        disjoint = asked.get("disjoint") if k > 1 else None
        kinds = {
            *asked.get("survive", ()),
            *{"fibre": ["fibre"], "site": ["fibre", "site"]}.get(disjoint, ()),
        }
        self.failures = [((), [link]) for link in network.to_undirected().edges if "fibre" in kinds]
        self.failures += [([site], ()) for site in network if "site" in kinds]
        for members in asked.get("risk_groups", {}).values():
            links = [item for item in members if item not in network]
            self.failures.append(([item for item in members if item in network], links))
        self.after = [self.reach_after(*failure) for failure in self.failures]
        self.measures = functools.cache(self._measures)

    def reach_after(self, sites, links):
        left = nx.restricted_view(self.network, sites, [*links, *((v, u) for u, v in links)])
        far = dict(nx.all_pairs_dijkstra_path_length(left, self.limit, "km"))
        reach = nx.empty_graph(left, nx.DiGraph)
        both_ways = ((u, v) for u in far for v in far[u] if u != v and u in far[v])
        reach.add_edges_from((u, v, {"km": far[u][v]}) for u, v in both_ways)
        return reach

    @staticmethod
    def lightest(reach, sites, weight):
        """Of each pair's routes through these sites."""
        return {
            (s, t): total
            for s in reach
            for t, total in nx.single_source_dijkstra_path_length(
                reach,
                s,
                weight=lambda u, _, link, s=s: (
                    link.get(weight, 1) if u in sites or u == s else None
                ),
            ).items()
        }

    def has_route(self, sites, s, t):
        return nx.has_path(self.reach.subgraph({*sites, s, t}), s, t)

    def _measures(self, sites, kind):
        if kind == "disjoint":
            pairs = self.owed.intersection(itertools.combinations(self.network, 2))
            return {pair: self.disjoint_count(sites, *pair) for pair in pairs}
        if kind == "served":
            return [self.owed & set(self.lightest(reach, sites, None)) for reach in self.after]
        return {x: y for x, y in self.lightest(self.reach, sites, kind).items() if x in self.owed}

    def survives_losses(self, sites):
        if not self.is_relaxed:
            return plain.is_kcd3s(nx.Graph(self.reach), sites, self.k)
        for size in range(self.k):
            for lost in itertools.combinations(sites, size):
                possible = self.measures(self.allowed.difference(lost), None).keys()
                owed = possible if self.asked.get("best_effort") else self.owed
                if owed - self.measures(sites.difference(lost), None).keys():
                    return False
        return True

    def is_valid(self, sites):
        sites, best = frozenset(sites), functools.partial(self.measures, self.allowed)
        if not self.survives_losses(sites):
            return False
        for option, kind, most in (
            ("max_detour", "km", lambda least, share: least * (1 + share) + 1e-6),
            ("max_extra_regens", "lightpaths", lambda least, extra: least + extra),
        ):
            if (value := self.asked.get(option)) is not None:
                found = self.measures(sites, kind)
                if any(found[pair] > most(least, value) for pair, least in best(kind).items()):
                    return False
        kinds = ["served", "disjoint"] if self.asked.get("disjoint") else ["served"]
        return all(self.measures(sites, kind) == best(kind) for kind in kinds)

    def least_cost(self, costs, existing=()):
        choices = [sites | set(existing) for sites in plain.subsets(self.allowed - set(existing))]
        priced = sorted(
            ((sum(costs[v] for v in sites), sites) for sites in choices), key=lambda x: x[0]
        )
        return next((cost for cost, sites in priced if self.is_valid(sites)), None)

    def in_reach(self, path):
        return all(
            nx.path_weight(self.network, way, "km") <= self.limit for way in (path, path[::-1])
        )

    @functools.cached_property
    def lightpaths(self):
        found = {s: [[s]] for s in self.network}
        for paths in found.values():
            for path in paths:
                onward = ([*path, v] for v in self.network[path[-1]] if v not in path)
                paths.extend(filter(self.in_reach, onward))
        return {s: paths[1:] for s, paths in found.items()}

    def resources(self, path, ends):
        inner = set(path) - set(ends) if self.asked["disjoint"] == "site" else set()
        return frozenset({*map(frozenset, itertools.pairwise(path)), *inner})

    def disjoint_count(self, sites, s, t):
        """Lists the least sets of resources that a route can do with, and packs them."""
        least, waiting = {v: [] for v in self.network}, [(s, frozenset())]
        for at, used in waiting:
            for path in self.lightpaths[at]:
                end, more = path[-1], used | self.resources(path, (s, t))
                useful = end == t or (end in sites and end != s)
                if useful and not any(other <= more for other in least[end]):
                    least[end] = [*(other for other in least[end] if not more <= other), more]
                    waiting += [(end, more)] * (end != t)

        def pack(options, wanted):
            rests = (
                [x for x in options[i + 1 :] if not x & first] for i, first in enumerate(options)
            )
            return wanted == 0 or any(pack(rest, wanted - 1) for rest in rests)

        return next(count for count in range(self.k, -1, -1) if pack(least[t], count))

    def check_routes(self, sites, pair, routes):
        """Each route is a list of paths. Together they must give the pair all that is asked.

        Returns their walks. Call it for each direction, with the ways back for the second.
        """
        regenerators = [{path[-1] for path in route[:-1]} for route in routes]
        for lost in itertools.combinations(sites, min(self.k - 1, len(sites))):
            if all(stops.intersection(lost) for stops in regenerators):
                assert not self.has_route(self.allowed.difference(lost), *pair), lost
        for route in routes:
            stops = [route[0][0], *(path[-1] for path in route)]
            assert [path[0] for path in route] == stops[:-1] and (stops[0], stops[-1]) == tuple(
                pair
            )
            assert set(stops[1:-1]) <= set(sites)
            assert all(nx.path_weight(self.network, path, "km") <= self.limit for path in route)
        walks, best = (
            [[route[0][0], *(v for path in route for v in path[1:])] for route in routes],
            self.allowed,
        )
        for (lost, links), served in zip(self.failures, self.measures(best, "served"), strict=True):
            hit = {*lost, *map(frozenset, links)}
            passed = ({*walk, *map(frozenset, itertools.pairwise(walk))} for walk in walks)
            assert tuple(pair) not in served or any(not hit & parts for parts in passed)
        if (share := self.asked.get("max_detour")) is not None:
            shortest = min(nx.path_weight(self.network, walk, "km") for walk in walks)
            assert shortest <= self.measures(best, "km")[tuple(pair)] * (1 + share) + 1e-6
        if (extra := self.asked.get("max_extra_regens")) is not None:
            assert min(map(len, routes)) <= self.measures(best, "lightpaths")[tuple(pair)] + extra
        return walks

    def most_disjoint(self, pair, walks):
        used = [self.resources(walk, pair) for walk in walks]
        apart = (
            some for count in range(len(used) + 1) for some in itertools.combinations(used, count)
            if sum(map(len, some)) == len(frozenset().union(*some))
        )  # fmt: skip
        return max(map(len, apart), default=math.nan)

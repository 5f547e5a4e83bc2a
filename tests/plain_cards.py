"""Cards by their definitions, with networkx alone."""

import collections
import itertools

import networkx as nx


def in_reach(network, km):
    reach = nx.empty_graph(network)
    for u, lengths in nx.all_pairs_dijkstra_path_length(network, km, "km"):
        reach.add_weighted_edges_from((u, v, length) for v, length in lengths.items() if u != v)
    return reach


def best_route(reach, sites, pair):
    """Its regenerations and its km, or None."""
    usable = reach.subgraph({*sites, *pair})
    if not all(end in usable for end in pair) or not nx.has_path(usable, *pair):
        return None
    paths = nx.all_shortest_paths(usable, *pair)
    return min((len(path) - 2, nx.path_weight(usable, path, "weight")) for path in paths)


def working_cards(reach, sites, demands):
    routes = ((best_route(reach, sites, pair), count) for pair, count in demands.items())
    return sum(route[0] * count for route, count in routes if route)


def after(network, sites, kind, failed):
    """The network and the regenerators that a failure leaves."""
    left = network.copy()
    if kind == "fibre":
        left.remove_edge(*failed)
    elif kind == "site":
        left.remove_node(*failed)
    return left, set(sites) - set(failed if kind != "fibre" else ())


def works(route, network, sites, km):
    paths = [segment["path"] for segment in route["segments"]]
    return (
        all(nx.is_path(network, path) for path in paths)
        and all(nx.path_weight(network, path, "km") <= km for path in paths)
        and all(one[-1] == other[0] in sites for one, other in itertools.pairwise(paths))
    )


def replay(network, km, answer, demands, kinds):
    """Check each demand's routes through every failure.

    ``answer`` is that of --json, and ``demands`` the list that --routes writes. Returns the most
    cards that each site uses, and the most lightpaths that each link carries.
    """
    failures = [("none", ())]
    for size in range(1, answer["k"]):
        failures += [("regenerator", x) for x in itertools.combinations(answer["sites"], size)]
    failures += [("fibre", link) for link in network.edges if "fibre" in kinds]
    failures += [("site", (site,)) for site in network if "site" in kinds]
    cards, loads = collections.Counter(), collections.Counter()
    for kind, failed in failures:
        left, sites = after(network, answer["sites"], kind, failed)
        reach = in_reach(left, km)
        used, carried = collections.Counter(), collections.Counter()
        for demand in demands:
            for route, count in _lit(demand, left, sites, km, reach, (kind, set(failed))):
                for site in route["regenerators"]:
                    used[site] += count
                for segment in route["segments"]:
                    for link in itertools.pairwise(segment["path"]):
                        carried[frozenset(link)] += count
        cards |= used
        loads |= carried
    return cards, loads


def _lit(demand, network, sites, km, reach, failure):
    """The routes that hold cards in a failure, each with its lightpaths."""
    count = demand["lightpaths"]
    standing = [(x, count) for x in demand["routes"] if "backup" not in x["purpose"]]
    if any(works(route, network, sites, km) for route, _ in standing):
        return standing
    taken = [
        (route, x.get("lightpaths", count))
        for route in demand["routes"]
        for x in route.get("after", ())
        if (x["kind"], set(x["failed"])) == failure
    ]
    if not taken:  # where the losses were too many to list, any of these that works will do
        safe = (x for x in demand["routes"] if x["purpose"] == "regenerator backup")
        taken = [(route, count) for route in safe if works(route, network, sites, km)][:1]
    has_a_route = best_route(reach, sites, demand["pair"]) is not None
    assert sum(share for _, share in taken) == count * has_a_route
    for route, _ in taken:
        paths = [segment["path"] for segment in route["segments"]]
        assert works(route, network, sites, km)
        assert [paths[0][0], paths[-1][-1]] == demand["pair"]
    return standing[1:] + taken

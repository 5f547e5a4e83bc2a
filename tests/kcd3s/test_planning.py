import itertools

import networkx as nx
import pytest

import kcd3s
from tests import plain
from tests.kcd3s.writers import random_network


def placed(seed, k):
    network = random_network(seed, 14)
    km = 1.05 * kcd3s.least_reach(network, k, in_km=True)
    return network, km, kcd3s.optimize(kcd3s.reach_graph(network, km=km), k).sites


@pytest.mark.parametrize(("seed", "k"), [(0, 1), (1, 2), (2, 3)])
def test_every_pair_gets_k_routes_in_reach_that_share_no_regenerator(seed, k):
    network, km, sites = placed(seed, k)
    for a, b in itertools.combinations(network, 2):
        routes = kcd3s.disjoint_routes(network, sites, k, a, b, km=km)
        stops = [site for route in routes for site in route.regenerators]
        assert len(routes) == k - (len(sites) == k and {a, b} <= sites)
        assert len(stops) == len(set(stops)) and set(stops) <= sites - {a, b}
        for route in routes:
            ends = [(segment.path[0], segment.path[-1]) for segment in route.segments]
            assert ends == list(itertools.pairwise([a, *route.regenerators, b]))
            for segment in route.segments:
                assert (
                    km >= segment.km == pytest.approx(nx.path_weight(network, segment.path, "km"))
                )


def all_pairs_have_a_route(network, sites, km):
    reach = nx.empty_graph(network)
    for u, near in nx.all_pairs_dijkstra_path_length(network, km, "km"):
        reach.add_edges_from((u, v) for v in near)
    return all(
        nx.has_path(reach.subgraph({*sites, a, b}), a, b)
        for a, b in itertools.combinations(reach, 2)
    )


@pytest.mark.parametrize(("seed", "k"), [(0, 1), (1, 2), (2, 2), (3, 3)])
def test_outages_are_those_found_by_trying_each_failure(seed, k):
    network, km, sites = placed(seed, k)
    expected = {}
    for failed in [*network.edges, *((v,) for v in network)]:
        left = nx.restricted_view(
            network, failed * (len(failed) == 1), [failed] * (len(failed) == 2)
        )
        if not all_pairs_have_a_route(left, sites, km):
            expected[frozenset(failed)] = not all_pairs_have_a_route(left, network, km)
    found = kcd3s.single_outages(network, sites, km=km)
    assert {frozenset(outage.failed): outage.unavoidable for outage in found} == expected


def test_losing_the_only_regenerator_is_harmless_where_all_are_in_direct_reach():
    assert kcd3s.single_outages(nx.complete_graph(4), [0], hops=2) == []


@pytest.mark.parametrize("k", [1, 2, 4])
def test_the_least_reach_works_and_a_metre_less_does_not(k):
    network = random_network(k, 14)
    km = kcd3s.least_reach(network, k, in_km=True)
    works = [plain.is_kcd3s(kcd3s.reach_graph(network, km=x), network, k) for x in (km - 0.001, km)]
    assert works == [False, True]


def test_no_reach_joins_a_network_in_pieces():
    assert kcd3s.least_reach(nx.Graph([(0, 1), (2, 3)]), 1, in_km=False) is None


def test_the_highest_k_is_the_connectivity():
    for graph in plain.small_graphs(30):
        complete = graph.size() == len(graph) * (len(graph) - 1) // 2
        assert kcd3s.highest_k(graph) == (len(graph) if complete else nx.node_connectivity(graph))

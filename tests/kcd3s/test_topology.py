import math
import statistics

import networkx as nx
import pytest

import kcd3s


@pytest.mark.parametrize(
    ("size", "degree"),
    [(3, 2), (4, 3), (10, 9), (25, 2.2), (60, 2), (60, 2.1), (101, 3), (80, 6.5)],
)
def test_a_topology_has_its_links_and_is_2_connected(size, degree):
    for seed in range(5):
        graph = kcd3s.doar_leslie(size, degree, seed)
        assert list(graph) == list(range(size))
        assert graph.number_of_edges() == round(size * degree / 2)
        assert nx.is_biconnected(graph) and not nx.number_of_selfloops(graph)


def test_a_seed_decides_the_topology():
    first, again, other = (set(kcd3s.doar_leslie(50, 3, seed).edges) for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("alpha", [0.1, 0.25, 5])
def test_links_are_as_long_as_their_weights_predict(alpha):
    graph = kcd3s.doar_leslie(400, 6, 0, alpha=alpha)
    at = dict(graph.nodes(data="pos"))
    lengths = [math.dist(at[u], at[v]) for u in graph for v in range(u)]
    scale = alpha * max(lengths)
    expected = statistics.fmean(lengths, [math.exp(-d / scale) for d in lengths])
    found = statistics.fmean(math.dist(at[u], at[v]) for u, v in graph.edges)
    assert found == pytest.approx(expected, rel=0.06)


@pytest.mark.parametrize(
    "arguments", [(2, 2), (10, 1.9), (10, 10), (10.5, 3), (10**6, 3), (10, 3, -1)]
)
def test_an_impossible_topology_is_refused(arguments):
    with pytest.raises(kcd3s.InputError):
        kcd3s.doar_leslie(*arguments)


def test_reach_in_hops_is_the_graphs_power():
    graph = nx.relabel_nodes(kcd3s.doar_leslie(60, 3, 0), lambda v: ("site", v))
    for hops in (1, 2, 4):
        assert nx.utils.edges_equal(
            kcd3s.reach_graph(graph, hops=hops).edges, nx.power(graph, hops).edges
        )


def test_reach_in_km_agrees_with_dijkstra():
    network = kcd3s.read_network("sndlib/germany50")
    lengths = dict(nx.all_pairs_dijkstra_path_length(network, weight="km"))
    expected = [(u, v) for u in network for v in network if u < v and lengths[u][v] <= 250]
    assert nx.utils.edges_equal(kcd3s.reach_graph(network, km=250).edges, expected)


def test_both_directions_must_be_in_reach_and_rounding_does_not_matter():
    network = nx.DiGraph()
    arcs = [
        ("a", "b", 0.1),
        ("b", "a", 0.1),
        ("b", "c", 0.2),
        ("c", "b", 0.2),
        ("c", "d", 0.1),
        ("d", "c", 9),
    ]
    network.add_weighted_edges_from(arcs, "km")
    assert sorted(kcd3s.reach_graph(network, km=0.3).edges) == [("a", "b"), ("a", "c"), ("b", "c")]


def test_a_link_without_a_length_is_named():
    with pytest.raises(kcd3s.InputError, match="0 - 1"):
        kcd3s.reach_graph(nx.path_graph(2), km=5)

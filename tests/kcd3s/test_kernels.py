import random

import networkx as nx
import numpy as np
import pytest

import kcd3s
from kcd3s.clock import Clock
from kcd3s.kernels.connectivity.members import prune
from kcd3s.networks.indexed import IndexedGraph
from tests import plain


@pytest.mark.parametrize("k", [1, 2, 3, 4])
def test_validity_agrees_with_networkx_and_each_violation_is_real(k):
    rng = random.Random(k)
    for graph in plain.small_graphs(120, most=12):
        assert kcd3s.is_feasible(graph, k) == plain.is_kcd3s(graph, graph, k)
        for sites in (plain.some_of(graph, rng) for _ in range(4)):
            violation = kcd3s.find_violation(graph, sites, k)
            assert (violation is None) == plain.is_kcd3s(graph, sites, k)
            if violation and violation.cut_off:
                assert len(violation.failed) < k and violation.failed <= sites
                v, left = min(violation.cut_off), sites - violation.failed
                others = set(graph) - violation.failed - violation.cut_off
                assert not all(nx.has_path(graph.subgraph(left | {u, v}), u, v) for u in others)


@pytest.mark.parametrize("k", [1, 2, 3])
def test_pruning_drops_the_same_sites_as_the_definition(k):
    for seed, graph in enumerate(plain.small_graphs(40, most=16)):
        if kcd3s.is_feasible(graph, k):
            indexed, member = IndexedGraph(graph), np.ones(len(graph), bool)
            order = np.random.default_rng(seed).permutation(len(graph))
            prune(indexed.links, member, order, k)
            assert indexed.sites(member) == plain.prune(graph, graph, k, order.tolist())


def test_every_row_offered_as_a_cut_splits_the_graph():
    rng, fractional = np.random.default_rng(0), 0
    for graph in filter(nx.is_connected, plain.small_graphs(60, most=14)):
        dense = kcd3s.Request(graph, 2, kcd3s.Reach(hops=1)).setting().connectivity
        cuts, x = dense.cuts(Clock()), rng.random(len(graph))
        light, violated = cuts.violated_by_fractions(x), cuts.violated_by(x > 0.4)
        fractional += len(light)
        assert all(x[cut.sites].sum() < 2 for cut in light)
        assert all((x[cut.sites] > 0.4).sum() < 2 for cut in violated)
        for cut in [*cuts.around_sites().each(1), *light, *violated]:
            assert not nx.is_connected(graph.subgraph(set(graph) - set(cut.sites.tolist())))
    assert fractional > 10

"""The paths by which Select-&-Prune scores sites."""

import itertools
import random

import networkx as nx
import numpy as np
import pytest

import kcd3s
from kcd3s.clock import Clock
from kcd3s.kernels.scoring import path_cache, paths, suurballe, trees
from kcd3s.kernels.scoring.core import served_core
from kcd3s.networks.indexed import IndexedGraph
from kcd3s.solving.scores import path_scores
from tests import plain


def each_pairs_paths(graph, sites, k):
    indexed, n = IndexedGraph(graph), len(graph)
    member = indexed.mask(sites)
    router = paths.new_router(indexed.links, member, served_core(indexed.links, member, k))
    inner, rng = router.paths.inner, np.random.default_rng(k)
    for t in graph:
        paths.aim(indexed.links, t, rng.random(n) < 0.1, router)  # any gates must do
        for s in range(t):
            found = paths.route(indexed.links, s, t, k, router)
            yield s, t, inner.items[: inner.size[0]].tolist() if found else None


@pytest.mark.parametrize("k", [1, 2, 3, 4])
def test_each_pairs_disjoint_paths_cost_what_networkxs_min_cost_flow_does(k):
    rng = random.Random(k)
    for graph in [*plain.small_graphs(12, most=11), kcd3s.doar_leslie(24, 2.5 + k / 2, k)]:
        sites = plain.some_of(graph, rng, 0.4)
        split = plain.split_graph(graph, sites)
        for s, t, inner in each_pairs_paths(graph, sites, k):
            expected = plain.lightest_paths(split, s, t, k)
            assert (inner is None) == (expected is None)
            if expected:
                tolls = 2 * len(graph) * len(set(inner) - sites)
                assert k + len(inner) + tolls == expected[0]


@pytest.mark.parametrize("k", [1, 2, 3])
def test_scores_add_up_to_the_non_members_on_all_pairs_lightest_paths(k):
    for seed in range(4):
        graph = nx.power(kcd3s.doar_leslie(18, 3, seed), 2)
        if not kcd3s.is_feasible(graph, k):
            continue
        sites = plain.some_of(graph, random.Random(seed), 0.5)
        indexed, split = IndexedGraph(graph), plain.split_graph(graph, sites)
        used = {
            pair: len(set(plain.lightest_paths(split, *pair, k)[1]) - sites)
            for pair in itertools.combinations(graph, 2)
        }
        score = path_scores(indexed, indexed.mask(sites), k, Clock()).current()
        assert score[score > 0].sum() == sum(used.values())
        core = served_core(indexed.links, indexed.mask(sites), k)
        assert not any(count for (s, t), count in used.items() if core[s] and core[t])


def test_one_search_from_a_source_finds_two_paths_as_light_as_a_flow_for_each_pair():
    k, rng = 2, random.Random(2)
    graphs = [
        nx.power(kcd3s.doar_leslie(40, 2 + seed / 4, seed), 1 + seed % 3) for seed in range(9)
    ]
    for graph in [*graphs, *filter(nx.is_biconnected, plain.small_graphs(40, most=12))]:
        sites, indexed, n = (
            plain.some_of(graph, rng, rng.uniform(0.1, 0.7)),
            IndexedGraph(graph),
            len(graph),
        )
        member, tree, room = (
            indexed.mask(sites),
            trees.new_path_tree(n),
            suurballe.new_path_pairs(indexed.links),
        )
        weight = np.where(member, 1, 2 * n + 1)

        def scores(s, targets, member=member, tree=tree, room=room, indexed=indexed):
            score, asked = np.zeros(indexed.n, np.int64), (indexed.mask(targets), np.array([s]))
            suurballe.score_path_pairs(indexed.links, member, *asked, score, tree, *room)
            return score

        for t, s, inner in each_pairs_paths(graph, sites, k):
            if inner is not None:
                passed = scores(s, [t]) - scores(s, [])
                assert passed.max() <= 1 and passed @ weight == weight[inner].sum()
                used = graph.subgraph([s, t, *np.flatnonzero(passed)])
                assert nx.node_connectivity(used, s, t) >= k


def test_scores_on_a_path_count_the_pairs_on_either_side():
    indexed = IndexedGraph(nx.path_graph(6))
    scores = path_scores(indexed, indexed.mask([1]), 1, Clock())
    assert scores.current().tolist() == [0, -1, 6, 6, 4, 0]


def growing_members(k, count, size):
    """Yield each graph with its members and scores, again after every site that joins them."""
    for seed in range(count):
        rng = random.Random(seed)
        graph = nx.power(kcd3s.doar_leslie(size, 2.2 + seed % 3 / 4, seed), 1 + (k > 1) + seed % 2)
        if kcd3s.is_feasible(graph, k):
            indexed, sites = IndexedGraph(graph), plain.some_of(graph, rng, 0.1 + 0.1 * k)
            scores = path_scores(indexed, indexed.mask(sites), k, Clock())
            while not kcd3s.is_kcd3s(graph, sites, k):
                yield graph, sites, scores
                site = rng.choice(sorted(set(graph) - sites))
                sites.add(site)
                scores.admit(site)


def test_kept_single_paths_score_each_site_between_its_lightest_paths_least_and_most():
    for graph, sites, scores in growing_members(1, 4, 22):
        tolled = nx.DiGraph()
        for u, v in graph.to_directed().edges:
            tolled.add_edge(u, v, weight=1 if v in sites else 2 * len(graph) + 1)
        least, most, total = np.zeros(len(graph)), np.zeros(len(graph)), 0
        for pair in itertools.combinations(graph, 2):
            ways = [set(p[1:-1]) - sites for p in nx.all_shortest_paths(tolled, *pair, "weight")]
            least[list(set.intersection(*ways))] += 1
            most[list(set.union(*ways))] += 1
            total += len(ways[0])
        score = np.maximum(scores.current(), 0)
        assert (least <= score).all() and (score <= most).all() and score.sum() == total


@pytest.mark.parametrize("k", [3, 4])
def test_a_pair_is_kept_only_while_no_new_member_gives_it_lighter_paths(k):
    kept, before = 0, {}
    for graph, sites, scores in growing_members(k, 5, 40):
        weights = {
            frozenset((s, t)): (len(set(inner) - sites), len(inner))
            for s, t, inner in each_pairs_paths(graph, sites, k)
        }
        for row, s in np.argwhere(scores._path_cache.limit > path_cache.SERVED):
            pair = frozenset((s, scores._path_cache.targets[row]))
            assert weights[pair] == before[pair]
            kept += 1
        score, before = scores.current(), weights
        assert score[score > 0].sum() == sum(tolls for tolls, _ in weights.values())
    assert kept > 1000

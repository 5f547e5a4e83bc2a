"""What a placement costs in service, against formulas and networkx."""

import itertools
import math
import statistics

import networkx as nx
import pytest

import kcd3s
from tests import plain_blocking, plain_cards
from tests.kcd3s.test_cards import KM, random_case

REQUESTS = 400_000


def erlang_b(load, servers):
    terms = [load**n / math.factorial(n) for n in range(servers + 1)]
    return terms[-1] / sum(terms)


@pytest.mark.parametrize(("load", "cards"), [(2, 1), (10, 8), (30, 20)])
def test_a_star_blocks_by_erlangs_formula(load, cards):
    through_the_hub = math.comb(9, 2) / math.comb(10, 2)
    expected = through_the_hub * erlang_b(through_the_hub * load, cards)
    found = kcd3s.blocking(nx.star_graph(9), [0], load, cards, REQUESTS)
    assert found == pytest.approx(expected, rel=0.03)


def test_a_path_blocks_by_the_product_form():
    """Its three middle sites have two cards each."""
    load = 8
    routes = [range(s + 1, t) for s, t in itertools.combinations(range(5), 2) if t > s + 1]
    each = load / math.comb(5, 2)

    def free(calls, site):
        return 2 - sum(n for n, route in zip(calls, routes, strict=True) if site in route)

    states = [
        x for x in itertools.product(range(3), repeat=6) if min(free(x, v) for v in (1, 2, 3)) >= 0
    ]
    weights = [math.prod(each**n / math.factorial(n) for n in calls) for calls in states]
    refusing = [sum(any(free(x, v) == 0 for v in route) for route in routes) for x in states]
    expected = statistics.fmean(refusing, weights) / math.comb(5, 2)
    found = kcd3s.blocking(nx.path_graph(5), [1, 2, 3], load, 6, REQUESTS)
    assert found == pytest.approx(expected, rel=0.02)


def test_a_mesh_blocks_as_a_plain_simulation_does():
    reach = kcd3s.reach_graph(kcd3s.doar_leslie(70, 3, 1), hops=2)
    sites = kcd3s.k_coverage(reach, 2).sites
    expected = plain_blocking.blocking(reach, sites, 60, 100, 40_000)
    assert kcd3s.blocking(reach, sites, 60, 100) == pytest.approx(expected, rel=0.08)


def test_every_placement_sees_the_same_requests():
    """Without cards, exactly the requests between sites out of reach are blocked."""
    path = nx.path_graph(6)
    assert len({kcd3s.blocking(path, sites, cards=0) for sites in ([], [1], [1, 2, 3, 4])}) == 1
    assert kcd3s.blocking(path, [], seed=1) != kcd3s.blocking(path, [], seed=2)


@pytest.mark.parametrize("options", [{"load": 0}, {"cards": -1}, {"requests": 0}, {"load": 1e9}])
def test_a_bad_simulation_is_refused(options):
    with pytest.raises(kcd3s.InputError):
        kcd3s.blocking(nx.path_graph(3), [1], **options)


def joined_pairs(network, sites):
    reach = plain_cards.in_reach(network, KM)
    return {
        x for x in itertools.combinations(network, 2) if plain_cards.best_route(reach, sites, x)
    }


@pytest.mark.parametrize("seed", range(5))
def test_measures_follow_their_definitions(seed):
    _, network, _ = random_case(seed, 11)
    sites = kcd3s.place(network, 1, km=KM).sites
    measures = kcd3s.Measures(network, kcd3s.Reach(km=KM))
    reach = plain_cards.in_reach(network, KM)
    pairs = list(itertools.combinations(network, 2))
    fewest = [plain_cards.best_route(reach, sites, pair)[0] for pair in pairs]
    assert measures.regenerations(sites) == pytest.approx(statistics.fmean(fewest))
    stretches = [
        nx.dijkstra_path_length(reach.subgraph({*sites, *pair}), *pair)
        / nx.dijkstra_path_length(network, *pair, "km")
        for pair in pairs
    ]
    assert measures.detour(sites) == pytest.approx(statistics.fmean(stretches) - 1)
    cut = (plain_cards.after(network, sites, "fibre", link)[0] for link in network.edges)
    needless = [joined_pairs(left, sites) != joined_pairs(left, network) for left in cut]
    assert measures.fibre_cuts(sites) == pytest.approx(statistics.fmean(needless))

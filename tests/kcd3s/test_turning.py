"""Huts on every link, in which a signal cannot turn round, against brute force."""

import itertools
import random

import networkx as nx
import pytest

import kcd3s
from tests.kcd3s.by_hand import Question, least

REACH = 300


def small_case(seed):
    rng = random.Random(seed)
    names = "ABCDE"[: rng.randint(3, 5)]
    network = nx.Graph()
    for i, name in enumerate(names[1:], 1):
        network.add_edge(name, rng.choice(names[:i]))
    network.add_edges_from(rng.sample(list(itertools.combinations(names, 2)), rng.randint(0, 2)))
    for link in network.edges:
        network.edges[link]["km"] = rng.choice([40, 70, 130, 170, 210, 250, 290, 330, 410])
    options = {
        "best_effort": rng.random() < 0.6,
        "survive": rng.choice(["", "", "fibre", "site", "fibre,site"]),
        "forbidden": rng.sample(names, rng.choice([0, 1, 1, 2])),
        "terminals": rng.sample(names, rng.randint(2, 3)) if rng.random() < 0.4 else None,
        "max_detour": rng.choice([None, None, None, 0, 0.3]),
        "max_extra_regens": rng.choice([None, None, None, 0]),
    }
    options = {name: x for name, x in options.items() if x not in (None, "")}
    return network, rng.randint(1, 3), rng.choice([140, 200]), options


def agrees_with_brute_force(seed):
    network, k, huts_km, options = small_case(seed)
    question = Question(network, k, REACH, huts_km, **options)
    asked = {"km": REACH, "huts_km": huts_km, **options}
    if len(question.graph) == len(network):
        return
    if (expected := question.cheapest()) is None:
        with pytest.raises(kcd3s.InfeasibleError):
            kcd3s.place(network, k, **asked)
        return
    plan = kcd3s.place(network, k, **asked, time_limit=None, steps=10**7)
    assert (plan.size, len(plan.huts), plan.proved) == (*expected, True)
    assert question.is_valid(plan.sites)
    for _, routes in plan.evidence.all_routes():
        assert routes
        for route in routes:
            question.check_route(route, plan.sites, REACH)
    rng = random.Random(seed)
    for _ in range(4):
        sites = [x for x in sorted(question.allowed) if rng.random() < 0.6]
        assert (kcd3s.verify(network, sites, k, **asked) is None) == question.is_valid(sites)


@pytest.mark.parametrize("seed", range(60))
def test_placements_with_huts_agree_with_brute_force(seed):
    agrees_with_brute_force(seed)


@pytest.mark.slow
@pytest.mark.parametrize("first", range(100, 500, 100))
def test_many_more_agree_with_brute_force(first):
    for seed in range(first, first + 100):
        agrees_with_brute_force(seed)


@pytest.mark.parametrize("seed", range(25))
def test_cards_with_huts_are_the_fewest_that_the_sites_allow(seed):
    network, k, huts_km, _ = small_case(seed)
    question = Question(network, k, REACH, huts_km)
    plan = kcd3s.place(network, k, km=REACH, huts_km=huts_km, best_effort=True, demands="all_pairs")

    def cards(members):
        hops = {s: least(question.intact, question.sites, members, s) for s in network}
        return sum(hops[s][t] - 1 for s, t in itertools.combinations(network, 2))

    relative = Question(network, k, REACH, huts_km, best_effort=True)
    others = itertools.combinations(sorted(question.allowed), plan.size)
    assert plan.cards == cards(plan.sites) == min(cards(x) for x in others if relative.is_valid(x))
    assert sum(x["working"] for x in plan.cards_by_site.values()) == plan.cards
    for _, routes in plan.evidence.all_routes():
        for route in routes:
            question.check_route(route, plan.sites, REACH)


@pytest.mark.parametrize("seed", range(15))
def test_disjoint_routes_turn_in_no_hut(seed):
    network, _, huts_km, _ = small_case(seed)
    question = Question(network, 2, REACH, huts_km)
    forbidden = [max(network, key=network.degree)]
    asked = {"km": REACH, "huts_km": huts_km, "best_effort": True, "forbidden": forbidden}
    plan = kcd3s.place(network, 2, **asked, disjoint="fibre")
    for _, routes in plan.evidence.all_routes():
        for route in routes:
            question.check_route(route, plan.sites, REACH)


def star():
    network = nx.Graph()
    network.add_weighted_edges_from([("A", "B", 500), ("B", "C", 500), ("B", "D", 650)], "km")
    return network


def test_a_hut_on_a_spur_does_not_serve_the_line_that_passes_it():
    """From A to C by way of the first hut towards D would be twice 572 km, with a turn."""
    assert kcd3s.place(star(), 1, km=600, huts_km=80).size == 2
    breach = kcd3s.verify(star(), ["B-D@72km"], 1, km=600, huts_km=80)
    assert set(breach.pair) == {"A", "C"}


def test_a_small_loop_does_not_turn_a_lightpath_round():
    network = nx.Graph()
    links = [
        ("A", "B", 500),
        ("B", "C", 500),
        ("B", "D", 20),
        ("D", "E", 5),
        ("E", "F", 5),
        ("F", "D", 5),
    ]
    network.add_weighted_edges_from(links, "km")
    asked = {"km": 600, "huts_km": 10, "terminals": ["A", "C"]}
    assert kcd3s.verify(network, ["B-D@10km"], 1, **asked)
    assert not kcd3s.verify(network, ["E"], 1, **asked)


@pytest.mark.parametrize("seed", range(10))
def test_more_reach_never_costs_more(seed):
    network, k, _, _ = small_case(seed)
    sizes = [kcd3s.place(network, k, km=km, huts_km=60).size for km in (200, 280, 300, 420, 600)]
    assert sizes == sorted(sizes, reverse=True)


@pytest.mark.parametrize("sites", [300, 900])
def test_every_link_gets_its_huts_at_any_size(sites):
    ring = nx.cycle_graph(sites)
    nx.set_edge_attributes(ring, 400, "km")
    ring.edges[0, 1]["km"] = 800
    request = kcd3s.Request(ring, 1, kcd3s.Reach(km=500), service=kcd3s.Service(huts_km=80))
    assert len(request.with_huts) - sites == (sites - 1) * 4 + 9


def test_huts_are_numbered_whatever_the_order_of_the_links():
    links = [("B", "C", {"km": 200}), ("A", "B", {"km": 200})]
    for given in (links, links[::-1]):
        with_huts = kcd3s.Service(huts_km=100).with_huts(nx.Graph(given), kcd3s.Reach(km=100))
        assert list(with_huts)[3:] == ["A-B@100km", "B-C@100km"]

"""Best effort, terminals and huts."""

import random

import networkx as nx
import pytest

import kcd3s
from tests import reference
from tests.plain_guarantees import Checker

GUARANTEES = [
    {}, {}, {}, {"survive": ["fibre"]}, {"survive": ["fibre", "site"]}, {"max_detour": 0.2},
    {"max_extra_regens": 0}, {"disjoint": "fibre"}, {"risk_groups": 2},
]  # fmt: skip
REACH = 10


def small_case(seed):
    """A tree with a few more links, some of them too long; now and then in pieces."""
    rng = random.Random(seed)
    network = nx.random_labeled_tree(rng.randint(6, 8), seed=seed)
    network.add_edges_from(rng.sample(list(nx.non_edges(network)), rng.randint(1, 4)))
    if seed % 7 == 0:
        network.remove_edge(*rng.choice(list(network.edges)))
    links = [tuple(sorted(link)) for link in network.edges]
    long = rng.sample(links, rng.randint(0, 2))
    for link in links:
        network.edges[link]["km"] = rng.randint(11, 14) if link in long else rng.randint(2, 8)
    options = dict(rng.choice(GUARANTEES), best_effort=rng.random() < 0.7)
    if rng.random() < 0.4 or not options["best_effort"]:
        options["terminals"] = rng.sample(list(network), rng.randint(2, 4))
    if count := options.get("risk_groups"):
        options["risk_groups"] = {f"g{i}": rng.sample(links, 2) for i in range(count)}
    options["forbidden"] = [v for v in network if rng.random() < 0.1]
    k = rng.choice([1, 2, 2, 3, 4] if options["best_effort"] else [1, 1, 2])
    checker = Checker(network.to_directed(), k, REACH, **options)
    return rng, network, checker, options | {"k": k, "km": REACH}


@pytest.mark.parametrize("first", range(0, 90, 45))
def test_any_mix_of_options_equals_brute_force(first):
    solved = 0
    for seed in range(first, first + 45):
        rng, network, checker, options = small_case(seed)
        prices = {"costs": {v: rng.randint(0, 5) if seed % 4 == 0 else 1 for v in network}}
        prices["existing"] = [v for v in network if v in checker.allowed and rng.random() < 0.08]
        if not checker.is_valid(checker.allowed):
            with pytest.raises(kcd3s.InfeasibleError):
                kcd3s.place(network, **options)
            continue
        solved += 1
        plan = kcd3s.place(network, **options, **prices, time_limit=None)
        costs = prices["costs"]
        assert plan.proved and plan.cost == checker.least_cost(costs, prices["existing"]), seed
        assert checker.is_valid(plan.sites), seed
        served = checker.measures(checker.allowed, None)
        assert 2 * plan.evidence.shortfall.unserved_pairs == len(checker.owed) - len(served)
        for _ in range(3):
            sites = {v for v in sorted(checker.allowed, key=str) if rng.random() < 0.6}
            assert (kcd3s.verify(network, sites, **options) is None) == checker.is_valid(sites)
        listed = dict(plan.evidence.all_routes())
        assert 2 * len(listed) == 2 * plan.evidence.owed_pairs == len(served)
        for pair, routes in listed.items():
            paths = [[list(segment.path) for segment in route.segments] for route in routes]
            checker.check_routes(plan.sites, pair, paths)
    assert solved >= 30


def test_the_reference_cases_are_matched_and_proved(reference_data):
    cases = [case for case in reference.owed_cases(reference_data) if case[0]["best"]]
    cases = [case for case in cases if not case[0]["huts_km"]]  # theirs could turn in a hut
    for row, network, options in cases:
        plan = kcd3s.place(network, **options, time_limit=100)
        found = plan.size, plan.evidence.shortfall.unserved_pairs, plan.proved
        assert found == (int(row["best"]), int(row["unserved_pairs"]), True), row
    assert len(cases) > 25


def line(*lengths):
    return nx.Graph((i, i + 1, {"km": km}) for i, km in enumerate(lengths))


def test_the_shortfall_names_who_is_not_served_who_hangs_and_the_links_to_blame():
    network = line(6, 6, 30, 6, 40)
    network.add_edge(0, 2, km=11)
    plan = kcd3s.place(network, 2, km=10, best_effort=True)
    shortfall = plan.evidence.shortfall
    assert plan.sites == {1} and shortfall.unserved_pairs == 11
    assert shortfall.parts == ({0, 1, 2}, {3, 4}, {5}) and shortfall.not_served == {5}
    assert shortfall.hanging in ({1: {0}}, {1: {2}})
    assert shortfall.long_links == (((4, 5), 40), ((2, 3), 30), ((0, 2), 11))


def test_a_hut_is_named_by_its_link_and_km():
    plan = kcd3s.place(line(300), 1, km=100, huts_km=100)
    assert plan.huts == [kcd3s.Hut(f"0-1@{km}km", (0, 1), km) for km in (100, 200)]
    assert plan.sites == {hut.name for hut in plan.huts}


def test_a_link_can_say_itself_that_it_has_no_huts():
    network = line(300)
    network.edges[0, 1]["huts"] = False
    assert kcd3s.place(network, 1, km=100, huts_km=100, best_effort=True).size == 0


def test_an_impossible_request_names_only_huts_that_would_do():
    def huts_km(network):
        with pytest.raises(kcd3s.InfeasibleError) as refusal:
            kcd3s.place(network, 2, km=200)
        assert refusal.value.long_links[0] == ((0, 1), 500)
        return refusal.value.huts_km

    under_the_sea = line(500, 190, 190)
    under_the_sea.edges[1, 2]["huts"] = False
    assert huts_km(line(500, 190, 190)) == 80 and huts_km(under_the_sea) is None


def test_a_large_k_is_still_quick_and_gives_what_can_be_had():
    plan = kcd3s.place(
        kcd3s.read_network("sndlib/germany50"), 12, km=250, best_effort=True, time_limit=None
    )
    assert (
        plan.proved
        and plan.size
        > kcd3s.place(kcd3s.read_network("sndlib/germany50"), 3, km=250, best_effort=True).size
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"km": 100, "terminals": [0, 9]}, "not in the graph: 9"),
        ({"km": 100, "terminals": [0]}, "at least two"),
        ({"km": 100, "huts_km": 150}, "further apart than the reach"),
        ({"hops": 1, "huts_km": 50}, "a reach in km"),
        ({"km": 100, "huts_km": 0.001}, "limited to 30,000"),
        ({"km": 100, "huts_km": 50, "no_huts": [(0, 2)]}, "two linked sites"),
        ({"km": 100, "hut_cost": 2}, "no huts to price"),
        ({"km": 400, "best_effort": True, "algorithm": "k_coverage"}, "use optimize"),
    ],
)
def test_bad_options_are_refused_with_the_cause(options, message):
    with pytest.raises(kcd3s.InputError, match=message):
        kcd3s.place(line(300, 50), 1, **options)

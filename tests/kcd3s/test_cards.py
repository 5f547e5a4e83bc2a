"""The placement with the fewest cards, against brute force."""

import itertools
import random

import networkx as nx
import pytest

import kcd3s
from tests import plain_cards, reference

KM = 100


def random_case(seed, size):
    rng = random.Random(seed)
    network = nx.connected_watts_strogatz_graph(size, 2, 0.3, seed=seed)
    network.add_edges_from(rng.sample(range(size), 2) for _ in range(size // 3))
    network = nx.relabel_nodes(network, lambda v: f"s{v}")
    for link in network.edges.values():
        link["km"] = rng.randint(20, 90)
    pairs = rng.sample(list(itertools.combinations(network, 2)), 2 * size)
    return rng, network, {pair: rng.randint(1, 5) for pair in pairs}


@pytest.mark.parametrize("seed", range(36))
def test_sites_and_cards_are_those_of_brute_force(seed):
    rng, network, demands = random_case(seed, 8)
    k = rng.choice([1, 1, 2])
    asked = {"km": KM, "best_effort": True, "survive": rng.choice(["", "fibre"])}
    asked |= {"demands": demands, "line_rate": 1, "only_demands": rng.random() < 0.4}
    asked["forbidden"] = rng.sample(list(network), rng.randint(0, 1))
    allowed = [site for site in network if site not in asked["forbidden"]]
    costs = {site: rng.choice([0, 1, 2, 2.5]) if seed % 2 else 1 for site in network}
    existing = rng.sample(allowed, rng.randint(0, 1))
    card_cost = rng.choice([None, None, 0.125, 1])
    reach = plain_cards.in_reach(network, KM)

    def merit(sites):
        cards = plain_cards.working_cards(reach, sites, demands)
        return sum(costs[site] for site in sites) + (card_cost or 0) * cards, cards

    sets = (x for n in range(9) for x in itertools.combinations(allowed, n))
    ranked = sorted((x for x in sets if set(existing) <= set(x)), key=merit)
    best = next(x for x in ranked if kcd3s.verify(network, x, k, **asked) is None)
    plan = kcd3s.place(network, k, costs=costs, existing=existing, card_cost=card_cost, **asked)
    assert kcd3s.verify(network, plan.sites, k, **asked) is None
    assert (plan.cost, plan.cards) == merit(plan.sites)
    assert plan.cost == merit(best)[0] and (card_cost or plan.cards == merit(best)[1])
    assert plan.proved and plan.cards_proved
    assert plan.evidence.cards.fewest == plain_cards.working_cards(reach, allowed, demands)


@pytest.mark.slow
def test_the_reference_cases_are_matched_and_proved(reference_data):
    for row, network, options in reference.card_cases(reference_data):
        plan = kcd3s.place(network, time_limit=None, **options)
        assert reference.matches_cards(row, plan) and plan.proved and plan.cards_proved, row


def test_a_search_that_is_cut_short_repeats_and_claims_no_proof():
    network = kcd3s.read_network("sndlib/germany50")
    asked = {"km": 300, "demands": "network", "line_rate": 10, "time_limit": None, "steps": 3000}
    plan, again = (kcd3s.place(network, 2, **asked) for _ in range(2))
    assert plan.sites == again.sites and kcd3s.verify(network, plan.sites, 2, km=300) is None
    assert plan.evidence.cards.fewest <= plan.cards_bound < plan.cards and not plan.cards_proved


def test_a_pair_given_both_ways_counts_the_larger():
    demands = {(0, 3): 250, (3, 0): 120, (0, 1): kcd3s.Demand(lightpaths=2), (1, 2): 0}
    plan = kcd3s.place(nx.path_graph(4), 1, hops=1, demands=demands)
    assert (plan.lightpaths, plan.cards) == (5, 6)
    assert plan.cards_by_site == {site: {"working": 3, "spare": 0} for site in (1, 2)}
    assert plan.evidence.cards.loads == {(0, 1): 5, (1, 2): 3, (2, 3): 3}


def test_traffic_without_a_route_is_listed():
    demands = {(0, 2): 100, (0, 5): 300}
    relaxed = {"terminals": [0, 2], "best_effort": True}
    plan = kcd3s.place(nx.path_graph(6), 1, hops=1, demands=demands, forbidden=[4], **relaxed)
    assert plan.sites == {1} and plan.evidence.cards.unserved == {(0, 5): 3}


def test_where_directions_differ_the_way_back_has_its_own_load():
    network = nx.cycle_graph(3)
    for u, v in ((0, 1), (1, 2), (2, 0)):
        network.edges[u, v].update(km=500, km_from={u: 10, v: 500})
    plan = kcd3s.place(network, 1, km=50, demands={(0, 1): 100}, only_demands=True)
    assert plan.cards == 0 and len(plan.evidence.cards.loads) == 3


def test_the_papers_algorithms_get_their_cards_counted():
    plan = kcd3s.place(nx.path_graph(5), 1, hops=1, demands={(0, 4): 1}, algorithm="k_coverage")
    assert plan.cards == 3


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        ({"demands": {(0, 9): 1}}, "unknown site, 9"),
        ({"demands": {(0, 1): -1}}, "0 or more"),
        ({"demands": {(0, 1): 1e30}}, "limited to"),
        ({"demands": {0: 1}}, "pair of sites"),
        ({"demands": "network"}, "holds no demands"),
        ({"only_demands": True}, "need --demands"),
        ({"demands": {(0, 1): 1}, "card_cost": -1}, "0 or more"),
        ({"demands": {(0, 1): 1}, "card_cost": 1, "algorithm": "dai_wu"}, "use optimize"),
    ],
)
def test_bad_traffic_is_refused(options, fault):
    with pytest.raises(kcd3s.InputError, match=fault):
        kcd3s.place(nx.path_graph(4), 1, hops=1, **options)

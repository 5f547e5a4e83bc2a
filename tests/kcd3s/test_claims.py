"""What an answer claims, on the cases where it is easiest to claim too much."""

import itertools
import random
from fractions import Fraction

import networkx as nx
import pytest

import kcd3s
from tests import plain
from tests.plain_guarantees import Checker

SPREADS = {
    "avoided": lambda rng: rng.choice([1, 1, 2, 9_999_999, 1e12]),
    "extremes": lambda rng: rng.choice([0.001, 0.002, 1e12]),
    "any": lambda rng: 10 ** rng.uniform(-3, 12),
    "nearly equal": lambda rng: 1e12 + rng.randint(0, 5),
}


@pytest.mark.parametrize("spread", SPREADS)
def test_costs_of_any_spread_give_the_exact_optimum_and_true_bounds(spread):
    for seed in range(12):
        rng = random.Random(seed)
        graph = kcd3s.reach_graph(kcd3s.doar_leslie(10, 2.6, seed), hops=2)
        k = 1 + seed % 2
        costs = {v: SPREADS[spread](rng) for v in graph}
        least = plain.least_cost(graph, k, {v: Fraction(cost) for v, cost in costs.items()})
        found = kcd3s.optimize(graph, k, time_limit=None, costs=costs)
        assert found.proved and found.bound == found.cost == float(least), seed
        for steps in (0, 30, 300):
            assert kcd3s.optimize(
                graph, k, time_limit=None, steps=steps, costs=costs
            ).bound <= float(least)


def test_a_huge_cost_avoids_a_site_and_spoils_nothing_else():
    plan = kcd3s.place(
        kcd3s.read_network("sndlib/germany50"), 2, km=300, costs={"Aachen": 9_999_999}
    )
    assert (plan.size, plan.cost, plan.bound) == (8, 8, 8)


def test_a_failure_can_cut_off_one_site_always_and_another_needlessly():
    network = kcd3s.read_network("sndlib/abilene")
    outages = kcd3s.single_outages(network, ["DNVRng", "HSTNng", "KSCYng"], km=2413)
    (outage,) = (x for x in outages if x.failed == ("ATLAng",))
    assert (outage.cut_off, outage.always_cut_off) == ({"ATLAM5", "WASHng"}, {"ATLAM5"})


@pytest.mark.parametrize("name", ["sndlib/abilene", "topozoo/Arnes", "topozoo/Bellsouth"])
def test_what_is_always_cut_off_is_what_the_best_placement_loses(name):
    network = kcd3s.read_network(name)
    km = 1.3 * kcd3s.least_reach(network, 1, in_km=True)
    checker = Checker(network.to_directed(), 1, km)
    plain_plan, surviving = (kcd3s.place(network, 1, km=km, survive=x) for x in ("", "fibre,site"))
    lost_anyway = {x.failed: x.cut_off for x in surviving.evidence.outages}
    assert lost_anyway == {
        x.failed: x.always_cut_off for x in plain_plan.evidence.outages if x.unavoidable
    }
    for failed, sites in lost_anyway.items():
        reach = checker.reach_after(*((failed, ()) if len(failed) == 1 else ((), [failed])))
        assert set(reach) - sites in list(nx.weakly_connected_components(reach))


def test_every_pair_of_a_ring_is_short_of_three_disjoint_routes():
    plan = kcd3s.place(nx.cycle_graph(4), 3, hops=2, disjoint="fibre", forbidden=[3])
    assert sorted(plan.evidence.short_pairs) == [
        (*x, 2) for x in itertools.combinations(range(4), 2)
    ]


def test_under_gsnr_the_clearer_of_parallel_links_counts_with_its_own_length():
    table = b"source,target,km,gsnr_db\nA,B,100,15\nA,B,110,25\nB,C,100,25\nC,A,100,14\n"
    network = kcd3s.parse_network(table, "parallel.csv")
    for graph in (network, kcd3s.parse_network(kcd3s.to_node_link(network).encode(), "stored")):
        (route,) = kcd3s.place(graph, 1, min_gsnr_db=20).evidence.routes("A", "B")
        assert (route.segments[0].km, route.segments[0].gsnr_db) == (110, pytest.approx(25))
    assert kcd3s.place(network, 1, km=200).evidence.routes("A", "B")[0].segments[0].km == 100


@pytest.mark.parametrize("asked", [{"survive": "fibre"}, {"disjoint": "fibre"}])
@pytest.mark.parametrize(("k", "km"), [(2, 355), (4, 480)])
def test_no_few_regenerators_lie_on_all_of_a_pairs_routes(asked, k, km):
    plan = kcd3s.place(kcd3s.read_network("sndlib/polska"), k, km=km, **asked)
    for _, routes in plan.evidence.all_routes():
        for lost in itertools.combinations(plan.sites, k - 1):
            assert any(set(lost).isdisjoint(route.regenerators) for route in routes)


def test_the_way_back_has_its_backup_too():
    network = nx.DiGraph([("A", "B"), ("B", "C"), ("C", "A"), ("B", "D"), ("D", "A")])
    routes = kcd3s.place(network, 1, hops=2, survive="fibre").evidence.routes("A", "B")
    assert {route.segments[0].back.path for route in routes} == {("B", "C", "A"), ("B", "D", "A")}


def test_a_route_doubles_back_only_where_no_other_would_do():
    network = kcd3s.read_network("sndlib/polska")
    plan = kcd3s.place(network, 2, km=355, survive="fibre")

    def is_feasible(way):
        stops = [0, *(i for i, site in enumerate(way) if site in plan.sites), len(way) - 1]
        return all(
            nx.path_weight(network, way[a : b + 1], "km") <= 355
            for a, b in itertools.pairwise(stops)
        )

    for pair, (working, *_) in plan.evidence.all_routes():
        if any(map(is_feasible, nx.all_simple_paths(network, *pair))):
            assert not working.doubles_back
    spur = nx.Graph([("s", "a"), ("a", "b"), ("b", "t"), ("a", "r")])
    nx.set_edge_attributes(spur, {("s", "a"): 8, ("a", "b"): 4, ("b", "t"): 4, ("a", "r"): 1}, "km")
    (route,) = kcd3s.disjoint_routes(spur, ["r"], 1, "s", "t", km=9)
    assert route.doubles_back

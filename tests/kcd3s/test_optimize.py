import _thread
import itertools
import random
import threading

import networkx as nx
import numpy as np
import pytest

import kcd3s
from kcd3s import thresholds
from kcd3s.clock import Clock
from kcd3s.connectivity.constraints import Constraints
from kcd3s.kernels.basics.rng import stream
from kcd3s.networks.indexed import IndexedGraph
from kcd3s.solving import tuning
from kcd3s.solving.covering import Covering
from kcd3s.solving.proof.counting import Counting
from kcd3s.solving.proof.rooted import RootedProof
from kcd3s.solving.proof.rooted_model import RootedModel
from kcd3s.solving.proof.scip import prove_with_scip
from kcd3s.solving.proof.tree import Tree
from kcd3s.solving.requirements import Requirements
from kcd3s.solving.search.exchanges import exchange
from tests import plain, reference

PRICES = {
    "unit": lambda rng: 1,
    "whole": lambda rng: rng.randint(0, 9),
    "decimal": lambda rng: rng.randint(1, 999) / 100,
    "real": lambda rng: rng.uniform(0.1, 1e4),
}


@pytest.mark.parametrize("price", PRICES)
def test_optimize_equals_brute_force_with_costs_existing_and_forbidden_sites(price):
    rng, solved = random.Random(price), 0
    for graph in plain.small_graphs(110, most=10):
        k, costs = rng.randint(1, 3), {v: PRICES[price](rng) for v in graph}
        existing = {v for v in graph if rng.random() < 0.1}
        forbidden = {v for v in graph if v not in existing and rng.random() < 0.12}
        options = {"costs": costs, "existing": existing, "forbidden": forbidden}
        if not plain.is_kcd3s(graph, set(graph) - forbidden, k):
            with pytest.raises(kcd3s.InfeasibleError):
                kcd3s.optimize(graph, k, **options)
            continue
        found, solved = kcd3s.optimize(graph, k, **options), solved + 1
        assert plain.is_kcd3s(graph, found.sites, k)
        assert existing <= found.sites and not forbidden & found.sites
        assert found.proved and found.cost == pytest.approx(plain.least_cost(graph, k, **options))
    assert solved > 40


def dense(graph, k):
    return kcd3s.Request(graph, k, kcd3s.Reach(hops=1)).setting().connectivity


def from_scratch(graph, k, cost):
    """An instance whose only known placement is all sites, so that a prover must find the rest."""
    indexed, everywhere = IndexedGraph(graph), np.ones(len(graph), bool)
    constraints = dense(graph, k).cuts(Clock()).around_sites()
    covering = Covering(constraints, k, cost / 4, ~everywhere, everywhere, everywhere, 0.25)
    return (indexed, Requirements(dense(graph, k), covering, Clock()), covering)


@pytest.mark.parametrize("k", [1, 2, 3])
def test_the_tree_and_scips_branch_and_cut_reach_the_same_optimum_unaided(k):
    for seed in range(6):
        graph = kcd3s.reach_graph(kcd3s.doar_leslie(30, 2.6, seed), hops=k + seed % 2)
        cost = np.random.default_rng(seed).integers(1, 5, 30)
        indexed, cuts, by_tree = from_scratch(graph, k, cost)
        Tree(by_tree, by_tree.constraints).run(Clock(), requirements=cuts)
        _, cuts, by_scip = from_scratch(graph, k, cost)
        prove_with_scip(by_scip, Clock(), 10**6, cuts)
        found = kcd3s.optimize(graph, k, costs=dict(enumerate(cost.tolist())))
        assert by_tree.closed and by_scip.closed and found.proved
        assert 4 * by_tree.incumbent == 4 * by_scip.incumbent == found.cost
        assert plain.is_kcd3s(graph, indexed.sites(by_scip.best), k)


@pytest.mark.parametrize("price", ["unit", "real"])
def test_any_budget_gives_a_valid_placement_and_a_true_bound(price):
    graph, rng = kcd3s.reach_graph(kcd3s.doar_leslie(90, 3, 1), hops=2), random.Random(0)
    costs = {v: PRICES[price](rng) for v in graph}
    optimum = kcd3s.optimize(graph, 1, time_limit=None, costs=costs)
    for steps in (0, 100, 3000, 20_000):
        found = kcd3s.optimize(graph, 1, time_limit=None, steps=steps, costs=costs)
        assert found == kcd3s.optimize(graph, 1, time_limit=None, steps=steps, costs=costs)
        assert plain.is_kcd3s(graph, found.sites, 1) and not found.timed_out
        assert found.bound <= optimum.cost <= found.cost


@pytest.mark.parametrize(("size", "hops"), [(400, 2), (900, 2)])
def test_the_time_limit_ends_a_search_that_could_not_finish(size, hops):
    graph = kcd3s.reach_graph(kcd3s.doar_leslie(size, 3, 0), hops=hops)
    found = kcd3s.optimize(graph, 2, time_limit=0.3)
    assert found.timed_out and not found.proved and plain.is_kcd3s(graph, found.sites, 2)


@pytest.mark.parametrize("threads", [1, 3])
def test_ctrl_c_returns_the_best_so_far(threads):
    graph, optimize = kcd3s.reach_graph(kcd3s.doar_leslie(400, 3, 0), hops=2), kcd3s.optimize
    threading.Timer(1, _thread.interrupt_main).start()
    found = optimize(graph, 1, time_limit=100, threads=threads)
    assert not [x for x in threading.enumerate() if x.name.startswith("kcd3s")]
    assert found.interrupted and found.bound < found.size and plain.is_kcd3s(graph, found.sites, 1)


def test_ctrl_c_stops_scip():
    graph = kcd3s.reach_graph(kcd3s.doar_leslie(400, 3, 0), hops=2)
    _, cuts, covering = from_scratch(graph, 1, np.ones(400))
    threading.Timer(1, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        prove_with_scip(covering, Clock(100), 10**9, cuts)
    assert not covering.closed


def test_a_forbidden_site_can_make_a_request_impossible():
    with pytest.raises(kcd3s.InfeasibleError, match="forbidden 1") as caught:
        kcd3s.optimize(nx.path_graph(3), 1, forbidden=[1])
    assert caught.value.separator == {1}


@pytest.mark.parametrize(
    "options",
    [
        {"existing": [0], "forbidden": [0]},
        {"existing": [9]},
        {"costs": {0: -1}},
        {"costs": {0: float("nan")}},
        {"time_limit": 0},
    ],
)
def test_contradictory_or_unknown_arguments_are_refused(options):
    with pytest.raises(kcd3s.InputError):
        kcd3s.optimize(nx.complete_graph(4), 1, **options)


def test_exchanges_alone_come_near_the_optimum_and_respect_fixed_and_forbidden_sites():
    rng, optimal = random.Random(0), 0
    for graph in plain.small_graphs(150, most=12):
        n = len(graph)
        fixed = np.array([rng.random() < 0.1 for _ in graph])
        allowed = fixed | [rng.random() < 0.9 for _ in graph]
        indexed, rules = IndexedGraph(graph), (np.flatnonzero(fixed), np.flatnonzero(~allowed))
        least = plain.least_cost(graph, 1, [1] * n, *rules)
        if least and least > 1:
            covering = Covering(Constraints(), 1, np.ones(n), fixed, allowed, allowed.copy())
            exchange(indexed, covering, 200, stream(0, "test"), Clock())
            assert plain.is_kcd3s(graph, indexed.sites(covering.best), 1)
            assert (fixed <= covering.best).all() and (covering.best <= allowed).all()
            optimal += covering.incumbent == least
            assert covering.incumbent <= least + 1
    assert optimal > 60


@pytest.mark.parametrize("k", [1, 2, 3])
def test_threads_prove_what_one_thread_proves(k, monkeypatch):
    monkeypatch.setattr(tuning, "SOLO_STEPS", 0)
    for seed in range(4):
        graph = kcd3s.reach_graph(kcd3s.doar_leslie(80, 3, seed), hops=2 + k // 3)
        costs = {v: random.Random(v).randint(3, 5) for v in graph} if seed % 2 else None
        alone, together = (
            kcd3s.optimize(graph, k, time_limit=None, costs=costs, threads=n) for n in (1, 4)
        )
        assert together.proved and together.cost == alone.cost
        assert plain.is_kcd3s(graph, together.sites, k)


def test_a_limit_in_steps_repeats_whatever_the_threads():
    graph = kcd3s.reach_graph(kcd3s.doar_leslie(300, 3, 0), hops=2)
    one, many = (kcd3s.optimize(graph, 2, 0, None, steps=200_000, threads=n) for n in (1, 4))
    assert one == many and not one.proved


def test_the_rooted_proof_reaches_the_optimum_of_the_tree_unaided():
    rng, tried = np.random.default_rng(0), 0
    for seed in range(30):
        graph = nx.random_geometric_graph(30, 0.3, seed=seed)
        if nx.is_connected(graph):
            cost, tried = rng.integers(1, 5, 30) if seed % 2 else np.ones(30, int), tried + 1
            indexed, cuts, by_tree = from_scratch(graph, 1, cost)
            Tree(by_tree, by_tree.constraints).run(Clock(), requirements=cuts)
            _, cuts, rooted = from_scratch(graph, 1, cost)
            RootedProof(RootedModel(indexed, rooted.allowed), rooted, cuts).run(Clock(), 10**12)
            assert rooted.closed and rooted.incumbent == by_tree.incumbent
            assert plain.is_kcd3s(graph, indexed.sites(rooted.best), 1)
    assert tried > 15


def test_a_far_gap_at_k_1_gets_the_bound_of_the_rooted_model(reference_data):
    reach = kcd3s.read_network(reference_data / "reference/mcds/n1500_250_r130.txt")
    # HiGHS gives 44.1 for that model's LP, and the best known placement has 49 sites.
    assert 45 <= kcd3s.optimize(reach, 1, time_limit=None, steps=600_000).bound <= 49


@pytest.mark.parametrize("seed", range(40))
def test_counting_alone_proves_the_optimum_of_brute_force(seed, monkeypatch):
    monkeypatch.setattr(thresholds, "COUNTING_STEPS", float("inf"))
    rng = random.Random(seed)
    graph = nx.gnp_random_graph(11, rng.uniform(0.45, 0.8), seed)
    k = min(rng.randint(1, 3), nx.node_connectivity(graph))
    problem = kcd3s.Problem(graph, k)
    cost = np.array([rng.choice([0.5, 0.75, 1]) if seed % 2 else 1.0 for _ in graph])
    fixed = np.arange(11) < seed % 3 // 2
    cost[fixed] = 0
    everyone = np.ones(11, bool)
    constraints = dense(graph, k).cuts(Clock()).around_sites()
    covering = Covering(constraints, k, cost, fixed, everyone, everyone.copy(), 0.25)
    assert not constraints.are_met_by(fixed)
    Counting(covering).grow(problem.is_placement, Clock(), 10**7)
    sets = (
        x
        for n in range(1, 12)
        for x in itertools.combinations(graph, n)
        if x[0] == 0 or not fixed[0]
    )
    best = next(
        x
        for x in sorted(sets, key=lambda x: cost[list(x)].sum())
        if plain.is_kcd3s(graph, set(x), k)
    )
    assert covering.closed and covering.incumbent == cost[list(best)].sum()


@pytest.mark.parametrize(("size", "share", "k"), [(100, 0.3, 1), (100, 0.6, 3), (270, 0.7, 1)])
@pytest.mark.slow
def test_counting_agrees_with_the_tree_on_any_threads(monkeypatch, size, share, k):
    graph = nx.gnp_random_graph(size, share, 1)
    monkeypatch.setattr(tuning, "SOLO_STEPS", 0)
    counted = [kcd3s.optimize(graph, k, time_limit=None, threads=n) for n in (1, 3)]
    monkeypatch.setattr(thresholds, "COUNTING_PICKS", 0)
    by_the_tree = kcd3s.optimize(graph, k, time_limit=None)
    assert all(x.proved and x.size == by_the_tree.size for x in counted)


@pytest.mark.slow
def test_the_regenerator_location_instances_are_proved(reference_data):
    for row in reference.table(reference_data / "reference/rlp.csv"):
        network = kcd3s.read_network(reference_data / "reference/rlp" / row["instance"])
        found = kcd3s.optimize(network, 1, time_limit=None, steps=2_000_000)
        assert found.proved and found.cost == int(row["optimum"]), row

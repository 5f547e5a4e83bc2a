import itertools
import pickle

import networkx as nx
import pulp
import pytest

import kcd3s
from tests import plain, reference

HEURISTICS = [kcd3s.select_and_prune, kcd3s.k_coverage, kcd3s.dai_wu]
NO_SEARCH = kcd3s.Budget(search_steps=0)


def reach(size, hops, seed=0):
    return kcd3s.reach_graph(kcd3s.doar_leslie(size, 3, seed), hops=hops)


@pytest.mark.parametrize("k", [1, 2, 3, 4])
def test_the_bound_equals_brute_force_with_or_without_the_search(k):
    for graph in plain.small_graphs(60, most=11):
        if kcd3s.is_feasible(graph, k):
            expected = kcd3s.Bound(size=plain.least_cover(graph, k), proved=True)
            assert kcd3s.lower_bound(graph, k) == expected
            assert kcd3s.lower_bound(graph, k, budget=NO_SEARCH) == expected


@pytest.mark.parametrize("solver", ["SCIP_PY", "highs", "GLPK_CMD", "COIN_CMD"])
def test_pulp_solvers_prove_the_same_bound_as_the_compiled_tree(solver):
    if solver.endswith("_CMD") and not pulp.getSolver(solver).available():
        pytest.skip(f"needs {solver}'s program")
    for hops, k in [(1, 1), (1, 2), (2, 1), (2, 2), (3, 3)]:
        graph = reach(60, hops, k)
        expected = kcd3s.lower_bound(graph, k, budget=NO_SEARCH)
        assert expected.proved
        assert kcd3s.lower_bound(graph, k, solver=solver) == expected
        assert kcd3s.lower_bound(graph, k, solver=solver, budget=NO_SEARCH) == expected


def test_the_bound_equals_every_reference_cover(reference_data):
    for row, graph, k in reference.generated_cases(reference_data):
        assert kcd3s.lower_bound(graph, k) == kcd3s.Bound(size=int(row["cover"]), proved=True), row


@pytest.mark.parametrize(
    ("budget", "solver"),
    [({"proof_nodes": 0}, None), ({"proof_nodes": 2}, "scip"), ({"seconds": 1e-4}, "HiGHS")],
)
def test_a_proof_cut_short_gives_a_bound_not_the_incumbent(budget, solver):
    graph = reach(170, 2)
    bound = kcd3s.lower_bound(graph, 1, budget=kcd3s.Budget(**budget), solver=solver)
    assert not bound.proved and bound.timed_out == ("seconds" in budget)
    assert 0 < bound.size < kcd3s.lower_bound(graph, 1).size


@pytest.mark.skipif(not pulp.GLPK_CMD().available(), reason="needs glpsol")
def test_glpk_stopped_by_its_time_limit_proves_nothing():
    """The case is far beyond GLPK, so that no machine proves it in time."""
    bound = kcd3s.lower_bound(
        reach(400, 2), 2, budget=kcd3s.Budget(search_steps=50, seconds=1.5), solver="glpk"
    )
    assert bound.timed_out and not bound.proved


def test_gurobi_is_held_to_one_thread():
    from kcd3s.solving.proof.solvers import solver_options

    options = {key.casefold(): value for key, value in solver_options("GUROBI", 0.2).items()}
    assert (options["threads"], options["timelimit"]) == (1, 1)


def test_an_unknown_solver_is_refused_with_those_installed():
    with pytest.raises(kcd3s.InputError, match=r"did you mean 'HiGHS'.*SCIP_PY"):
        kcd3s.lower_bound(nx.cycle_graph(5), 1, solver="higs")


@pytest.mark.parametrize("algorithm", HEURISTICS)
@pytest.mark.parametrize("k", [1, 2, 3, 5])
def test_a_placement_is_valid_and_infeasibility_names_a_separator(algorithm, k):
    for graph in [*plain.small_graphs(40, most=14), reach(40, 3)]:
        graph = nx.relabel_nodes(graph, lambda v: f"s{v}" if v % 2 else (v,))
        if plain.is_kcd3s(graph, graph, k):
            assert plain.is_kcd3s(graph, algorithm(graph, k, seed=1).sites, k)
            continue
        with pytest.raises(kcd3s.InfeasibleError) as caught:
            algorithm(graph, k)
        separator = pickle.loads(pickle.dumps(caught.value)).separator
        assert len(separator) < k
        assert len(graph) < k or not nx.is_connected(graph.subgraph(set(graph) - separator))


@pytest.mark.parametrize("algorithm", [kcd3s.select_and_prune, kcd3s.k_coverage])
def test_a_pruned_placement_has_no_spare_site(algorithm):
    graph = reach(50, 2)
    sites = algorithm(graph, 2).sites
    assert not any(plain.is_kcd3s(graph, sites - {v}, 2) for v in sites)


@pytest.mark.parametrize("algorithm", HEURISTICS)
def test_the_seed_alone_decides_a_placement(algorithm):
    graph, reordered = reach(60, 2), nx.empty_graph(60)
    reordered.add_edges_from(reversed(list(graph.edges)))
    assert algorithm(graph, 2, seed=3) == algorithm(reordered, 2, seed=3)
    assert len({algorithm(graph, 2, seed=seed).sites for seed in range(5)}) > 1


def test_k_sites_that_reach_all_others_are_the_answer():
    graph = nx.complete_multipartite_graph(1, 1, 5)
    assert kcd3s.select_and_prune(graph, 2).sites == {0, 1}
    assert kcd3s.lower_bound(graph, 2).size == 2


@pytest.mark.parametrize(("k", "view"), list(itertools.product([1, 2, 3], [None, 1, 2])))
def test_dai_wu_keeps_exactly_the_sites_that_its_rule_names(k, view):
    from kcd3s.kernels.basics.rng import permutation, stream

    graph = reach(26, 2, seed=3)
    priority = permutation(len(graph), stream(0, "dai_wu"))

    def stays_out(v):
        higher = {u for u in nx.ego_graph(graph, v, view or 99) if priority[u] > priority[v]}
        return all(
            graph.has_edge(a, b)
            or nx.node_connectivity(nx.Graph(graph.subgraph(higher | {a, b})), a, b) >= k
            for a, b in itertools.combinations(graph[v], 2)
        )

    assert kcd3s.dai_wu(graph, k, view_hops=view).sites == {v for v in graph if not stays_out(v)}


@pytest.mark.parametrize("name", sorted(kcd3s.ALGORITHMS.keys() - {"lower_bound", "all_sites"}))
def test_a_placement_that_is_cut_short_is_valid_and_says_so(name):
    network, budget = kcd3s.doar_leslie(300, 3, 0), kcd3s.Budget(seconds=1e-6)
    reach = kcd3s.reach_graph(network, hops=2)
    problem = kcd3s.Problem(reach, 2, budget=budget, network=network, reach_limit=kcd3s.Reach(2))
    found = kcd3s.ALGORITHMS[name].solve(problem)
    assert found.timed_out and plain.is_kcd3s(reach, found.sites, 2)

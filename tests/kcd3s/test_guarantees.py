import _thread
import itertools
import random
import threading

import networkx as nx
import pytest

import kcd3s
from kcd3s import thresholds
from kcd3s.guarantees import disjoint
from tests import reference
from tests.plain_guarantees import Checker

ASKED = {
    "fibre": {"survive": ["fibre"]},
    "site": {"survive": ["site"]},
    "groups": {"risk_groups": 4},
    "detour": {"max_detour": 0.15},
    "regens": {"max_extra_regens": 0},
    "disjoint fibre": {"disjoint": "fibre"},
    "disjoint site": {"disjoint": "site"},
    "all but disjoint": {
        "survive": ["fibre", "site"], "risk_groups": 2, "max_detour": 0.4, "max_extra_regens": 1,
    },
    "disjoint and more": {"disjoint": "fibre", "risk_groups": 2, "max_detour": 0.5},
}  # fmt: skip


def small_case(name, seed):
    """Seven to nine sites; some with a spur, unequal directions, or a reach in links."""
    rng = random.Random(f"{name} {seed}")
    topology = kcd3s.doar_leslie(rng.randint(7, 8), rng.uniform(2.3, 3.3), seed)
    if seed % 2:
        topology.add_edge(0, len(topology))
    network, by_hops = nx.empty_graph(len(topology), nx.DiGraph), seed % 5 == 0
    for u, v in topology.edges:
        km = 1 if by_hops else rng.randint(2, 9)
        network.add_edge(u, v, km=km)
        network.add_edge(v, u, km=km + rng.randint(0, 2) * (seed % 5 == 1))
    limit, asked = rng.randint(2, 3) if by_hops else rng.randint(10, 16), dict(ASKED[name])
    if count := asked.get("risk_groups"):
        parts = [*topology.edges, *topology.edges, *topology]
        asked["risk_groups"] = {f"g{i}": rng.sample(parts, rng.randint(1, 3)) for i in range(count)}
    k = rng.choice([1, 2, 2, 2, 3] if "disjoint" in asked else [1, 1, 2])
    asked["forbidden"] = [v for v in network if rng.random() < 0.12]
    checker = Checker(network, k, limit, **asked)
    return rng, checker, {"k": k, "hops" if by_hops else "km": limit} | asked


@pytest.mark.parametrize("name", ASKED)
def test_place_and_verify_equal_brute_force_and_the_routes_keep_the_promise(name):
    solved = dearer = 0
    for seed in range(22):
        rng, checker, options = small_case(name, seed)
        network = checker.network
        costs = {v: rng.randint(0, 6) if seed % 3 == 0 else 1 for v in network}
        prices = {"costs": costs, "existing": [v for v in checker.allowed if rng.random() < 0.08]}
        if not checker.is_valid(checker.allowed):
            with pytest.raises(kcd3s.InfeasibleError):
                kcd3s.place(network, **options, **prices)
            continue
        plan, solved = kcd3s.place(network, **options, **prices), solved + 1
        assert plan.proved and plan.cost == checker.least_cost(**prices), seed
        assert checker.is_valid(plan.sites) and set(prices["existing"]) <= plan.sites
        unasked = {key: options.get(key) for key in ("k", "hops", "km", "forbidden")}
        dearer += plan.cost > kcd3s.place(network, **unasked, **prices).cost
        for _ in range(4):
            sites = {v for v in checker.allowed if rng.random() < 0.6}
            assert (kcd3s.verify(network, sites, **options) is None) == checker.is_valid(sites)
        for pair, routes in plan.evidence.all_routes():
            paths = [[list(segment.path) for segment in route.segments] for route in routes]
            walks = checker.check_routes(plan.sites, pair, paths)
            back = [[list(x.path) for x in route.reversed().segments] for route in routes]
            checker.check_routes(plan.sites, pair[::-1], back)
            if "disjoint" in options:
                owed = checker.measures(checker.allowed, "disjoint")[pair]
                assert checker.most_disjoint(pair, walks) >= owed
    assert solved >= 12 and dearer >= 1


@pytest.mark.parametrize("name", ["fibre", "site", "groups"])
def test_verify_names_a_failure_and_a_pair_that_it_really_parts(name):
    named = set()
    for seed in range(40):
        rng, checker, options = small_case(name, seed)
        sites = {v for v in checker.allowed if rng.random() < 0.5}
        breach = kcd3s.verify(checker.network, sites, **options)
        if breach is None or not breach.pair:
            continue
        named.add(breach.guarantee)
        if breach.guarantee == "regenerators":
            assert breach.pair not in checker.lightest(
                checker.reach, sites - set(breach.failed), None
            )
            continue
        parts = {"fibre": [breach.failed], "site": breach.failed}.get(name)
        parts = parts or options["risk_groups"][breach.failed[0]]
        lost = [part for part in parts if part in checker.network]
        reach = checker.reach_after(lost, [part for part in parts if part not in lost])
        assert breach.pair in checker.lightest(reach, checker.allowed, None)
        assert breach.pair not in checker.lightest(reach, sites, None)
    assert len(named) == 2


def test_a_spur_is_unavoidable_and_no_reason_to_refuse():
    network = nx.cycle_graph(6)
    network.add_edge(0, "spur")
    evidence = kcd3s.place(network, 2, hops=2, disjoint="fibre").evidence
    assert {(o.failed, o.unavoidable) for o in evidence.outages if len(o.failed) == 2} == {
        ((0, "spur"), True)
    }
    assert evidence.short_pairs == [(v, "spur", 1) for v in range(6)]


def test_a_failure_that_only_a_forbidden_site_would_mend_is_unavoidable():
    def unavoidable(forbidden):
        outages = kcd3s.single_outages(nx.cycle_graph(4), [0, 1], hops=1, forbidden=forbidden)
        return [outage.failed for outage in outages if outage.unavoidable]

    assert unavoidable([]) == [] and (0, 1) in unavoidable([2])


@pytest.mark.parametrize(
    "asked", [{"survive": "fiber,site"}, {"max_detour": 0.1}, {"disjoint": "site"}]
)
def test_any_limit_gives_a_valid_placement_and_a_true_bound(asked):
    network = kcd3s.read_network("sndlib/nobel-eu")
    options = {"k": 2, "km": 1200} | asked
    optimum = kcd3s.place(network, **options, time_limit=None)
    assert optimum.proved
    for limits in ({"time_limit": 1e-6}, {"time_limit": 0.01}, {"steps": 0}, {"steps": 3000}):
        found = kcd3s.place(network, **options, **limits)
        assert found.bound <= optimum.size <= found.size
        assert kcd3s.verify(network, found.sites, **options) is None


def test_ctrl_c_returns_a_placement_that_has_the_guarantee():
    """The proof takes many seconds, so that no machine is done before the interrupt."""
    network, options = kcd3s.doar_leslie(400, 3, 0), {"k": 1, "hops": 2, "survive": "fibre"}
    timer = threading.Timer(0.3, _thread.interrupt_main)
    started = itertools.count()
    found = kcd3s.place(
        network, **options, time_limit=100, watch=lambda *_: next(started) or timer.start()
    )
    assert found.interrupted and kcd3s.verify(network, found.sites, **options) is None


def test_routes_that_were_given_up_on_never_raise_the_bound(monkeypatch):
    monkeypatch.setattr(disjoint, "SOLVER_TRIES", 1)
    network, options = (
        kcd3s.read_network("sndlib/nobel-eu"),
        {"k": 2, "km": 1500, "disjoint": "site"},
    )
    hasty = kcd3s.place(network, **options, steps=300_000, time_limit=None)
    monkeypatch.undo()
    assert hasty.bound <= kcd3s.place(network, **options, time_limit=100).size < hasty.size
    assert kcd3s.verify(network, hasty.sites, **options) is None


def test_the_grid_algorithms_survive_what_they_say():
    network, limit = kcd3s.doar_leslie(40, 3, 2), kcd3s.Reach(hops=2)
    problem = kcd3s.Problem(
        kcd3s.reach_graph(network, hops=2), 1, network=network, reach_limit=limit
    )
    for name, kinds in (("optimize_fibre", ["fibre"]), ("optimize_site", ["fibre", "site"])):
        found = kcd3s.ALGORITHMS[name].solve(problem)
        assert found.proved and Checker(network.to_directed(), 1, 2, survive=kinds).is_valid(
            found.sites
        )
        assert found.size == kcd3s.place(network, 1, hops=2, survive=kinds).size


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"survive": "fibr"}, "did you mean 'fibre'"),
        ({"disjoint": "link"}, "fibre or site"),
        ({"max_detour": -1}, "0 or more"),
        ({"max_extra_regens": 0.5}, "whole number"),
        ({"risk_groups": {"duct": [(0, 2)]}}, "'duct'.*neither a site nor a link"),
        ({"survive": "site", "algorithm": "k_coverage"}, "use optimize"),
    ],
)
def test_a_guarantee_that_makes_no_sense_is_refused(asked, message):
    with pytest.raises(kcd3s.InputError, match=message):
        kcd3s.place(nx.cycle_graph(5), 1, hops=2, **asked)


@pytest.mark.parametrize(
    "text",
    [
        "group,source,target\nduct,A,B\nduct,b,C-1\nflood,C-1,\n",
        "Our risks\n\nSRLG;Node A;Node Z;Site\nduct;A;B;\n;B;C-1;\nflood;;;C-1\n",
        "Risk group\tLink\tSite\nduct\tA - B\nduct\tB-C-1\nflood\t\tC-1\n",
        "# no header\nduct,A,B\nduct,B,C-1\nflood,C-1\n",
    ],
)
def test_risk_groups_read_in_each_layout(tmp_path, text):
    (tmp_path / "risks.csv").write_text(text, "utf-16")
    found = kcd3s.read_risk_groups(tmp_path / "risks.csv", nx.path_graph(["A", "B", "C-1"]))
    assert found == {"duct": [("A", "B"), ("B", "C-1")], "flood": ["C-1"]}


@pytest.mark.parametrize(
    ("row", "message"),
    [("x,A,C", "no link A - C"), ("x,Z,", "no site 'Z'"), ("x,,", "a link or a site")],
)
def test_an_unknown_site_or_link_is_named_with_its_row(tmp_path, row, message):
    (tmp_path / "risks.csv").write_text(f"group,from,to\nx,A,B\n{row}\n")
    with pytest.raises(kcd3s.InputError, match=f"row 3: .*{message}"):
        kcd3s.read_risk_groups(tmp_path / "risks.csv", nx.path_graph("ABC"))


def test_the_small_reference_cases_are_proved(reference_data):
    cases = [case for case in reference.guarantee_cases(reference_data) if len(case[1]) <= 50]
    for row, network, options in cases:
        plan = kcd3s.place(network, **options, time_limit=100)
        assert (plan.size, plan.proved) == (int(row["best"]), True), row
    assert len(cases) > 40


def test_a_request_keeps_sites_that_came_from_an_iterator():
    request = kcd3s.Request(nx.cycle_graph(6), 1, kcd3s.Reach(hops=1), forbidden=iter([2]))
    for _ in range(2):
        assert request.examine([0, 1, 4, 5]).breach is None
        with pytest.raises(kcd3s.InputError, match="forbidden: 2"):
            request.examine([2])


@pytest.mark.parametrize(("k", "survive"), [(1, "fibre"), (2, "fibre,site")])
def test_a_start_from_guessed_rows_is_valid_and_small(monkeypatch, k, survive):
    network = kcd3s.doar_leslie(150, 3, 0)
    asked = {"hops": 3, "survive": survive}
    best = kcd3s.place(network, k, time_limit=None, steps=300_000, **asked)
    monkeypatch.setattr(thresholds, "WARM_START_SITES", 100)
    start = kcd3s.place(network, k, time_limit=None, steps=20_000, **asked)
    assert kcd3s.verify(network, start.sites, k, **asked) is None
    assert start.bound <= best.size and best.bound <= start.size <= 1.3 * best.size

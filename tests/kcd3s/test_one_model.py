"""Size picks a method, and no method changes the answer. Each is forced on the same requests."""

import itertools
import random

import networkx as nx
import pytest

import kcd3s
from kcd3s import instance, thresholds
from kcd3s.algorithms import head_start
from kcd3s.connectivity import choice
from kcd3s.connectivity.tabled import Tabled
from kcd3s.planning import outages
from kcd3s.presenting import answers
from tests.plain_guarantees import Checker

REACH = 100


def forced(method):
    return [(choice, "choose_method", lambda *_: method)]


def never_dense(fibres, required, _graph):
    return Tabled(fibres, required, fibres.reach_graph)


WITHOUT_HUTS = {
    "graph": forced("graph"),
    "tabled": [(instance, "connectivity_of", never_dense), (thresholds, "ADMITTED_STOPS", 0)],
    "walks for failures": forced("graph, with walks for failures"),
    "walks": forced("walks"),
    "a few first": [
        *forced("walks"),
        (thresholds, "SPREAD_OUT_SITES", 0),
        (thresholds, "WALKED_LOSSES", 0),
    ],
}
WITH_HUTS = {
    "turns first": [],
    "walks alone": [(thresholds, "TURNING_PAIRS", 0), (thresholds, "ADMITTED_STOPS", 0)],
    "long links first": [(thresholds, x, 0) for x in ("HUT_WORK", "FEW_HUTS", "BYPASS_WORK")],
}


def cables(rng, longest, most_inner):
    """A few branch points, joined by chains of sites, with spurs."""
    hubs = "ABCD"[: rng.randint(2, 4)]
    ends = [*itertools.pairwise(hubs), *(rng.sample(hubs, 2) for _ in range(rng.randint(0, 2)))]
    ends += [(rng.choice(hubs), f"tip{i}") for i in range(rng.randint(0, 2))]
    links = []
    for i, (u, v) in enumerate(ends):
        inner = [f"m{i}_{j}" for j in range(rng.randint(0, most_inner))]
        links += itertools.pairwise([u, *inner, v])
    rng.shuffle(links)
    return nx.Graph((u, v, {"km": rng.randint(5, longest)}) for u, v in links)


def options(rng, network):
    sites = list(network)
    some = [
        {"terminals": rng.sample(sites, rng.randint(2, len(sites)))},
        {"forbidden": rng.sample(sites, rng.randint(1, max(1, len(sites) // 3)))},
        {"best_effort": True},
        {"survive": rng.choice(["fibre", "fibre,site"])},
        rng.choice([{"max_detour": 0.1}, {"max_extra_regens": 0}, {}, {}]),
        {"demands": {tuple(rng.sample(sites, 2)): 100 for _ in range(3)}, "only_demands": True},
    ]
    chances = (0.4, 0.35, 0.55, 0.4, 0.5, 0.15)
    chosen = (x for x, chance in zip(some, chances, strict=True) if rng.random() < chance)
    return {name: value for x in chosen for name, value in x.items()}


def request_of(network, k, asked):
    return kcd3s.request_of(network, k, kcd3s.Reach(km=REACH), asked)


def whole_answer(request, placements):
    """All that is said, but for which of several equal placements and witnesses are named."""
    try:
        plan = request.place(time_limit=None, steps=10**6)
    except kcd3s.InfeasibleError as error:
        return answers.of_refusal(request.reach, error)
    assert plan.proved
    placements[:] = placements or [plan.sites, sorted(plan.sites)[1:], request.allowed_sites]
    said = []
    for sites in placements:
        evidence = request.examine(sites)
        found = answers.of_verdict(evidence) | answers.of_failures(evidence, 600)
        said.append(found | {"violation": None, "cuts": request.measures.fibre_cuts(sites)})
        said[-1]["routes"] = [
            len(routes) for _, routes in itertools.islice(evidence.all_routes(), 5)
        ]
    return {"cost": plan.cost, "cards": plan.cards, "said": said, "degree": request.reach_degree}


def by_each(methods, network, k, asked, monkeypatch):
    placements = []
    for name, patches in methods.items():
        with monkeypatch.context() as patch:
            for target in patches:
                patch.setattr(*target)
            yield name, whole_answer(request_of(network, k, asked), placements)


@pytest.mark.parametrize("seed", range(48))
def test_each_method_gives_the_same_whole_answer(seed, monkeypatch):
    rng = random.Random(seed)
    has_huts = seed % 3 == 2
    network = cables(rng, 180, 1) if has_huts else cables(rng, rng.choice([12, 60, 105]), 4)
    asked = options(rng, network) | ({"huts_km": 50} if has_huts else {})
    monkeypatch.setattr(outages, "LONGEST_LISTED", rng.choice([1, 12]))
    methods = WITH_HUTS if has_huts else WITHOUT_HUTS
    (_, first), *others = by_each(methods, network, rng.choice([1, 2, 2, 3]), asked, monkeypatch)
    for name, answer in others:
        assert answer == first, name


@pytest.mark.parametrize("method", WITHOUT_HUTS)
def test_the_papers_k_sites_are_counted_by_every_method(method, monkeypatch):
    network = nx.Graph((u, u + 1, {"km": 1}) for u in range(5))
    ((_, answer),) = by_each({method: WITHOUT_HUTS[method]}, network, 2, {}, monkeypatch)
    assert answer["cost"] == 2 and [x["valid"] for x in answer["said"]] == [True, False, True]


def parted_pairs(checker, sites, failure):
    """The required pairs that have a route with these sites, but not after this failure."""
    out, cut = ([failure[0]], []) if len(failure) == 1 else ([], [failure])
    after = checker.lightest(checker.reach_after(out, cut), sites, None)
    before = checker.owed & set(checker.lightest(checker.reach, checker.allowed, None))
    return {frozenset(pair) for pair in before - set(after) if not set(out) & set(pair)}


def failures_of(outage):
    if not outage.stretch:
        return [outage.failed]
    if len(outage.failed) == 2:
        return list(itertools.pairwise(outage.stretch))
    return [(site,) for site in outage.stretch[1:-1]]


def covers(sites, pairs):
    return all(pair & sites for pair in pairs)


@pytest.mark.parametrize("seed", range(30))
def test_the_listed_failures_are_those_of_brute_force(seed, monkeypatch):
    rng = random.Random(seed)
    network = cables(rng, rng.choice([12, 30]), 8)
    asked = {x: y for x, y in options(rng, network).items() if x in ("terminals", "forbidden")}
    asked["best_effort"] = True
    monkeypatch.setattr(outages, "LONGEST_LISTED", 1)
    monkeypatch.setattr(*forced(["graph", "walks"][seed % 2])[0])
    plan = request_of(network, 1, asked).place(time_limit=None, steps=10**5)
    checker = Checker(network.to_directed(), 1, REACH, **asked)
    every = [*network.edges, *((site,) for site in network)]
    parted = {frozenset(x): parted_pairs(checker, plan.sites, x) for x in every}
    listed = [frozenset(x) for outage in plan.evidence.outages for x in failures_of(outage)]
    assert len(set(listed)) == len(listed) and set(listed) == {x for x in parted if parted[x]}
    for outage in plan.evidence.outages:
        each = [parted[frozenset(x)] for x in failures_of(outage)]
        in_any_case = [parted_pairs(checker, checker.allowed, x) for x in failures_of(outage)]
        assert {bool(pairs) for pairs in in_any_case} == {outage.unavoidable}
        assert any(covers(outage.always_cut_off, pairs) for pairs in in_any_case)
        assert any(covers(outage.cut_off, pairs) for pairs in each)
        for pairs in each:  # each pair of a matching has a site of its own that is cut off
            matching = nx.max_weight_matching(nx.Graph(map(tuple, pairs)), maxcardinality=True)
            assert len(matching) <= len(outage.cut_off)
            assert outage.cut_off == outage.always_cut_off or pairs not in in_any_case


def line(sites, km=1):
    return nx.Graph((f"s{i}", f"s{i + 1}", {"km": km}) for i in range(sites - 1))


@pytest.mark.parametrize("sites", [300, 301])
def test_two_terminals_inside_a_long_line_are_parted_by_what_lies_between(sites):
    plan = kcd3s.place(line(sites), 1, km=200, terminals=["s100", "s102"])
    failed = [outage.failed for outage in plan.evidence.outages]
    assert failed == [("s100", "s101"), ("s101", "s102"), ("s101",)]


def test_a_long_run_is_listed_once_with_only_its_weak_links_and_its_worst_cut():
    ring = line(400)
    ring.add_edge("s399", "s0", km=1)
    terminals = [f"s{i}" for i in range(100, 130)]
    cuts, _ = kcd3s.place(ring, 1, km=250, terminals=terminals).evidence.outages
    assert cuts.stretch == tuple(terminals) and len(cuts.cut_off) == 15 and not cuts.unavoidable


def test_a_refusal_names_the_forbidden_site_that_a_stranded_one_reaches():
    network = nx.Graph([("B", "E", {"km": 224}), ("E", "C", {"km": 71})])
    with pytest.raises(kcd3s.InfeasibleError, match=r"from C .* or through the forbidden E"):
        kcd3s.place(network, 2, km=200, huts_km=100, forbidden=["E"])


def test_the_cards_count_only_the_lightpaths_that_have_a_route():
    network = nx.Graph([("A", "B", {"km": 100}), ("B", "C", {"km": 900})])
    demands = {("A", "B"): 100, ("A", "C"): 400}
    plan = kcd3s.place(network, 1, km=500, best_effort=True, demands=demands)
    assert (plan.lightpaths, plan.evidence.cards.unserved) == (1, {("A", "C"): 4})


@pytest.fixture
def long_links_first(monkeypatch):
    for patch in WITH_HUTS["long links first"]:
        monkeypatch.setattr(*patch)


@pytest.mark.usefixtures("long_links_first")
@pytest.mark.parametrize("best_effort", [False, True])
def test_huts_that_a_first_search_leaves_out_are_still_there(best_effort):
    """At the sites alone, the line's ends would hang on one regenerator each."""
    plan = kcd3s.place(line(4, km=400), 2, km=500, huts_km=200, best_effort=best_effort)
    assert plan.size == 5 and plan.proved and not plan.evidence.shortfall.hanging


@pytest.mark.usefixtures("long_links_first")
def test_the_bound_from_a_search_with_few_huts_holds_for_all(monkeypatch):
    """The line's sites need two regenerators, where one hut will do. The long link needs one."""
    starts = []
    real = head_start.head_start
    monkeypatch.setattr(head_start, "head_start", lambda *x: starts.append(real(*x)) or starts[-1])
    network = line(4, km=300)
    network.add_edge("x", "y", km=600)
    plan = kcd3s.place(network, 1, km=500, huts_km=150, best_effort=True)
    assert starts[0].bound == plan.size == 2 and "s1-s2@150km" in plan.sites


def test_measures_know_the_demands_the_candidates_and_a_huts_heading():
    path = line(4, km=300)
    traffic = {"demands": {("s0", "s1"): 100, ("s2", "s3"): 100}, "only_demands": True}
    measures = kcd3s.request_of(path, 1, kcd3s.Reach(km=400), traffic).measures
    assert measures.fibre_cuts([]) == measures.blocking([]) == 0
    ring = nx.cycle_graph(6)
    only = kcd3s.request_of(ring, 1, kcd3s.Reach(hops=2), {"candidates": [0, 2]})
    assert (
        only.measures.fibre_cuts([0, 2]) == 0 < kcd3s.Measures(ring, only.reach).fibre_cuts([0, 2])
    )
    star = nx.Graph([("A", "X", {"km": 80}), ("B", "X", {"km": 80}), ("C", "X", {"km": 30})])
    asked = {"terminals": ["A", "B"], "huts_km": 20}
    measures = kcd3s.request_of(star, 1, kcd3s.Reach(km=REACH), asked).measures
    blocked = [measures.blocking([site], load=1) for site in ("C-X@15km", "A-X@60km")]
    assert blocked == [1, 0]


def test_a_huts_two_headings_share_its_cards():
    """Erlang's B formula for one card under one Erlang gives a half."""
    asked = {"huts_km": REACH}
    measures = kcd3s.request_of(line(2, km=200), 1, kcd3s.Reach(km=REACH), asked).measures
    assert measures.blocking(["s0-s1@100km"], load=1, cards=1) == pytest.approx(0.5, abs=0.01)


def test_ctrl_c_between_the_two_searches_keeps_the_first_ones_plan(monkeypatch):
    safe, calls = head_start.safe_placement, itertools.count()

    def interrupted_once(*arguments):
        if not next(calls):
            raise KeyboardInterrupt
        return safe(*arguments)

    monkeypatch.setattr(head_start, "safe_placement", interrupted_once)
    for name in ("HUT_WORK", "FEW_HUTS"):
        monkeypatch.setattr(thresholds, name, 0)
    ring = nx.Graph((v, (v + 1) % 4, {"km": 700 if v else 300}) for v in range(4))
    asked = {"k": 1, "km": 500, "huts_km": 100, "survive": "fibre"}
    plan = kcd3s.place(ring, **asked, threads=1)
    assert plan.interrupted and plan.size < 10 and kcd3s.verify(ring, plan.sites, **asked) is None


def test_idle_huts_do_not_count_against_the_limit_of_a_measure():
    line = nx.Graph([("A", "B", {"km": 2000}), ("B", "C", {"km": 2000})])
    measures = kcd3s.Measures(line, kcd3s.Reach(km=2500), kcd3s.Service(huts_km=1))
    assert (measures.regenerations(["B"]), measures.detour(["B"])) == (1 / 3, 0)


def test_an_empty_network_is_refused_with_best_effort_too():
    with pytest.raises(kcd3s.InputError, match="no sites"):
        kcd3s.place(nx.Graph(), 1, km=5, best_effort=True)

"""Each sentence of an answer must be so, by brute force or by a figure from elsewhere."""

import collections
import itertools
import json
import random
import re
import warnings

import networkx as nx
import pandas as pd
import pytest

import kcd3s
import runner
from tests import plain_cards
from tests.plain_guarantees import Checker
from tests.runner.inline import rows, run


@pytest.fixture
def table(tmp_path):
    def write(text, name="links.csv", header="source,target,km"):
        (tmp_path / name).write_text("\n".join([header, *text.split(), ""]))
        return tmp_path / name

    return write


def random_request(seed):
    rng = random.Random(seed)
    network = nx.relabel_nodes(
        nx.gnm_random_graph(6, rng.randint(5, 9), seed), "ABCDEF".__getitem__
    )
    network.remove_nodes_from(list(nx.isolates(network)))
    for link in network.edges.values():
        link["km"] = rng.choice([50, 100, 150, 300])
    sites = sorted(network)
    asked = {"forbidden": rng.sample(sites, rng.choice([0, 0, 1, 3]))}
    if rng.random() < 0.4:
        asked["terminals"] = rng.sample(sites, rng.choice([2, 3, len(sites)]))
    asked["best_effort"] = rng.random() < 0.4
    asked["survive"] = rng.choice([[], ["fibre"]])
    return network, rng.choice([1, 2, 2, 3]), rng.choice([150, 250, 450]), asked


@pytest.mark.parametrize("seed", range(120))
def test_brute_force_agrees_with_every_sentence(seed, table, cli):
    network, k, km, asked = random_request(seed)
    words = ["-k", k, "--reach-km", km, *(["--best-effort"] * asked["best_effort"])]
    for option in ("forbidden", "terminals", "survive"):
        words += [f"--{option}", ",".join(asked[option])] if asked.get(option) else []
    links = table(" ".join(f"{u},{v},{x}" for u, v, x in network.edges(data="km")))
    said = cli("place", links, *words).stdout

    def least(k=k, km=km, **other):
        return Checker(network.to_directed(), k, km, **asked | other).least_cost(
            dict.fromkeys(network, 1)
        )

    def found(pattern):
        return (match := re.search(pattern, said)) and match[1]

    if (best := least()) is None:
        highest = int(found(r"highest k at this reach is (\d+)") or 0)
        assert least(k=highest + 1) is None and (not highest or least(k=highest) is not None)
        if reach := found(r"least reach that allows .* is ([\d.]+) km"):
            assert least(km=float(reach)) is not None and least(km=float(reach) - 1) is None
        else:
            assert "No reach allows" in said and least(km=10**6) is None
        blamed = set((found(r"allowing a regenerator at (.*) would") or "").split(", ")) - {""}
        assert bool(blamed) == (least(forbidden=[]) is not None)
        assert not blamed or least(forbidden=set(asked["forbidden"]) - blamed) is not None
        return
    assert int(found(r": (\d+) regenerator site")) == best == int(found(r"lower bound (\d+)"))
    checker = Checker(network.to_directed(), k, km, **asked)
    served = len(checker.measures(checker.allowed, None)) // 2
    if 2 * served < len(checker.owed):
        assert f"{served} of {len(checker.owed) // 2} pair" in said and "Every pair" not in said
    else:
        assert "Every pair" in said
    if "--best-effort does not" in said:
        assert least(best_effort=True) == 0


def test_best_effort_is_not_offered_where_a_guarantee_needs_the_sites(table, cli):
    ring = table("A,B,100 B,C,100 C,D,100 D,E,100 E,A,100")
    assert "--best-effort does not" in cli("place", ring, "-k", 2, "--reach-km", 200).stdout
    said = cli("place", ring, "-k", 2, "--reach-km", 200, "--survive", "fibre").stdout
    assert "--best-effort" not in said


@pytest.mark.parametrize(
    "first", ["A,X,400 X,B,400 A,Y,400 Y,B,400", "A,Y,400 Y,B,400 A,X,400 X,B,400"]
)
@pytest.mark.parametrize("only", [[], ["--only-demands"]])
def test_traffic_is_served_beyond_the_terminals(first, only, table, ask):
    demands = table("A,B,100 A,P,400", "traffic.csv", "source,target,gbps")
    links = table(f"{first} Y,P,400")
    answer = ask(
        "place",
        links,
        "-k",
        1,
        "--reach-km",
        600,
        "--terminals",
        "A,B",
        "--demands",
        demands,
        *only,
    )
    assert (answer["sites"], answer["unserved_demands"]) == (["Y"], [])
    assert "beyond the terminals" in " ".join(answer["remarks"])


def one_way(*arcs):
    network = nx.DiGraph()
    network.add_weighted_edges_from(arcs, "km")
    return network


def test_disjoint_adds_nothing_at_k_1_where_a_link_is_one_way():
    network = one_way(
        ("G", "D", 25), ("G", "E", 39), ("E", "G", 39), ("E", "D", 96), ("D", "E", 96)
    )
    network.add_weighted_edges_from(
        [("A", "G", 200), ("G", "A", 200), ("F", "A", 90), ("A", "F", 50)], "km"
    )
    assert kcd3s.place(network, 1, km=400, best_effort=True, disjoint="fibre").size == 0


def test_only_the_fibres_of_listed_routes_are_loaded():
    for order in itertools.permutations("ABCD"):
        network = nx.empty_graph(order)
        nx.add_cycle(network, "ABCD", km=100)
        network.add_edge("A", "P", km=2, km_from={"A": 1, "P": 2})
        for pair in ("AC", "BD"):
            plan = kcd3s.place(network, 1, km=300, demands={tuple(pair): 100}, only_demands=True)
            (segment,) = plan.evidence.routes(*pair)[0].segments
            ways = (segment.path, segment.reversed().path)
            used = {frozenset(link) for way in ways for link in itertools.pairwise(way)}
            assert set(map(frozenset, plan.evidence.cards.loads)) == used


def test_a_network_in_pieces_is_verified_without_a_warning():
    network = nx.disjoint_union(nx.cycle_graph(6), nx.path_graph(2))
    with warnings.catch_warnings(action="error"):
        breach = kcd3s.verify(network, range(4), 1, hops=1, best_effort=True, max_extra_regens=0)
    assert breach.guarantee == "max_extra_regens"


def test_each_demand_lists_a_route_within_the_limit_on_detours():
    network = kcd3s.read_network("sndlib/nobel-germany")
    plan = kcd3s.place(network, 1, km=300, max_detour=0.02, demands="network")
    shortest = dict(nx.all_pairs_dijkstra_path_length(network, weight="km"))
    purposes = set()
    for (a, b), routes in plan.evidence.all_routes():
        assert (
            min(sum(x.km for x in route.segments) for route in routes)
            <= 1.02 * shortest[a][b] + 1e-6
        )
        purposes |= {route.purpose for route in routes}
    assert purposes == {"working", "shortest"}


def test_the_page_holds_the_routes_that_its_cards_are_counted_on(tmp_path, ask):
    asked = ["-k", 2, "--reach-km", 300, "--survive", "fibre", "--demands", "network"]
    answer = ask("place", "sndlib/nobel-germany", *asked, "--report", tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text("utf-8")
    data = json.loads(re.search(r'id="data"[^>]*>(.*?)</script>', page)[1])
    routed = data["plans"][0]["routed"]
    cards = collections.Counter()
    for demand in routed["demands"].values():
        for number in demand["routes"][0]["lightpaths"][:-1]:
            cards[data["names"][data["heads"][routed["lightpaths"][number][0][-1]]]] += demand[
                "count"
            ]
    assert cards == +collections.Counter(
        {x: y["working"] for x, y in answer["cards_by_site"].items()}
    )


def test_a_heuristic_above_its_bound_is_not_called_optimal(cli):
    # Six sites of a ring of eight are needed to connect it, and four to cover it.
    plan = kcd3s.place(nx.cycle_graph(8), 1, hops=1, algorithm="k_coverage")
    assert "6 regenerator sites, not proved optimal (lower bound 4)" in str(plan)


def test_cards_that_could_be_fewer_are_not_called_the_fewest(table, ask, cli):
    ring = table(" ".join(f"{i},{(i + 1) % 8},100" for i in range(8)))
    words = ["place", ring, "-k", 1, "--hops", 1, "--demands", "all_pairs"]
    # With all eight sites, each has partners at 2, 3 and 4 links: 8 x (1 + 2) + 4 x 3 cards.
    rough = ask(*words, "--algorithm", "k_coverage")
    assert (rough["cards_bound"], rough["cards_proved"]) == (36, False) and rough["cards"] > 36
    assert "not proved the fewest" in cli(*words, "--algorithm", "k_coverage").stdout
    best = ask(*words)
    assert (
        best["cards_bound"] == best["cards"] == rough["cards"]
    )  # all six-site placements are alike
    plan = kcd3s.place(nx.cycle_graph(8), 1, hops=1, demands="all_pairs", algorithm="k_coverage")
    assert (plan.cards_bound, plan.cards_proved) == (36, False)


@pytest.mark.parametrize("steps", [0, 300, 3000, None])
def test_a_bound_on_cards_is_never_above_the_fewest_of_brute_force(steps):
    for seed in range(4):
        network = kcd3s.doar_leslie(10, 2.4, seed)
        nx.set_edge_attributes(network, 1, "km")
        reach = plain_cards.in_reach(network, 2)
        demands = dict.fromkeys(itertools.combinations(network, 2), 1)
        plan = kcd3s.place(network, 1, hops=2, demands="all_pairs", time_limit=None, steps=steps)
        valid = (
            x for x in itertools.combinations(network, plan.size) if nx.is_dominating_set(reach, x)
        )
        connected = (x for x in valid if nx.is_connected(reach.subgraph(x)))
        assert plan.cards_bound <= min(
            plain_cards.working_cards(reach, x, demands) for x in connected
        )


def test_a_risk_group_needs_spare_cards(table, ask):
    links = table("A,M,400 M,Z,400 A,N,410 N,Z,410")
    groups = table("duct,A,M bridge,A,N", "risks.csv", "group,source,target")
    demands = table("A,Z,700", "traffic.csv", "source,target,gbps")
    asked = ["--demands", demands, "--only-demands", "--risk-groups", groups]
    cards = ask("place", links, "-k", 1, "--reach-km", 500, *asked)["cards_by_site"]
    assert cards == {"M": {"working": 7, "spare": 0}, "N": {"working": 0, "spare": 7}}


def test_a_sweep_counts_its_unproved_samples(tmp_path, cli):
    run(
        "size: 60\nk: 2\nti: 2\nseeds: 10\nalgorithms: optimize\nbudget: {optimize_steps: 0}",
        tmp_path,
    )
    unproved = sum(row["bound"] < row["regenerators"] for row in rows(tmp_path))
    written = pd.read_parquet(tmp_path / "summary.parquet").unproved.sum()
    assert (
        0 < unproved == written == runner.load_results(tmp_path, "summary")["unproved"][0].as_py()
    )
    assert "* Not proved in every sample." in cli("status", tmp_path).stdout


@pytest.mark.parametrize(("unit", "length"), [("ft", 5280), ("mi", 1), ("m", 1609.344)])
def test_a_mile_is_a_mile_in_every_unit(unit, length):
    network = kcd3s.parse_network(f"from,to,length ({unit})\nA,B,{length}\n".encode(), "a.csv")
    assert network.edges["A", "B"]["km"] == pytest.approx(1.609344)

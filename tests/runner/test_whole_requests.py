"""Each declared option reaches every answer, and a grid asks what ``place`` would."""

import json

import networkx as nx
import pytest

import kcd3s
import runner
from kcd3s.guarantees.base import Guarantee
from kcd3s.options import ASKING, GUARANTEES, OPTIONS, rules
from kcd3s.presenting import answers, text
from runner.grid.asking import NEEDS, request_of
from tests.runner.inline import grid_of, rows, run

POLSKA = "network: sndlib/polska\nk: 2\nreach_km: 400\nseeds: 1\n"
# By rule: a value as a user writes it, and as the JSON must repeat it.
EXAMPLES = {
    rules.Flag: ("true", True),
    rules.Whole: ("3", 3),
    rules.Number: ("250", 250),
    rules.Share: ("40%", 0.4),
    rules.Rate: ("400G", 400),
    rules.FailureKind: ("site", "site"),
    rules.FailureKinds: ("fibre", ["fibre"]),
    rules.Sites: ("Gdansk,Krakow", ["Gdansk", "Krakow"]),
    rules.Links: ("Lodz-Warsaw", [["Lodz", "Warsaw"]]),
}
TABLES = {
    "risk_groups": "group,source,target\nduct,Lodz,Warsaw\n",
    "demands": "source,target,gbps\nGdansk,Krakow,100\n",
    "costs": "site,cost\nLodz,2\n",
}


def example(name, folder):
    if not isinstance(OPTIONS[name].rule, rules.Table):
        return EXAMPLES[type(OPTIONS[name].rule)]
    (folder / f"{name}.csv").write_text(TABLES[name])
    return str(folder / f"{name}.csv"), 1


@pytest.mark.parametrize("option", ASKING, ids=lambda option: option.name)
def test_an_option_reaches_the_json_the_page_and_a_grids_request(option, tmp_path, cli):
    names = dict.fromkeys([option.name, NEEDS.get(option.name, option.name)])
    written = {name: example(name, tmp_path)[0] for name in names}
    expected = example(option.name, tmp_path)[1]
    words = [x for name, value in written.items() for x in (OPTIONS[name].flag, value)]
    asked = [word for word in words if word != "true"]
    done = cli("place", "sndlib/polska", "-k", 2, "--reach-km", 400, *asked, "--json")
    assert json.loads(done.stdout)[option.name] == expected

    axes = "".join(f"{name}: {value}\n" for name, value in written.items())
    grid = grid_of(f"{POLSKA}algorithms: [optimize]\n{axes}")
    (cell,) = grid.plan.cells
    request = request_of(cell, 0, grid.instance(cell.digest, cell.tables))
    answer = answers.about(request.setting())
    assert answer[option.name] == expected
    assert bool(request.beyond_k) != option.only_counts

    plain = kcd3s.Request(request.network, 2, request.reach).setting()
    lines = text.request_lines(request.setting(), [answer])
    assert lines != text.request_lines(plain, [answers.about(plain)])
    assert bool(request.setting().guarantees) == (option in GUARANTEES)


class Nothing(Guarantee):
    promise = "nothing more"

    def violated_by(self, member, clock):
        return []

    def breach(self, member, clock):
        return None

    def more_routes(self, member, s, t, routes):
        return []


def test_a_demand_keeps_its_disjoint_backup_beside_a_new_guarantee():
    """The best route is a trap: it leaves no other, so both must come from the guarantee."""
    trap = nx.Graph()
    trap.add_weighted_edges_from([("s", "a", 1), ("a", "b", 1), ("b", "t", 1)], "km")
    trap.add_weighted_edges_from([("s", "b", 5), ("a", "t", 5)], "km")
    asked = {"disjoint": "fibre", "demands": {("s", "t"): 100}}
    instance = kcd3s.request_of(trap, 2, kcd3s.Reach(km=100), asked).setting()
    instance.guarantees.append(Nothing())
    routes = kcd3s.Evidence(instance, frozenset("ab")).cards.standing_routes(("s", "t"))
    assert sorted(route.segments[0].path for route in routes) == [tuple("sat"), tuple("sbt")]


def test_a_users_algorithm_gets_the_same_work_for_its_spare_cards(tmp_path):
    (tmp_path / "same.py").write_text("def everyone(request):\n    return request.allowed_sites\n")
    asked = "survive: fibre\ndemands: network\nbudget: {optimize_steps: 1000}\n"
    run(f"{POLSKA}{asked}algorithms: [all_sites, {tmp_path}/same.py:everyone]", tmp_path / "out")
    built_in, own = rows(tmp_path / "out")
    assert built_in["spare_cards"] == own["spare_cards"] > 0


def test_measures_are_of_the_pairs_that_the_cell_requires(tmp_path):
    (tmp_path / "ring.csv").write_text("source,target,km\nA,B,9\nB,X,9\nX,A,9\nB,C,495\nC,A,499\n")
    (tmp_path / "ab.csv").write_text("source,target,gbps\nA,B,100\n")
    asked = f"demands: {tmp_path}/ab.csv\nonly_demands: true\nmeasures: [fibre_cuts, blocking]\n"
    grid = f"network: {tmp_path}/ring.csv\nk: 1\nreach_km: 500\nseeds: 1\nalgorithms: [optimize]\n"
    run(grid + asked, tmp_path / "out")
    assert runner.load_results(tmp_path / "out", "measures")["value"].to_pylist() == [0, 0]


def test_a_map_that_is_too_large_for_a_reach_graph_runs_in_a_grid(tmp_path, monkeypatch):
    monkeypatch.setattr("kcd3s.networks.fibres.MAX_PAIRS", 1000)
    links = "".join(f"m{i},m{i + 1},1\n" for i in range(400))
    (tmp_path / "cable.csv").write_text(f"source,target,km\n{links}")
    (tmp_path / "own.py").write_text("def one(request):\n    return ['m200']\n")
    asked = "terminals: [m0, m400]\ncandidates: [m100, m200]\nmeasures: [regenerations, blocking]\n"
    grid = f"network: {tmp_path}/cable.csv\nk: 1\nreach_km: 250\nseeds: 1\n{asked}"
    run(f"{grid}algorithms: [optimize, {tmp_path}/own.py:one]", tmp_path / "out")
    degree = sum(min(i, 250) + min(400 - i, 250) for i in range(401)) / 401
    found = [(row["site_names"], row["reach_degree"]) for row in rows(tmp_path / "out")]
    assert found == [(["m200"], degree)] * 2


def test_each_of_several_reaches_prints_its_own_remarks():
    network = kcd3s.read_network("sndlib/polska")
    found = [answers.of_plan(kcd3s.place(network, 1, km=km)) for km in (400, 500)]
    found[0]["remarks"], found[1]["remarks"] = ["Of both."], ["Of both.", "Of the second."]
    lines = text.reach_table(found)
    assert lines.count("Of both.") == 1 and lines[-1] == "  Of the second."

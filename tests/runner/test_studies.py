"""Generators, patterns of networks, and measures."""

import shutil
import statistics

import networkx as nx
import pandas as pd
import pytest

import kcd3s
import runner
from runner.sweep import sampling
from tests.runner.inline import grid_of, rows, run, states
from tests.runner.test_upgrades import fixture

GRID = "size: [20, 30]\nk: 2\nti: 2\nseeds: 200\n"
MEASURES = (
    "measures: [regenerations, detour, fibre_cuts, {blocking: {load: [20, 60], requests: 2000}}]\n"
)
MINE = """
import random
import networkx as nx

def wheel(size, degree, seed):
    network = nx.relabel_nodes(nx.connected_watts_strogatz_graph(size, degree, 0.3, seed=seed), hex)
    for link in network.edges.values():
        link["km"] = random.uniform(10, 90)
    return network

def crowding(network, reach, sites, seed):
    return sum(network.degree[site] for site in sites)

def nothing(network, reach, sites, seed):
    return 0

def short(size, degree, seed):
    return nx.cycle_graph(size - (seed == 3))

def bare(size, degree, seed):
    return nx.cycle_graph(size)

def undefined(network, reach, sites, seed):
    return float("nan")
"""


@pytest.fixture
def mine(tmp_path):
    (tmp_path / "mine.py").write_text(MINE)
    return tmp_path / "mine.py"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def values(out):
    order = [(key, "ascending") for key in ("cell", "seed", "algorithm", "measure")]
    return runner.load_results(out, "measures").sort_by(order).to_pylist()


def test_a_generators_rows_are_rebuilt_without_its_file(mine, out):
    run(f"generator: {mine}:wheel\nsize: 20\ndegree: 4\nk: 1\nreach_km: 100\n", out)
    mine.unlink()
    for row in rows(out)[:9]:
        network, reach, sites = runner.rebuild_row(out, row)
        assert row["generator"] == "wheel" and "0x13" in network
        assert row["reach_degree"] == 2 * reach.size() / 20
        assert row["sites"] is None or kcd3s.is_kcd3s(reach, sites, 1)


def test_two_models_share_a_store_and_changed_code_is_refused(mine, out):
    run(GRID, out)
    before = rows(out)
    grid = f"{GRID}generator: [doar_leslie, {mine}:wheel]\n"
    assert {cell.generator for cell, _ in run(grid, out)} == {"wheel"}
    assert len(pd.read_parquet(out / "samples").dropna(subset="generator")) == len(rows(out)) - len(
        before
    )
    mine.write_text(MINE.replace("0.3", "0.4"))
    with pytest.raises(kcd3s.InputError, match="the code of generator wheel, has changed"):
        run(grid, out)


@pytest.mark.parametrize(
    ("keys", "fault"),
    [
        ("ti: 2\ngenerator: {}:short", "seed 3: short returned 11 sites, not 12"),
        ("reach_km: 9\ngenerator: {}:bare", "seed 0: bare returned the link 0 - 1 with km = None"),
        ("ti: 2\nmeasures: {}:undefined", "seed 0: undefined returned nan, not a finite number"),
    ],
)
def test_a_functions_bad_answer_is_named_with_its_seed(mine, out, cli, keys, fault):
    run("size: 12\nk: 1\n" + keys.format(mine), out)
    assert fault in cli("status", out).stdout


def test_a_pattern_gives_a_cell_for_each_match_that_can_serve(tmp_path):
    names = {cell.network for cell in grid_of("network: SNDlib/nobel-*\nk: 1\nti: 2").plan.cells}
    assert names == {f"sndlib/nobel-{name}" for name in ("eu", "germany", "us")}
    files = {"good": "from,to,km\na,b,5\nb,c,6\n", "bare": "from,to\na,b\n", "empty": ""}
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text)
    grid = f"network: {tmp_path}/*.csv\nk: 1\nreach_km: 9\n"
    with pytest.raises(kcd3s.InputError, match=r"(?s)2 of its.*skip_unusable.*bare.csv.*empty.csv"):
        grid_of(grid)
    skipping = grid_of(grid + "skip_unusable: true")
    assert len(skipping.plan.cells) == 1 and sum("is left out" in x for x in skipping.notes) == 2
    with pytest.raises(kcd3s.InputError, match="no file and no packaged network matches"):
        grid_of(grid.replace(".csv", ".gml"))


def test_values_are_those_of_the_stored_placements_and_are_summed_up(mine, out):
    run(
        f"{GRID}algorithms: [lower_bound, k_coverage, all_sites]\n"
        + MEASURES.replace("detour", f"detour, {mine}:crowding"),
        out,
    )
    found = {(x["cell"], x["seed"], x["algorithm"], x["measure"]): x["value"] for x in values(out)}
    placed = [row for row in rows(out) if row["sites"]]
    assert len(found) == 6 * len(placed) == len(pd.read_parquet(out / "measures"))
    for row in placed[:6]:
        network, reach, sites = runner.rebuild_row(out, row)
        key = row["cell"], row["seed"], row["algorithm"]
        assert found[*key, "crowding"] == sum(network.degree[site] for site in sites)
        blocked = kcd3s.blocking(reach, sites, 60, 100, 2000, row["seed"])
        assert found[*key, "blocking(load=60,cards=100,requests=2000)"] == blocked
        if row["algorithm"] == "all_sites":
            assert found[*key, "regenerations"] == pytest.approx(
                nx.average_shortest_path_length(reach) - 1
            )
    summary = runner.load_results(out, "summary").to_pylist()
    assert len(summary) == len(pd.read_parquet(out / "summary.parquet")) == 2 * 3
    for line in (x for x in summary if x["algorithm"] == "k_coverage"):
        own = [
            x
            for key, x in found.items()
            if (key[0], *key[2:]) == (line["cell"], "k_coverage", "detour")
        ]
        assert line["detour_mean"] == pytest.approx(statistics.fmean(own))
        assert line["detour_half_width"] > 0


def test_values_do_not_depend_on_workers_or_crashes(tmp_path):
    grid = GRID + MEASURES + "stop: {measures: detour, precision: 20%}"
    run(grid, tmp_path / "one")
    crashed = tmp_path / "crashed"
    run(grid, crashed, slots=5, batches=9)
    shutil.rmtree(min((crashed / "measures").iterdir()))  # as if it died between two writes
    run(grid, crashed, slots=3)
    shutil.rmtree(max((crashed / "samples").iterdir()))  # as a damaged file is deleted
    run(grid, crashed, slots=2)
    assert rows(crashed) == rows(tmp_path / "one") and values(crashed) == values(tmp_path / "one")
    assert runner.load_results(crashed, "summary") == runner.load_results(
        tmp_path / "one", "summary"
    )


def test_only_stop_measures_keep_a_cell_going_and_all_zeros_do_not(mine, tmp_path):
    def samples(name, keys):
        run(f"{GRID}measures: [detour, {mine}:nothing]\n{keys}", tmp_path / name)
        assert set(states(tmp_path / name).values()) == {"converged"}
        return len(rows(tmp_path / name))

    assert (
        samples("a", "")
        == samples("b", "stop: {measures: nothing}")
        < samples("c", "stop: {measures: detour}")
    )


@pytest.mark.parametrize("name", ["format-1", "format-2", "format-3"])
def test_a_measure_is_added_to_a_finished_store_without_solving_again(name, tmp_path, monkeypatch):
    grid, out = fixture(name, tmp_path)
    run(grid, out)
    files = {path: path.read_bytes() for path in (out / "samples").rglob("*.parquet")}
    monkeypatch.delattr(sampling, "_solve")
    run(f"{grid.partition('measures:')[0]}\nmeasures: fibre_cuts\n", out)
    assert all(path.read_bytes() == data for path, data in files.items())
    added = [x for x in values(out) if x["measure"] == "fibre_cuts"]
    assert len(added) == sum(row["sites"] is not None for row in rows(out)) > 0
    assert "failed" not in states(out).values()


def test_a_store_without_measures_has_no_trace_of_them(out):
    run(GRID, out)
    assert not (out / "measures").exists() and not values(out)
    assert runner.load_results(out, "summary").column_names[-1] == "cell"


def test_the_report_draws_and_compares_the_measures(out, cli):
    run(f"{GRID}algorithms: [k_coverage, all_sites]\n{MEASURES}", out)
    assert cli("report", out).exit_code == 0
    assert (out / "report/measure-detour-by-size.png").exists()
    plotted = pd.read_csv(out / "report/figures.csv").query("figure == 'measure-blocking-by-load'")
    assert set(plotted.x) == {20, 60}
    table = pd.DataFrame(values(out)).query("measure == 'regenerations' and size == 20")
    paired = table.pivot(index="seed", columns="algorithm", values="value")
    compared = pd.read_csv(out / "report/measure-comparisons.csv")
    (line,) = compared.query("measure == 'regenerations' and size == 20").itertuples()
    assert line.baseline == "all_sites"
    assert line.difference == pytest.approx((paired.k_coverage - paired.all_sites).mean())


@pytest.mark.parametrize(
    ("keys", "fault"),
    [
        ("measures: [detuor]", "did you mean 'detour'"),
        ("measures: {blocking: {load: 0}}", "measures.blocking.load: expected a number above 0"),
        ("stop: {measures: detour}", "list them under the key measures too"),
        ("measures: detour\nalgorithms: lower_bound", "places no sites"),
        ("generator: waxman", "expected doar_leslie or FILE.py:FUNCTION"),
    ],
)
def test_a_bad_study_is_refused(keys, fault):
    with pytest.raises(kcd3s.InputError, match=fault):
        grid_of(GRID + keys)


def test_a_users_algorithm_keeps_a_name_that_has_since_been_built_in(tmp_path, out):
    code = "def all_sites(reach, k, seed):\n    return reach\n\ndetour = all_sites\n"
    (path := tmp_path / "old.py").write_text(code)
    run(f"{GRID}algorithms: [{path}:all_sites, {path}:detour]\nmeasures: detour", out)
    assert set(states(out).values()) == {"converged"} and {x["value"] for x in values(out)} == {0}
    with pytest.raises(kcd3s.InputError, match="all_sites was a function of your own"):
        run(f"{GRID}algorithms: all_sites", out)

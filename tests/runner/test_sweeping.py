"""Parameters and the options of place as axes, and functions that change between runs."""

import contextlib
import itertools
import json
import shutil

import duckdb
import networkx as nx
import pandas as pd
import polars as pl
import pytest

import kcd3s
import runner
from runner.report.charts import choose_charts
from runner.report.drawing import draw
from runner.report.findings import gather
from runner.store.files import Files
from runner.store.reader import Reader
from tests import plain_cards
from tests.commands import ROOT
from tests.plain_guarantees import Checker
from tests.runner.inline import grid_of, rows, run, states
from tests.runner.test_upgrades import fixture

FEW = "seeds: 3\nstop: {min_samples: 3, precision: 99%, confidence: 10%}\n"
BASE = "size: 9\nk: 1\nti: 2\n" + FEW
MINE = """
import networkx as nx

def wheel(size, degree, seed, *, hub_cost=1, spoke=10):
    network = nx.wheel_graph(size)
    nx.set_edge_attributes(network, spoke, "km")
    network.nodes[0]["site_cost"] = hub_cost
    return network

def padded(reach, k, seed, *, leave=0, rule="first"):
    spare = [v for v in reach if nx.is_connected(reach.subgraph(set(reach) - {v}))]
    return set(reach) - set(spare[:leave])

def everything(request):
    return request.allowed_sites

def careless(reach, k, seed, request):
    import kcd3s
    return kcd3s.optimize(reach, k).sites

def scaled(network, reach, sites, seed, *, by):
    return by * len(sites)
"""


@pytest.fixture
def mine(tmp_path):
    (tmp_path / "mine.py").write_text(MINE)
    return tmp_path / "mine.py"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def frame(out, table="samples"):
    """As pandas reads it; DuckDB, Polars and load_results must find the same columns."""
    found = pd.read_parquet(out / table)
    others = (
        duckdb.sql(f"FROM read_parquet('{out}/{table}/*/*.parquet', hive_partitioning = true)"),
        pl.read_parquet(out / table, hive_partitioning=True),
        runner.load_results(out, table).to_pandas(),
    )
    assert all(list(x.columns) == list(found.columns) and len(x) == len(found) for x in others)
    return found


def test_parameters_of_all_three_kinds_are_swept_and_are_columns(mine, out):
    run(
        f"{BASE}generator: {{{mine}:wheel: {{spoke: [1, 2.5]}}}}\n"
        f"algorithms: [{{{mine}:padded: {{leave: [0, 1], rule: last}}}}, all_sites]\n"
        f"measures: {{{mine}:scaled: {{by: [2, 3]}}}}",
        out,
    )
    samples, measures = frame(out), frame(out, "measures")
    own = samples[samples.algorithm != "all_sites"]
    assert set(own.algorithm) == {"padded(leave=0,rule=last)", "padded(leave=1,rule=last)"}
    assert (own.regenerators == 9 - own.leave).all() and set(own.spoke) == {1, 2.5}
    assert (measures.value == measures.by * (9 - measures.leave.fillna(0))).all()
    summary = pd.read_parquet(out / "summary.parquet")
    assert len(summary) == 6 and set(summary.rule.dropna()) == {"last"}
    for row in rows(out):
        assert runner.rebuild_row(out, row)[0].edges[0, 1]["km"] == row["spoke"]


def test_each_cell_gets_the_optimum_of_its_own_question(out):
    axes = 'survive: [none, fibre, "fibre,site"]\nmax_detour: [none, 10%]\nalgorithms: optimize\n'
    run("size: 8\nk: 1\nhops: 2\n" + FEW + axes, out)
    found = rows(out)
    assert {(x["survive"], x["max_detour"]) for x in found} == set(
        itertools.product([None, "fibre", "fibre,site"], [None, 0.1])
    )
    for row in found:
        network, _, sites = runner.rebuild_row(out, row)
        nx.set_edge_attributes(network, 1, "km")
        asked = {"survive": (row["survive"] or "").split(","), "max_detour": row["max_detour"]}
        checker = Checker(network.to_directed(), 1, 2, **asked)
        assert checker.is_valid(sites) and row["proved"]
        assert row["regenerators"] == checker.least_cost(dict.fromkeys(network, 1))


def test_a_share_of_terminals_is_drawn_from_the_seed_and_nested(mine, tmp_path, out):
    log = tmp_path / "terminals.txt"
    mine.write_text(
        "def spy(request, seed):\n"
        f"    print([seed, sorted(request.terminals)], file=open({str(log)!r}, 'a'))\n"
        "    return request.allowed_sites\n"
    )
    run(f"size: 20\nk: 1\nti: 2\n{FEW}terminals: [25%, 50%]\nalgorithms: {mine}:spy", out)
    drawn = {(seed, len(x)): set(x) for seed, x in map(json.loads, log.read_text().splitlines())}
    assert all(drawn[seed, 5] < drawn[seed, 10] for seed in range(3))
    assert drawn[0, 5] != drawn[1, 5] and set(frame(out).terminals) == {0.25, 0.5}


def test_costs_are_minimised_only_when_asked_for(mine, out, cli):
    model = f"generator: {{{mine}:wheel: {{hub_cost: 100}}}}\nsize: 6\nk: 1\nti: 1\n{FEW}"
    notes = []
    run(f"{model}algorithms: optimize", out, warn=notes.append)
    assert {(x["regenerators"], x["bound"]) for x in rows(out)} == {(1, 1)}  # the hub
    assert len(notes) == 1 and "`costs: true`" in notes[0]
    assert len(run(f"{model}algorithms: optimize\ncosts: [false, true]", out)) == 3
    priced = frame(out).query("costs == 'true'")
    # Without the hub, a path of three of the five others is needed.
    assert set(priced.cost) == set(priced.cost_bound) == {3} and priced.bound.isna().all()
    assert "degree" not in (table := cli("status", out).stdout) and "cost" in table


def test_a_cell_with_costs_stops_on_the_cost(mine, out):
    mine.write_text(MINE.replace("= hub_cost", "= 0.001 * 10 ** (seed % 3)"))
    run(f"generator: {mine}:wheel\nsize: 6\nk: 1\nti: 1\ncosts: yes\nalgorithms: optimize", out)
    (summary,) = runner.load_results(out, "summary").to_pylist()
    assert summary["samples"] > 100 and summary["cost_half_width"] <= 0.12 * summary["cost_mean"]


def test_a_weighted_file_is_counted_in_sites(tmp_path, out):
    weights = "".join(f"n {v} {w}\n" for v, w in enumerate([3, 3, 3, 3, 100], 1))
    links = "e 1 2\ne 2 3\ne 3 4\n" + "".join(f"e 5 {v}\n" for v in range(1, 5))
    (file := tmp_path / "hub.dimacs").write_text(f"p edge 5 7\n{weights}{links}")
    run(f"network: {file}\nk: 1\nti: 1\nbest_effort: true\nalgorithms: optimize\n{FEW}", out)
    assert {(x["regenerators"], x["bound"], x["proved"]) for x in rows(out)} == {(1, 1, True)}


def test_rows_with_traffic_count_their_cards_whatever_the_workers(tmp_path):
    grid = (
        "size: 10\nk: 2\nti: 2\nseeds: 4\ndemands: all_pairs\nsurvive: [none, fibre]\n"
        "algorithms: [optimize, all_sites]\nstop: {min_samples: 4}"
    )
    run(grid, tmp_path / "one")
    run(grid, tmp_path / "crashed", slots=3, batches=4)
    run(grid, tmp_path / "crashed", slots=2)
    assert rows(tmp_path / "one") == rows(tmp_path / "crashed")
    for row in (row for row in rows(tmp_path / "one") if row["sites"]):
        network, reach, sites = runner.rebuild_row(tmp_path / "one", row)
        nx.set_edge_attributes(reach, 1, "weight")
        demands = dict.fromkeys(itertools.combinations(network, 2), 1)
        assert row["cards"] == plain_cards.working_cards(reach, sites, demands)
        assert row["spare_cards"] > 0


def test_files_of_a_real_network_go_to_the_cells_and_a_change_is_refused(tmp_path, out):
    (tmp_path / "chain.csv").write_text("from,to,km\nA,B,9\nB,C,9\nC,D,9\n")
    (demands := tmp_path / "traffic.csv").write_text("from,to,gbps\nA,D,400\n")
    (tmp_path / "costs.csv").write_text("site,cost\n# in thousands\nB,5\nC,7\n")
    grid = (
        f"network: {tmp_path}/chain.csv\nk: 1\nreach_km: 10\nalgorithms: optimize\n{FEW}"
        f"demands: {demands}\ncosts: {tmp_path}/costs.csv\nline_rate: [100, 400G]"
    )
    run(grid, out)
    assert {(x["line_rate"], x["cards"], x["cost"]) for x in rows(out)} == {
        (100, 8, 12),
        (400, 2, 12),
    }
    demands.write_text("from,to,gbps\nA,D,800\n")
    with pytest.raises(kcd3s.InputError, match="read differently"):
        run(grid, out)


def test_an_answer_is_checked_against_the_request(mine, out, cli):
    run(f"size: 20\nk: 1\nti: 2\nsurvive: fibre\nalgorithms: {mine}:careless", out)
    assert "does not meet the request: After the cut of fibre" in cli("status", out).stdout


@pytest.mark.parametrize("name", ["format-1", "format-2", "format-3"])
def test_a_list_of_alphas_extends_a_store_of_an_earlier_format(name, tmp_path):
    grid, out = fixture(name, tmp_path)
    run(grid, out)
    before = rows(out)
    assert {cell.alpha for cell, _ in run(grid + "alpha: [0.25, 0.5]", out)} == {0.5}
    after = frame(out)
    assert len(after[after.alpha != 0.5]) == len(before)
    for row in [row for row in rows(out) if row["alpha"]][::17]:
        expected = kcd3s.doar_leslie(24, 3, row["seed"], alpha=row["alpha"])
        assert set(runner.rebuild_row(out, row)[0].edges) == set(expected.edges)


def test_a_single_setting_becomes_a_list_without_computing_it_again(out):
    grid = f"network: sndlib/polska\nk: 1\nreach_km: 300\nalgorithms: optimize\n{FEW}"
    run(grid + "terminals: [Gdansk, Krakow]", out)
    assert "terminals" not in frame(out)
    started = run(grid + "terminals: [[Gdansk, Krakow], none, 50%]", out)
    assert {cell.asks("terminals") for cell, _ in started} == {None, 0.5}
    assert set(frame(out).terminals.fillna("-")) == {"Gdansk,Krakow", "50%", "-"}


def test_a_new_value_of_a_parameter_computes_only_its_own_rows(mine, out):
    run(f"{BASE}algorithms: {{{mine}:padded: {{leave: [0]}}}}", out)
    started = run(f"{BASE}algorithms: {{{mine}:padded: {{leave: [0, 1]}}}}", out)
    assert {job.algorithms for _, job in started} == {("padded(leave=1)",)}


@pytest.mark.parametrize(
    "edit",
    [
        lambda code: (
            "# A comment\n" + code.replace("    return set", "\n    # why\n    return   set")
        ),
        lambda code: code.replace('"first"):', "'first'):\n    'A docstring.'"),
        lambda code: code + "import math\ndef another(reach, k, seed):\n    return math.pi\n",
    ],
)
def test_an_edit_that_changes_no_code_keeps_the_store(mine, out, edit):
    run(grid := f"{BASE}algorithms: {mine}:padded", out)
    mine.write_text(edit(MINE))
    assert not run(grid, out)


def test_a_function_that_an_earlier_release_knew_by_its_content_resumes(mine, out):
    run(grid := f"{BASE}algorithms: {mine}:padded", out)
    manifest = json.loads((out / "run.json").read_text())
    del manifest["identities"]["padded"]["syntax"]
    (out / "run.json").write_text(json.dumps(manifest | {"format_version": 3}))
    assert not run(grid, out)
    mine.write_text(MINE + "# From now on, a comment is no change.\n")
    assert not run(grid, out)


def study(mine):
    return (
        f"size: [8, 9]\nk: 1\nti: 1\n{FEW}generator: {mine}:wheel\n"
        f"algorithms: [k_coverage, {{{mine}:padded: {{leave: 1}}}}]\n"
        f"measures: {{{mine}:scaled: {{by: 2}}}}"
    )


CHANGES = {
    "padded": ("spare[:leave]", "spare[: leave + 1]"),
    "scaled": ("by * len", "by + len"),
    "wheel": ("nx.wheel_graph", "nx.complete_graph"),
}


def everything_in(out):
    order = [(key, "ascending") for key in ("cell", "seed", "algorithm")]
    return rows(out), runner.load_results(out, "measures").sort_by(order).to_pylist()


@pytest.mark.parametrize("name", CHANGES)
def test_changed_code_is_refused_until_it_is_kept_or_redone(name, mine, tmp_path, out):
    run(study(mine), out)
    old = everything_in(out)
    mine.write_text(MINE.replace(*CHANGES[name]))
    with pytest.raises(kcd3s.InputError, match=f"--redo {name} .*--keep {name} "):
        run(study(mine), out)
    kept = shutil.copytree(out, tmp_path / "kept")
    assert not run(study(mine), kept, keep=[name]) and not run(study(mine), kept)
    started = run(study(mine), out, redo=[name])
    assert any("k_coverage" in job.algorithms for _, job in started) == (name == "wheel")
    run(study(mine), tmp_path / "fresh")
    assert everything_in(out) == everything_in(tmp_path / "fresh") != old
    if name != "scaled":
        gone = [row for row in old[0] if name == "wheel" or row["leave"]]
        assert rows(out / "set_aside/1") == gone
        assert runner.rebuild_row(out / "set_aside/1", gone[0])[0].degree[1] == 3


class KilledError(BaseException):
    pass


def test_a_redo_that_is_killed_at_any_write_loses_nothing(mine, tmp_path, monkeypatch):
    run(study(mine), tmp_path / "old")
    old = [row for row in rows(tmp_path / "old") if row["leave"]]
    mine.write_text(MINE.replace(*CHANGES["padded"]))
    run(study(mine), tmp_path / "fresh")
    write = Files.write
    for allowed in itertools.count():
        out = shutil.copytree(tmp_path / "old", tmp_path / str(allowed))
        left = iter(range(allowed))

        def mortal(self, name, data, left=left, **how):
            if next(left, None) is None:
                raise KilledError
            write(self, name, data, **how)

        with monkeypatch.context() as patch, contextlib.suppress(KilledError):
            patch.setattr(Files, "write", mortal)
            run(study(mine), out, redo=["padded"])
            break
        run(study(mine), out, redo=["padded"])
        assert everything_in(out) == everything_in(tmp_path / "fresh")
        (aside,) = (out / "set_aside").iterdir()
        assert rows(aside) == old
    assert allowed > 10 and set(states(out).values()) == {"converged"}


@pytest.mark.parametrize(
    ("keys", "fault"),
    [
        ("algorithms: {FILE:padded: {leav: 1}}", "no parameter 'leav' .did you mean 'leave'"),
        ("algorithms: {FILE:padded: {leave: [[1]]}}", "takes a number or a text"),
        ("algorithms: {FILE:padded: {seed: 1}}", "gets 'seed' from the cell"),
        ("algorithms: {FILE: padded}", "without a space after the colon"),
        ("algorithms: {k_coverage: {greed: 1}}", "k_coverage has no parameter 'greed'"),
        ("measures: FILE:scaled", "scaled needs a value for by"),
        ("algorithms: {FILE:loose: {bound: 1}}", "'bound' would hide a column"),
        (
            f"generator: {{FILE:loose: {{a: {[*range(400)]}, b: {[*range(400)]}}}}}",
            "past the limit",
        ),
        ("survive: fibre", "k_coverage, lower_bound, select_and_prune cannot take this"),
        ("survive: [none, fibre]\nalgorithms: FILE:padded", "padded cannot take this"),
        ("max_detour: [none, 20]", "20 is ambiguous"),
        ("terminals: 130%", "up to 100%"),
        ("alpha: 0.5\ngenerator: FILE:wheel", "alpha: this reaches nothing"),
        ("view_hops: 2", "view_hops: this reaches nothing"),
        ("costs: true\nalgorithms: optimize", "no site has a site_cost"),
        ("line_rate: 400\nalgorithms: optimize", "no cell has demands"),
        ("demands: network", "no demands of its own"),
        ("forbidden: [Berlin]\nalgorithms: optimize", "there is no site 'Berlin'"),
    ],
    ids=lambda text: text[:30],
)
def test_a_mistake_is_named_with_its_line_before_anything_runs(mine, keys, fault):
    mine.write_text(MINE + "def loose(a1, a2, a3, **more): ...")
    with pytest.raises(kcd3s.InputError, match=f"line 6: .*{fault}"):
        grid_of(BASE + keys.replace("FILE", str(mine)))


def test_a_free_hut_is_taken_as_the_command_takes_it():
    grid = "network: sndlib/polska\nk: 1\nreach_km: 200\nalgorithms: optimize\n"
    (cell,) = grid_of(grid + "huts_km: 80\nhut_cost: 0").plan.cells
    assert cell.asks("hut_cost") == 0


def test_the_report_plots_along_an_option_and_a_parameter(out, cli):
    run(
        f"size: 16\nk: 1\nti: 2\n{FEW}survive: [none, fibre]\n"
        f"algorithms: [optimize, {{{ROOT}/jobs/heuristic.py:prune: {{greed: [0, 1]}}}}]",
        out,
    )
    assert cli("report", out).exit_code == 0
    plotted = pd.read_csv(out / "report/figures.csv", keep_default_na=False)
    means = frame(out).fillna({"survive": ""}).groupby(["survive", "algorithm"]).fraction_3r.mean()
    for figure, xs in (
        ("percent-by-survive", {"none", "fibre"}),
        ("percent-by-greed", {"0.0", "1.0"}),
    ):
        points = plotted[plotted.figure == figure]
        assert set(points.x) == xs and (out / f"report/{figure}.png").exists()
        assert list(points.y) == pytest.approx(
            [100 * means[x.survive, x.algorithm] for x in points.itertuples()]
        )
    compared = pd.read_csv(out / "report/comparisons.csv").query("baseline == 'optimize'")
    assert set(compared.greed) == {0, 1} and (compared.fewer == 0).all() and "survive" in compared


def test_panels_that_are_compared_share_their_scale(out):
    run(f"size: [12, 20]\nk: 1\nti: [1, 4]\nalgorithms: k_coverage\n{FEW}", out)
    reader = Reader(out)
    chart = choose_charts(gather(reader, reader.manifest()))[0]
    first, second = draw(chart).axes
    assert first.get_ylim() == second.get_ylim()

"""Sweeps without Ray, failures, and running one sample again."""

import json
import shlex
import sys

import networkx as nx
import pandas as pd
import pytest
from typer.testing import CliRunner

import kcd3s
import runner
from runner.cli.main import app
from runner.cli.run import app as run_app
from runner.cluster import private
from tests.commands import call
from tests.runner.inline import SMALL, rows, run, states
from tests.runner.test_upgrades import FORMATS, fixture

MINE = """
def look_up(table, seed):
    return table[seed]

def buggy(reach, k, seed):
    print("at seed", seed)
    look_up({0: 0, 1: 1}, seed)
    return set(reach)

def lazy(reach, k, seed):
    return [0] if seed == 1 else set(reach)
"""
BASE = "size: 12\nk: 2\nti: 2\nseeds: 4\n"


def sweep(*words):
    return CliRunner().invoke(run_app, [*map(str, words)], catch_exceptions=False)


def content(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def failing(tmp_path, grid_file):
    """Run one of the functions above. Return the store, the output, and the failure's row."""
    (tmp_path / "mine.py").write_text(MINE)

    def failing(name):
        out = tmp_path / "my results"
        grid = grid_file(f"{BASE}algorithms: [all_sites, mine.py:{name}]")
        done = sweep(grid, "--out", out, "--workers", 0)
        assert done.exit_code == 1
        (failure,) = json.loads((out / "failures.json").read_text())
        return out, done, failure

    return failing


def test_no_workers_give_the_same_rows_without_ray(tmp_path, env):
    script = (
        "import sys, runner; runner.run_grid(sys.argv[1], sys.argv[2], workers=0); "
        "assert 'ray' not in sys.modules"
    )
    (tmp_path / "grid.yaml").write_text(SMALL)
    done = call(sys.executable, "-c", script, tmp_path / "grid.yaml", tmp_path / "here", env=env)
    run(SMALL, tmp_path / "shuffled", slots=3)
    assert done.returncode == 0 and rows(tmp_path / "here") == rows(tmp_path / "shuffled")


def test_no_workers_and_an_address_contradict_each_other(grid_file, tmp_path):
    done = sweep(grid_file(BASE), "--out", tmp_path / "out", "--workers", 0, "--address", "auto")
    assert done.exit_code == 2 and "--address" in done.stderr and not (tmp_path / "out").exists()


def test_a_failure_has_its_axes_its_traceback_and_a_command_that_replays_it(failing, cli):
    out, done, failure = failing("buggy")
    assert "at seed 2" in done.stdout and "in look_up" in done.stderr
    assert (failure["seed"], failure["algorithm"]) == (2, "buggy")
    assert "return table[seed]" in failure["traceback"] and "sampling" not in failure["traceback"]
    *_, told, command = cli("status", out).stdout.splitlines()
    assert "size 12, degree 3, k 2, ti 2, seed 2: buggy raised KeyError: 2" in told
    assert command in done.stdout
    before = content(out)
    again = cli(*shlex.split(command)[1:])
    assert again.exit_code == 1 and "return table[seed]" in again.stderr
    assert "at seed 2" in again.stdout and content(out) == before


def test_the_debugger_opens_where_the_error_was_raised(failing):
    out, _, failure = failing("buggy")
    words = ["replay", out, "--cell", failure["cell"], "--seed", 2, "--pdb"]
    done = CliRunner().invoke(app, list(map(str, words)), input="p sorted(table), seed\nq\n")
    assert done.exit_code == 1 and "([0, 1], 2)" in done.stdout


def test_an_invalid_placement_is_kept_and_drawn(failing, cli, tmp_path):
    out, _, failure = failing("lazy")
    assert failure["sites"] == ["0"]
    request = runner.rebuild_request(out, failure)
    assert nx.utils.graphs_equal(request.network, kcd3s.doar_leslie(12, 3, seed=1))
    evidence = request.examine([0])
    assert evidence.breach and kcd3s.draw_plan(evidence).axes
    words = "--cell", failure["cell"], "--seed", 1, "--map", tmp_path / "map.svg"
    done = cli("replay", out, *words)
    assert "all_sites: 12 regenerators" in done.stdout and "Map of lazy" in done.stderr
    assert "<svg" in (tmp_path / "map.svg").read_text()


def test_a_replay_runs_the_stored_code_unless_the_edited_one_is_asked_for(failing, cli, tmp_path):
    out, _, failure = failing("buggy")
    words = "replay", out, "--cell", failure["cell"], "--seed", 2, "--algorithm", "mine.py:buggy"
    (tmp_path / "mine.py").write_text(MINE.replace("table[seed]", "table.get(seed)"))
    assert cli(*words).exit_code == 1 and "--edited" in cli(*words).stderr
    assert cli(*words, "--edited").exit_code == 0
    (tmp_path / "mine.py").unlink()
    assert "KeyError: 2" in cli(*words).stdout


def test_a_request_is_rebuilt_with_its_drawn_terminals_and_its_tables(tmp_path, cli):
    (tmp_path / "costs.csv").write_text("site,cost\nGdansk,9\n")
    (tmp_path / "spy.py").write_text(
        "def spy(request, seed):\n"
        f"    with open({str(tmp_path)!r} + f'/{{seed}}.txt', 'w') as file:\n"
        "        file.write(repr(sorted(request.terminals)))\n"
        "    return request.allowed_sites\n"
    )
    run(
        f"network: sndlib/polska\nk: 1\nreach_km: 400\nterminals: 50%\nseeds: 3\n"
        f"costs: {tmp_path}/costs.csv\nalgorithms: [optimize, {tmp_path}/spy.py:spy]",
        out := tmp_path / "out",
    )
    (tmp_path / "costs.csv").unlink()
    seen = [(tmp_path / f"{seed}.txt").read_text() for seed in range(3)]
    assert len(set(seen)) == 3
    for _, row in pd.read_parquet(out / "samples").iterrows():
        request = runner.rebuild_request(out, row)
        assert repr(sorted(request.terminals)) == seen[row["seed"]]
        assert request.site_costs["Gdansk"] == 9 and request.is_met_by(row["site_names"])
    assert cli("replay", out, "--cell", row["cell"], "--seed", 1).stdout.count("(as stored)") == 2


@pytest.mark.parametrize("name", FORMATS)
def test_a_sample_of_an_earlier_format_is_replayed(name, tmp_path, cli):
    _, out = fixture(name, tmp_path)
    row = next(x for x in rows(out) if x["algorithm"] in ("lower_bound", "optimize"))
    done = cli("replay", out, "--cell", row["cell"], "--seed", row["seed"])
    assert done.exit_code == 0
    assert f"{row['algorithm']}: {row['regenerators']} regenerators" in done.stdout


@pytest.mark.parametrize(
    ("words", "fault"),
    [
        ("--cell n12-d3-k2-ti3 --seed 0", "did you mean 'n12-d3-k2-ti2'"),
        ("--cell n12-d3-k2-ti2 --seed 0 --algorithm grasp", "no algorithm 'grasp'"),
        ("--cell n12-d3-k2-ti2 --seed 0 --map map.doc", "--map"),
    ],
)
def test_a_replay_names_what_it_cannot_find(words, fault, tmp_path, cli):
    run(BASE, tmp_path)
    done = cli("replay", tmp_path, *words.split())
    assert done.exit_code == 2 and fault in done.stderr


def test_a_dry_run_says_what_is_left_and_refuses_what_a_run_would(tmp_path, grid_file):
    out = tmp_path / "out"
    assert sweep(grid_file(SMALL), "--out", out, "--dry-run").exit_code == 0 and not out.exists()
    run(SMALL, out)
    before = content(out)
    done = sweep(grid_file(SMALL.replace("[1, 2]", "[1, 2, 3]")), "--out", out, "--dry-run")
    assert "4 finished, 2 to run" in done.stdout and done.stdout.count("unfinished") == 2
    done = sweep(grid_file(SMALL), "--out", out, "--dry-run", "--redo", "k_coverage")
    assert "0 finished, 4 to run" in done.stdout
    done = sweep(grid_file(SMALL + "budget: {proof_nodes: 5}"), "--out", out, "--dry-run")
    assert done.exit_code == 2 and "proof_nodes" in done.stderr and content(out) == before
    assert sweep(grid_file(SMALL), "--out", out / "run.json/x", "--dry-run").exit_code == 2


def test_a_sample_without_a_network_has_no_map(tmp_path, cli):
    (tmp_path / "mine.py").write_text("def broken(size, degree, seed): return 1 / 0")
    run(f"{BASE}generator: {tmp_path}/mine.py:broken", out := tmp_path / "out")
    (cell,) = states(out)
    done = cli("replay", out, "--cell", cell, "--seed", 0, "--map", tmp_path / "map.svg")
    assert done.exit_code == 1 and "this sample has no network" in done.stderr


def test_a_released_store_is_replayed_without_the_measures_that_it_did_not_keep(tmp_path, cli):
    (tmp_path / "mine.py").write_text("def one(*_): return 1")
    run(f"{BASE}measures: {tmp_path}/mine.py:one", out := tmp_path / "out")
    (out / "functions/measure-one.json").unlink()
    done = cli("replay", out, "--cell", "n12-d3-k2-ti2", "--seed", 0)
    assert done.exit_code == 0 and "one is left out" in done.stderr


def test_a_ray_that_cannot_start_points_to_no_workers(monkeypatch):
    monkeypatch.setattr(private, "LONGEST_BASE", 0)  # so that no folder will do for its sockets
    with pytest.raises(kcd3s.Kcd3sError, match="--workers 0"):
        private._short_base()

import csv
import importlib
import json
import sys

import pytest

import kcd3s
from runner.grid.load import grid_from_mapping
from tests.commands import call
from tests.runner.inline import grid_of, rows, run, states

GREEDY = """
import kcd3s

def greedy(reach, k, seed):
    sites = set(reach)
    for site in sorted(reach, key=reach.degree):
        if kcd3s.is_kcd3s(reach, sites - {site}, k):
            sites.remove(site)
    reach.clear()
    return (site for site in sites)
"""


@pytest.fixture
def grid(tmp_path):
    def write(code, name="greedy"):
        (tmp_path / "mine.py").write_text(code)
        return f"size: 20\nk: [1, 2]\nti: 2\nalgorithms: [{tmp_path}/mine.py:{name}, k_coverage]\n"

    return write


def test_a_users_function_is_run_stored_and_reported_like_any_other(grid, tmp_path, cli):
    run(grid(GREEDY), out := tmp_path / "out")
    mine = [row for row in rows(out) if row["algorithm"] == "greedy"]
    assert len(mine) == len(rows(out)) / 2 and set(states(out).values()) == {"converged"}
    for row in mine:
        reach = kcd3s.reach_graph(kcd3s.doar_leslie(20, 3, row["seed"]), hops=2)
        assert kcd3s.is_kcd3s(reach, row["sites"], row["k"])
    assert "greedy" in cli("status", out).stdout and cli("report", out).exit_code == 0
    compared = csv.DictReader((out / "report/comparisons.csv").read_text().splitlines())
    assert {(row["algorithm"], row["baseline"]) for row in compared} == {("greedy", "k_coverage")}
    assert ">greedy<" in (out / "report/percent-by-k.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        ("1 / 0", "raised ZeroDivisionError: division by zero (mine.py, line 2)"),
        ("exit(4)", "raised SystemExit: 4"),
        ("[0]", "returned no k-CD3S: "),
        ("None", "returned None, not a collection of sites"),
        ("[*reach, 'x', [1]]", "returned sites that are not in the graph: 'x', [1]"),
    ],
)
def test_a_bad_answer_fails_its_cell_with_the_seed_and_the_reason(
    grid, tmp_path, cli, body, reason
):
    code = f"def greedy(reach, k, seed):\n    return {body} if (k, seed) == (2, 3) else reach\n"
    run(grid(code), out := tmp_path / "out")
    assert states(out) == {"n20-d3-k1-ti2": "converged", "n20-d3-k2-ti2": "failed"}
    assert f"seed 3: greedy {reason}" in cli("status", out).stdout


@pytest.mark.parametrize("changed", ["mine.py", "own_steps.py"])
def test_changed_code_is_refused_by_name(grid, tmp_path, changed):
    (tmp_path / "own_steps.py").write_text("pick = list\n")
    text = grid("from own_steps import pick\ngreedy = lambda reach, k, seed: pick(reach)\n")
    assert run(text, tmp_path / "out") and not run(text, tmp_path / "out")
    (tmp_path / changed).write_text((tmp_path / changed).read_text() + "pick = sorted\n")
    with pytest.raises(kcd3s.InputError, match=f"{changed}.* of greedy, has changed"):
        run(text, tmp_path / "out")


def test_a_function_that_failed_before_any_row_can_be_mended(grid, tmp_path):
    run(grid("import no_such_package\ngreedy = None"), out := tmp_path / "out")
    assert "No module named 'no_such_package'" in (out / "failures.json").read_text()
    run(grid(GREEDY), out)
    assert set(states(out).values()) == {"converged"}


def test_a_function_may_be_named_by_its_module_or_given_itself(tmp_path, monkeypatch):
    (tmp_path / "lab_code").mkdir()
    (tmp_path / "lab_code/__init__.py").write_text("")
    (tmp_path / "lab_code/steps.py").write_text("pick = list\n")
    (tmp_path / "lab_code/algo.py").write_text(
        "from .steps import pick\ndef every(g, k, s): return pick(g)\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    text = "size: 9\nk: 1\nti: 2\nalgorithms: lab_code.algo:every"
    run(text, tmp_path / "out")
    assert {row["regenerators"] for row in rows(tmp_path / "out")} == {9}
    keys = {
        "size": range(9, 10),
        "k": 1,
        "ti": (2,),
        "algorithms": [importlib.import_module("lab_code.algo").every],
    }
    assert grid_from_mapping(keys) == grid_of(text) and len(grid_of(text).own["every"].files) == 3


@pytest.mark.parametrize(
    ("code", "name", "message"),
    [
        (GREEDY, "gredy", "defines no gredy .did you mean 'greedy'"),
        ("def greedy(:", "greedy", "mine.py, line 1"),
        ("def optimize(): pass", "optimize", "built-in"),
        (GREEDY, "", "FILE.py:FUNCTION"),
    ],
)
def test_a_function_that_is_not_there_is_refused_without_running_anything(
    grid, code, name, message
):
    with pytest.raises(kcd3s.InputError, match=f"line 4: algorithms: .*{message}"):
        grid_of(grid(code + "\nraise SystemExit", name))


NOTEBOOK = """
import json, os, signal, sys, threading
import ray, runner

def state():
    return dict(os.environ), [signal.getsignal(n) for n in (signal.SIGINT, signal.SIGTERM)]

def sweep():
    keys = {"size": [12, 14], "k": 1, "ti": 2, "algorithms": ["k_coverage", "mine.py:greedy"]}
    found.extend(runner.run_grid(keys, out="out", workers=1).to_pylist())

found, before = [], state()
thread = threading.Thread(target=sweep)
thread.start()
thread.join()
print(json.dumps([state() == before, ray.is_initialized(), [row["state"] for row in found]]))
"""


def test_run_grid_works_off_the_main_thread_with_ray_imported_and_changes_nothing(tmp_path, env):
    (tmp_path / "mine.py").write_text(GREEDY)
    done = call(sys.executable, "-c", NOTEBOOK, env=env, cwd=tmp_path)
    assert json.loads(done.stdout) == [True, False, ["converged"] * 4] and not done.stderr


def test_a_mistake_in_a_dict_is_named_by_its_key():
    import runner

    with pytest.raises(kcd3s.InputError, match=r"^the grid: stop.precision: 12 is ambiguous"):
        runner.run_grid({"size": 9, "k": 1, "ti": 1, "stop": {"precision": 12}})

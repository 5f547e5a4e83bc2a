"""kcd3s merge, and stores that other programs must be able to read."""

import itertools
import json
import shutil

import pandas as pd
import polars as pl
import pyarrow.parquet as pq
import pytest

import kcd3s
import runner
from runner.store.files import Files
from tests.commands import ROOT
from tests.runner.inline import SMALL, rows, run, states
from tests.runner.test_debugging import content
from tests.runner.test_upgrades import FORMATS, fixture, versions

FEW = "k: 1\nti: 2\nstop: {precision: 0.001%}\nmeasures: fibre_cuts\n"
MINE = """
import networkx as nx
def ring(size, degree, seed, beta=0): return nx.cycle_graph(size)
def everyone(reach, k, seed, beta=0): return set(reach)
"""


def measures(out):
    table = runner.load_results(out, "measures")
    return table.sort_by([(x, "ascending") for x in ("cell", "seed", "algorithm")]).to_pylist()


@pytest.fixture
def halves(tmp_path):
    """Two stores that share some samples, and one that has what both have."""
    run(f"size: [10, 11]\nseeds: 4\n{FEW}", tmp_path / "a")
    run(f"size: [11, 12]\nseeds: 6\n{FEW}", tmp_path / "b")
    run(f"size: 10\nseeds: 4\n{FEW}", tmp_path / "whole")
    run(f"size: [11, 12]\nseeds: 6\n{FEW}", tmp_path / "whole")
    return tmp_path / "a", tmp_path / "b", tmp_path / "whole"


def test_a_merged_store_has_each_sample_once_and_resumes(halves, tmp_path, cli):
    a, b, whole = halves
    before = content(a), content(b)
    done = cli("merge", a, b, "--out", out := tmp_path / "out")
    assert done.exit_code == 0 and "48 rows added, 12 there already" in done.stdout
    assert rows(out) == rows(whole) and measures(out) == measures(whole)
    assert (content(a), content(b)) == before and len(pd.read_parquet(out / "samples")) == 48
    assert "0 rows added" in cli("merge", b, a, "--out", out).stdout and rows(out) == rows(whole)
    started = run(f"size: [10, 11, 12]\nseeds: 6\n{FEW}", out)
    assert sorted((cell.size, job.seed) for cell, job in started) == [(10, 4), (10, 5)]
    assert cli("report", out).exit_code == 0


def test_a_merge_that_is_killed_at_any_write_is_finished_by_the_same_command(
    halves, tmp_path, cli, monkeypatch
):
    a, b, whole = halves
    write = Files.write
    for last in itertools.count():
        writes = itertools.count()

        def dying(*arguments, last=last, writes=writes, **options):
            if next(writes) >= last:
                raise SystemExit(137)
            write(*arguments, **options)

        with monkeypatch.context() as patch:
            patch.setattr(Files, "write", dying)
            if cli("merge", a, b, "--out", out := tmp_path / f"out{last}").exit_code == 0:
                break
        assert cli("merge", a, b, "--out", out).exit_code == 0
        assert rows(out) == rows(whole) and measures(out) == measures(whole)
    assert last > 6


@pytest.mark.parametrize("name", FORMATS)
def test_a_store_of_an_earlier_format_is_merged_whole(name, tmp_path, cli):
    grid, old = fixture(name, tmp_path)
    before = content(old)
    run(grid, new := tmp_path / "new")
    out = tmp_path / "merged"
    assert cli("merge", old, new, "--out", out).exit_code == 0
    assert versions(out) == versions(new) | versions(old) and content(old) == before
    assert all(row in rows(out) for row in rows(old)[::20])
    run(grid, out)
    assert "running" not in states(out).values()
    assert len(pl.read_parquet(out / "samples")) == len(rows(out))


def test_a_merged_store_keeps_the_code_and_the_networks_of_both(tmp_path, cli):
    (mine := tmp_path / "mine.py").write_text(MINE)
    own = f"generator: {mine}:ring\nalgorithms: {{{mine}:everyone: {{beta: [1, 2]}}}}\n"
    run(f"size: 7\nseeds: 2\n{own}{FEW}", tmp_path / "a")
    run(f"network: sndlib/polska\nseeds: 1\n{FEW}", tmp_path / "b")
    mine.unlink()
    assert cli("merge", tmp_path / "a", tmp_path / "b", "--out", tmp_path / "out").exit_code == 0
    for row in rows(tmp_path / "out"):
        assert len(runner.rebuild_row(tmp_path / "out", row)[0]) == (12 if row["network"] else 7)
        words = "--cell", row["cell"], "--seed", row["seed"], "--algorithm", row["algorithm"]
        assert "(as stored)" in cli("replay", tmp_path / "out", *words).stdout


@pytest.mark.parametrize(
    ("other", "edit", "named"),
    [
        ("", ("set(reach)", "list(reach)"), "everyone"),
        ("", ("cycle_graph", "wheel_graph"), "ring"),
        ("budget: {proof_nodes: 5}", ("", ""), "proof_nodes"),
    ],
)
def test_stores_that_mean_different_things_by_one_name_are_refused(
    other, edit, named, tmp_path, cli
):
    (mine := tmp_path / "mine.py").write_text(MINE)
    grid = (
        f"size: 7\nseeds: 2\ngenerator: {mine}:ring\nalgorithms: [lower_bound, {mine}:everyone]\n"
    )
    run(grid + FEW, tmp_path / "a")
    mine.write_text(MINE.replace(*edit))
    run(grid + FEW + other, tmp_path / "b")
    done = cli("merge", tmp_path / "a", tmp_path / "b", "--out", tmp_path / "out")
    assert done.exit_code == 2 and named in done.stderr and not (tmp_path / "out").exists()


def test_a_measure_that_differs_between_the_stores_is_warned_of(tmp_path, cli):
    (tmp_path / "read.py").write_text(
        f"import os\ndef m(*_): return os.path.getsize('{tmp_path}/data')"
    )
    grid = "size: 7\nk: 1\nti: 2\nseeds: 2\nalgorithms: all_sites\n"
    grid += f"measures: {tmp_path}/read.py:m"
    for name in ("a", "bb"):
        (tmp_path / "data").write_text(name)
        run(grid, tmp_path / name)
    done = cli("merge", tmp_path / "a", tmp_path / "bb", "--out", tmp_path / "out")
    assert "2 of those gave other" in done.stderr
    assert [row["value"] for row in measures(tmp_path / "out")] == [1, 1]


def test_an_input_is_never_the_output(halves, cli):
    a, b, _ = halves
    done = cli("merge", a, b, "--out", a)
    assert done.exit_code == 2 and "would change" in done.stderr


def test_a_cell_that_was_copied_in_by_hand_is_named(halves, cli, caplog):
    a, b, _ = halves
    shutil.copytree(b / "samples/cell=n12-d3-k1-ti2", a / "samples/cell=n12-d3-k1-ti2")
    said = cli("status", a).stderr
    assert "n12-d3-k1-ti2" in said and "kcd3s merge" in said
    runner.load_results(a)
    assert "kcd3s merge" in caplog.text


def test_a_parameter_may_not_take_a_column_that_the_store_has(tmp_path):
    (mine := tmp_path / "mine.py").write_text(MINE)
    grid = f"size: 7\nseeds: 2\n{FEW}"
    run(f"{grid}generator: {{{mine}:ring: {{beta: [1, 2]}}}}", out := tmp_path / "out")
    before = content(out)
    with pytest.raises(kcd3s.InputError, match="beta"):
        run(f"{grid}algorithms: {{{mine}:everyone: {{beta: [5, 7]}}}}", out)
    assert content(out) == before


@pytest.mark.parametrize("by", ["run", "merge"])
def test_a_released_store_with_two_columns_of_one_name_is_repaired(by, tmp_path, cli):
    old = shutil.copytree(ROOT / "tests/fixtures/format-4-two-betas", out := tmp_path / "old")
    names = pq.read_schema(next(old.glob("samples/*/*.parquet"))).names
    assert names.count("beta") == 2 and "algorithm_beta" in cli("status", old).stderr
    before = rows(old)
    if by == "run":
        run("size: 10\nk: 1\nti: 2\nseeds: 2\nalgorithms: all_sites", old)
    else:
        cli("merge", old, "--out", out := tmp_path / "out")
    assert all(row in rows(out) for row in before)
    expected = {(0.2, None), (0.4, None), (None, 5), (None, 7)}
    assert set(pl.read_parquet(out / "samples")["beta", "algorithm_beta"].rows()) >= expected
    assert len(pd.read_parquet(out / "samples")) == len(pq.read_table(out / "samples")) >= 8
    assert "algorithm_beta" in pd.read_parquet(out / "summary.parquet")


def test_a_store_records_the_version_of_highs(tmp_path):
    import highspy

    run(SMALL, tmp_path, batches=1)
    recorded = json.loads((tmp_path / "run.json").read_text())["packages"]["highspy"]
    assert recorded == highspy.Highs().version()

"""Stores of earlier releases. The fixtures are theirs: never write one again."""

import dataclasses
import math
import shutil

import pandas as pd
import pytest

import kcd3s
import runner
from tests.commands import ROOT
from tests.runner.inline import SMALL, rows, run, states


def fixture(name, tmp_path):
    out = shutil.copytree(ROOT / "tests/fixtures" / name, tmp_path / "out")
    return (ROOT / f"tests/fixtures/{name}.yaml").read_text(), out


def versions(out):
    return {
        (row["cell"], row["seed"], row["algorithm"]): row["version"]
        for row in runner.load_results(out, "versions").to_pylist()
    }


@pytest.mark.parametrize("name", ["format-1", "format-2", "format-3", "format-4"])
def test_a_store_that_was_cut_short_opens_whole_and_resumes(name, tmp_path):
    grid, out = fixture(name, tmp_path)
    before, made_by, were = rows(out), versions(out), states(out)
    assert len(before) == len(pd.read_parquet(out / "samples")) > 100 and "running" in were.values()
    started = {cell.name for cell, _ in run(grid, out)}
    assert started == {cell for cell, state in were.items() if state == "running"}
    after = rows(out)
    assert all(row in after for row in before) and "running" not in states(out).values()
    assert len(after) == len(pd.read_parquet(out / "samples"))
    for key, version in versions(out).items():
        assert version == made_by.get(key, kcd3s.ALGORITHMS[key[2]].version)


def test_a_cell_that_format_1_finished_stays_finished_until_more_is_asked(tmp_path):
    grid, out = fixture("format-1-finished", tmp_path)
    assert set(states(out).values()) == {"converged"} and len(run(grid, tmp_path / "fresh")) > 10
    assert not run(grid, out) and not run(grid, out) and len(rows(out)) == 30
    assert run(grid + "stop: {precision: 10%}", out) and set(states(out).values()) == {"converged"}


def test_a_new_version_extends_a_store_and_says_where_versions_are_mixed(
    tmp_path, monkeypatch, cli
):
    run(SMALL, tmp_path)
    before, old = rows(tmp_path), kcd3s.ALGORITHMS["k_coverage"]
    monkeypatch.setitem(kcd3s.ALGORITHMS, "k_coverage", dataclasses.replace(old, version=99))
    assert not run(SMALL, tmp_path) and "†" not in cli("status", tmp_path).stdout
    run(SMALL.replace("[1, 2]", "[1, 2, 3]") + "stop: {min_samples: 40}", tmp_path)
    earlier = {(row["cell"], row["seed"]) for row in before}
    for (cell, seed, algorithm), version in versions(tmp_path).items():
        assert (version == 99) == (algorithm == "k_coverage" and (cell, seed) not in earlier)
    note = f"k_coverage has {len(earlier)} rows of version {old.version} and"
    table = cli("status", tmp_path).stdout
    assert note in table and table.count("†") == 4 + 1
    assert cli("report", tmp_path).exit_code == 0
    assert note in (tmp_path / "report/index.html").read_text("utf-8")


def test_a_changed_setting_is_still_refused_after_an_upgrade(tmp_path):
    grid, out = fixture("format-1", tmp_path)
    with pytest.raises(kcd3s.InputError, match="proof_nodes of lower_bound"):
        run(grid + "budget: {proof_nodes: 5}", out)


def test_rows_with_the_earlier_huts_keep_them_and_new_rows_stay_apart(tmp_path):
    grid, out = fixture("format-3-huts", tmp_path)
    before = rows(out)
    run(grid, out)
    after = rows(out)
    assert len({row["cell"] for row in after}) == 2 * len({row["cell"] for row in before})
    huts = {}
    for row in after:
        network, _, sites = runner.rebuild_row(out, row)
        assert sites == row["site_names"] and any("@" in site for site in sites)
        huts[row["hut_rule"]] = len(network) - 19
    links = [km for *_, km in kcd3s.read_network("topozoo/Aarnet").edges(data="km")]
    assert huts == {
        "long links": sum(math.ceil(km / 80) - 1 for km in links if km > 1500),
        None: sum(math.ceil(km / 80) - 1 for km in links if km),
    }

"""Stores of earlier releases. The fixtures are theirs: never write one again."""

import dataclasses
import math
import shutil

import pandas as pd
import pytest

import kcd3s
import runner
from tests.commands import ROOT
from tests.fixtures.ladder import ring
from tests.runner.inline import SMALL, rows, run, states

FORMATS = ["format-1", "format-2", "format-3", "format-4", "format-5"]


def fixture(name, tmp_path):
    out = shutil.copytree(ROOT / "tests/fixtures" / name, tmp_path / "out")
    return (ROOT / f"tests/fixtures/{name}.yaml").read_text(), out


def versions(out):
    return {
        (row["cell"], row["seed"], row["algorithm"]): row["version"]
        for row in runner.load_results(out, "versions").to_pylist()
    }


@pytest.mark.parametrize("name", FORMATS)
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


def is_valid_with_huts(out, row):
    """By the library's check, on the network as it was before its huts were numbered."""
    network = kcd3s.read_network(row["network"]) if row["network"] else ring(6, 3, row["seed"])
    _, _, sites = runner.rebuild_row(out, row)
    assert len(sites) == row["regenerators"] and any("@" in str(site) for site in sites)
    assert row["site_names"] in (None, list(map(str, sites)))
    return kcd3s.verify(network, sites, 2, km=600, best_effort=True, huts_km=200) is None


def test_rows_of_format_4_keep_their_huts_beside_new_ones(tmp_path):
    grid, out = fixture("format-4-huts", tmp_path)
    grid = grid.replace("ladder.py", f"{ROOT}/tests/fixtures/ladder.py")
    before = rows(out)
    assert all(is_valid_with_huts(out, row) for row in before)
    links = [km for *_, km in kcd3s.read_network("topozoo/Aarnet").edges(data="km")]
    places = 19 + sum(math.ceil(km / 200) - 1 for km in links if km)

    def share_of_aarnet():
        return next(x for x in runner.load_results(out, "summary").to_pylist() if x["network"])

    assert share_of_aarnet()["mean"] == pytest.approx(before[-1]["regenerators"] / places)
    run(grid.replace("seeds: 2", "seeds: 3") + "measures: [fibre_cuts, blocking]", out)
    after = rows(out)
    assert all(row in after for row in before) and len(after) == 6
    assert all(is_valid_with_huts(out, row) for row in after)
    for row in after:
        few_columns = {x: row[x] for x in ("cell", "seed", "algorithm", "sites")}
        assert runner.rebuild_row(out, few_columns)[2] == runner.rebuild_row(out, row)[2]
    assert all(x["mean"] < 1 for x in runner.load_results(out, "summary").to_pylist())
    assert (
        after[-1]["fraction_3r"] == after[-1]["regenerators"] / places == share_of_aarnet()["mean"]
    )
    measures = runner.load_results(out, "measures").to_pylist()
    for found in (x for x in measures if x["network"] and x["measure"] != "fibre_cuts"):
        (row,) = (x for x in after if x["network"] and x["seed"] == found["seed"])
        service = kcd3s.Service(best_effort=True, huts_km=200)
        measured = kcd3s.Measures(kcd3s.read_network(row["network"]), kcd3s.Reach(km=600), service)
        assert found["value"] == measured.blocking(row["site_names"], seed=row["seed"])


def test_rows_of_format_4_with_huts_on_long_links_only_are_rebuilt_so(tmp_path):
    """That release gave this line of 101 sites no huts, since 39,900 were too many."""
    out = shutil.copytree(ROOT / "tests/fixtures/format-4-long-line", tmp_path / "out")
    (row,) = rows(out)
    network, _, sites = runner.rebuild_row(out, row)
    assert len(network) == 101 and len(sites) == 99
    assert runner.load_results(out, "summary")["mean"].to_pylist() == [99 / 101]


def test_a_generators_share_counts_its_huts_while_it_runs_and_afterwards(tmp_path, cli):
    grid = (ROOT / "tests/fixtures/format-4-huts.yaml").read_text().partition("cells:")[0]
    run(f"{grid}generator: {ROOT}/tests/fixtures/ladder.py:ring\nsize: 6", tmp_path)
    links = [[km for *_, km in ring(6, 3, seed).edges(data="km")] for seed in (0, 1)]
    places = [sum(math.ceil(km / 200) for km in kms) for kms in links]
    counts = [row["regenerators"] for row in rows(tmp_path)]
    assert [row["fraction_3r"] for row in rows(tmp_path)] == [counts[i] / places[i] for i in (0, 1)]
    means = [*pd.read_parquet(tmp_path / "summary.parquet")["mean"]]
    means += runner.load_results(tmp_path, "summary")["mean"].to_pylist()
    assert means == pytest.approx([sum(counts) / sum(places)] * 2)
    assert "Per cent of sites and huts" in cli("status", tmp_path).stdout

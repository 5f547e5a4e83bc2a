import errno
import fcntl
import itertools
import json
import os
import shutil

import duckdb
import pandas as pd
import polars as pl
import pyarrow.dataset as ds
import pytest
from scipy import stats

import kcd3s
import runner
from runner.store import claim, writer
from runner.store.writer import open_for_run
from runner.sweep.records import Failure
from tests.runner.inline import SMALL, grid_of, rows, run, states

MIXED = """
seeds: 100
cells:
  - {size: 20, degree: [2.5, 3], k: [2, 3], ti: [1, 2]}
  - {network: sndlib/polska, reach_km: [350.5, 600], k: 2}
"""
READERS = {
    "pandas": pd.read_parquet,
    "pyarrow": lambda path: ds.dataset(path, partitioning="hive").to_table().to_pandas(),
    "duckdb": lambda path: duckdb.read_parquet(f"{path}/**/*.parquet", hive_partitioning=True).df(),
    "polars": lambda path: pl.read_parquet(path, hive_partitioning=True).to_pandas(),
}


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    run(SMALL, out := tmp_path_factory.mktemp("small"))
    return out


@pytest.fixture
def copy(small, tmp_path):
    return shutil.copytree(small, tmp_path / "copy")


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    run(MIXED, out := tmp_path_factory.mktemp("mixed"), slots=3)
    return out


@pytest.mark.parametrize("reader", READERS)
def test_each_tool_reads_the_samples_and_reproduces_the_summary(mixed, reader):
    samples, summary = (
        READERS[reader](mixed / "samples"),
        pd.read_parquet(mixed / "summary.parquet"),
    )
    for column in ("size", "degree", "k", "ti", "reach_km", "seed", "regenerators"):
        assert pd.api.types.is_numeric_dtype(samples[column]), column
    assert set(summary.state) == {"converged", "infeasible"}
    keys = ["size", "degree", "k", "ti", "reach_km", "algorithm"]
    found = samples.groupby(keys, dropna=False).fraction_3r.agg(["count", "size", "mean", "sem"])
    summary = summary.sort_values(keys)
    assert list(found["count"]) == list(summary.samples)
    assert list(found["size"] - found["count"]) == list(summary.infeasible)
    n, proved_on_polska = (
        found["count"],
        (summary.network.notna() & (summary.algorithm == "lower_bound")),
    )
    allowance = (0.5 * ~proved_on_polska / summary["size"] ** 2).to_numpy() / (n * (n - 1))
    half_width = (found["sem"] ** 2 + allowance) ** 0.5 * stats.t.ppf(0.95, n - 1)
    assert set(summary.half_width[proved_on_polska]) == {0}
    assert list(found["mean"]) == pytest.approx(list(summary["mean"]), nan_ok=True)
    assert list(half_width) == pytest.approx(list(summary.half_width), nan_ok=True, abs=1e-12)


def test_every_stored_placement_can_be_rebuilt_and_is_valid(mixed):
    for row in rows(mixed)[::7]:
        _, reach, sites = runner.rebuild_row(mixed, row)
        if row["status"] == "infeasible":
            assert not kcd3s.is_feasible(reach, row["k"]) and row["regenerators"] is None
        elif row["algorithm"] == "lower_bound":
            assert row["sites"] is None and row["proved"]
        else:
            assert kcd3s.is_kcd3s(reach, sites, row["k"]) and len(sites) == row["regenerators"]
            assert row["site_names"] == (sites if row["network"] else None)


def test_a_row_is_what_the_library_gives_for_its_seed(small):
    for row in rows(small)[:60]:
        topology = kcd3s.doar_leslie(row["size"], row["degree"], row["seed"])
        reach, algorithm = kcd3s.reach_graph(topology, hops=2), getattr(kcd3s, row["algorithm"])
        if row["sites"]:
            assert sorted(algorithm(reach, row["k"], seed=row["seed"]).sites) == row["sites"]
        else:
            assert algorithm(reach, row["k"]).size == row["regenerators"]


def test_a_run_in_many_pieces_gives_the_rows_of_one_run(small, tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "PART_BYTES", 2000)
    for slots in itertools.count(2):
        if not run(SMALL, tmp_path, slots, batches=3):
            break
    assert slots > 5 and rows(tmp_path) == rows(small)
    assert len(list(tmp_path.glob("samples/*/*"))) > len(list(small.glob("samples/*/*"))) == 4


@pytest.mark.parametrize(
    "wider",
    [
        SMALL.replace("[1, 2]", "[1, 2, 3]"),
        SMALL + "stop: {precision: 4%}",
        SMALL.replace("200", "400") + "stop: {min_samples: 210}",
        SMALL + "algorithms: [lower_bound, select_and_prune, k_coverage, optimize]",
    ],
    ids=["cells", "precision", "seeds", "algorithm"],
)
def test_an_extension_computes_only_what_is_missing(copy, tmp_path, wider):
    before = {(row["cell"], row["seed"], row["algorithm"]) for row in rows(copy)}
    started = {(c.name, job.seed, a) for c, job in run(wider, copy) for a in job.algorithms}
    run(wider, tmp_path / "fresh")
    assert started and not started & before and rows(copy) == rows(tmp_path / "fresh")


def test_a_smaller_and_looser_grid_drops_nothing(copy, small):
    assert not run("size: 20\nk: 1\nti: 2\nstop: {precision: 50%, min_samples: 2}", copy)
    assert rows(copy) == rows(small)
    assert pd.read_parquet(copy / "summary.parquet").samples.sum() == len(rows(small))


@pytest.mark.parametrize(
    ("line", "named"), [("alpha: 0.3", "alpha"), ("budget: {proof_nodes: 5}", "proof_nodes")]
)
def test_a_change_that_would_alter_rows_is_refused_by_name(copy, small, line, named):
    with pytest.raises(kcd3s.InputError, match=named):
        run(SMALL + line, copy)
    assert (copy / "run.json").read_bytes() == (small / "run.json").read_bytes()


def test_a_network_is_known_by_its_content(tmp_path):
    ring = "from,to,km\na,b,1\nb,c,1\nc,d,1\nd,a,1\n"
    (tmp_path / "a.csv").write_text(ring)
    (tmp_path / "moved.csv").write_text(ring.replace(",", ";"))
    grid = "k: 1\nreach_km: 1\nnetwork: " + str(tmp_path)
    assert run(f"{grid}/a.csv", tmp_path / "out")
    assert not run(f"{grid}/moved.csv", tmp_path / "out")
    (tmp_path / "a.csv").write_text(ring + "a,c,1\n")
    with pytest.raises(kcd3s.InputError, match="other sites, links or lengths"):
        run(f"{grid}/a.csv", tmp_path / "out")


def test_a_failure_is_recorded_and_the_next_run_retries_it(small, tmp_path, cli):
    def spoil(batch, outcomes):
        bad = batch.cell.name == "n20-d3-k1-ti2"
        return [Failure(4, "MemoryError") if bad and s.seed == 4 else s for s in outcomes]

    run(SMALL, tmp_path, spoil=spoil)
    assert sorted(states(tmp_path).values()) == ["converged"] * 3 + ["failed"]
    assert "size 20, degree 3, k 1, ti 2, seed 4: MemoryError" in cli("status", tmp_path).stdout
    run(SMALL, tmp_path)
    assert rows(tmp_path) == rows(small) and not (tmp_path / "failures.json").exists()


@pytest.mark.parametrize("writes", [0, 1, 2, 4])
def test_a_full_disk_leaves_a_store_that_resumes(small, tmp_path, monkeypatch, writes):
    count = itertools.count()

    def fsync(descriptor):
        if next(count) >= writes:
            os.ftruncate(descriptor, 10)
            raise OSError(errno.ENOSPC, "")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        with pytest.raises(kcd3s.Kcd3sError, match="No space left"):
            run(SMALL, tmp_path)
    expected = rows(small)
    assert not writes or all(row in expected for row in rows(tmp_path))
    run(SMALL, tmp_path)
    assert rows(tmp_path) == expected


def test_a_second_driver_is_refused_while_status_works(tmp_path, cli):
    run(SMALL, tmp_path, batches=2)
    with open_for_run(tmp_path, grid_of(SMALL)):
        with pytest.raises(kcd3s.InputError, match="another kcd3s-run"):
            run(SMALL, tmp_path)
        assert "Cells: 4 running" in cli("status", tmp_path).stdout


@pytest.mark.parametrize("name", ["thesis.tex", "run.json"])
def test_a_folder_that_is_no_store_is_left_alone(tmp_path, name, cli):
    (tmp_path / name).write_text("{}")
    with pytest.raises(kcd3s.InputError, match=f"not a kcd3s store, and holds {name}"):
        run(SMALL, tmp_path)
    assert [cli(command, tmp_path).exit_code for command in ("status", "report")] == [2, 2]
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "{}")]


@pytest.mark.parametrize("damage", [lambda b: b[:-20], lambda b: b[:40] + b"?" * 9 + b[49:]])
def test_a_damaged_file_is_named_and_deleting_it_recomputes_it(copy, small, damage):
    part = next(copy.glob("samples/*/*"))
    part.write_bytes(damage(part.read_bytes()))
    with pytest.raises(kcd3s.Kcd3sError, match=f"{part} is damaged"):
        run(SMALL, copy)
    part.unlink()
    run(SMALL, copy)
    assert rows(copy) == rows(small)


def test_a_later_format_is_refused(copy):
    manifest = json.loads((copy / "run.json").read_text())
    (copy / "run.json").write_text(json.dumps(manifest | {"format_version": 99}))
    with pytest.raises(kcd3s.InputError, match="Upgrade kcd3s"):
        runner.load_results(copy)


@pytest.fixture(params=[errno.ENOSYS, errno.ENOLCK], ids=["no flock", "no lock daemon"])
def no_locks(request, monkeypatch):
    def flock(*_):
        raise OSError(request.param, "")

    monkeypatch.setattr(fcntl, "flock", flock)
    monkeypatch.setattr(claim, "BEAT_SECONDS", 0.05)


def test_without_file_locks_a_living_driver_keeps_others_out_and_a_dead_one_does_not(
    no_locks, tmp_path, monkeypatch
):
    with open_for_run(tmp_path, grid_of(SMALL)):
        (lease,) = tmp_path.glob(".claims/*.json")
        held = json.loads(lease.read_text())
        with pytest.raises(kcd3s.InputError, match="another kcd3s-run"):
            run(SMALL, tmp_path)
    lease.write_text(json.dumps(held | {"space": "a node that died"}))
    monkeypatch.setattr(claim, "LEASE_SECONDS", 0.3)
    assert run(SMALL, tmp_path, batches=1) and not list(tmp_path.glob(".claims/*"))


def test_a_lock_that_outlived_its_node_names_the_way_out(tmp_path):
    with (tmp_path / ".lock").open("w") as stale:
        fcntl.flock(stale, fcntl.LOCK_EX)
        with pytest.raises(kcd3s.InputError, match=f"delete {tmp_path}/.lock"):
            run(SMALL, tmp_path)
        (tmp_path / ".lock").unlink()
        assert run(SMALL, tmp_path, batches=1)

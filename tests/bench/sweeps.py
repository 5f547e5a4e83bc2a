"""Real sweeps on two workers of an embedded Ray."""

import contextlib
import itertools
import math
import os
import tempfile
from pathlib import Path
from unittest import mock

import pyarrow.compute as pc

import runner
from runner.cluster.connection import connected
from runner.grid.cell import Cell
from runner.grid.load import load_grid
from runner.store.writer import open_for_run
from runner.sweep.loop import sweep
from runner.sweep.records import Batch, Job
from runner.sweep.scheduler import Scheduler
from tests import commands
from tests.bench.measuring import against, in_a_new_process, timed
from tests.runner.inline import grid_of

PAPER = commands.ROOT / "jobs/paper.yaml"
CHEAP = "size: 50\nk: [1, 2, 3]\nti: [2, 3]\nseeds: 1e5\nstop: {precision: 1%}"


def paper(_data):
    """kcd3s-run jobs/paper.yaml, whole process; the aim is 180 s"""
    with commands.private_environment() as env, tempfile.TemporaryDirectory() as out:
        process = commands.start("kcd3s-run", PAPER, "--workers", 2, "--out", out, env=env)
        done, seconds = timed(commands.finish, process, 3600)
        assert done.returncode == 0, done.stderr
        samples = runner.load_results(out).filter(pc.field("algorithm") == "lower_bound")
    proofs = samples["proved"].drop_null().to_pylist()
    share = sum(proofs) / len(proofs)
    yield f"{len(samples)} samples in {seconds:.0f} s"
    yield f"{sum(proofs)} of {len(proofs)} proved, {share:.1%} {against('95%', share >= 0.95)}"


def no_workers(_data):
    """the example grid with --workers 0 against two workers on Ray, whole process, best of 3"""
    best = {}
    with commands.private_environment() as env, tempfile.TemporaryDirectory() as folder:
        grid = Path(folder, "grid.yaml")
        grid.write_text(commands.call("kcd3s-run", "--example", env=env).stdout)
        for turn, workers in itertools.product(range(3), (2, 0)):
            words = grid, "--workers", workers, "--out", f"{folder}/{turn}-{workers}"
            done, seconds = timed(commands.finish, commands.start("kcd3s-run", *words, env=env))
            assert done.returncode == 0, done.stderr
            best[workers] = min(best.get(workers, math.inf), seconds)
    ratio = best[0] / best[2]
    yield f"{best[0]:.1f} s against {best[2]:.1f} s: {ratio:.2f} {against('0.5', ratio <= 0.5)}"


def utilisation(_data):
    """the share of two workers' time, after start-up, that goes into samples that are kept"""
    for name, grid in (("paper grid", load_grid(PAPER)), ("50 sites at 1%", grid_of(CHEAP))):
        kept, computed, share, seconds = in_a_new_process(warm_sweep, grid)
        counts = f"{kept:,} of {computed:,} samples kept in {seconds:.0f} s"
        yield f"{name}: {counts}; {share:.1%} {against('90%', share >= 0.9)}"


def workers_for(grid):
    from runner.cluster.workers import RayWorkers  # it imports Ray, which `connected` must do first

    return contextlib.closing(RayWorkers(grid, 2, print))


def warm_sweep(grid):
    with (
        commands.private_environment() as env,
        mock.patch.dict(os.environ, env, clear=True),
        tempfile.TemporaryDirectory() as out,
        open_for_run(out, grid) as writer,
        connected(None, 2, print),
        workers_for(grid) as workers,
    ):
        jobs = tuple(Job(seed, seed, grid.plan.algorithms) for seed in range(10))
        for k in (1, 2, 3):  # each loads other kernels
            while workers.idle:
                workers.submit(Batch(Cell(60, 3, k, 2), jobs, math.inf))
            while workers.idle < 2:
                workers.wait()
        scheduler = Scheduler(writer.current, grid.faults.attempts)
        writer.flush()
        _, seconds = timed(sweep, scheduler, workers, writer)
    return scheduler.kept, scheduler.computed, scheduler.kept_seconds / (2 * seconds), seconds

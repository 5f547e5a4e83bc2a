"""Sweeps without Ray: the real scheduler and store, with the samples run in this process."""

import math
import pickle
import random
import tempfile
from pathlib import Path

import runner
from runner.grid.load import grid_from_mapping, load_grid
from runner.store.changes import Revision
from runner.store.writer import open_for_run
from runner.sweep.loading import users_paths
from runner.sweep.loop import sweep
from runner.sweep.records import Sample
from runner.sweep.sampling import Own, run_batch
from runner.sweep.scheduler import Scheduler

SMALL = "size: [20, 30]\nk: [1, 2]\nti: 2\nseeds: 200\n"
# The scheduler sizes batches by the time that samples take. It is told this instead, so that a
# number of batches is the same work on every machine.
SAMPLE_SECONDS = 0.005


def grid_of(text):
    """A dict's functions go through a pickle, as they do on their way to a worker."""
    if isinstance(text, dict):
        return pickle.loads(pickle.dumps(grid_from_mapping(text)))
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "grid.yaml").write_text(text, "utf-8")
        return load_grid(Path(folder, "grid.yaml"))


class ShuffledWorkers:
    """Finishes the batches in flight in a random order. ``spoil`` may replace their outcomes."""

    def __init__(self, grid, slots, spoil=None):
        self.grid, self.slots, self.spoil = grid, slots, spoil
        self.running, self.jobs, self.rng = [], [], random.Random(slots)
        self.own = Own(grid.own, users_paths())

    @property
    def idle(self):
        return self.slots - len(self.running)

    room = idle

    def submit(self, batch):
        self.running.append(batch)
        self.jobs += [(batch.cell, job) for job in batch.jobs]

    def wait(self):
        batch = self.running.pop(self.rng.randrange(len(self.running)))
        network = self.grid.instance(batch.cell.digest, batch.cell.tables)
        unhurried = batch._replace(seconds=math.inf)
        outcomes = [
            outcome._replace(seconds=SAMPLE_SECONDS) if isinstance(outcome, Sample) else outcome
            for outcome in run_batch(unhurried, self.grid.settings, network, 600, self.own)
        ]
        return [(batch, self.spoil(batch, outcomes) if self.spoil else outcomes)]


def run(text, out, slots=1, spoil=None, batches=10**9, warn=None, redo=(), keep=()):
    """Run a grid, or its first ``batches``; return the jobs that were started."""
    grid, turns, ticks = grid_of(text), iter(range(batches)), iter(range(10**9))
    workers = ShuffledWorkers(grid, slots, spoil)
    with open_for_run(out, grid, warn, revision=Revision(tuple(redo), tuple(keep))) as writer:
        scheduler = Scheduler(writer.current, grid.faults.attempts)
        sweep(scheduler, workers, writer, lambda: next(turns, None) is not None, ticks.__next__)
    return workers.jobs


def rows(out):
    """All that must repeat."""
    table = runner.load_results(out).drop_columns("seconds")
    return table.sort_by([(key, "ascending") for key in ("cell", "seed", "algorithm")]).to_pylist()


def states(out):
    return {row["cell"]: row["state"] for row in runner.load_results(out, "summary").to_pylist()}

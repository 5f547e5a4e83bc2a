"""The driver's loop: from the scheduler to the workers, and from the workers to the store."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from typing import Protocol

from runner.grid.cell import Cell
from runner.sweep.records import Batch, Failure, Sample
from runner.sweep.scheduler import Scheduler

Finished = tuple[Batch, Sequence[Sample | Failure] | str]  # outcomes, or the error that lost them


class Workers(Protocol):
    @property
    def slots(self) -> int:
        """How many batches can run at once."""

    @property
    def idle(self) -> int:
        """How many more batches can start now."""

    @property
    def room(self) -> int:
        """How many more batches can start or wait; the waiting ones make a cluster grow."""

    def want(self, workers: int) -> None:
        """Note how many workers the work that is left could use."""

    def submit(self, batch: Batch) -> None: ...

    def wait(self) -> list[Finished]:
        """The batches that have ended; waits a moment if there are none."""


class Store(Protocol):
    def add(self, cell: Cell, samples: list[Sample]) -> None: ...

    def write_if_due(self, now: float) -> None: ...

    def flush(self) -> None: ...


def sweep(
    scheduler: Scheduler,
    workers: Workers,
    writer: Store,
    keep_going: Callable[[], bool] = lambda: True,
    clock: Callable[[], float] = time.monotonic,
) -> None:
    """Run until every cell has ended or ``keep_going`` says no. What counted is always written."""
    try:
        while scheduler.open_cells and keep_going():
            while workers.idle > 0 and (batch := scheduler.take(workers.idle)):
                workers.submit(batch)
            while workers.room > 0 and (batch := scheduler.take(workers.room, likely_only=True)):
                workers.submit(batch)
            writer.write_if_due(clock())
            for batch, outcomes in workers.wait():
                writer.add(batch.cell, scheduler.finish(batch, outcomes))
    finally:
        writer.flush()

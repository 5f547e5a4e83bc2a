"""The driver's loop: from the scheduler to the workers, and from the workers to the store."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from typing import Protocol

from runner.records import Batch, Failure, Sample
from runner.scheduler import Scheduler
from runner.store.writer import Writer

Finished = tuple[Batch, Sequence[Sample | Failure] | str]  # outcomes, or the error that lost them


class Workers(Protocol):
    @property
    def idle(self) -> int:
        """How many more batches can start now."""

    def submit(self, batch: Batch) -> None: ...

    def wait(self) -> list[Finished]:
        """The batches that have ended; waits a moment if there are none."""


def sweep(
    scheduler: Scheduler,
    workers: Workers,
    writer: Writer,
    keep_going: Callable[[], bool] = lambda: True,
    clock: Callable[[], float] = time.monotonic,
) -> None:
    """Run until every cell has ended or ``keep_going`` says no. What counted is always written."""
    try:
        while scheduler.open_cells and keep_going():
            while workers.idle > 0 and (batch := scheduler.take(workers.idle)):
                workers.submit(batch)
            writer.write_if_due(clock())
            for batch, outcomes in workers.wait():
                writer.add(batch.cell, scheduler.finish(batch, outcomes))
    finally:
        writer.flush()

"""Running batches in the calling process, where prints, tracebacks and breakpoints work."""

from __future__ import annotations

from collections.abc import Callable

from runner.grid.plan import Grid
from runner.sweep.loading import users_paths
from runner.sweep.loop import Finished
from runner.sweep.own_functions import Own, keeping_random_states
from runner.sweep.records import Batch, Failure
from runner.sweep.sampling import run_batch


class InProcess:
    """One worker. No time limit ends a sample, since that would end the caller too."""

    slots = 1

    def __init__(self, grid: Grid, warn: Callable[[str], None]) -> None:
        self._grid = grid
        self._warn = warn
        self._own = Own(grid.own, users_paths())
        self._waiting: list[Batch] = []

    @property
    def idle(self) -> int:
        return self.slots - len(self._waiting)

    @property
    def room(self) -> int:
        return self.idle

    def want(self, workers: int) -> None:
        pass

    def submit(self, batch: Batch) -> None:
        self._waiting.append(batch)

    def wait(self) -> list[Finished]:
        batch = self._waiting.pop()
        instance = self._grid.instance(batch.cell.digest, batch.cell.tables)
        with keeping_random_states():
            outcomes = run_batch(batch, self._grid.settings, instance, None, self._own)
        for failure in outcomes:
            if isinstance(failure, Failure) and failure.traceback:
                self._warn(failure.traceback.rstrip())
        return [(batch, outcomes)]

"""The progress bar of a sweep."""

from __future__ import annotations

import time

from tqdm import tqdm

from runner.scheduler import Scheduler


class Progress:
    """Cells done, samples and time left. It is silent where stderr is no terminal."""

    def __init__(self, scheduler: Scheduler, cells: int) -> None:
        self._scheduler, self._cells, self._next = scheduler, cells, 0.0
        layout = "{n}/{total} cells |{bar}| {elapsed}{postfix}"
        self._bar = tqdm(total=cells, disable=None, bar_format=layout, dynamic_ncols=True)
        self.update(0)

    def update(self, workers: int) -> None:
        if self._bar.disable or time.monotonic() < self._next:
            return
        scheduler, self._next = self._scheduler, time.monotonic() + 0.5
        note = "starting (a first run compiles for a minute)"
        if scheduler.kept and workers:
            left = tqdm.format_interval(scheduler.seconds_left() / workers)
            note = f"{scheduler.kept:,} samples, {workers} workers, about {left} left"
        self._bar.n = self._cells - scheduler.open_cells
        self._bar.set_postfix_str(note)

    def close(self) -> None:
        self._bar.n = self._cells - self._scheduler.open_cells
        self._bar.set_postfix_str(f"{self._scheduler.kept:,} samples")
        self._bar.close()

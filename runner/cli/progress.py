"""The progress bar of a sweep."""

from __future__ import annotations

import os
import sys
import time

from tqdm import tqdm

from runner.scheduler import Scheduler


class Progress:
    """Cells done, samples and time left. It is silent where stderr is no terminal.

    The bar shows work and not cells, since the longest cells go first and most end together.
    """

    def __init__(self, scheduler: Scheduler, cells: int) -> None:
        self._scheduler, self._cells, self._next = scheduler, cells, 0.0
        # tqdm draws nothing on a terminal that reports no size, as those of containers may.
        sizeless = sys.stderr.isatty() and not all(os.get_terminal_size(sys.stderr.fileno()))
        shape = {"ncols": 80, "nrows": 24} if sizeless else {"dynamic_ncols": True}
        layout = "{desc} |{bar}| {elapsed}{postfix}"
        self._bar = tqdm(total=1, disable=None, bar_format=layout, **shape)
        self.update(0)

    def update(self, workers: int) -> None:
        if self._bar.disable or time.monotonic() < self._next:
            return
        scheduler, self._next = self._scheduler, time.monotonic() + 0.5
        note = "starting (a first run compiles for a minute)"
        if scheduler.kept_seconds and workers:
            left = scheduler.seconds_left()
            self._bar.n = scheduler.kept_seconds / (scheduler.kept_seconds + left)
            wait = tqdm.format_interval(left / workers)
            note = f"{scheduler.kept:,} samples, {workers} at a time, about {wait} left"
        self._show(note)

    def close(self) -> None:
        if not self._bar.disable:
            self._bar.n = self._bar.n if self._scheduler.open_cells else 1
            self._show(f"{self._scheduler.kept:,} samples")
        self._bar.close()

    def _show(self, note: str) -> None:
        done = self._cells - self._scheduler.open_cells
        self._bar.set_description_str(f"{done}/{self._cells} cells", refresh=False)
        self._bar.set_postfix_str(note)

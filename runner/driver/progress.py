"""The progress of a sweep, and its bar."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import Any, NamedTuple

from tqdm import tqdm

import kcd3s
from runner.output import bar_shape, compiling
from runner.sweep.scheduler import Outlook, Scheduler

PERIOD_SECONDS = 0.5


class Snapshot(NamedTuple):
    """``share`` is of the work, not of the cells: the longest go first, and most end together."""

    cells: str
    share: float
    note: str


class Reporter:
    def __init__(
        self,
        scheduler: Scheduler,
        cells: int,
        compilation: kcd3s.Compilation,
        show: Callable[[Snapshot], None],
    ) -> None:
        self._compilation = compilation
        self._scheduler = scheduler
        self._cells = cells
        self._show = show
        self._next = 0.0
        self.report(0)
        self._next = 0.0

    def is_due(self) -> bool:
        return time.monotonic() >= self._next

    def report(self, workers: int) -> None:
        scheduler = self._scheduler
        self._next = time.monotonic() + PERIOD_SECONDS
        left = scheduler.outlook()
        done = scheduler.kept_seconds
        share = done / (done + left.longer) if done and not left.untimed else 0.0
        cells = f"{self._cells - scheduler.open_cells}/{self._cells} cells"
        self._show(Snapshot(cells, share, self._note(left, workers)))

    def _note(self, left: Outlook, workers: int) -> str:
        kept = self._scheduler.kept
        if self._compilation.is_under_way:
            return compiling(self._compilation)
        if not kept:
            return "starting; a node's first run compiles"
        if not left.samples:
            return f"{kept:,} samples"
        samples = f"{kept:,} of about {kept + left.samples:,} samples"
        if not workers:
            return samples
        if left.untimed:
            return f"{samples}, {kcd3s.counted(left.untimed, 'cell')} not timed yet"
        soon, late = (
            tqdm.format_interval(math.ceil(x / workers)) for x in (left.seconds, left.longer)
        )
        return f"{samples}, {soon if soon == late else f'{soon} to {late}'} left"


class Bar:
    """Silent where stderr is no terminal, unless ``always``."""

    def __init__(self, *, always: bool = False) -> None:
        self._disable = False if always else None
        self._bar: Any = None

    def show(self, snapshot: Snapshot) -> None:
        if self._bar is None:
            layout = "{desc} |{bar}| {elapsed}{postfix}"
            self._bar = tqdm(total=1, disable=self._disable, bar_format=layout, **bar_shape())
        if not self._bar.disable:
            self._bar.n = snapshot.share
            self._bar.set_description_str(snapshot.cells, refresh=False)
            self._bar.set_postfix_str(snapshot.note)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

"""The progress of a sweep, and its bar."""

from __future__ import annotations

import contextlib
import math
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from tqdm import tqdm

import kcd3s
from runner.output import bar_shape, compiling, repeating
from runner.sweep.scheduler import Outlook, Scheduler

PERIOD_SECONDS = 0.5
SILENCE_SECONDS = 4  # a few batches; a forecast that is older says so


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
        self._computed = 0
        self._computed_at = time.monotonic()
        self.report(0)
        self._next = 0.0

    def is_due(self) -> bool:
        return time.monotonic() >= self._next

    @contextlib.contextmanager
    def meanwhile(self) -> Iterator[None]:
        """Keep reporting from another thread, while this one waits for Ray to start."""
        with repeating(lambda: self.report(0), PERIOD_SECONDS):
            yield
        self._next = 0.0

    def report(self, workers: int) -> None:
        scheduler = self._scheduler
        self._next = time.monotonic() + PERIOD_SECONDS
        left = scheduler.outlook()
        done = scheduler.kept_seconds
        share = done / (done + left.longer) if done and not left.untimed else 0.0
        cells = f"{self._cells - scheduler.open_cells}/{self._cells} cells"
        self._show(Snapshot(cells, share, self._note(left, workers) + self._silence(workers)))

    def _silence(self, workers: int) -> str:
        """The forecast moves only when a sample ends."""
        if self._scheduler.computed != self._computed:
            self._computed = self._scheduler.computed
            self._computed_at = time.monotonic()
        seconds = time.monotonic() - self._computed_at
        is_long = workers and self._computed and seconds > SILENCE_SECONDS
        return f", as of {seconds:.0f} s ago" if is_long else ""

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

"""A sign of life during long work, on a terminal only."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Callable, Iterable, Iterator

import kcd3s
from runner.output import bar_shape, compiling, repeating

# quick work shows nothing
DELAY_SECONDS = 1.0
REFRESH_SECONDS = 0.25


class Activity:
    """What is being done, and the best so far. Any thread may change them."""

    def __init__(self, compilation: kcd3s.Compilation) -> None:
        self.doing = "reading"
        self.found = ""
        self._compilation = compilation
        self._awaits_a_kernel = False

    def __str__(self) -> str:
        return compiling(self._compilation) if self._awaits_a_kernel else self.doing + self.found

    @contextlib.contextmanager
    def awaiting_a_kernel(self, is_cached: bool) -> Iterator[None]:
        """The first that is missing shows that the others will be too."""
        if not is_cached:
            self._compilation.start(kcd3s.usable_cpus())
        self._awaits_a_kernel = not is_cached
        try:
            yield
        finally:
            self._awaits_a_kernel = False

    def begin(self, doing: str) -> None:
        self.doing = doing
        self.found = ""

    def watch(self, cost: float, bound: float) -> None:
        self.found = f"; best so far {cost:.10g}, bound {bound:.10g}"


@contextlib.contextmanager
def shown(uses: Iterable[str] = ()) -> Iterator[Activity]:
    """``uses`` are those of a ``kcd3s.Compilation``."""
    with contextlib.closing(kcd3s.Compilation(uses)) as compilation:
        activity = Activity(compilation)
        with kcd3s.around_compiling(activity.awaiting_a_kernel), on_a_line(activity.__str__):
            yield activity


@contextlib.contextmanager
def on_a_line(text: Callable[[], str]) -> Iterator[None]:
    if not sys.stderr.isatty():
        yield
        return
    from tqdm import tqdm

    line = tqdm(bar_format="{elapsed} {desc}", leave=False, delay=DELAY_SECONDS, **bar_shape())

    def refresh() -> None:
        line.set_description_str(text(), refresh=False)
        line.update(0)

    with contextlib.closing(line), repeating(refresh, REFRESH_SECONDS):
        yield

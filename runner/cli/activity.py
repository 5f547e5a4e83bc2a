"""A sign of life during long work, on a terminal only."""

from __future__ import annotations

import contextlib
import sys
import threading
from collections.abc import Iterator

from runner.output import bar_shape

# quick work shows nothing
DELAY_SECONDS = 1.0
REFRESH_SECONDS = 0.25


class Activity:
    """What is being done, and the best so far. Any thread may change them."""

    def __init__(self) -> None:
        self.doing = "reading"
        self.found = ""

    def watch(self, cost: float, bound: float) -> None:
        self.found = f"; best so far {cost:.10g}, bound {bound:.10g}"


@contextlib.contextmanager
def shown() -> Iterator[Activity]:
    activity = Activity()
    over = threading.Event()
    if not sys.stderr.isatty():
        yield activity
        return
    from tqdm import tqdm

    line = tqdm(bar_format="{elapsed} {desc}", leave=False, delay=DELAY_SECONDS, **bar_shape())

    def refresh() -> None:
        while not over.wait(REFRESH_SECONDS):
            line.set_description_str(activity.doing + activity.found, refresh=False)
            line.update(0)

    ticker = threading.Thread(target=refresh, daemon=True)
    ticker.start()
    try:
        yield activity
    finally:
        over.set()
        ticker.join()
        line.close()

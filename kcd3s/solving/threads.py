"""How many threads a search gets."""

from __future__ import annotations

from kcd3s.machine import usable_cpus
from kcd3s.options import OPTIONS
from kcd3s.solving.tuning import MOST_THREADS


def thread_count(threads: int | None, steps: int | None) -> int:
    """A search that is limited by ``steps`` gets one, so that its answer repeats."""
    wanted = OPTIONS["threads"].check(threads) or min(usable_cpus(), MOST_THREADS)
    return wanted if steps is None else 1

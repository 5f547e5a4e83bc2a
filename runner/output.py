"""What the lines of progress on a terminal share."""

from __future__ import annotations

import contextlib
import os
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any

import kcd3s


def bar_shape() -> dict[str, Any]:
    """tqdm draws nothing on a terminal that reports no size, as those of containers may."""
    sizeless = sys.stderr.isatty() and not all(os.get_terminal_size(sys.stderr.fileno()))
    return {"ncols": 80, "nrows": 24} if sizeless else {"dynamic_ncols": True}


@contextlib.contextmanager
def repeating(action: Callable[[], object], seconds: float) -> Iterator[None]:
    """On another thread, every so many seconds."""
    over = threading.Event()

    def repeat() -> None:
        while not over.wait(seconds):
            action()

    ticker = threading.Thread(target=repeat, daemon=True)
    ticker.start()
    try:
        yield
    finally:
        over.set()
        ticker.join()


def compiling(compilation: kcd3s.Compilation) -> str:
    """Its progress."""
    counted = f": {compilation.done} of {compilation.total} kernels"
    return (
        f"compiling for this machine, once{counted if compilation.done < compilation.total else ''}"
    )

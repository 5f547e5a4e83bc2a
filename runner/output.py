"""Writing for people: plain tables, names that stay text, and files that appear whole."""

from __future__ import annotations

import contextlib
import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import kcd3s


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    lines = [[" ".join(str(cell).split()) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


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


def spreadsheet_text(value: Any) -> Any:
    """A name that a spreadsheet would take for a formula gets a leading apostrophe."""
    formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if formula else value


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A file to write to, which then takes the path's place; or is dropped after an error."""
    partial = path.with_name(f".kcd3s-{os.getpid()}.partial")
    try:
        yield partial
        partial.replace(path)
    except OSError as error:
        raise kcd3s.InputError(f"cannot write {path}: {error.strerror}") from error
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()

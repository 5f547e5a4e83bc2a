"""Writing for people: plain tables, names that stay text, and files that appear whole."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from kcd3s.errors import InputError


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    lines = [[" ".join(str(cell).split()) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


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
        raise InputError(f"cannot write {path}: {error.strerror}") from error
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()

"""Rows and headers of delimited text and of sheets."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections.abc import Iterator
from typing import Any

from kcd3s.formats.source import Row, Source

HEADER_ROWS = 50  # a header may stand below this many rows of titles
DELIMITERS = ",;\t|"


def delimited_rows(source: Source, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(source.text), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if any(cell.strip() for cell in cells) and not re.match(
                r"sep=.?$", cells[0], re.IGNORECASE
            ):
                yield reader.line_num, cells
    except csv.Error as error:
        raise source.error(f"not readable as a table: {error}", f"row {reader.line_num}") from error


def candidate_tables(source: Source) -> Iterator[tuple[str, str, list[Row], Iterator[Row]]]:
    """Each sheet, or the text split each way: its name, delimiter, first rows and other rows."""
    if source.kind == "workbook":
        for name, rows in source.sheets.items():
            yield name, "", rows[:HEADER_ROWS], iter(rows[HEADER_ROWS:])
    elif source.kind == "text":
        for delimiter in DELIMITERS:
            if delimiter in source.text[:65536]:
                rest = delimited_rows(source, delimiter)
                yield "", delimiter, list(itertools.islice(rest, HEADER_ROWS)), rest


def cell_at(cells: list[Any], column: int | None) -> Any:
    return cells[column] if column is not None and column < len(cells) else ""


def is_remark(filled: list[str]) -> bool:
    """Whether a row that has these cells filled looks like a comment or a total."""
    return not filled or bool(re.match(r"(?i)#|(grand )?(totals?|sum|summe)\b", filled[0]))

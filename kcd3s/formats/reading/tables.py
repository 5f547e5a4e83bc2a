"""Rows of delimited text and of sheets."""

from __future__ import annotations

import csv
import functools
import io
import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from kcd3s.formats.reading.headers import KM_PER, key
from kcd3s.formats.reading.source import Source
from kcd3s.formats.reading.workbook import Row
from kcd3s.limits import MAX_LINKS, MAX_SITES
from kcd3s.networks.names import clean_name

HEADER_ROWS = 50  # a header may stand below this many rows of titles
DELIMITERS = ",;\t|"
SPACES = " "
MOST_ROWS = MAX_LINKS + 1000  # with room for titles and comments
MOST_COLUMNS = MAX_SITES + 10
COMMENT = ("#", "%", "//")
T = TypeVar("T")
_SEPARATOR = re.compile("(?i)sep=.?$")  # a line that Excel writes
_MORE_THAN_WORDS = re.compile(r'["{#%/(\[]')
_WORD = re.compile(r'"([^"]*)"|(\{.*|\S+)')


class Table:
    """A sheet, or the text split one way. Its rows past the ``first`` are read when asked for."""

    def __init__(self, sheet: str, delimiter: str, rows: Iterator[Row]) -> None:
        self.sheet = sheet
        self.delimiter = delimiter
        self._rest = rows
        self.first = list(itertools.islice(rows, HEADER_ROWS))

    @functools.cached_property
    def rows(self) -> list[Row]:
        return [*self.first, *self._rest]

    def has_more_rows_than(self, count: int) -> bool:
        """It reads no more of them than it needs to tell."""
        if "rows" not in vars(self):
            ahead = list(itertools.islice(self._rest, max(0, count + 1 - len(self.first))))
            self._rest = itertools.chain(ahead, self._rest)
            return len(self.first) + len(ahead) > count
        return len(self.rows) > count

    def where(self, number: int) -> str:
        unit = "line" if self.delimiter == SPACES else "row"
        return f"sheet {self.sheet}, {unit} {number}" if self.sheet else f"{unit} {number}"


@dataclass(frozen=True)
class Header(Generic[T]):
    """The row that heads a table, and the ``columns`` that a reader recognised in it."""

    table: Table
    place: int  # among the table's rows
    cells: list[Any]
    columns: T

    @property
    def where(self) -> str:
        return self.table.where(self.table.first[self.place][0])

    @property
    def titles(self) -> list[str]:
        """The rows above it, each as a line."""
        return [" ".join(map(str, cells)) for _, cells in self.table.first[: self.place]]

    @functools.cached_property
    def rows(self) -> list[Row]:
        """Those below it, without repeats of it."""
        return [row for row in self.table.rows[self.place + 1 :] if row[1] != self.cells]


def find_header(
    table: Table,
    columns_in: Callable[[list[Any]], T | None],
    is_data: Callable[[list[Any]], bool] = lambda _: False,
    *,
    as_wide_as_data: bool = False,
) -> Header[T] | None:
    """The first row in which a reader finds its columns, unless the data begin before that.

    Titles and comments may stand above it, and it may be a comment itself.
    """
    for place, (_, cells) in enumerate(table.first):
        is_commented = table.delimiter == SPACES and cells[0].startswith(COMMENT)
        if is_commented and cells[0] in COMMENT:
            cells = cells[1:]
        columns = columns_in(cells) if cells else None
        if columns is not None and (
            not as_wide_as_data or _fits_the_rows_below(table, place, cells)
        ):
            return Header(table, place, cells, columns)
        if not is_commented and is_data(cells):
            break
    return None


def _fits_the_rows_below(table: Table, place: int, cells: list[Any]) -> bool:
    """Split at spaces, any title or comment in words could pass for a header."""
    below = [row for _, row in table.first[place + 1 :] if not is_comment(row)]
    return table.delimiter != SPACES or any(len(row) == len(cells) for row in below[:3])


def is_comment(cells: Sequence[Any]) -> bool:
    """Whether the first filled cell starts a comment."""
    return next(filter(None, map(clean_name, cells)), "").startswith(COMMENT)


def _delimited_rows(source: Source, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(source.text), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if "".join(cells).strip() and not ("=" in cells[0] and _SEPARATOR.match(cells[0])):
                yield reader.line_num, cells
    except csv.Error as error:
        fault = "a cell is far too long; is a quotation mark never closed?"
        raise source.error(fault, f"row {reader.line_num}") from error


def _spaced_rows(source: Source) -> Iterator[Row]:
    """A unit in brackets stays with the word before it, and so does networkx's {...}."""
    for number, line in enumerate(source.text.split("\n"), 1):
        if not _MORE_THAN_WORDS.search(line):
            if words := line.split():
                yield number, words
            continue
        cells: list[Any] = []
        if line.startswith(COMMENT) and "\t" in line.strip():  # a header, whose names hold spaces
            line = " ".join(f'"{name.strip()}"' for name in line.split("\t") if name.strip())
        for quoted, word in _WORD.findall(line):
            if cells and word.startswith("#") and not cells[0].startswith(COMMENT):
                break
            if cells and word[:1] in ("(", "[") and key(word) in KM_PER:
                cells[-1] += f" {word}"
            else:
                cells.append(quoted or word)
        if cells:
            yield number, cells


def text_table(source: Source, delimiter: str) -> Table:
    rows = _spaced_rows(source) if delimiter == SPACES else _delimited_rows(source, delimiter)
    return Table("", delimiter, itertools.islice(rows, source.columns.skip, None))


def _require_within_limits(source: Source) -> None:
    """By counting marks, since splitting so many cells would take minutes."""
    text = source.text
    if text.count("\n") - text.count("\n\n") > MOST_ROWS:
        raise source.error(
            f"past the limit of {MAX_LINKS:,} links: it has {text.count(chr(10)):,} lines"
        )
    for line in text[: 2**22].split("\n", HEADER_ROWS)[:HEADER_ROWS]:
        bare = re.sub(r'"[^"]*"?|\([^()]*\)?', "", line)
        width = max(len(bare.split()), *(bare.count(mark) + 1 for mark in DELIMITERS))
        if width > MOST_COLUMNS:
            raise source.error(
                f"a row has {width:,} columns; "
                f"the limit is those of a matrix of {MAX_SITES:,} sites"
            )


def candidate_tables(source: Source) -> list[Table]:
    """Each sheet, or the text split each way that it could be."""
    if source.kind == "workbook":
        sheets = source.sheets.items()
        return [Table(name, "", iter(rows[source.columns.skip :])) for name, rows in sheets]
    if source.kind != "text":
        return []
    _require_within_limits(source)
    return [text_table(source, x) for x in (*DELIMITERS, SPACES) if x in source.text[:65536]]


def delimited_tables(source: Source) -> list[Table]:
    """The candidates, with a split at spaces only if nothing else sets cells apart."""
    tables = candidate_tables(source)
    return [table for table in tables if table.delimiter != SPACES or len(tables) == 1]


def data_table(source: Source) -> tuple[Table, list[Row]]:
    """Text without a header: split as its last line shows, without comments and blank ends."""
    lines = [line.strip(" ") for line in source.text.split("\n")]
    lines = [line for line in lines if line.strip(",;\t| ") and not line.startswith(COMMENT)]
    last = re.sub(r"\s#.*", "", lines[-1]).strip() if lines else ""
    # "a b 1,5" has a decimal comma, and "a b {...}" is networkx's form: both are split at spaces.
    words = last.partition("{")[0].split()
    spaced = (
        len(words) > 1
        and not re.search("[,;|]", words[0] + words[1])
        and all(re.fullmatch(r"[\d.,]*\d", word) for word in words[2:])
    )
    if "\t" in last and any(" " in line and "\t" in line for line in lines):
        spaced = not all("\t" in line for line in lines[2:])
    spaced &= not lines or not lines[0].startswith("\t") or lines[-1].startswith("\t")  # pandas
    table = text_table(
        source, SPACES if spaced else next((x for x in "\t;|," if x in last), SPACES)
    )
    return table, data_rows(table)


def data_rows(table: Table) -> list[Row]:
    text = (
        "\0".join(itertools.chain.from_iterable(cells for _, cells in table.rows))
        if table.delimiter
        else " "
    )
    if text.isascii() and not re.search(r"\s", text):  # then every cell is clean
        rows = [(number, cells.copy()) for number, cells in table.rows]
    else:
        rows = [(number, list(map(clean_name, cells))) for number, cells in table.rows]
    for _, cells in rows:
        while cells and not cells[-1]:
            cells.pop()
    return [(number, cells) for number, cells in rows if cells and not cells[0].startswith(COMMENT)]


def remarks(source: Source) -> list[str]:
    """The comments at the top of a text."""
    lines = source.text[:8192].split("\n") if source.kind == "text" else []
    return [line for line in lines if line.lstrip().startswith(COMMENT)]


def find_column(header: Sequence[Any], name: str) -> int | None:
    """By its name, exactly or else nearly."""
    for same in (clean_name, key):
        if found := [i for i, cell in enumerate(header) if same(cell) and same(cell) == same(name)]:
            return found[0]
    return None


def column_by_place(name: str) -> int | None:
    """By its number from 1, or its letter in a spreadsheet."""
    if re.fullmatch("[1-9][0-9]{0,3}", name):
        return int(name) - 1
    return ord(name) - ord("A") if re.fullmatch("[A-Z]", name) else None


def cell_at(cells: Sequence[Any], column: int | None) -> Any:
    return cells[column] if column is not None and column < len(cells) else ""


def column_of(rows: Sequence[Row], column: int | None) -> list[Any]:
    """``cell_at`` in each row."""
    if column is None:
        return [""] * len(rows)
    try:
        return [cells[column] for _, cells in rows]
    except IndexError:
        return [cell_at(cells, column) for _, cells in rows]


def is_number(cell: Any) -> bool:
    return bool(re.fullmatch(r"[+-]?[.,]?\d[\d.,]*([eE][+-]?\d+)?", str(cell).strip()))


def is_count(cell: str) -> bool:
    return bool(re.fullmatch(r"[0-9]{1,9}", cell))


def is_remark(filled: list[str]) -> bool:
    """Whether a row that has these cells filled looks like a comment or a total."""
    return not filled or bool(re.match(r"(?i)#|(grand )?(totals?|sum|summe)\b", filled[0]))

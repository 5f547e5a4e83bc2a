"""Link tables: CSV, TSV or a sheet, with a header that names the two ends and perhaps a length."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator
from typing import Any

from kcd3s.formats.draft import Draft
from kcd3s.formats.quantities import NumberColumn, key, length_fields, length_unit
from kcd3s.formats.source import Row, Source
from kcd3s.formats.tables import candidate_tables, cell_at, is_remark
from kcd3s.text import clean_name

_THING = (
    "(?:node|site|city|end|endpoint|location|pop|station|vertex|roadm|name|id|knoten|standort)*"
)
_ENDS = (
    (
        "source|src|from|origin|start|von|quelle|de|origen",
        "target|dst|dest|destination|to|end|sink|nach|ziel|vers|destino",
    ),
    ("a", "b|z"),
    ("u", "v"),
    (f"{_THING[:-1]}1", f"{_THING[:-1]}2"),
)  # fmt: skip
HEADER_ADVICE = "name the columns source, target and km (from/to and node A/node Z work too)"
Table = tuple[str, str, Row, tuple[int, int], Iterator[Row]]


def end_columns(source: Source, header: Row) -> tuple[int, int] | None:
    """The two columns that hold a link's ends, if this row is a header."""
    keys = [key(cell)[:40] for cell in header[1]]
    for patterns in _ENDS:
        a, z = (
            [i for i, k in enumerate(keys) if re.fullmatch(f"{_THING}(?:{p}){_THING}", k)]
            for p in patterns
        )
        z = [i for i in z if i not in a]
        if not a or not z:
            continue
        # Two sites may well be called A and B, or Node1 and Node2: then more must mark a header.
        if patterns is not _ENDS[0] and not _reads_as_header(header[1], a[0], z[0]):
            continue
        if len(a) > 1 or len(z) > 1:
            names = ", ".join(repr(header[1][i]) for i in (a if len(a) > 1 else z))
            raise source.error(f"the columns {names} are ambiguous: keep one", f"row {header[0]}")
        return a[0], z[0]
    return None


def _reads_as_header(cells: list[Any], a: int, z: int) -> bool:
    others = [key(cell) for i, cell in enumerate(cells) if i not in (a, z) and key(cell)]
    return not any(other[0].isdigit() for other in others) and (
        bool(others) or len(key(cells[a])) > 1
    )


def _tables(source: Source) -> list[Table]:
    found: list[Table] = []
    for sheet, delimiter, first, rest in candidate_tables(source):
        for place, header in enumerate(first):
            if ends := end_columns(source, header):
                rows = itertools.chain(first[place + 1 :], rest)
                found.append((sheet, delimiter, header, ends, rows))
                break
            if sum(bool(re.fullmatch(r"[\d.,]+", str(cell))) for cell in header[1][2:]):
                break  # data has begun
    return found


def recognises(source: Source) -> bool:
    return source.kind == "workbook" or bool(_tables(source))


def parse(source: Source, draft: Draft) -> None:
    tables = _tables(source)
    if len(tables) > 1 and source.kind == "workbook":
        named = [table for table in tables if re.search("link|edge|span|fib", key(table[0]))]
        if len(named) != 1:
            sheets = ", ".join(table[0] for table in tables)
            raise source.error(f"the sheets {sheets} all look like links; name the right one Links")
        tables = named
    if not tables:
        raise source.error(f"no sheet has a header row: {HEADER_ADVICE}")
    sheet, delimiter, (header_number, header), ends, rest = tables[0]
    prefix, rows = f"sheet {sheet}, " if sheet else "", list(rest)
    fields = length_fields(header)
    if len(fields) > 1:
        names = ", ".join(map(repr, fields))
        raise source.error(
            f"the lengths {names} are ambiguous: keep one", f"{prefix}row {header_number}"
        )
    column = header.index(fields[0]) if fields else None
    unit = length_unit(fields[0]) if fields else 1.0
    lengths = NumberColumn(
        source, "length", (cell_at(cells, column) for _, cells in rows), delimiter
    )
    for number, cells in rows:
        where, filled = f"{prefix}row {number}", [text for text in map(clean_name, cells) if text]
        u, v = (clean_name(cell_at(cells, end)) for end in ends)
        if cells == header or (not (u and v) and is_remark(filled)):
            continue
        if not u or not v:
            raise source.error("a link needs both of its ends", where)
        surplus = any(map(clean_name, cells[len(header) :]))
        if delimiter and (surplus or (column or 0) >= len(cells)):
            hint = " (an unquoted decimal comma?)" if delimiter == "," and surplus else ""
            raise source.error(f"it has {len(cells)} cells, the header {len(header)}{hint}", where)
        if any(
            "\n" in str(cell_at(cells, end)).strip() and delimiter in cells[end]
            for end in ends
            if delimiter
        ):
            raise source.error("a quotation mark before here is never closed", where)
        draft.add_named_link(u, v, lengths.read(cell_at(cells, column), where, unit), where)

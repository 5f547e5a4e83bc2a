"""Tables of site costs: a site and a number in each row, below an optional header."""

from __future__ import annotations

import math
import os
import re
from typing import Any

from kcd3s.formats.reading.headers import key
from kcd3s.formats.reading.quantities import NumberColumn
from kcd3s.formats.reading.source import Source
from kcd3s.formats.reading.tables import HEADER_ROWS, cell_at, delimited_tables, is_remark
from kcd3s.formats.reading.text import read_bytes
from kcd3s.limits import MAX_FILE_BYTES
from kcd3s.networks.names import clean_name

_SITE = re.compile("(site|node|city|name|location|label|id)+")
_COST = re.compile("(site|regenerator)?(cost|price|capex).{0,5}")


def read_site_costs(
    path: str | os.PathLike[str],
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    notes: list[str] | None = None,
) -> dict[str, float]:
    """The cost by site name, from CSV, TSV or a workbook with the columns ``site`` and ``cost``.

    What was assumed is appended to ``notes``.
    """
    source = Source(read_bytes(path, MAX_FILE_BYTES), os.fspath(path), encoding, decimal)
    if not source.data.startswith((b"PK", b"\xd0\xcf")) and not source.text.strip():
        return {}
    tables = [(table.delimiter, table.rows) for table in delimited_tables(source)]
    found = None
    for delimiter, rows in reversed(tables):  # a comma last: it may be the decimal mark
        if found is None and rows and all(len(cells) == 2 for _, cells in rows):
            found = delimiter, rows, 0, 1
        for place, (_, cells) in enumerate(rows[:HEADER_ROWS]):
            site, cost = (
                [i for i, c in enumerate(cells) if p.fullmatch(key(c))] for p in (_SITE, _COST)
            )
            if site and len(cost) == 1:
                found = delimiter, rows[place + 1 :], site[0], cost[0]
    if found is None:
        raise source.error("expected a table with the columns site and cost")
    delimiter, rows, site_column, cost_column = found
    prices = _without_currency([cell_at(cells, cost_column) for _, cells in rows])
    numbers = NumberColumn(source, "cost", prices, delimiter)
    costs: dict[str, float] = {}
    for (number, cells), price in zip(rows, prices, strict=True):
        name = clean_name(cell_at(cells, site_column))
        where = f"row {number}"
        if delimiter == "," and len(cells) > len(rows[0][1]):
            raise source.error("it has too many cells (an unquoted decimal comma?)", where)
        value = numbers.read(price, where)
        if not name or value is None or value < 0:
            raise source.error("expected a site and a cost of 0 or more", where)
        if is_remark([name]) and math.isclose(value, sum(costs.values()), rel_tol=1e-4):
            continue
        if costs.setdefault(name, value) != value:
            raise source.error(f"{name!r} already has another cost", where)
    if notes is not None:
        notes += source.notes
    return costs


def _without_currency(cells: list[Any]) -> list[Any]:
    """A sign is dropped only if it is the same throughout."""
    signs = {sign for cell in cells for sign in "$€£¥" if sign in str(cell)}
    return [str(cell).replace(min(signs), "") for cell in cells] if len(signs) == 1 else cells

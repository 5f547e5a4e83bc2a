"""Tables of site costs: a site and a number in each row, below an optional header."""

from __future__ import annotations

import math
import os
import re
from typing import Any

from kcd3s.formats.reading.headers import key
from kcd3s.formats.reading.quantities import NumberColumn
from kcd3s.formats.reading.source import Source
from kcd3s.formats.reading.tables import (
    cell_at,
    delimited_tables,
    find_header,
    is_comment,
    is_number,
    is_remark,
)
from kcd3s.formats.reading.text import read_bytes
from kcd3s.formats.reading.workbook import Row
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
    """Read the sites' costs from a table with the columns ``site`` and ``cost``.

    Args:
        path: The file, as text or a workbook. With only those two columns it needs no header.
        encoding: The encoding of a text file.
        decimal: The decimal mark, "." or ",".
        notes: A list to which the assumptions that were made are appended.

    Returns:
        The cost by each site's name.

    Raises:
        InputError: If the file cannot be read, a cost is negative, or a site has two costs.

    Examples:
        >>> _ = Path("costs.csv").write_text("site,cost\\n# in thousands\\nLodz,2.5\\n")
        >>> read_site_costs("costs.csv")
        {'Lodz': 2.5}
    """
    source = Source(read_bytes(path, MAX_FILE_BYTES), os.fspath(path), encoding, decimal)
    if not source.data.startswith((b"PK", b"\xd0\xcf")) and not source.text.strip():
        return {}
    delimiter, rows, (site_column, cost_column) = _layout(source)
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


def _columns(header: list[Any]) -> tuple[int, int] | None:
    sites = [i for i, cell in enumerate(header) if _SITE.fullmatch(key(cell))]
    costs = [i for i, cell in enumerate(header) if _COST.fullmatch(key(cell))]
    return (sites[0], costs[0]) if sites and len(costs) == 1 else None


def _layout(source: Source) -> tuple[str, list[Row], tuple[int, int]]:
    """The delimiter, the rows of costs, and the columns of the site and of its cost."""

    def without_comments(rows: list[Row]) -> list[Row]:
        """A site may be called #7."""
        return [x for x in rows if not is_comment(x[1]) or any(map(is_number, x[1][1:]))]

    tables = delimited_tables(source)
    for table in tables:
        if header := find_header(table, _columns):
            return table.delimiter, without_comments(header.rows), header.columns
    for table in reversed(tables):  # a comma last: it may be the decimal mark
        rows = without_comments(table.rows)
        if rows and all(len(cells) == 2 for _, cells in rows):
            return table.delimiter, rows, (0, 1)
    raise source.error("expected a table with the columns site and cost")


def _without_currency(cells: list[Any]) -> list[Any]:
    """A sign is dropped only if it is the same throughout."""
    signs = {sign for cell in cells for sign in "$€£¥" if sign in str(cell)}
    return [str(cell).replace(min(signs), "") for cell in cells] if len(signs) == 1 else cells

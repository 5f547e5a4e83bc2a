"""Distance and adjacency matrices, with or without names and a count line."""

from __future__ import annotations

import collections
import re
from pathlib import PurePath
from typing import NamedTuple

from kcd3s.errors import name_some
from kcd3s.formats.reading.draft import Draft, Link
from kcd3s.formats.reading.headers import KM_PER, key, names_demands, unit_of
from kcd3s.formats.reading.link_values import unit_in_remarks
from kcd3s.formats.reading.plausibility import FULL_FROM
from kcd3s.formats.reading.quantities import NumberColumn
from kcd3s.formats.reading.source import Source
from kcd3s.formats.reading.tables import (
    HEADER_ROWS,
    SPACES,
    Table,
    candidate_tables,
    cell_at,
    data_rows,
    is_count,
    is_number,
    is_remark,
    remarks,
)
from kcd3s.formats.reading.workbook import Row
from kcd3s.formats.tables import site_table
from kcd3s.networks.names import plain_name

NAME = "matrix"
_NO_LINK = re.compile(
    r"(?i)|[-–—x∞.]|\+?inf(inity)?|nan|n/?a|none|null|false|-1([.,]0*)?|0([.,]0*)?(e\+?0+)?"
)
_HUGE = re.compile(r"(9{4,}|10{4,})([.,]0*)?|1([.,]0*)?[eE]\+?(0?[4-9]|[1-9]\d)|2147483647")
_ONE = re.compile(r"(?i)true|1([.,]0*)?(e\+?0+)?")
_LENGTH = re.compile(rf"(?i)[+-]?[.,]?\d[\d.,' ]*(e[+-]?\d+)? ?({'|'.join(KM_PER)})?")
MOST_TITLES = 5  # rows above the matrix: titles and counts


class Matrix(NamedTuple):
    table: Table
    above: list[Row]
    names: list[str]
    rows: list[Row]  # of the entries alone, each as long as ``names``
    note: str = ""
    flaw: tuple[str, str] | None = None  # what keeps it from being read, and where


def matrix_in(table: Table) -> Matrix | None:
    if not table.first or max(len(cells) for _, cells in table.first) < 3:
        return None
    if table.has_more_rows_than(2 * max(len(cells) for _, cells in table.first) + HEADER_ROWS):
        return None
    rows = [row for row in data_rows(table) if not is_remark(row[1][:1])]
    width = max((len(cells) for _, cells in rows[-3:]), default=0)
    if len(rows) > max(len(cells) for _, cells in table.first) + MOST_TITLES + 2:
        return None
    tops = range(min(MOST_TITLES + 1, len(rows) - 2))
    for top in tops:
        if any(
            len(list(filter(None, cells))) >= max(3, width - 1)
            and (table.delimiter != SPACES or is_number(cells[-1]))
            for _, cells in rows[:top]
        ):
            break
        for has_header in (True, False):
            for has_names in (True, False):
                if found := _laid_out(table, rows, top, has_header, has_names):
                    return found
    return next(filter(None, (_by_its_labels(table, rows, top) for top in tops)), None)


def _by_its_labels(table: Table, rows: list[Row], top: int) -> Matrix | None:
    """One whose rows and columns have the same names, though something else is amiss."""
    (number, header), *body = rows[top:]
    names = [cells[0] for _, cells in body]
    shift = int(bool(names) and plain_name(header[0]) == plain_name(names[0]))  # it has no corner
    column = {plain_name(name): i + shift for i, name in enumerate(header) if i + shift}
    unknown = [name for name in names if plain_name(name) not in column]
    distinct = len(set(map(plain_name, names))) == len(names)
    if (
        len(names) - len(unknown) < 3
        or len(unknown) > 1
        or not distinct
        or any(map(is_number, names))
    ):
        return None
    if unknown:
        flaw = f"the matrix has no column for {unknown[0]!r}", table.where(number)
        return Matrix(table, [], names, [], flaw=flaw)
    used = [column[plain_name(name)] for name in names]
    entries = [(line, [cell_at(cells, i) for i in used]) for line, cells in body]
    others = [header[i - shift] for i in column.values() if i not in used and header[i - shift]]
    note = f"columns that have no row are left out: {name_some(others)}" if others else ""
    return Matrix(table, rows[:top], names, entries, note, _bad_cell(table, names, entries))


def _bad_cell(table: Table, names: list[str], entries: list[Row]) -> tuple[str, str] | None:
    for row, (line, cells) in zip(names, entries, strict=True):
        for name, cell in zip(names, cells, strict=True):
            if name == row and not (_NO_LINK.fullmatch(cell) or _HUGE.fullmatch(cell)):
                return f"the matrix has {cell[:40]!r} from {name} to itself", table.where(line)
            if not (_NO_LINK.fullmatch(cell) or _LENGTH.fullmatch(cell) or key(cell) == "true"):
                return f"the entry {cell[:40]!r} under {name} is not a number", table.where(line)
    return None


def _laid_out(
    table: Table, rows: list[Row], top: int, has_header: bool, has_names: bool
) -> Matrix | None:
    body = rows[top + has_header :]
    n = len(body)
    left = [cells[0] for _, cells in body]
    above = rows[top][1][-n:] if has_header and len(rows[top][1]) - n in (0, has_names) else []
    names = above if has_header else left if has_names else list(map(str, range(n)))
    if (
        n < 3
        or len(set(names) - {""}) != n
        or (has_header and has_names and set(above) != set(left))
    ):
        return None
    note = ""
    if (has_header or has_names) and all(is_number(x) or _NO_LINK.fullmatch(x) for x in names):
        # The first row and column of a symmetric matrix agree, as names do.
        corner = rows[top][1][0] if has_header and len(rows[top][1]) > n else ""
        numbered = is_number(corner)  # then only counting up by one tells it from a first site
        if not _count_up(names, by_one=numbered or has_header != has_names):
            return None
        if numbered:
            note = "its first row and column are taken to number the sites"
    widths = {len(cells) - has_names for _, cells in body}
    if max(widths) > n or (widths != {n} and (table.delimiter == SPACES or max(widths) < n - 1)):
        return None
    entries = [
        (number, [cell_at(cells, i + has_names) for i in range(n)]) for number, cells in body
    ]
    if has_header and has_names:  # the rows may be in another order than the columns
        entries = list(map(dict(zip(left, entries, strict=True)).__getitem__, names))
    values = {cell for _, cells in entries for cell in cells}
    if not all(_NO_LINK.fullmatch(x) or is_number(x) or key(x) == "true" for x in values):
        return None
    diagonal = {cells[i] for i, (_, cells) in enumerate(entries)}
    empty = all(_NO_LINK.fullmatch(x) or _HUGE.fullmatch(x) for x in diagonal)
    if max(widths) < n and diagonal != {""}:  # then a whole column is missing
        return None
    if not empty and not (diagonal == {"1"} and values == {"0", "1"}):
        return None
    # Three links with their lengths are three by three as well.
    mirrored = all(entries[i][1][j] == entries[j][1][i] for i in range(min(n, 4)) for j in range(i))
    plain_three = n == 3 and not has_header and not has_names
    return None if plain_three and not mirrored else Matrix(table, rows[:top], names, entries, note)


def _count_up(names: list[str], *, by_one: bool) -> bool:
    if not all(map(is_count, names)):
        return False
    ids = list(map(int, names))
    return ids == sorted(ids) and not (by_one and (ids[0] > 1 or ids[-1] - ids[0] >= len(ids)))


def _matrices(source: Source) -> list[Matrix]:
    tables = source.chosen(candidate_tables(source), lambda table: table.sheet)
    return [found for table in tables if (found := matrix_in(table))]


def recognises(source: Source) -> bool:
    return not source.columns.get("source") and bool(_matrices(source))


def sheets_of_links(source: Source) -> list[str]:
    """The sheets of a workbook that hold a matrix, and by their names not one of traffic."""
    if source.kind != "workbook" or source.columns.get("source"):
        return []
    return [x.table.sheet for x in _matrices(source) if not names_demands(x.table.sheet)]


def _choose(source: Source) -> Matrix:
    found = _matrices(source)
    told = source.columns.get("matrix") or source.columns.get("sheet")
    links = [
        x for x in found if told or not names_demands(x.table.sheet or PurePath(source.name).stem)
    ]
    if not links:
        raise source.error(
            "by its name it holds traffic; if these are links, give --columns matrix=km"
        )
    if len(links) > 1 and source.kind == "workbook":
        sheets = ", ".join(matrix.table.sheet for matrix in links)
        raise source.error(
            f"the sheets {sheets} are all matrices; choose with --columns sheet=NAME"
        )
    return links[0]


def parse(source: Source, draft: Draft) -> None:
    table, above, names, rows, note, flaw = matrix = _choose(source)
    if flaw:
        raise source.error(*flaw)
    if note:
        source.note(note)
    counts = [int(x) for _, cells in above for x in cells if is_count(x) and len(cells) < 3]
    if (
        counts
        and all(is_number(x) for _, cells in above for x in cells)
        and len(names) not in counts
    ):
        raise source.error(f"it announces {counts[0]} sites, but its matrix has {len(names)} rows")
    entries = _entries(source, matrix)
    told = source.columns.get("matrix")
    if len(entries) == len(names) * (len(names) - 1) and len(names) >= FULL_FROM and not told:
        raise source.error(
            "every pair of sites has an entry, as in a matrix of traffic or of route lengths. If "
            "each is a link, give --columns matrix=km, or matrix=links for no lengths"
        )
    titles = [*remarks(source), *(" ".join(cells) for _, cells in above)]
    corner = cell_at(table.rows[-len(rows) - 1][1], 0) if len(table.rows) > len(rows) else ""
    unit = told or unit_in_remarks(titles) or unit_of(corner) * (len(key(corner)) > 1)
    adjacency = told == "links" or all(map(_ONE.fullmatch, set(entries.values())))
    lengths = NumberColumn(source, "length", entries.values(), table.delimiter)
    for name in names:
        draft.add_site(name, {})
    for (i, j), cell in entries.items():
        where = table.where(rows[i][0])
        km = None if adjacency else lengths.read(cell, where, KM_PER[unit or "km"])
        draft.add_link(Link(names[i], names[j], km, where))
    source.layout.format = "adjacency matrix" if adjacency else "distance matrix"
    if not adjacency:
        source.layout.use_length("the entries", unit)
    if source.kind == "workbook" and not source.has_sites_file:
        site_table.add_sheet_of_sites(source, draft, table.sheet)


def _entries(source: Source, matrix: Matrix) -> dict[tuple[int, int], str]:
    """Those that stand for links."""
    n = len(matrix.names)
    rows = enumerate(cells for _, cells in matrix.rows)
    blank = {x for x in {x for _, cells in matrix.rows for x in cells} if _NO_LINK.fullmatch(x)}
    entries = {
        (i, j): x for i, cells in rows for j, x in enumerate(cells) if x not in blank and i != j
    }
    if len(entries) == n * (n - 1):  # then a number may stand for "no link"
        huge = collections.Counter(x for x in entries.values() if _HUGE.fullmatch(x))
        for mark, _ in huge.most_common(1):
            source.note(f"the entry {mark} is taken for no link")
            return {at: x for at, x in entries.items() if x != mark}
    return entries

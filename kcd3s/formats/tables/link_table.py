"""Link tables: text or a sheet whose header, or else ``--columns``, names the ends of the links."""

from __future__ import annotations

import re
from pathlib import PurePath
from typing import Any

from kcd3s.errors import name_some
from kcd3s.formats.reading import headers
from kcd3s.formats.reading.columns import EXAMPLE
from kcd3s.formats.reading.draft import Draft
from kcd3s.formats.reading.link_rows import LinkRows
from kcd3s.formats.reading.link_values import known_unit, settle_unit, unit_in_remarks
from kcd3s.formats.reading.source import Source
from kcd3s.formats.reading.tables import (
    COMMENT,
    HEADER_ROWS,
    Header,
    Table,
    candidate_tables,
    cell_at,
    column_by_place,
    find_column,
    find_header,
    is_number,
)
from kcd3s.formats.tables import matrix, site_table
from kcd3s.networks.names import clean_name

NAME = "link table"


Heading = Header[tuple[list[int], list[int]]]  # with the candidates for each end


def _ends(source: Source, cells: list[Any]) -> tuple[list[int], list[int]]:
    names = [source.columns.get(role) for role in ("source", "target")]
    if not names[0] or not names[1]:
        return headers.end_candidates(cells)
    a, z = (find_column(cells, name) for name in names if name)
    by_number = all(name and name.isdigit() and int(name) for name in names)
    return ([], []) if a is None or z is None or by_number else ([a], [z])


def _heading(source: Source, table: Table) -> Heading | None:
    return find_header(
        table,
        lambda cells: ends if all(ends := _ends(source, cells)) else None,
        is_data=lambda cells: any(map(is_number, cells[2:])),
        as_wide_as_data=True,
    )


def _headings(source: Source) -> list[Heading]:
    tables = source.chosen(candidate_tables(source), lambda table: table.sheet)
    found = (heading for table in tables if (heading := _heading(source, table)))
    # A matrix may have sites that are called A and B.
    kept = [x for x in found if source.columns.get("source") or not matrix.matrix_in(x.table)]
    return sorted(kept, key=_splits_no_row)


def _splits_no_row(heading: Heading) -> bool:
    """A header may be set apart by tabs, and its rows by spaces."""
    below = heading.table.first[heading.place + 1 :]
    return bool(heading.table.delimiter) and all(len(cells) < 2 for _, cells in below)


def recognises(source: Source) -> bool:
    found = [] if source.columns.get("matrix") else _headings(source)
    only_demands = all(_lists_demands(source, heading) for heading in found)
    return bool(found) and not (only_demands and matrix.sheets_of_links(source))


def _names_links(title: str) -> bool:
    return bool(re.search("link|edge|span|fib", headers.key(title)))


def _lists_demands(source: Source, heading: Heading) -> bool:
    title = heading.table.sheet or PurePath(source.name).stem
    if source.columns.get("sheet") or _names_links(title):
        return False
    if heading.table.sheet and headers.names_demands(title):
        return True
    signs = headers.names_demands(title) or headers.heads_demands(heading.cells)
    told = source.columns.get("source") or source.columns.length
    return signs and not told and not headers.length_fields(heading.cells)


def _choose(source: Source) -> Heading:
    found = _headings(source)
    links = [heading for heading in found if not _lists_demands(source, heading)]
    if not links:
        cells = found[0].cells
        a, z = found[0].columns
        sheet = found[0].table.sheet
        way_out = f"sheet={sheet}" if sheet else f"source={cells[a[0]]},target={cells[z[0]]}"
        raise source.error(
            f"it seems to list demands between sites, not links (its columns: {_listed(cells)}). "
            f"Give the network's file; or if these are links, say so with --columns '{way_out}'"
        )
    if len(links) > 1 and source.kind == "workbook":
        for words in ("fib|wdm|optical", "link|edge|span"):
            if (
                len(named := [x for x in links if re.search(words, headers.key(x.table.sheet))])
                == 1
            ):
                others = name_some(x.table.sheet for x in links if x is not named[0])
                source.note(f"the links are those of sheet {named[0].table.sheet}, not of {others}")
                return named[0]
        sheets = name_some(heading.table.sheet for heading in links)
        raise source.error(
            f"the sheets {sheets} all look like links; choose with --columns sheet=NAME"
        )
    _require_no_rival_matrix(source, links[0])
    return links[0]


def _require_no_rival_matrix(source: Source, heading: Heading) -> None:
    sheet = heading.table.sheet
    vouched = _names_links(sheet) or headers.length_fields(heading.cells)
    if not vouched and (rivals := matrix.sheets_of_links(source)):
        raise source.error(
            f"the links could be the table in sheet {sheet}, or the matrix in {name_some(rivals)}; "
            "choose with --columns sheet=NAME"
        )


def _listed(cells: list[Any]) -> str:
    return ", ".join(filter(None, map(clean_name, cells[:30])))


def _column(source: Source, heading: Heading, name: str | None, found: list[Any]) -> int | None:
    """The one that the user names, or else the one that was found."""
    cells = heading.cells
    where = heading.where
    if name is None and len(found) > 1:
        raise source.error(
            f"the columns {name_some(map(repr, found))} are ambiguous; choose as in {EXAMPLE}",
            where,
        )
    if name is None:
        return cells.index(found[0]) if found else None
    column = find_column(cells, name)
    column = column_by_place(name) if column is None else column
    if column is None or column >= len(cells):
        raise source.error(f"there is no column {name!r}, only {_listed(cells)}", where)
    return column


def parse(source: Source, draft: Draft) -> None:
    heading = _choose(source)
    columns = source.columns
    table = heading.table
    cells = heading.cells
    a, z = (_column(source, heading, None, [cells[i] for i in end]) or 0 for end in heading.columns)
    links = LinkRows(table, heading.rows, cells, (a, z))
    links.length = _column(source, heading, columns.length, headers.length_fields(cells))
    levels = [field] if (field := headers.gsnr_field(cells)) else []
    links.gsnr = _column(source, heading, columns.get("gsnr_db"), levels)
    in_a_row = _take_units_row(source, links)
    if columns.length_unit:
        links.unit = columns.length_unit
    elif links.length is not None:
        titles = heading.titles + _notes_on_lengths(source)
        in_name = headers.unit_of(cells[links.length])
        field = headers.unit_field(cells)
        links.unit = settle_unit(source, "", in_name, in_a_row) or unit_in_remarks(titles)
        if field and not (in_name and headers.key(field).startswith("unit")):  # then of another
            links.unit_column = cells.index(field)
    links.add_to(draft)
    if source.kind == "workbook" and not source.has_sites_file:
        site_table.add_sheet_of_sites(source, draft, table.sheet)


def _notes_on_lengths(source: Source) -> list[str]:
    """From the sheets that are running text, with one cell to a row."""
    notes = []
    for rows in source.sheets.values() if source.kind == "workbook" else ():
        lines = [list(filter(None, map(clean_name, cells))) for _, cells in rows[:HEADER_ROWS]]
        if all(len(line) < 2 for line in lines):
            notes += [x for line in lines for x in line if re.search("(?i)length|distance", x)]
    return notes


def _take_units_row(source: Source, links: LinkRows) -> str:
    """The unit of the lengths, if a row of units stands below the header."""
    if not links.rows:
        return ""
    number, cells = links.rows[0]
    ends = [clean_name(cell_at(cells, end)).strip("-[]() ") for end in links.ends]
    stated = headers.key(cell_at(cells, links.length))
    words = any(map(headers.key, cells)) and not any(map(is_number, cells))
    if stated in headers.KM_PER or (
        words and not any(ends) and not str(cells[0]).startswith(COMMENT)
    ):
        links.rows = links.rows[1:]
        return known_unit(source, stated, links.table.where(number))
    return ""

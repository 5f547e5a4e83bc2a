"""Lists of links without a header that names their ends: two sites and perhaps km on each line.

Many other things are lines of two or three words. So the list must look like a network, and where
it could be read another way, ``--columns`` must settle it.
"""

from __future__ import annotations

import ast
import re
from pathlib import PurePath

from kcd3s.formats.reading.columns import EXAMPLE
from kcd3s.formats.reading.draft import Draft, Link
from kcd3s.formats.reading.headers import end_candidates, names_demands, stated_unit, unit_of
from kcd3s.formats.reading.link_rows import LinkRows, require_few_sites
from kcd3s.formats.reading.link_values import Attributes, unit_in_remarks
from kcd3s.formats.reading.source import Source
from kcd3s.formats.reading.tables import (
    Table,
    candidate_tables,
    cell_at,
    column_by_place,
    column_of,
    data_rows,
    data_table,
    is_count,
    is_number,
    remarks,
)
from kcd3s.formats.reading.workbook import Row
from kcd3s.formats.tables import edge_list_plausibility as plausibility
from kcd3s.formats.tables import site_table

NAME = "edge list"


def recognises(source: Source) -> bool:
    return source.kind in ("text", "workbook")


def _table(source: Source) -> tuple[Table, list[Row]]:
    if source.kind == "text":
        return data_table(source)
    tables = [x for x in source.chosen(candidate_tables(source), lambda x: x.sheet) if x.first]
    if len(tables) != 1 or not source.columns.get("source"):
        seen = "; ".join(
            f"{x.sheet}: {plausibility.shown(max(x.first[:5], key=lambda r: len(r[1])))}"
            for x in tables[:8]
        )
        raise source.error(
            f"no sheet has a header that names the ends of links ({seen or 'it is empty'}). Name "
            f"them, as in {EXAMPLE},sheet=NAME; coordinates can come from --sites-file"
        )
    return tables[0], data_rows(tables[0])


def parse(source: Source, draft: Draft) -> None:
    if source.columns.get("matrix"):
        raise source.error("it is no square matrix of numbers with an empty diagonal")
    table, rows = _table(source)
    if not source.columns.get("source"):
        require_few_sites(source, rows, (1, 1))  # the first column may only number the rows
    counts = _take_single_counts(rows)
    if not rows:
        return
    if source.columns.get("source") or source.columns.length:
        links = _as_told(source, table, rows)
    else:
        counts = counts or plausibility.take_count_line(source, table, rows)
        links = _as_it_seems(source, table, rows, counted=bool(counts))
    if any(cell.startswith("{") for cell in set(column_of(rows, 2))):
        _add_with_attributes(source, draft, links)
    else:
        links.add_to(draft)
    if counts:
        _check_counts(source, draft, counts)
    if source.kind == "workbook" and not source.has_sites_file:
        site_table.add_sheet_of_sites(source, draft, table.sheet)


def _take_single_counts(rows: list[Row]) -> list[int]:
    """Remove the lines that count the sites and the links, one each, and return those counts."""
    counts: list[int] = []
    while rows and len(counts) < 2 and len(rows[0][1]) == 1 and is_count(rows[0][1][0]):
        counts.append(int(rows.pop(0)[1][0]))
    return counts


def _as_told(source: Source, table: Table, rows: list[Row]) -> LinkRows:
    columns = source.columns
    has_attributes = cell_at(rows[0][1], 2).startswith("{")
    names = [columns.get("source") or "1", columns.get("target") or "2"]
    names += [] if has_attributes else filter(None, [columns.length, columns.get("gsnr_db")])
    places = {name: column_by_place(name) for name in names}
    width = max(len(cells) for _, cells in rows)
    if unknown := [name for name, place in places.items() if place is None or place >= width]:
        raise source.error(
            f"there is no column {unknown[0]!r}. It has {width} columns, and begins with "
            f"{plausibility.shown(rows[0])}; --columns takes their names, or numbers from 1"
        )
    ends = places[names[0]] or 0, places[names[1]] or 0
    length = places.get(columns.length or "")
    gsnr = places.get(columns.get("gsnr_db") or "")
    header: list[str] = []
    if "skip" not in columns.given and len(rows) > 1:
        first = rows[0][1]
        above_numbers = length is not None and is_number(cell_at(rows[1][1], length))
        in_words = not any(map(is_number, first)) and not plausibility.recurs(rows, ends)
        if (
            len(first) <= max(ends)
            or in_words
            or (above_numbers and not re.search(r"\d", cell_at(first, length) or "0"))
        ):
            source.note(
                f"{plausibility.shown(rows[0])} is taken for a header; --columns skip=0 keeps it"
            )
            header = rows.pop(0)[1] * (len(first) == width)
    return LinkRows(table, rows, header, ends, length, columns.length_unit or "", gsnr=gsnr)


def _as_it_seems(source: Source, table: Table, rows: list[Row], *, counted: bool) -> LinkRows:
    if names_demands(PurePath(source.name).stem):
        raise source.error(
            f"by its name it lists demands. If these are links, give {plausibility.AS_LINKS}"
        )
    if title := next(filter(plausibility.is_title_of_demands, remarks(source)), ""):
        raise source.error(
            f"by the comment {title.strip()!r} it lists demands. Keep the lines that are links; "
            f"if all are, give {plausibility.AS_LINKS}"
        )
    first = rows[0][1]
    unit = unit_in_remarks(remarks(source))
    header = list[str]()
    names_a_length = len(first) == 3 and (stated_unit(first[2]) is not None or unit_of(first[2]))
    if (names_a_length and not re.search(r"\d", first[2])) or (
        all(end_candidates(first)) and not plausibility.recurs(rows)
    ):
        header = rows.pop(0)[1]
        unit = unit_of(cell_at(first, 2)) or unit
    else:
        plausibility.take_numeric_header(source, table, rows)
    if not rows:
        return LinkRows(table, rows, header, (0, 1))
    plausibility.require_no_adjacency_list(source, rows)
    left = 0 if header else plausibility.index_columns(source, rows)
    plausibility.require_links(source, table, rows, left, vouched=counted or bool(header))
    has_lengths = any(len(cells) > left + 2 for _, cells in rows)
    if has_lengths and not unit and not header and not cell_at(rows[0][1], 2).startswith("{"):
        source.layout.assumption = f"column {left + 3} is taken for the length in km"
        if len(set(column_of(rows, left + 2))) == 1 < len(rows):
            source.layout.assumption += ", though it is the same for all links, as a capacity is"
    return LinkRows(table, rows, [], (left, left + 1), left + 2 if has_lengths else None, unit)


def _add_with_attributes(source: Source, draft: Draft, links: LinkRows) -> None:
    """As networkx writes them: a b {'km': 5}"""
    attributes = Attributes(source)
    for number, cells in links.rows:
        where = links.table.where(number)
        text = cell_at(cells, 2) or "{}"
        try:
            values = dict(ast.literal_eval(text[:10_000]))
        except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError) as error:
            raise source.error(f"cannot read the attributes {text[:60]!r}", where) from error
        km = attributes.km(values, where)
        gsnr_db = attributes.gsnr_db(values, where)
        draft.add_named_link(Link(cells[0], cell_at(cells, 1), km, where, gsnr_db=gsnr_db))


def _check_counts(source: Source, draft: Draft, counts: list[int]) -> None:
    pairs = len({frozenset(link[:2]) for link in draft.links})
    link_counts = len(draft.links), pairs, 2 * pairs
    if (len(counts) == 1 and counts[0] in link_counts) or counts == [pairs, len(draft.labels)]:
        return
    if len(counts) == 2 and counts[1] not in link_counts:
        raise source.error(
            f"it announces {counts[1]} links but has {len(draft.links)}; is it cut short?"
        )
    if counts[0] != len(draft.labels):
        raise source.error(
            f"it announces {counts[0]} sites, but its links join {len(draft.labels)}"
        )

"""Demands as a list or a matrix, in text or a workbook."""

from __future__ import annotations

import collections
import re
from collections.abc import Hashable, Iterable, Iterator
from typing import Any, NamedTuple

from kcd3s.errors import name_some
from kcd3s.formats.reading.headers import end_candidates, key, length_fields, names_demands
from kcd3s.formats.reading.rates import Entry, RateColumn, unit_in
from kcd3s.formats.reading.source import Source
from kcd3s.formats.reading.tables import (
    Table,
    cell_at,
    column_by_place,
    data_rows,
    data_table,
    delimited_tables,
    find_column,
    find_header,
    is_comment,
    is_remark,
    remarks,
)
from kcd3s.formats.reading.workbook import Row
from kcd3s.networks.demands import Demand
from kcd3s.networks.names import SiteFinder, clean_name

CHOOSE = "--demand-columns source=A,target=B,rate=C (or lightpaths=C)"
_RATE = re.compile(
    "(path|total|bit|data|line|client|peak)?"
    "(rate|demands?|traffic|bandwidth|bw|capacity|volume|value|load|speed)+"
)
_LIGHTPATHS = re.compile(
    "(n|no|nb|num|number)?(of)?(lightpaths?|wavelengths|waves|lambdas|channels)(count)?"
)
_COUNT = re.compile("count|quantity|qty")
_PERIOD = re.compile(
    "(start|begin|end|utc|local|measurement|forecast|plan|planning)?"
    "(time|timestamp|ts|date|datetime|period|interval|slot|timeslot|timestep|step|epoch|snapshot"
    "|hour|day|week|month|quarter|year|scenario|t|zeit|datum|jahr)(utc|id|index|no|start)?"
)
_MOMENT = re.compile(r"\d{4}[-/]\d\d[-/]\d\d|\d\d?[./]\d\d?[./]\d{4}|\d\d?:\d\d\b")
_TWO_WAY = re.compile("bidir(ectional)?|twoway|duplex")
_YES = re.compile("(?i)true|yes|y|1|x")
_NO_TRAFFIC = re.compile("(?i)|[-–—x]|n/?a|nan")


class Columns(NamedTuple):
    source: int = 0
    target: int = 1
    rate: int | None = None
    times: int | None = None  # of lightpaths; beside a rate, of demands with that rate
    unit: int | None = None
    rate_title: str = ""
    width: int = 0
    periods: tuple[int, ...] = ()  # those that say when a row holds
    two_way: int | None = None
    unit_of_all: str = ""  # that a title states


def entries(source: Source, finder: SiteFinder) -> Iterator[Entry]:
    if source.kind == "json":
        return _from_records(source)
    tables = source.chosen(delimited_tables(source), lambda table: table.sheet)
    tables = [table for table in tables if names_demands(table.sheet)] or tables
    found = [x for table in tables if (x := _with_header(source, table, finder)) is not None]
    if source.kind == "workbook" and len(found) > 1:
        sheets = name_some(table.sheet for table in tables)
        raise source.error(f"of its sheets {sheets}, choose one with --demand-columns sheet=NAME")
    if found:
        return found[0]
    if source.kind == "workbook" and len(tables) == 1:
        return _without_header(source, tables[0], data_rows(tables[0]), finder)
    if source.kind == "text":
        return _without_header(source, *data_table(source), finder)
    raise source.error("expected demands: a table with source, target and rate, or a matrix")


def _from_records(source: Source) -> Iterator[Entry]:
    """JSON that is a list of objects is a table with their keys for its header."""
    records = source.json.get(
        "demands", source.json.get("links") if len(source.json) == 1 else None
    )
    if isinstance(records, list) and all(isinstance(record, dict) for record in records):
        names = list(dict.fromkeys(name for record in records for name in record))
        rows = [(i, [record.get(x, "") for x in names]) for i, record in enumerate(records, 1)]
        if ends := _ends(source, names):
            columns = _columns(source, names, ends, "")._replace(width=len(names))
            return _listed(
                source, Table("", "", iter(rows)), rows, _with_context(columns, names, rows)
            )
    raise source.error(
        "expected demands in JSON: a list of objects with a source, a target and a rate, or "
        "GNPy's services"
    )


def _with_context(columns: Columns, names: list[str], rows: list[Row]) -> Columns:
    """With the columns that say when each row holds, and whether it holds both ways."""
    used = {columns.source, columns.target, columns.rate, columns.times, columns.unit}
    others = [i for i in range(len(names)) if i not in used]

    def is_period(i: int) -> bool:
        first = clean_name(cell_at(rows[0][1], i)) if rows else ""
        return bool(_PERIOD.fullmatch(key(names[i])) or _MOMENT.match(first))

    two_way = next((i for i in others if _TWO_WAY.fullmatch(key(names[i]))), None)
    return columns._replace(periods=tuple(filter(is_period, others)), two_way=two_way)


def _unit_in_titles(source: Source, table: Table, titles: Iterable[Any]) -> str:
    """The one that the rows above the data, the comments or the sheet's name state."""
    units = [unit for x in (*titles, *remarks(source), table.sheet) if (unit := unit_in(x))]
    return units[0] if units else ""


def _with_header(source: Source, table: Table, finder: SiteFinder) -> Iterator[Entry] | None:
    below = {id(row[1]): table.first[i + 1 : i + 2] for i, row in enumerate(table.first)}

    def is_demand(cells: list[Any]) -> bool:
        names = list(map(clean_name, cells))
        return len(names) > 2 and all(map(finder.knows, names[:2])) and names[2][:1].isdigit()

    def ends_in(cells: list[Any]) -> tuple[int, ...] | None:
        """A matrix has no columns for the ends."""
        names = list(map(clean_name, cells))
        if _heads_matrix(names, below.get(id(cells), []), finder):
            return ()
        return None if is_demand(cells) else _ends(source, names)

    if (header := find_header(table, ends_in, is_demand)) is None:
        return None
    if not header.columns:
        return _matrix(source, table, header.place, finder)
    names = list(map(clean_name, header.cells))
    columns = _columns(source, names, (header.columns[0], header.columns[1]), header.where)
    columns = columns._replace(
        width=len(names), unit_of_all=_unit_in_titles(source, table, header.titles)
    )
    return _listed(source, table, header.rows, _with_context(columns, names, header.rows))


def _heads_matrix(names: list[str], below: list[Row], finder: SiteFinder) -> bool:
    heads = [name for name in names[1:] if name]
    known = sum(map(finder.knows, names))
    if not below or known < 2 or 2 * known <= len(heads):
        return False
    has_no_corner = len(below[0][1]) == len(names) + 1 and finder.knows(below[0][1][0])
    return has_no_corner or not finder.knows(names[0]) or _labels(names, below[0], finder) > 0


def _labels(header: list[str], row: Row, finder: SiteFinder) -> int:
    """The column that names the rows of a matrix."""
    titled = (i for i, name in enumerate(header) if not (finder.knows(name) or name[:1].isdigit()))
    return next((i for i in titled if finder.knows(cell_at(row[1], i))), 0)


def _matrix(source: Source, table: Table, place: int, finder: SiteFinder) -> Iterator[Entry]:
    header = [clean_name(cell) for cell in table.rows[place][1]]
    rows = [row for row in table.rows[place + 1 :] if not _is_aside(row[1])]
    if rows and len(rows[0][1]) > len(header) and finder.knows(header[0]):
        header.insert(0, "")
    labels = _labels(header, rows[0], finder) if rows else 0
    titles = [
        header[labels],
        *(cell for _, cells in table.rows[:place] for cell in cells),
        table.sheet,
    ]
    unit = _unit_in_titles(source, table, titles)
    counts = any(_LIGHTPATHS.fullmatch(key(title)) for title in titles)
    used = [i for i, name in enumerate(header) if i != labels and name and not is_remark([name])]
    for i in [i for i in used if not finder.knows(header[i])]:
        if not any(clean_name(cell_at(cells, i))[:1].isdigit() for _, cells in rows):
            source.note(f"the column {header[i]!r} is no site and holds no rates, and is left out")
            used.remove(i)
    rates = RateColumn(source, (cell_at(c, i) for _, c in rows for i in used), table.delimiter)
    seen = collections.Counter[str]()
    for number, cells in rows:
        _require_width(source, cells, len(header), table.where(number))
        name = clean_name(cell_at(cells, labels))
        if not name and list(map(clean_name, cells)) == header:
            continue
        seen[name] += 1  # a site's second row belongs to a second matrix, of another period
        for i in used:
            if not _NO_TRAFFIC.fullmatch(clean_name(cell := cell_at(cells, i))):
                where = f"{table.where(number)}, under {header[i]}"
                if counts:
                    demand = Demand(lightpaths=rates.count(cell, where))
                else:
                    demand = Demand(rates.gbps(cell, where, unit))
                yield Entry(
                    (cell_at(cells, labels), header[i]), demand, where, period=str(seen[name])
                )


def _is_aside(cells: list[Any]) -> bool:
    filled = [text for text in map(clean_name, cells) if text]
    return (
        not filled
        or is_comment(filled)
        or bool(re.fullmatch(r"(?i)(grand )?(totals?|sum|summe):?", filled[0]))
    )


def _require_width(source: Source, cells: list[Any], width: int, where: str) -> None:
    if any(map(clean_name, cells[width:])):
        raise source.error("it has too many cells (an unquoted decimal comma?)", where)


def _given(source: Source, names: list[str], role: str) -> int | None:
    if (name := source.columns.get(role)) is None:
        return None
    found = find_column(names, name)
    return column_by_place(name) if found is None else found


def _ends(source: Source, names: list[str]) -> tuple[int, int] | None:
    if source.columns.get("source"):
        a, z = (_given(source, names, role) for role in ("source", "target"))
        fits = a is not None and z is not None and max(a, z) < len(names)
        return (a or 0, z or 0) if fits else None
    sources, targets = end_candidates(names)
    return (sources[0], targets[0]) if len(sources) == len(targets) == 1 else None


def _columns(source: Source, names: list[str], ends: tuple[int, int], where: str) -> Columns:
    others = {i: name for i, name in enumerate(names) if i not in ends and name}

    def named(pattern: re.Pattern[str]) -> list[int]:
        return [i for i, name in others.items() if pattern.fullmatch(key(name))]

    rates = [i for i, name in others.items() if unit_in(name)] or named(_RATE)
    lightpaths = named(_LIGHTPATHS)
    counts = named(_COUNT)
    if source.columns.get("rate") or source.columns.get("lightpaths"):
        given = (_given(source, names, role) for role in ("rate", "lightpaths"))
        rates, lightpaths = ([] if i is None else [i] for i in given)
        counts = []
    if lightpaths and rates:
        source.note(f"{names[lightpaths[0]]!r} counts the lightpaths, so the rates are not used")
    if len(lightpaths or counts) == 1 and (lightpaths or not rates):
        return Columns(*ends, times=(lightpaths or counts)[0])
    if len(rates) == 1 and not lightpaths and len(counts) < 2:
        unit = next(iter(named(re.compile("(rate)?units?"))), None)
        return Columns(*ends, rates[0], next(iter(counts), None), unit, cell_at(names, rates[0]))
    if others:
        is_links = " (are these links?)" if length_fields(others.values()) else ""
        raise source.error(
            f"which of {name_some(others.values())} holds the traffic{is_links}? Name it with "
            f"{CHOOSE}",
            where,
        )
    return Columns(*ends)


def _listed(source: Source, table: Table, rows: list[Row], columns: Columns) -> Iterator[Entry]:
    rows = [row for row in rows if not _is_aside(row[1])]
    amounts = (cell_at(cells, i) for _, cells in rows for i in (columns.rate, columns.times))
    rates = RateColumn(source, amounts, table.delimiter)
    if columns.rate is None and columns.times is None:
        source.note("it gives no rates, so each row is one lightpath")
    for number, cells in rows:
        where = table.where(number)
        ends = cell_at(cells, columns.source), cell_at(cells, columns.target)
        _require_width(source, cells, columns.width, where)
        count = 1 if columns.times is None else rates.count(cell_at(cells, columns.times), where)
        if columns.rate is None:
            demand = Demand(lightpaths=count)
        else:
            unit = clean_name(cell_at(cells, columns.unit)) or unit_in(columns.rate_title)
            gbps = rates.gbps(cell_at(cells, columns.rate), where, unit or columns.unit_of_all)
            demand = Demand(count * gbps)
        is_two_way = bool(_YES.fullmatch(clean_name(cell_at(cells, columns.two_way))))
        period = " ".join(clean_name(cell_at(cells, i)) for i in columns.periods)
        yield Entry(ends, demand, where, is_two_way and not period, period)


def _without_header(
    source: Source, table: Table, rows: list[Row], finder: SiteFinder
) -> Iterator[Entry]:
    sites = _in_their_order(finder)
    widths = {len(cells) for _, cells in rows}
    if widths == {len(sites)} and len(rows) == len(sites) > 3:
        order = ", ".join(map(str, sites if len(sites) < 9 else [*sites[:6], "...", sites[-1]]))
        source.note(f"the matrix has no names; its rows are taken in the order {order}")
        named = [
            (number, [site, *cells]) for site, (number, cells) in zip(sites, rows, strict=True)
        ]
        header = (0, ["", *sites])
        return _matrix(
            source, Table(table.sheet, table.delimiter, iter([header, *named])), 0, finder
        )
    if not rows or len(rows[0][1]) not in (2, 3):
        raise source.error(f"expected two sites and a rate in each row, or a matrix; or {CHOOSE}")
    width = len(rows[0][1])
    unit = _unit_in_titles(source, table, ())
    columns = Columns(rate=2 if width == 3 else None, width=width, unit_of_all=unit)
    return _listed(source, table, rows, columns)


def _in_their_order(finder: SiteFinder) -> list[Hashable]:
    """Sites such as 7 or N7 go by their numbers, and others as the network's file has them."""
    sites = list(finder.network)
    numbered = [re.fullmatch(r"(\D*)(\d{1,9})", str(site)) for site in sites]
    if all(numbered) and len({x[1].casefold() for x in numbered if x}) == 1:
        return sorted(sites, key=lambda site: int(re.sub(r"\D", "", str(site))))
    return sites

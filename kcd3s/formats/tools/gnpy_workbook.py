"""GNPy's workbook: sheets Nodes and Links. Amplifier and fused sites are part of a line."""

from __future__ import annotations

import collections
from typing import Any

from kcd3s.errors import name_some
from kcd3s.formats.reading.draft import Draft, Link, Way
from kcd3s.formats.reading.headers import key
from kcd3s.formats.reading.quantities import NumberColumn
from kcd3s.formats.reading.source import Source
from kcd3s.formats.reading.tables import Table, cell_at, find_header
from kcd3s.formats.reading.workbook import Row
from kcd3s.networks.names import clean_name

NAME = "GNPy workbook"
DEFAULT_KM = 80.0  # GNPy's meaning of a blank distance
Span = tuple[int, str, float]  # its row, the site it leads to, and its length that way


def _table(source: Source, sheet: str, first: str) -> tuple[list[str], list[Row]] | None:
    rows = next((rows for name, rows in source.sheets.items() if key(name) == sheet), [])

    def keys_in(cells: list[Any]) -> list[str] | None:
        keys = list(map(key, cells))
        return keys if first in keys else None

    header = find_header(Table(sheet, "", iter(rows)), keys_in)
    return None if header is None else (header.columns, header.rows)


def recognises(source: Source) -> bool:
    return source.kind == "workbook" and bool(
        _table(source, "nodes", "city") and _table(source, "links", "nodez")
    )


def _spans(source: Source, cities: dict[str, Any]) -> dict[str, list[Span]]:
    header, rows = _table(source, "links", "nodez") or ([], [])
    distances = [i for i, name in enumerate(header) if name.startswith("distance")]
    if "nodea" not in header or not distances:
        raise source.error("the columns Node A and Distance (km) are needed", "sheet Links")
    lengths = NumberColumn(
        source, "length", (cell_at(c, i) for _, c in rows for i in distances), ""
    )
    spans = collections.defaultdict(list)
    blanks = 0
    for number, cells in rows:
        where = f"sheet Links, row {number}"
        a, z = (clean_name(cell_at(cells, header.index(end))) for end in ("nodea", "nodez"))
        if not a and not z:
            continue
        if unknown := [end for end in (a, z) if end not in cities]:
            raise source.error(f"{unknown[0]!r} is not in sheet Nodes", where)
        east, west = (lengths.read(cell_at(cells, i), where, 1.0) for i in [*distances, None][:2])
        blanks += east is None
        east = DEFAULT_KM if east is None else east
        west = east if west is None else west
        if min(east, west) < 0:
            raise source.error(f"the length {min(east, west):g} is negative", where)
        spans[a].append((number, z, east))
        spans[z].append((number, a, west))
    if blanks:
        source.notes.append(f"{blanks} blank distances count as {DEFAULT_KM:g} km, as in GNPy")
    return spans


def parse(source: Source, draft: Draft) -> None:
    header, rows = _table(source, "nodes", "city") or ([], [])
    cities: dict[str, tuple[str, dict[str, Any]]] = {}
    for number, cells in rows:
        fields = dict(zip(header, cells, strict=False))
        where = f"sheet Nodes, row {number}"
        if (city := clean_name(fields.get("city"))) in cities:
            raise source.error(f"{city!r} is listed twice", where)
        if city:
            cities[city] = where, fields
    spans = _spans(source, cities)
    for city, (where, fields) in cities.items():
        kind = key(fields.get("type"))
        if kind == "roadm" or (kind != "fused" and len(spans[city]) != 2):
            draft.add_site(city, fields, where)
        elif len(spans[city]) != 2:
            raise source.error(
                f"the fused site {city!r} has {len(spans[city])} links, not 2", where
            )
    source.layout.use_length("Distance (km)", "km")
    if passed := [city for city in cities if city not in draft.labels]:
        source.note(
            "as in GNPy, sites with two links whose Type is not ROADM are amplifiers or splices, "
            f"and cannot regenerate: {name_some(passed, 40)}"
        )
    for start in draft.labels:
        for row, city, km in spans[str(start)]:
            while city not in draft.labels:
                row, city, more = next(span for span in spans[city] if span[0] != row)
                km += more
            draft.add_link(Link(start, city, km, f"sheet Links, row {row}", Way.ONE))

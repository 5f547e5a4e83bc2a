"""Tables with a column of geometries in WKT, as QGIS and Google's My Maps export them."""

from __future__ import annotations

import contextlib
import csv
import re
from collections.abc import Iterator
from typing import Any

from kcd3s.formats.maps.drawing import Drawing
from kcd3s.formats.maps.projection import to_degrees
from kcd3s.formats.reading.headers import key
from kcd3s.formats.reading.source import Source
from kcd3s.formats.reading.tables import Table, cell_at, delimited_tables
from kcd3s.limits import MAX_FILE_BYTES
from kcd3s.networks.names import clean_name

NAME = "table of WKT"
_GEOMETRY = re.compile(
    r"(?i)(?:SRID=(\d+);)?\s*"
    r"((?:MULTI|COMPOUND)?(?:LINESTRING|POINT|CURVE|CIRCULARSTRING) ?[ZM]* ?\()"
)
_OFDS_PREFIX = re.compile("^(spans|nodes)/0/")

_TITLE = re.compile("(the|wkt)?(wkt|geom|geometry|shape)")


@contextlib.contextmanager
def _long_cells() -> Iterator[None]:
    usual = csv.field_size_limit(MAX_FILE_BYTES)
    try:
        yield
    finally:
        csv.field_size_limit(usual)


def _find(source: Source) -> tuple[Table, int, int] | None:
    """The table, the place of its first row with a geometry, and that column."""
    if source.kind != "workbook" and not (
        source.kind == "text" and _GEOMETRY.search(source.text[:65536])
    ):
        return None
    for table in source.chosen(delimited_tables(source), lambda table: table.sheet):
        for place, (_, cells) in enumerate(table.first):
            for column, cell in enumerate(cells):
                if _GEOMETRY.match(str(cell)) and str(cell).rstrip().endswith(")"):
                    return table, place, column
    return None


def recognises(source: Source) -> bool:
    with _long_cells():
        found = _find(source)
    if found and source.kind == "workbook":  # beside a sheet of links, points alone are its sites
        return any("LINE" in str(cell_at(cells, found[2])).upper() for _, cells in found[0].rows)
    return bool(found)


def draw(source: Source) -> Drawing:
    import shapely

    with _long_cells():
        table, first, column = _find(source)  # type: ignore[misc]
        rows = table.rows
    above = [i for i in range(first) if clean_name(cell_at(rows[i][1], column))]
    titled = [i for i in above if _TITLE.fullmatch(key(rows[i][1][column]))]
    top = next(iter(titled or above), None)
    header = [] if top is None else list(map(clean_name, rows[top][1]))
    source.delimiter = table.delimiter
    drawing = Drawing(source, is_explicit=any(map(_OFDS_PREFIX.match, header)))
    header = [_OFDS_PREFIX.sub("", name) for name in header]
    code = ""
    for number, cells in rows[0 if top is None else top + 1 :]:
        text = str(cell_at(cells, column)).strip()
        if (match := _GEOMETRY.match(text)) and match[1]:
            code = f"EPSG:{match[1]}"
            text = text[match.start(2) :]
        named = zip(header, cells, strict=False)
        properties = {name: x for i, (name, x) in enumerate(named) if i != column and x != ""}
        if text.upper().count("COLLECTION") > 1:  # which could be nested deeper than GEOS's stack
            raise source.error("its geometry is a collection of collections", table.where(number))
        if re.search("(?i)CIRCULARSTRING|CURVEPOLYGON|SURFACE", text):
            fault = "its geometry has arcs; export the layer with the geometry type LineString"
            raise source.error(fault, table.where(number))
        text = re.sub("(?i)^(COMPOUND|MULTI)CURVE", "MULTILINESTRING", text)  # of straight steps
        shape: Any = shapely.from_wkt(text, on_invalid="ignore") if text else None
        if text and shape is None:
            raise source.error(f"{text[:40]!r} is no geometry in WKT", table.where(number))
        drawing.add_geometry(
            shape.__geo_interface__ if text else {}, properties, table.where(number)
        )
    if code:
        to_degrees(drawing, code)
    return drawing

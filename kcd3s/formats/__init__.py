"""Network files. A format is a module with NAME, ``recognises`` and ``parse`` (maps: ``draw``)."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator

from kcd3s.errors import InputError
from kcd3s.formats import foreign
from kcd3s.formats.graphs import dimacs, gml, graphml, matrix_market, metis, node_link, rlp
from kcd3s.formats.maps import geojson, gis, ofds, wkt
from kcd3s.formats.maps.drawing import Drawing
from kcd3s.formats.reading.draft import Draft
from kcd3s.formats.reading.options import Reading
from kcd3s.formats.reading.source import Source
from kcd3s.formats.reading.text import read_bytes
from kcd3s.formats.tables import edge_list, link_table, matrix, site_table
from kcd3s.formats.tools import gnpy_json, gnpy_workbook, net2plan, sndlib
from kcd3s.limits import MAX_FILE_BYTES

# Content decides, not the file's name; the first that recognises it reads it.
MAPS = (gis, geojson, ofds, wkt)
FORMATS = (
    gnpy_workbook,
    gnpy_json,
    node_link,
    graphml,
    sndlib,
    net2plan,
    gml,
    dimacs,
    rlp,
    matrix_market,
    metis,
)
TABLES = (link_table, matrix, edge_list)  # these have no mark of their own, and so come last


def parse(source: Source, reading: Reading) -> Draft:
    draft = Draft(source)
    source.has_sites_file = reading.sites_file is not None
    sites = _sites_file(source, reading)
    points = sites and _drawing(sites)
    if drawing := _drawing(source):
        from kcd3s.formats.maps.joining import join  # only maps load shapely

        drawing.spots += points.spots if points else []
        with blaming_its_shape(source):
            join(drawing, draft, reading.snap_m)
    else:
        _parse_links(source, draft)
    if sites and not points:
        site_table.add_sites_file(sites, draft)
    elif sites and points and drawing:
        source.notes += sites.notes
    elif sites and points:
        spots = [(spot.point, spot.properties) for spot in points.spots if spot.point]
        site_table.add_points(sites, spots, draft)
    return draft


def _sites_file(source: Source, reading: Reading) -> Source | None:
    if reading.sites_file is None:
        return None
    columns = {role: x for role, x in source.columns.given.items() if role not in ("skip", "sheet")}
    content = read_bytes(reading.sites_file, MAX_FILE_BYTES)
    return Source(
        content, os.fspath(reading.sites_file), reading.encoding, reading.decimal, columns
    )


def _drawing(source: Source) -> Drawing | None:
    if (reader := next((module for module in MAPS if module.recognises(source)), None)) is None:
        return None
    source.layout.format = reader.NAME
    with blaming_its_shape(source):
        drawing: Drawing = reader.draw(source)
    return drawing


def _parse_links(source: Source, draft: Draft) -> None:
    reader = next((module for module in FORMATS if module.recognises(source)), None)
    if reader is None:
        foreign.refuse_known_text(source)
        reader = next((module for module in TABLES if module.recognises(source)), None)
    if reader is None:
        raise foreign.refusal(source)
    source.layout.format = reader.NAME
    with blaming_its_shape(source):
        reader.parse(source, draft)


@contextlib.contextmanager
def blaming_its_shape(source: Source) -> Iterator[None]:
    """JSON, XML and GML can hold any value anywhere; these errors are how a wrong one shows."""
    try:
        yield
    except InputError:
        raise
    except (LookupError, TypeError, AttributeError, ValueError, OverflowError) as error:
        fault = "an entry is not of the kind that belongs there"
        if isinstance(error, KeyError) and isinstance(error.args[0], str):
            fault = f"an entry lacks {error}"
        raise source.error(
            f"by its start it is in the format {source.layout.format!r}, but {fault}"
        ) from error

"""Network files. A format is a module with NAME, ``recognises`` and ``parse`` (maps: ``draw``)."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator

from kcd3s.errors import InputError, name_some
from kcd3s.formats import foreign
from kcd3s.formats.graphs import dimacs, gml, graphml, matrix_market, metis, node_link, rlp
from kcd3s.formats.maps import geojson, gis, ofds, wkt
from kcd3s.formats.maps.drawing import Drawing
from kcd3s.formats.reading.draft import Draft
from kcd3s.formats.reading.options import Reading
from kcd3s.formats.reading.source import GEOMETRY, Source
from kcd3s.formats.reading.tables import find_column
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
    points = _drawing(sites) if sites else None
    if drawing := _drawing(source):
        from kcd3s.formats.maps.joining import join  # only maps load shapely

        drawing.spots += points.spots if points else []
        with blaming_its_shape(source):
            join(drawing, draft, reading.snap_m)
        _describe_layers(draft, drawing, points)
    else:
        _parse_links(source, draft)
    if sites and not points:
        site_table.add_sites_file(sites, draft)
    elif sites and points and drawing:
        source.notes += sites.notes
    elif sites and points:
        spots = [(spot.point, spot.properties) for spot in points.spots if spot.point]
        site_table.add_points(sites, spots, draft)
    _require_the_named_columns(draft)
    return draft


def _describe_layers(draft: Draft, drawing: Drawing, points: Drawing | None) -> None:
    counts = drawing.layer_counts | (points.layer_counts if points else {})
    draft.about["layers"] = {
        name: {"points": count["points"], "lines": count["lines"]} for name, count in counts.items()
    }
    fields = (name for spot in drawing.spots for name in spot.properties)
    draft.source.layout.seen_of_sites = dict.fromkeys(fields)


def _require_the_named_columns(draft: Draft) -> None:
    """A name in --columns that matches nothing is a slip, which would leave another in use."""
    source = draft.source
    layout = source.layout
    columns = source.columns
    if (layer := columns.get("sheet")) and not layout.has_the_layer:
        raise source.error(f"it has no sheets or layers, so none that is called {layer!r}")
    of_links = dict.fromkeys(("source", "target", "gsnr_db"), layout.seen)
    of_sites = dict.fromkeys(("site", "name", "latitude", "longitude"), layout.seen_of_sites)
    for role, seen in (of_links | of_sites).items():
        name = columns.get(role)
        if name and role not in layout.columns and find_column(list(seen), name) is None:
            what = "links" if role in of_links else "sites"
            others = f"; they have {name_some(seen, 20)}" if seen else ""
            raise source.error(f"none of its {what} has a column {name!r}{others}")
    is_stated = layout.columns.get("length", GEOMETRY) != GEOMETRY
    if draft.links and columns.length and not is_stated:
        raise source.error(f"no link has a length under {columns.length!r}.{layout.columns_seen}")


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

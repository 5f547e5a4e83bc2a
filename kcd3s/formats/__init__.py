"""Network files. A format is a module with NAME, ``recognises`` and ``parse``."""

from __future__ import annotations

from kcd3s.errors import InputError
from kcd3s.formats import foreign
from kcd3s.formats.graphs import dimacs, gml, graphml, node_link
from kcd3s.formats.maps import geojson, ofds
from kcd3s.formats.reading.draft import Draft
from kcd3s.formats.reading.source import Source
from kcd3s.formats.tables import edge_list, link_table, matrix
from kcd3s.formats.tools import gnpy_json, gnpy_workbook, net2plan, sndlib

# Content decides, not the file's name; the first that recognises it reads it.
FORMATS = (
    gnpy_workbook,
    gnpy_json,
    geojson,
    ofds,
    node_link,
    graphml,
    sndlib,
    net2plan,
    gml,
    dimacs,
)
TABLES = (link_table, matrix, edge_list)  # these have no mark of their own, and so come last


def parse(source: Source, draft: Draft) -> None:
    reader = next((module for module in FORMATS if module.recognises(source)), None)
    if reader is None:
        foreign.refuse_known_text(source)
        reader = next((module for module in TABLES if module.recognises(source)), None)
    if reader is None:
        raise foreign.refusal(source)
    source.layout.format = reader.NAME
    try:
        reader.parse(source, draft)
    except InputError:
        raise
    except (LookupError, TypeError, AttributeError, ValueError, OverflowError) as error:
        # JSON, XML and GML can hold any value anywhere; these are how a wrong shape shows itself.
        missing = isinstance(error, KeyError) and isinstance(error.args[0], str)
        fault = (
            f"an entry lacks {error}"
            if missing
            else "an entry is not of the kind that belongs there"
        )
        raise source.error(
            f"by its start it is in the format {reader.NAME!r}, but {fault}"
        ) from error

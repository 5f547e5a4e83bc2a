"""Network files. A format is a module with NAME, ``recognises`` and ``parse``."""

from __future__ import annotations

import os
from typing import Any

import networkx as nx

from kcd3s.errors import InputError
from kcd3s.formats import (
    catalogue,
    dimacs,
    edge_list,
    foreign,
    geojson,
    gml,
    gnpy_json,
    gnpy_workbook,
    graphml,
    link_table,
    matrix,
    net2plan,
    node_link,
    ofds,
    site_table,
    sndlib,
)
from kcd3s.formats.gnpy import add_gsnr
from kcd3s.formats.reading.draft import Draft
from kcd3s.formats.reading.network import build_network
from kcd3s.formats.reading.options import Reading
from kcd3s.formats.reading.source import Source
from kcd3s.formats.reading.text import read_bytes
from kcd3s.limits import MAX_FILE_BYTES
from kcd3s.options import takes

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


@takes(Reading)
def read_network(path: str | os.PathLike[str], **options: Any) -> nx.Graph:
    """The network in a file, or in the topohub package under a name such as ``sndlib/polska``.

    Nodes are the sites' names; a repeated label gets its id appended, as in ``Paris#7``. Links have
    their length in ``km``: the file's, or else the great-circle distance times ``route_factor``,
    or else none. ``graph["lengths"]`` says which, and ``graph["notes"]`` lists what was assumed.
    ``encoding`` and ``decimal`` ("." or ",") settle what a text file leaves open. ``columns``
    says which column is which, as in ``{"source": "A", "target": "B", "km": "weight"}``, and
    ``sites_file`` is a table of coordinates. With GNPy's ``equipment`` file, links get ``gsnr_db``.

    >>> G = read_network("sndlib/polska")
    >>> len(G), G.edges["Gdansk", "Warsaw"]["km"]
    (12, 273.93)
    """
    name = os.fspath(path)
    packaged = None if os.path.exists(name) else catalogue.find(name)
    data = read_bytes(packaged or name, MAX_FILE_BYTES)
    return parse_network(data, name, **options)


@takes(Reading)
def parse_network(data: bytes, name: str, **options: Any) -> nx.Graph:
    """``read_network`` for a file's content. ``name`` appears in messages."""
    reading = Reading(**options)
    sites_file = reading.sites_file
    source = Source(data, name, reading.encoding, reading.decimal, reading.columns)
    source.has_sites_file = sites_file is not None
    draft = Draft(source)
    _parse(source, draft)
    if sites_file is not None:
        content = read_bytes(sites_file, MAX_FILE_BYTES)
        sites_name = os.fspath(sites_file)
        only_sites = {k: v for k, v in source.columns.given.items() if k not in ("skip", "sheet")}
        sites = Source(content, sites_name, reading.encoding, reading.decimal, only_sites)
        site_table.add_sites_file(sites, draft)
    layout = source.layout
    if draft.links and source.columns.length and "length" not in layout.columns:
        raise source.error(
            f"no link has a length under {source.columns.length!r}.{layout.columns_seen}"
        )
    network, names = build_network(draft, reading.route_factor)
    if reading.equipment is not None:
        add_gsnr(network, source, names, reading.equipment)
    if layout.assumption:
        source.note(layout.assumption)
    return network


def _parse(source: Source, draft: Draft) -> None:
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

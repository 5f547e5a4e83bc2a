"""Network files. A format is a module with ``recognises(source)`` and ``parse(source, draft)``."""

from __future__ import annotations

import os

import networkx as nx

from kcd3s.errors import InputError, positive_number
from kcd3s.formats import (
    catalogue,
    edge_list,
    gml,
    gnpy_json,
    gnpy_workbook,
    graphml,
    link_table,
    node_link,
    sndlib,
)
from kcd3s.formats.draft import Draft
from kcd3s.formats.source import MAX_BYTES, Source
from kcd3s.text import read_bytes

# Content decides, not the file's name; the first that recognises it reads it.
FORMATS = (gnpy_workbook, gnpy_json, node_link, graphml, sndlib, gml, link_table, edge_list)


def read_network(
    path: str | os.PathLike[str],
    *,
    route_factor: float = 1.0,
    encoding: str | None = None,
    decimal: str | None = None,
) -> nx.Graph:
    """The network in a file, or in the topohub package under a name such as ``sndlib/polska``.

    Nodes are the sites' names; a repeated label gets its id appended, as in ``Paris#7``. Links have
    their length in ``km``: the file's, or else the great-circle distance times ``route_factor``,
    or else none. ``graph["lengths"]`` says which, and ``graph["notes"]`` lists what was assumed.
    ``encoding`` and ``decimal`` ("." or ",") settle what a text file leaves open.

    >>> G = read_network("sndlib/polska")
    >>> len(G), G.edges["Gdansk", "Warsaw"]["km"]
    (12, 273.93)
    """
    name = os.fspath(path)
    packaged = None if os.path.exists(name) else catalogue.find(name)
    data = read_bytes(packaged or name, MAX_BYTES)
    return parse_network(data, name, route_factor=route_factor, encoding=encoding, decimal=decimal)


def parse_network(
    data: bytes,
    name: str,
    *,
    route_factor: float = 1.0,
    encoding: str | None = None,
    decimal: str | None = None,
) -> nx.Graph:
    """``read_network`` for a file's content. ``name`` appears in messages."""
    if not 1 <= positive_number("the route factor", route_factor) <= 10:
        raise InputError(f"the route factor must be from 1 to 10, not {route_factor:g}")
    source = Source(data, name, encoding, decimal)
    draft = Draft(source)
    reader = next((module for module in FORMATS if module.recognises(source)), None)
    if reader is None:
        raise source.error("this is none of the network formats that kcd3s reads")
    try:
        reader.parse(source, draft)
    except (KeyError, TypeError, AttributeError, IndexError) as error:
        # JSON and GML can hold any value anywhere; these are how a wrong shape shows itself.
        fault = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise source.error(f"its structure is damaged: {fault}") from error
    return draft.finish(route_factor)

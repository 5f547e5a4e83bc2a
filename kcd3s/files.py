"""From a file, or the name of a packaged network, to a network or its demands."""

from __future__ import annotations

import os
from typing import Any

import networkx as nx

from kcd3s.formats import parse
from kcd3s.formats.demands import keep_own_demands, parse_demands
from kcd3s.formats.reading.columns import Spec
from kcd3s.formats.reading.network import build_network
from kcd3s.formats.reading.options import Reading
from kcd3s.formats.reading.source import Source
from kcd3s.formats.reading.text import read_bytes
from kcd3s.formats.tools import catalogue
from kcd3s.limits import MAX_FILE_BYTES
from kcd3s.networks.demands import Demand, Pair
from kcd3s.options import takes
from kcd3s.physics import add_gsnr


@takes(Reading)
def read_network(path: str | os.PathLike[str], **options: Any) -> nx.Graph:
    """The network in a file, or in the topohub package under a name such as ``sndlib/polska``.

    Nodes are the sites' names; a repeated label gets its id appended, as in ``Paris#7``. Links have
    their length in ``km``: the file's, or else the great-circle distance times ``route_factor``,
    or else none. ``graph["lengths"]`` says which, and ``graph["notes"]`` lists what was assumed.
    ``encoding`` and ``decimal`` ("." or ",") settle what a text file leaves open. ``columns``
    says which column is which, as in ``{"source": "A", "target": "B", "km": "weight"}``, and
    ``sites_file`` is a table of coordinates or a layer of points. With GNPy's ``equipment`` file,
    links get ``gsnr_db``. On a map, what lies within ``snap_m`` metres of a line is joined to it.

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
    source = Source(data, name, reading.encoding, reading.decimal, reading.columns)
    draft = parse(source, reading)
    layout = source.layout
    if draft.links and source.columns.length and "length" not in layout.columns:
        raise source.error(
            f"no link has a length under {source.columns.length!r}.{layout.columns_seen}"
        )
    network, names = build_network(draft, reading.route_factor)
    keep_own_demands(source, network)
    if reading.equipment is not None:
        add_gsnr(network, source, names, reading.equipment)
    if layout.assumption:
        source.note(layout.assumption)
    return network


def read_demands(
    path: str | os.PathLike[str],
    network: nx.Graph,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: Spec = None,
    notes: list[str] | None = None,
) -> dict[Pair, Demand]:
    """The traffic from site to site: in a table, a matrix, or a file of SNDlib or GNPy.

    Rows in the same direction add up. ``columns`` may name the ``source``, ``target``, ``rate``,
    ``lightpaths`` and ``sheet``. What was assumed is appended to ``notes``.
    """
    source = Source(read_bytes(path, MAX_FILE_BYTES), os.fspath(path), encoding, decimal, columns)
    demands = parse_demands(source, network)
    if notes is not None:
        notes += source.notes
    return demands

"""From a file, or the name of a packaged network, to a network or its demands."""

from __future__ import annotations

import os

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
from kcd3s.machine import without_collecting
from kcd3s.networks.demands import Demand, Pair
from kcd3s.physics import add_gsnr


def read_network(
    path: str | os.PathLike[str],
    *,
    route_factor: float = 1.0,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: Spec = None,
    sites_file: str | os.PathLike[str] | None = None,
    equipment: str | os.PathLike[str] | None = None,
    snap_m: float = 100.0,
    sim_params: str | os.PathLike[str] | None = None,
) -> nx.Graph:
    """Read a network from a file, or from the topohub package by a name such as ``sndlib/polska``.

    Args:
        path: The file or the name. A file's content decides its format.
        route_factor: The km of fibre for each km of great circle, where a link has no length.
        encoding: The encoding of a text file, such as "cp1250". Unicode is recognised.
        decimal: The decimal mark in tables, "." or ",", where the numbers leave it open.
        columns: Which column is which, as in ``{"source": "A", "target": "B", "km": "weight"}``.
        sites_file: The sites' coordinates, as a table or as a layer of points.
        equipment: GNPy's equipment file. With it, each link gets its ``gsnr_db``.
        snap_m: On a map, line ends and points within this many metres of a line are joined to it.
        sim_params: GNPy's file of simulation settings, such as the step of its Raman solver.

    Returns:
        A graph whose nodes are the sites' names. A repeated name gets its id appended, as in
        ``Paris#7``. A site keeps the file's attributes, and on a map its ``layer``. Each link has
        its length as ``km``, if that is known. ``graph["lengths"]`` says where the lengths come
        from, and ``graph["notes"]`` lists what was assumed.

    Raises:
        InputError: If the file cannot be read, or could be read in two ways. The message names
            the place, and the option that settles it.

    Examples:
        >>> network = read_network("sndlib/polska")
        >>> len(network), network.edges["Gdansk", "Warsaw"]["km"]
        (12, 273.93)
    """
    name = os.fspath(path)
    packaged = None if os.path.exists(name) else catalogue.find(name)
    data = read_bytes(packaged or name, MAX_FILE_BYTES)
    return parse_network(
        data,
        name,
        route_factor=route_factor,
        encoding=encoding,
        decimal=decimal,
        columns=columns,
        sites_file=sites_file,
        equipment=equipment,
        snap_m=snap_m,
        sim_params=sim_params,
    )


def parse_network(
    data: bytes,
    name: str,
    *,
    route_factor: float = 1.0,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: Spec = None,
    sites_file: str | os.PathLike[str] | None = None,
    equipment: str | os.PathLike[str] | None = None,
    snap_m: float = 100.0,
    sim_params: str | os.PathLike[str] | None = None,
) -> nx.Graph:
    """Read a network from the content of a file.

    The keywords, the result and the errors are those of ``read_network``.

    Args:
        data: The file's bytes.
        name: What to call the file in messages. It also names a network that has no name.

    Examples:
        >>> parse_network(b"from,to,km\\nA,B,70\\n", "links.csv").edges["A", "B"]["km"]
        70.0
    """
    reading = Reading(
        route_factor=route_factor,
        encoding=encoding,
        decimal=decimal,
        columns=columns,
        sites_file=sites_file,
        equipment=equipment,
        snap_m=snap_m,
        sim_params=sim_params,
    )
    source = Source(data, name, reading.encoding, reading.decimal, reading.columns)
    with without_collecting():
        network, names = build_network(parse(source, reading), reading.route_factor)
    layout = source.layout
    keep_own_demands(source, network)
    if reading.equipment is not None:
        add_gsnr(network, source, names, reading.equipment, reading.sim_params)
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
    """Read the traffic between a network's sites from a table, a matrix or another tool's file.

    Args:
        path: A table or a matrix, as text or a workbook, or a file of SNDlib, GNPy or Net2Plan.
        network: The network whose sites the file names.
        encoding: The encoding of a text file.
        decimal: The decimal mark in tables, "." or ",".
        columns: Which column is the ``source``, the ``target`` and the ``rate`` or the count of
            ``lightpaths``, and which ``sheet`` to read.
        notes: A list to which the assumptions that were made are appended.

    Returns:
        The demand for each pair of sites, in the file's direction. Rows in one direction add up.

    Raises:
        InputError: If the file cannot be read, names an unknown site, or holds no traffic.

    Examples:
        >>> _ = Path("traffic.csv").write_text("from,to,rate\\nGdansk,Lodz,400G\\n")
        >>> read_demands("traffic.csv", read_network("sndlib/polska"))
        {('Gdansk', 'Lodz'): Demand(gbps=400.0, lightpaths=0)}
    """
    source = Source(read_bytes(path, MAX_FILE_BYTES), os.fspath(path), encoding, decimal, columns)
    demands = parse_demands(source, network)
    if notes is not None:
        notes += source.notes
    return demands

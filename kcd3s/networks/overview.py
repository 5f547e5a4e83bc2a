"""What a network is like, for telling whether a file was read as it was meant."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import networkx as nx


@dataclass(frozen=True)
class Overview:
    """What ``kcd3s inspect`` shows, for telling whether a file was read as it was meant.

    Attributes:
        name: The network's name.
        format: The format in which the file was read.
        columns: The column or key that was taken for each role, such as the length.
        unit: The unit in which the file's lengths were read.
        lengths: Where the lengths come from.
        sites: The number of sites.
        links: The number of links.
        total_km: The length of all links, if each has one.
        longest_km: The length of the longest link.
        longest_link: Its two ends.
        worst_gsnr_db: The lowest GSNR of any link, if the links have one.
        components: The number of sites in each connected piece, the largest first.
        bridges: The links whose cut would split a piece.
        notes: What was assumed, dropped or merged in reading.
        gaps: For a map in pieces, its smallest gaps. Each is ``metres`` wide, from a line's end
            ``at`` a longitude and latitude ``to`` another line, and ``snap_m`` would close it.

    Examples:
        >>> kcd3s.overview(kcd3s.read_network("sndlib/polska")).longest_link
        ('Bialystok', 'Rzeszow')
    """

    name: str
    format: str | None
    columns: dict[str, str]
    unit: str | None
    lengths: str
    sites: int
    links: int
    total_km: float | None
    longest_km: float | None
    longest_link: tuple[Hashable, ...] | None
    worst_gsnr_db: float | None
    components: list[int]
    bridges: list[tuple[Hashable, ...]]
    notes: list[str]
    gaps: list[dict[str, Any]] = field(default_factory=list)


def overview(network: nx.Graph) -> Overview:
    """Describe a network as ``kcd3s inspect`` does.

    Args:
        network: An undirected network, as ``read_network`` gives it.

    Returns:
        Its sizes, lengths, pieces and bridges, and how it was read.

    Examples:
        >>> overview(nx.path_graph(3)).bridges
        [(0, 1), (1, 2)]
    """
    about = network.graph
    km = nx.get_edge_attributes(network, "km")
    longest = max(km, key=km.get) if 0 < len(km) == network.size() else None
    return Overview(
        name=network.name,
        format=about.get("format"),
        columns=about.get("columns", {}),
        unit=about.get("unit"),
        lengths=about.get("lengths", "unknown"),
        sites=len(network),
        links=network.size(),
        total_km=longest and math.fsum(km.values()),
        longest_km=longest and km[longest],
        longest_link=longest,
        worst_gsnr_db=min(nx.get_edge_attributes(network, "gsnr_db").values(), default=None),
        components=sorted(map(len, nx.connected_components(network)), reverse=True),
        bridges=list(nx.bridges(network)),
        notes=about.get("notes", []),
        gaps=about.get("gaps", []),
    )

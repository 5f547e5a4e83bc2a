"""What a network is like, for telling whether a file was read as it was meant."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import networkx as nx


@dataclass(frozen=True)
class Overview:
    """The lengths are None unless every link has one. ``components`` has the size of each.

    A map in pieces has its smallest ``gaps``: each is ``metres`` wide, from a line's end ``at`` a
    longitude and latitude ``to`` another line, and ``snap_m`` would close it.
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
    """Of a network from ``read_network``.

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

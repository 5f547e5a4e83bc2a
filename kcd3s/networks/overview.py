"""What a network is like, for telling whether a file was read as it was meant."""

from __future__ import annotations

import collections
import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import networkx as nx

from kcd3s.networks.names import OWN_ATTRIBUTES

MOST_KINDS = 40  # a field with more values is a name or a measurement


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
        snap_growth: For such a map: at each wider ``snap_m``, the ``pieces`` that would be left,
            and the ``largest_share`` of the drawn km in one of them.
        layers: For a map, the ``points`` and ``lines`` in each layer or folder, the fullest first.
        fields: The sites' attributes that tell kinds of site apart, with the number of sites that
            have each value. ``FIELD=VALUE`` chooses those sites.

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
    snap_growth: list[dict[str, float]] = field(default_factory=list)
    layers: dict[str, dict[str, int]] = field(default_factory=dict)
    fields: dict[str, dict[str, int]] = field(default_factory=dict)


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
        snap_growth=about.get("snap_growth", []),
        layers=dict(sorted(about.get("layers", {}).items(), key=lambda x: -sum(x[1].values()))),
        fields=_kinds_of_site(network),
    )


def _kinds_of_site(network: nx.Graph) -> dict[str, dict[str, int]]:
    """A field tells kinds apart if its values recur, and not all the sites have the same one."""
    counts: dict[str, collections.Counter[str]] = collections.defaultdict(collections.Counter)
    for about in network.nodes.values():
        for name in about.keys() - OWN_ATTRIBUTES:
            counts[str(name)][str(about[name])] += 1
    named = sum(not is_junction for _, is_junction in network.nodes(data="junction"))

    def tells_kinds(name: str, values: collections.Counter[str]) -> bool:
        recur = len(values) <= min(MOST_KINDS, max(2, values.total() // 2)) or name == "layer"
        return recur and max(values.values()) < named

    kept = [name for name in sorted(counts) if tells_kinds(name, counts[name])]
    return {name: dict(counts[name].most_common()) for name in kept}

"""Where a link runs on the ground."""

from __future__ import annotations

import math
from collections.abc import Hashable

import networkx as nx

Point = tuple[float, float]


def route_of(network: nx.Graph, u: Hashable, v: Hashable) -> list[Point]:
    """From u to v, along its attribute ``route`` or else straight; none without positions."""
    first, last = (network.nodes[end].get("pos") for end in (u, v))
    if first is None or last is None:
        return []
    first, last = (float(first[0]), float(first[1])), (float(last[0]), float(last[1]))
    about = network.get_edge_data(u, v) or network.get_edge_data(v, u) or {}
    drawn = about.get("route")
    if not isinstance(drawn, tuple) or len(drawn) < 2:
        return [first, last]

    def miss(one: Point, other: Point) -> float:
        return math.hypot((one[0] - other[0] + 180) % 360 - 180, one[1] - other[1])

    as_drawn = miss(first, drawn[0]) + miss(last, drawn[-1])
    turned = miss(first, drawn[-1]) + miss(last, drawn[0])
    return [first, *(drawn if as_drawn <= turned else drawn[::-1])[1:-1], last]

"""Node-link JSON, as networkx, D3 and topohub write it."""

from __future__ import annotations

import hashlib
import json
import math
from collections.abc import Hashable
from typing import Any

import networkx as nx

from kcd3s.formats.draft import Draft, great_circle_km, look_like_pixels
from kcd3s.formats.quantities import attribute_km
from kcd3s.formats.source import Source
from kcd3s.lengths import link_km


def recognises(source: Source) -> bool:
    return "nodes" in source.json and ("links" in source.json or "edges" in source.json)


def _hashable(site: Any) -> Hashable:
    return tuple(site) if isinstance(site, list) else site


def parse(source: Source, draft: Draft) -> None:
    data = source.json
    about = data["graph"] if isinstance(data.get("graph"), dict) else {}
    draft.title, draft.directed = about.get("name", ""), bool(data.get("directed"))
    for place, node in enumerate(data["nodes"]):
        attributes = dict(node) if isinstance(node, dict) else {"id": node}
        if isinstance(position := attributes.get("pos"), list) and len(position) >= 2:
            attributes |= {"x": position[0], "y": position[1]}
        draft.add_site(_hashable(attributes.get("id", place)), attributes)
    by_label = {label: site for site, label in draft.labels.items()}
    for place, link in enumerate(data.get("links") or data.get("edges") or [], 1):
        ends, where = (_hashable(link["source"]), _hashable(link["target"])), f"link {place}"
        u, v = (end if end in draft.labels else by_label.get(str(end), end) for end in ends)
        draft.add_link(u, v, attribute_km(source, link, where), where)
    _judge_positions(source, draft)


def _judge_positions(source: Source, draft: Draft) -> None:
    """``pos`` may be anything. It is geographic if the lengths are its great-circle distances."""
    points, given = draft.pixels, [link for link in draft.links if link[2]]
    if not given or len(points) < len(draft.labels):
        return
    close = (
        math.isclose(km or 0, great_circle_km(points[u], points[v]), rel_tol=0.01, abs_tol=2)
        for u, v, km, _ in given
    )
    if sum(close) < 0.9 * len(given):
        return
    if look_like_pixels(list(points.values())) and len(given) >= 10:
        # topohub measured SNDlib's drawings as if their pixels were degrees.
        source.notes.append("its lengths were computed from pixel coordinates, and are not used")
        draft.links = [(u, v, None, where) for u, v, _, where in draft.links]
    else:
        draft.degrees, draft.pixels = points, {}


def _arcs(network: nx.Graph) -> list[tuple[str, str, float | None]]:
    """Each usable direction of each link, with its length if that is known."""
    arcs = sorted((str(u), str(v), link_km(network, u, v)) for u in network for v in network[u])
    return [(u, v, None if math.isnan(km) else km) for u, v, km in arcs if km != math.inf]


def to_node_link(network: nx.Graph) -> str:
    """JSON that reads back as the same sites, in the same order, with the same links."""
    axes = ("lon", "lat") if network.graph.get("geographic") else ("x", "y")
    nodes = [
        {"id": str(v), **dict(zip(axes, pos or (), strict=False))}
        for v, pos in network.nodes(data="pos")
    ]
    links = [{"source": u, "target": v, "km": km} for u, v, km in _arcs(network)]
    return json.dumps(
        {"directed": True, "graph": {"name": network.name}, "nodes": nodes, "edges": links}
    )


def network_digest(network: nx.Graph) -> str:
    """Identifies all that results depend on: the sites in order, the links, lengths to the mm."""
    arcs = [(u, v, km if km is None else f"{km:.6f}") for u, v, km in _arcs(network)]
    return hashlib.sha256(json.dumps([list(map(str, network)), arcs]).encode()).hexdigest()[:16]

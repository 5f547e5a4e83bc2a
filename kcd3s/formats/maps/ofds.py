"""The Open Fibre Data Standard's JSON."""

from __future__ import annotations

from typing import Any

from kcd3s.errors import name_some
from kcd3s.formats.maps.drawing import Drawing
from kcd3s.formats.reading.source import Source

NAME = "Open Fibre Data Standard package"


def _networks(source: Source) -> list[dict[str, Any]]:
    listed = source.json.get("networks", [source.json])
    networks = [x for x in listed if isinstance(x, dict)] if isinstance(listed, list) else []
    return [network for network in networks if isinstance(network.get("spans"), list)]


def recognises(source: Source) -> bool:
    return bool(_networks(source))


def _name(network: dict[str, Any]) -> str:
    return str(network.get("name") or network.get("id") or "")


def draw(source: Source) -> Drawing:
    network, *others = source.chosen(_networks(source), _name)
    if others:
        names = name_some(map(_name, [network, *others]))
        raise source.error(f"it holds the networks {names}; choose with --columns layer=NAME")
    source.title = network.get("name", "")
    drawing = Drawing(source, is_explicit=True)
    for place, node in enumerate(network.get("nodes") or (), 1):
        drawing.add_spot((node.get("location") or {}).get("coordinates"), node, f"node {place}")
    for place, span in enumerate(network["spans"], 1):
        drawing.add_geometry(span.get("route") or {}, span, f"span {place}")
    return drawing

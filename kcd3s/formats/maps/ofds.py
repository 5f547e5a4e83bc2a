"""The Open Fibre Data Standard's JSON. Its nodes and spans are read as its GeoJSON form is."""

from __future__ import annotations

from typing import Any

from kcd3s.errors import name_some
from kcd3s.formats.maps.geojson import add_features
from kcd3s.formats.reading.draft import Draft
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


def parse(source: Source, draft: Draft) -> None:
    network, *others = source.chosen(_networks(source), _name)
    if others:
        names = name_some(map(_name, [network, *others]))
        raise source.error(f"it holds the networks {names}; choose with --columns layer=NAME")
    draft.title = network.get("name", "")
    nodes = [
        {"geometry": node.get("location"), "properties": node, "is_site": True}
        for node in network.get("nodes") or ()
    ]
    spans = [
        {"geometry": span.get("route") or {"type": "MultiLineString"}, "properties": span}
        for span in network["spans"]
    ]
    add_features(source, draft, nodes + spans)

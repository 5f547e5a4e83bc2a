"""Net2Plan's .n2p files. Its workbooks are link tables with a sheet of sites."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from kcd3s.errors import name_some
from kcd3s.formats.reading.draft import Draft, Link, Way
from kcd3s.formats.reading.link_values import Attributes
from kcd3s.formats.reading.source import Source

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

NAME = "Net2Plan file"


def recognises(source: Source) -> bool:
    if source.kind != "xml" or source.xml.tag != "network":
        return False
    return source.suffix == ".n2p" or source.xml.find(".//link[@originNodeId]") is not None


def layer_name(layer: Element) -> str:
    return layer.get("name") or layer.get("id") or ""


def _fibre_layer(source: Source) -> Element:
    layers = [layer for layer in source.xml.iter("layer") if layer.find("link") is not None]
    if len(chosen := source.chosen(layers, layer_name)) < 2:
        return chosen[0] if chosen else source.xml
    optical = [
        layer for layer in layers if re.search("(?i)wdm|fib|optic|physical", layer_name(layer))
    ]
    if len(optical) != 1:
        names = name_some(map(layer_name, layers))
        raise source.error(f"which of the layers {names} is the fibre? Give --columns layer=NAME")
    source.note(f"of its {len(layers)} layers, {layer_name(optical[0])} is taken for the fibre")
    return optical[0]


def parse(source: Source, draft: Draft) -> None:
    source.title = source.xml.get("name", "")
    attributes = Attributes(source)
    virtual = {}
    for place, node in enumerate(source.xml.iter("node")):
        if "anycast" in node.get("name", "").casefold():
            virtual[node.get("id", str(place))] = node.get("name")
        elif "xCoord" in node.attrib or "name" in node.attrib:  # others only refer to one
            about = {"name": node.get("name"), "x": node.get("xCoord"), "y": node.get("yCoord")}
            draft.add_site(node.get("id", str(place)), about)
    for place, link in enumerate(_fibre_layer(source).iterfind(".//link[@originNodeId]")):
        u, v = link.attrib["originNodeId"], link.attrib["destinationNodeId"]
        where = f"link {link.get('id', place)}"
        if u not in virtual and v not in virtual:
            draft.add_link(Link(u, v, attributes.km(link.attrib, where), where, Way.ONE))
    if virtual:
        source.note(f"its virtual nodes are left out: {name_some(virtual.values())}")

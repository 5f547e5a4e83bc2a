"""GraphML. networkx's reader expands entities and merges parallel links that share a key."""

from __future__ import annotations

from typing import TYPE_CHECKING

from kcd3s.formats.reading.draft import Draft, Link, Way
from kcd3s.formats.reading.link_values import Attributes
from kcd3s.formats.reading.source import Source

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

NAME = "GraphML"


def recognises(source: Source) -> bool:
    return source.kind == "xml" and source.xml.tag == "graphml"


def parse(source: Source, draft: Draft) -> None:
    keys = source.xml.findall("key")
    graphs = source.xml.findall("graph")
    if len(graphs) != 1:
        raise source.error(f"it holds {len(graphs)} graphs, not one")
    names = {key.get("id", ""): key.get("attr.name") or key.get("id") or "" for key in keys}
    defaults = [(key, text) for key in keys if (text := key.findtext("default"))]

    def attributes(element: Element) -> dict[str, str]:
        found = {
            names[key.get("id", "")]: text
            for key, text in defaults
            if key.get("for", "all") in (element.tag, "all")
        }
        if drawn := element.findtext("data//NodeLabel"):  # where yEd keeps a name
            found["label"] = drawn
        for data in element.findall("data"):
            found[names.get(data.get("key", ""), data.get("key", ""))] = data.text or ""
        return found

    about = attributes(graphs[0])
    source.title = about.get("label") or about.get("name", "")
    if graphs[0].find(".//hyperedge") is not None:
        raise source.error("it has a hyperedge, but a link has two ends; write it as edges")
    values = Attributes(source, about)
    for node in graphs[0].iter("node"):
        if node.find("graph") is None:  # one that holds a graph is a group, not a site
            draft.add_site(node.attrib["id"], attributes(node))
    edges = ((graph, edge) for graph in graphs[0].iter("graph") for edge in graph.iterfind("edge"))
    for graph, edge in edges:
        u, v = edge.attrib["source"], edge.attrib["target"]
        where = f"link {draft.labels.get(u, u)} - {draft.labels.get(v, v)}"
        directed = edge.get("directed", "true" if graph.get("edgedefault") == "directed" else "")
        way = Way.ONE if directed.lower() in ("true", "1") else Way.BOTH
        given = attributes(edge)
        draft.add_link(
            Link(u, v, values.km(given, where), where, way, values.gsnr_db(given, where))
        )

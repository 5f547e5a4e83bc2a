"""GraphML. networkx's reader expands entities and merges parallel links that share a key."""

from __future__ import annotations

from typing import TYPE_CHECKING

from kcd3s.formats.draft import Draft
from kcd3s.formats.quantities import attribute_km
from kcd3s.formats.source import Source

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element


def recognises(source: Source) -> bool:
    return source.kind == "xml" and source.xml.tag == "graphml"


def parse(source: Source, draft: Draft) -> None:
    keys, graphs = source.xml.findall("key"), source.xml.findall("graph")
    if len(graphs) != 1:
        raise source.error(f"it holds {len(graphs)} graphs, not one")
    names = {key.get("id", ""): key.get("attr.name") or key.get("id") or "" for key in keys}
    defaults = [(key, text) for key in keys if (text := key.findtext("default"))]

    def attributes(element: Element) -> dict[str, str]:
        found = {
            names[key.get("id", "")]: text
            for key, text in defaults
            if key.get("for") == element.tag
        }
        if drawn := element.findtext("data//NodeLabel"):  # where yEd keeps a name
            found["label"] = drawn
        for data in element.findall("data"):
            found[names.get(data.get("key", ""), data.get("key", ""))] = data.text or ""
        return found

    about = attributes(graphs[0])
    draft.title = about.get("label") or about.get("name", "")
    draft.directed = graphs[0].get("edgedefault") == "directed"
    for node in graphs[0].iter("node"):
        if node.find("graph") is None:  # one that holds a graph is a group, not a site
            draft.add_site(node.attrib["id"], attributes(node))
    for edge in graphs[0].iter("edge"):
        u, v = edge.attrib["source"], edge.attrib["target"]
        where = f"link {draft.labels.get(u, u)} - {draft.labels.get(v, v)}"
        draft.add_link(u, v, attribute_km(source, attributes(edge), where), where)

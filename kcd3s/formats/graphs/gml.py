"""GML, as the Topology Zoo writes it: with repeated labels and undeclared parallel links."""

from __future__ import annotations

import re
from collections.abc import Hashable
from typing import Any

import networkx as nx
import numpy as np

from kcd3s.formats.reading.draft import Draft, Link, Way
from kcd3s.formats.reading.geography import steps_km
from kcd3s.formats.reading.headers import key
from kcd3s.formats.reading.link_values import Attributes
from kcd3s.formats.reading.source import MAX_DEPTH, Source

NAME = "GML"
_TOKEN = re.compile(r'"[^"]*"|#[^\n]*|\bgraph\s*\[|[\[\]]|\bkey\b|(?<![\w.])\d+(?=[eE][+-]?\d)')


def recognises(source: Source) -> bool:
    opening = r"\A[^{]*?^[ \t]*graph\s*\["  # after a brace, it would be Graphviz
    return source.kind == "text" and (
        source.suffix == ".gml" or bool(re.search(opening, source.text[:4096], re.MULTILINE))
    )


def _for_networkx(source: Source) -> str:
    """The same graph, in the strict dialect that networkx's parser takes."""
    depth = 0

    def mend(match: re.Match[str]) -> str:
        nonlocal depth
        token = match[0]
        if token.startswith('"'):
            return token.replace("\n", " ").encode("ascii", "xmlcharrefreplace").decode()
        if token.startswith("#"):
            return ""
        depth += token.endswith("[") - (token == "]")
        if depth > MAX_DEPTH:
            raise source.too_deep()
        if token.startswith("graph") and depth == 1:
            return f"{token} multigraph 1 "
        return "link_key" if token == "key" else f"{token}." if token.isdigit() else token

    return _TOKEN.sub(mend, source.text)


def _drawn_km(draft: Draft, drawn: Any, ends: tuple[Hashable, Hashable]) -> float | None:
    """Along a link's ``points``, which may or may not include its ends."""
    listed = drawn.get("point", []) if isinstance(drawn, dict) else []
    points = [
        {key(x): y for x, y in point.items()}
        for point in (listed if isinstance(listed, list) else [listed])
    ]
    if not points or not all({"longitude", "latitude"} <= point.keys() for point in points):
        return None
    route = [(float(point["longitude"]), float(point["latitude"])) for point in points]
    first, last = ([draft.degrees[end]] if end in draft.degrees else [] for end in ends)
    km = min(steps_km(np.array([*first, *way, *last])).sum() for way in (route, route[::-1]))
    draft.source.layout.use_length("the drawn points", "km")
    return float(km) or None


def parse(source: Source, draft: Draft) -> None:
    text = _for_networkx(source)
    try:
        graph = nx.parse_gml(text, label=None)
    except nx.NetworkXError as error:
        raise source.error(f"not valid GML: {str(error)[:200]}") from error
    source.title = graph.graph.get("label") or graph.graph.get("name", "")
    way = Way.ONE if graph.is_directed() else Way.BOTH
    values = Attributes(source, graph.graph)
    for site, attributes in graph.nodes(data=True):
        drawn = attributes.get("graphics")
        draft.add_site(site, (drawn if isinstance(drawn, dict) else {}) | attributes)
    for u, v, attributes in graph.edges(data=True):
        where = f"link {draft.labels[u]} - {draft.labels[v]}"
        km = values.km(attributes, where)
        if km is None:
            km = _drawn_km(draft, attributes.get("points"), (u, v))
        gsnr_db = values.gsnr_db(attributes, where)
        draft.add_link(Link(u, v, km, where, way, gsnr_db))

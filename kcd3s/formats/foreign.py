"""Files that kcd3s does not read: what they seem to be, and the way out."""

from __future__ import annotations

import re

from kcd3s.errors import InputError, name_some
from kcd3s.formats.reading.columns import EXAMPLE
from kcd3s.formats.reading.source import Source

_AS_TABLE = "Save its links as a table with the columns source, target and km"
_THROUGH_NETWORKX = "Read it with networkx.{} and save it with networkx.write_graphml"
_TEXTS = (
    (r"(?i)\A\s*33D32945|^SECTION +Graph", "a SteinLib file", _AS_TABLE),
    (r"^@(nodes|red_nodes)\s[\s\S]*^@(arcs|edges)", "a LEMON graph", _AS_TABLE),
    (r"\A(#.*\n|\s)*@(nodes|arcs|edges)\s*$", "a LEMON graph", _AS_TABLE),
    (r"\A\s*Topology: *\(", "a BRITE topology", _AS_TABLE),
    (
        r"(?i)^[ \t]*(strict +)?(di)?graph\b[^\n\[,;]{0,200}\s{0,9}\{",
        "a Graphviz file (DOT)",
        "Convert it with gv2gml",
    ),
    (r"(?i)^\*vertices\b", "a Pajek file", _THROUGH_NETWORKX.format("read_pajek")),
    (r"^NODES \d+\nlabel x y", "a REPETITA topology", _AS_TABLE),
    (
        r"^[ \t]*(param |set )?\w+ *:?= *([{\[]|\d+ *;|$)",
        "data for an optimisation model",
        _AS_TABLE,
    ),
    (r"\A\S+,\+\S+ \S+,\+\S+ ", "a Rocketfuel map", _AS_TABLE),
    (r"\A(\d+( [^\d\n][^\n]*)?\n){2,}#[ \t]*\n\d+ \d+", "in Trivial Graph Format", _AS_TABLE),
    (
        r"(?i)^(no|nodes?|site) *[,;\t][^\n]*\n(link|edge) *[,;\t]",
        "rows of sites and of links, each with a tag",
        _AS_TABLE,
    ),
    (
        r"^(nodes|links|edges|topology|devices): *$",
        "YAML",
        "Save it as JSON, or " + _AS_TABLE.lower(),
    ),
)
_JSON_KEYS = {
    "elements": "a Cytoscape file",
    "devices": "a TeraFlow descriptor",
    "ietf-network:network": "an OpenROADM or IETF topology",
    "ietf-network:networks": "an OpenROADM or IETF topology",
    "path-request": "GNPy's list of requests",
    "Edfa": "GNPy's equipment file, which goes with --equipment",
}
_XML_ROOTS = {
    "gexf": ("a Gephi file", _THROUGH_NETWORKX.format("read_gexf")),
    "OGRVRTDataSource": ("a GDAL VRT file, a list of other files", "Give the map itself"),
    "html": ("a web page", "Download the raw file"),
}


def _refusal(source: Source, what: str, way_out: str) -> InputError:
    return source.error(
        f"this seems to be {what}, which kcd3s does not read as a network. {way_out}"
    )


def refuse_known_text(source: Source) -> None:
    """Before the tables and lists, which would make something of nearly any text."""
    if source.kind == "text" and not source.columns.get("source"):
        for pattern, what, way_out in _TEXTS:
            if re.search(pattern, source.text[:16384], re.MULTILINE):
                raise _refusal(source, what, way_out)


def refusal(source: Source) -> InputError:
    """For JSON and XML that no format took."""
    if source.kind == "xml":
        root = source.xml.tag
        return _refusal(source, *_XML_ROOTS.get(root, (f"XML with the root <{root}>", _AS_TABLE)))
    what = next((what for name, what in _JSON_KEYS.items() if name in source.json), "")
    keys = f"JSON with the keys {name_some(source.json, 6)}" if source.json else "a JSON value"
    if what:
        return _refusal(source, what, _AS_TABLE)
    as_json = f"or as JSON with a list 'links', whose keys can be named as in {EXAMPLE}"
    return _refusal(source, keys, f"{_AS_TABLE}, {as_json}")

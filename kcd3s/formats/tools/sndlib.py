"""SNDlib's native and XML formats. They have coordinates (longitude first), but no lengths."""

from __future__ import annotations

import re
from collections.abc import Iterator

from kcd3s.formats.reading.draft import Draft, Link, Way
from kcd3s.formats.reading.geography import look_like_pixels
from kcd3s.formats.reading.source import Source

NAME = "SNDlib"
_NODE = re.compile(r"([^\s()]+)(?: ?\( ?(?:([^\s()]+) ([^\s()]+) ?)?\))?(?: ?\([^()]*\))*")
_LINK = re.compile(r"[^\s()]+ ?\( ?([^\s()]+) ([^\s()]+) ?\).*")


def recognises(source: Source) -> bool:
    if source.kind == "xml":
        return source.xml.find("networkStructure") is not None
    opening = r"^[ \t]*(\?SNDlib|NODES[ \t]*\([ \t]*$)"
    return source.kind == "text" and bool(re.search(opening, source.text[:8192], re.MULTILINE))


def parse(source: Source, draft: Draft) -> None:
    declared = None
    if source.kind == "xml":
        declared = _parse_xml(source, draft)
    else:
        _parse_native(source, draft)
    points = [*draft.degrees.values(), *draft.pixels.values()]
    if declared == "pixel" or (declared is None and look_like_pixels(points)):
        draft.demote_to_pixels()


def _parse_xml(source: Source, draft: Draft) -> str | None:
    for node in source.xml.iterfind("networkStructure/nodes/node"):
        position = {"lon": node.findtext("coordinates/x"), "lat": node.findtext("coordinates/y")}
        draft.add_site(node.attrib["id"].strip(), position)
    for link in source.xml.iterfind("networkStructure/links/link"):
        u, v = (link.findtext(end, "").strip() for end in ("source", "target"))
        draft.add_link(Link(u, v, None, f"link {link.get('id')}", Way.BOTH))
    nodes = source.xml.find("networkStructure/nodes")
    return None if nodes is None else nodes.get("coordinatesType")


def lines_through(source: Source, last: str) -> Iterator[tuple[str, str, str]]:
    """Each line of the native format up to the end of a section: its section, text and place."""
    section = None
    for number, raw in enumerate(source.text.split("\n"), 1):
        line = " ".join(raw.partition("#")[0].split())
        if section is None:
            section = opened[1] if (opened := re.fullmatch(r"([A-Z_]+) ?\(", line)) else None
        elif line == ")" and section == last:
            return
        elif line == ")":
            section = None
        elif line:
            yield section, line, f"line {number}"
    raise source.error(f"the {last} section is missing or never closed; is the file cut short?")


def _parse_native(source: Source, draft: Draft) -> None:
    for section, line, where in lines_through(source, "LINKS"):
        if section not in ("NODES", "LINKS"):
            continue
        match = (_NODE if section == "NODES" else _LINK).fullmatch(line)
        if match is None:
            raise source.error(f"not an entry of {section}: {line[:60]!r}", where)
        if section == "NODES":
            draft.add_site(match[1], {"lon": match[2], "lat": match[3]}, where)
        else:
            draft.add_link(Link(match[1], match[2], None, where, Way.BOTH))

"""GNPy's JSON: directed connections between elements. Sites are its ROADMs."""

from __future__ import annotations

import collections
from typing import Any

from kcd3s.formats.reading.draft import Draft, Link, Way
from kcd3s.formats.reading.headers import KM_PER
from kcd3s.formats.reading.quantities import number
from kcd3s.formats.reading.source import Source

NAME = "GNPy JSON"
_YANG_ROOT = "gnpy-network-topology:topology"


def recognises(source: Source) -> bool:
    elements = source.json.get("elements")
    listed = elements if isinstance(elements, list) else []
    return _YANG_ROOT in source.json or any(isinstance(x, dict) and "uid" in x for x in listed)


def _type(element: dict[str, Any]) -> str:
    return str(element["type"]).rpartition(":")[2].casefold()


def _fibre_km(source: Source, element: dict[str, Any]) -> float:
    if not _type(element).endswith("fiber"):
        return 0.0
    where = f"fibre {element['uid']!r}"
    params = element.get("params", {})
    length = number(source, params.get("length"), "length", where)
    unit = str(params.get("length_units", "km")).rpartition(":")[2]
    if length is None or length < 0 or unit not in ("km", "m"):
        raise source.error("it needs a length of 0 or more, with length_units km or m", where)
    source.layout.use_length("params.length", unit)
    return length * KM_PER[unit]


def parse(source: Source, draft: Draft) -> None:
    data = source.json.get(_YANG_ROOT, source.json)
    source.title = data.get("network_name", "")
    elements = {}
    for element in data["elements"]:
        if element["uid"] in elements:
            raise source.error(f"two elements have the uid {element['uid']!r}")
        elements[element["uid"]] = element
        if _type(element) == "roadm":
            place = (element.get("metadata") or {}).get("location") or {}
            draft.add_site(element["uid"], place | {"label": place.get("city")})
    if not draft.labels:
        raise source.error("it has no Roadm elements, and those are the sites")
    onward = collections.defaultdict(list)
    for connection in data["connections"]:
        for uid in (connection["from_node"], connection["to_node"]):
            if uid not in elements:
                raise source.error(f"a connection names an unknown element, {uid!r}")
        onward[connection["from_node"]].append(connection["to_node"])
    for start in draft.labels:
        transceivers = [uid for uid in onward[start] if _type(elements[uid]) == "transceiver"]
        draft.site_extras[start] = {"uids": [start, *transceivers]}  # as its services name it
        walks = [(uid, 0.0) for uid in onward[start]]
        seen = set()
        while walks:
            uid, km = walks.pop()
            if uid in draft.labels:
                draft.add_link(Link(start, uid, km, f"the line from {start!r}", Way.ONE))
            elif uid not in seen and _type(elements[uid]) != "transceiver":
                seen.add(uid)
                if not onward[uid]:
                    source.note(f"the line through {uid!r} leads nowhere, and is left out")
                walks += [(after, km + _fibre_km(source, elements[uid])) for after in onward[uid]]

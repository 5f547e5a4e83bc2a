"""The demands in SNDlib's files, topohub's networks and GNPy's services."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from kcd3s.formats.reading.quantities import number
from kcd3s.formats.reading.rates import Entry
from kcd3s.formats.reading.source import Source
from kcd3s.formats.tools import sndlib
from kcd3s.networks.demands import Demand

_DEMAND = re.compile(r"[^\s()]+ ?\( ?([^\s()]+) ([^\s()]+) ?\) ?\S+ (\S+).*")
_SNDLIB_GBPS_PER = {"KBITPERSEC": 1e-6, "MBITPERSEC": 1e-3, "GBITPERSEC": 1.0}


def entries(source: Source) -> Iterator[Entry] | None:
    """None for a file of another kind."""
    if source.kind == "xml" and source.xml.find("demands") is not None:
        return _sndlib_xml(source)
    if source.kind == "text" and re.search(r"(?m)^[ \t]*DEMANDS[ \t]*\(", source.text):
        return _sndlib_native(source)
    services = source.json.get("gnpy-path-computation:services", source.json)
    if isinstance(services, dict) and "path-request" in services:
        return _gnpy_services(source, services["path-request"])
    about = source.json.get("graph")
    if isinstance(about, dict) and isinstance(about.get("demands"), dict):
        return _topohub(source, about["demands"])
    return None


def _entry(source: Source, ends: tuple[Any, Any], value: Any, where: str, unit: float = 1) -> Entry:
    rate = number(source, value, "rate", where)
    if rate is None or rate < 0:
        raise source.error(
            "it has no rate" if rate is None else f"the rate {rate:g} is negative", where
        )
    return Entry(ends, Demand(rate * unit), where)


def _sndlib_xml(source: Source) -> Iterator[Entry]:
    unit = _SNDLIB_GBPS_PER.get(source.xml.findtext("meta/unit", "").strip(), 1.0)
    for demand in source.xml.iterfind("demands/demand"):
        ends = demand.findtext("source", ""), demand.findtext("target", "")
        yield _entry(
            source, ends, demand.findtext("demandValue"), f"demand {demand.get('id')}", unit
        )


def _sndlib_native(source: Source) -> Iterator[Entry]:
    stated = re.search(r"(?m)^\s*unit\s*=\s*(\w+)", source.text[:8192])
    unit = _SNDLIB_GBPS_PER.get(stated[1], 1.0) if stated else 1.0
    for section, line, where in sndlib.lines_through(source, "DEMANDS"):
        if section == "DEMANDS":
            if not (found := _DEMAND.fullmatch(line)):
                raise source.error(f"not an entry of DEMANDS: {line[:60]!r}", where)
            yield _entry(source, (found[1], found[2]), found[3], where, unit)


def _gnpy_services(source: Source, requests: list[Any]) -> Iterator[Entry]:
    for request in requests:
        bits = request["path-constraints"]["te-bandwidth"].get("path_bandwidth")
        ends = request["source"], request["destination"]
        yield _entry(source, ends, bits, f"request {request.get('request-id')}", 1e-9)


def _topohub(source: Source, demands: dict[str, Any]) -> Iterator[Entry]:
    names = {str(node["id"]): node.get("name", node["id"]) for node in source.json["nodes"]}
    for u, values in demands.items():
        for v, value in values.items():
            yield _entry(source, (names.get(u, u), names.get(v, v)), value, f"demand {u} - {v}")

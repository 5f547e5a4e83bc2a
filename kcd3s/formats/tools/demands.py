"""The demands in SNDlib's files, topohub's networks, GNPy's services and Net2Plan's files."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from kcd3s.errors import name_some
from kcd3s.formats.reading.quantities import number
from kcd3s.formats.reading.rates import UNIT_ASSUMED, Entry
from kcd3s.formats.reading.source import Source
from kcd3s.formats.tools import net2plan, sndlib
from kcd3s.networks.demands import Demand
from kcd3s.units import gbps_per

_DEMAND = re.compile(r"[^\s()]+ ?\( ?([^\s()]+) ([^\s()]+) ?\) ?(\S+) (\S+)(?: (\S+))?.*")
_SNDLIB_UNIT = re.compile("(?i)([KMGT]?)BITS?PERSEC")
_PATHS_IGNORED = "its limits on the demands' paths are not used"
# topohub, whose files have "stats", drops the unit. These are the ones that SNDlib's own files
# state.
_PACKAGED_UNITS = {"abilene": "Mbit/s", "geant": "Mbit/s", "brain": "bit/s"}


def entries(source: Source) -> Iterator[Entry] | None:
    """None for a file of another kind."""
    if source.kind == "xml" and source.xml.find(".//demand[@ingressNodeId]") is not None:
        return _net2plan(source)
    if source.kind == "xml" and source.xml.find("demands") is not None:
        return _sndlib_xml(source)
    if source.kind == "text" and re.search(r"(?m)^[ \t]*DEMANDS[ \t]*\(", source.text):
        return _sndlib_native(source)
    services = source.json.get("gnpy-path-computation:services", source.json)
    if isinstance(services, dict) and "path-request" in services:
        return _gnpy_services(source, services)
    about = source.json.get("graph")
    if isinstance(about, dict) and isinstance(about.get("demands"), dict):
        return _topohub(source, about["demands"])
    return None


def _gbps_per(source: Source, unit: str) -> float:
    """Of the unit that a file states for all its demands."""
    if not unit:
        source.note(UNIT_ASSUMED)
        return 1.0
    usual = f"{found[1]}bit/s" if (found := _SNDLIB_UNIT.fullmatch(unit)) else unit
    if (factor := gbps_per(usual)) is None:
        raise source.error(f"the unit of its demands, {unit[:40]!r}, is no rate in bits")
    return factor


def _entry(source: Source, ends: tuple[Any, Any], value: Any, where: str, unit: float) -> Entry:
    rate = number(source, value, "rate", where)
    if rate is None or rate < 0:
        raise source.error(
            "it has no rate" if rate is None else f"the rate {rate:g} is negative", where
        )
    return Entry(ends, Demand(rate * unit), where)


def _sndlib_xml(source: Source) -> Iterator[Entry]:
    unit = _gbps_per(source, source.xml.findtext("meta/unit", "").strip())
    for demand in source.xml.iterfind("demands/demand"):
        ends = demand.findtext("source", ""), demand.findtext("target", "")
        where = f"demand {demand.get('id')}"
        size = _routing_unit(source, demand.findtext("routingUnit"), where)
        if demand.find("maxPathLength") is not None or demand.find("admissiblePaths/*") is not None:
            source.note(_PATHS_IGNORED)
        yield _entry(source, ends, demand.findtext("demandValue"), where, size * unit)


def _routing_unit(source: Source, text: str | None, where: str) -> float:
    """In SNDlib, a demand's value counts these."""
    size = number(source, text, "routing unit", where)
    if size is not None and size <= 0:
        raise source.error(f"the routing unit {size:g} is not positive", where)
    return size or 1.0


def _sndlib_native(source: Source) -> Iterator[Entry]:
    stated = re.search(r"(?m)^\s*unit[ \t]*=[ \t]*([^\s#]+)", source.text[:8192])
    unit = _gbps_per(source, stated[1] if stated else "")
    for section, line, where in sndlib.lines_through(source, "DEMANDS"):
        if section == "DEMANDS":
            if not (found := _DEMAND.fullmatch(line)):
                raise source.error(f"not an entry of DEMANDS: {line[:60]!r}", where)
            if found[5] not in (None, "UNLIMITED"):
                source.note(_PATHS_IGNORED)
            size = _routing_unit(source, found[3], where)
            yield _entry(source, (found[1], found[2]), found[4], where, size * unit)


def _gnpy_services(source: Source, services: dict[str, Any]) -> Iterator[Entry]:
    if services.get("synchronization"):
        source.note("its requests' disjointness is not used; --disjoint protects every demand")
    for request in services["path-request"]:
        bits = request["path-constraints"]["te-bandwidth"].get("path_bandwidth")
        ends = request["source"], request["destination"]
        if any((request.get("explicit-route-objects") or {}).values()):
            source.note(_PATHS_IGNORED)
        entry = _entry(source, ends, bits, f"request {request.get('request-id')}", 1e-9)
        yield entry._replace(is_two_way=request.get("bidirectional") is True)


def _net2plan(source: Source) -> Iterator[Entry]:
    """Of a file with several layers, those of the one that the user names."""
    names = {
        node.get("id"): node.get("name") or node.get("id")
        for node in source.xml.iter("node")
        if len(node.attrib) > 1
    }
    layers = [x for x in source.xml.iter("layer") if x.find("demand") is not None] or [source.xml]
    layer, *others = source.chosen(layers, net2plan.layer_name)
    if others:
        listed = name_some(map(net2plan.layer_name, layers))
        raise source.error(
            f"its layers {listed} all have demands; give the file to --demands, and choose with "
            "--demand-columns layer=NAME"
        )
    unit = _gbps_per(source, layer.get("demandTrafficUnitsName", "").strip())
    if layer.find("multicastDemand") is not None:
        source.note("its multicast demands are not used")
    for demand in layer.iterfind(".//demand[@ingressNodeId]"):
        u, v = (names[demand.attrib[end]] for end in ("ingressNodeId", "egressNodeId"))
        yield _entry(
            source, (u, v), demand.get("offeredTraffic"), f"demand {demand.get('id')}", unit
        )


def _topohub(source: Source, demands: dict[str, Any]) -> Iterator[Entry]:
    names = {str(node["id"]): node.get("name", node["id"]) for node in source.json["nodes"]}
    about = source.json["graph"]
    known = _PACKAGED_UNITS.get(str(about.get("name")), "") if "stats" in about else ""
    if known:
        source.note(f"its demands are in {known}, as SNDlib's own file states")
    unit = _gbps_per(source, known)
    for u, values in demands.items():
        for v, value in values.items():
            yield _entry(
                source, (names.get(u, u), names.get(v, v)), value, f"demand {u} - {v}", unit
            )

"""GeoJSON."""

from __future__ import annotations

import re
from typing import Any

from kcd3s.formats.maps.drawing import Drawing
from kcd3s.formats.maps.projection import to_degrees
from kcd3s.formats.reading.source import Source

NAME = "GeoJSON"


def recognises(source: Source) -> bool:
    return source.json.get("type") in ("FeatureCollection", "Feature")


def draw(source: Source) -> Drawing:
    drawing = Drawing(source)
    if isinstance(name := source.json.get("name"), str):  # GDAL's name for its one layer
        drawing.layers = tuple(source.chosen([name], str)) if name else ()
    is_one = source.json["type"] == "Feature"
    for place, feature in enumerate([source.json] if is_one else source.json["features"], 1):
        properties = feature.get("properties") or {}
        geometry = feature.get("geometry") or {}
        if geometry.get("type") == "Point":
            properties = {"id": feature.get("id")} | properties
        drawing.add_geometry(geometry, properties, f"feature {place}")
    # The Open Fibre Data Standard puts the nodes themselves there.
    drawing.is_explicit = any(isinstance(x.properties.get("start"), dict) for x in drawing.lines)
    source.title = source.json.get("name", "")
    if declared := source.json.get("crs"):
        to_degrees(drawing, _code(source, declared))
    return drawing


def _code(source: Source, declared: Any) -> str:
    """GeoJSON from before RFC 7946 names its projection, or links to it."""
    about = declared.get("properties", {}) if isinstance(declared, dict) else {"name": declared}
    name = str(about.get("name") or f"EPSG:{about.get('code')}")
    if "CRS84" in name:
        return "OGC:CRS84"
    horizontal = ",".join(name[:200].split(",")[:2])  # a vertical part follows it
    if not (match := re.search(r"(?i)(EPSG|ESRI)\b.*?(\d+)$", horizontal)):
        raise source.error("its crs names no EPSG code; save the map in EPSG:4326")
    return f"{match[1].upper()}:{match[2]}"

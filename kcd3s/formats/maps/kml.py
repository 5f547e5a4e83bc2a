"""KML, as Google Earth takes it: its placemarks, in their folders."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from kcd3s.errors import InputError, counted
from kcd3s.formats.maps.drawing import Drawing
from kcd3s.formats.reading.source import Source
from kcd3s.networks.names import clean_name

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_CONTAINERS = ("Document", "Folder")
_ROOTS = ("kml", *_CONTAINERS)
_COLLECTIONS = ("MultiGeometry", "MultiTrack")
_GEOMETRIES = ("Point", "LineString", "LinearRing", "Polygon", "Model", "Track", *_COLLECTIONS)
LONGEST_DESCRIPTION = 200  # a longer one is a page of text, and no attribute
Placed = tuple["Element", tuple[str, ...]]  # a placemark and its folders, the outermost first


def is_kml(source: Source) -> bool:
    if source.kind != "xml" or source.xml.tag not in _ROOTS:
        return False
    return source.xml.tag == "kml" or source.xml.find(".//Placemark") is not None


def placemarks(source: Source, text: Source) -> list[Placed]:
    """``text`` is the KML itself, and ``source`` the file that is it or holds it."""
    if not is_kml(text):
        raise InputError(f"{text.name} is no KML")
    if links := len(text.xml.findall(".//NetworkLink")):
        source.note(f"{counted(links, 'network link')} are not followed; save their content as KML")
    return list(_within(text.xml, ()))


def _within(element: Element, folders: tuple[str, ...]) -> Iterator[Placed]:
    name = clean_name(element.findtext("name")) if element.tag in _CONTAINERS else ""
    folders += (name,) if name else ()
    for child in element:
        if child.tag == "Placemark":
            yield child, folders
        else:
            yield from _within(child, folders)


def add_placemarks(drawing: Drawing, marks: list[Placed]) -> None:
    for number, (mark, folders) in enumerate(marks, 1):
        where = f"feature {number}"
        drawing.layers = folders
        shape = next((child for child in mark if child.tag in _GEOMETRIES), None)
        try:
            geometry = {} if shape is None else _geometry(shape)
        except ValueError as error:
            raise drawing.source.error("its coordinates are no numbers", where) from error
        drawing.add_geometry(geometry, _properties(mark), where)


def _properties(mark: Element) -> dict[str, str]:
    values = {"Name": mark.findtext("name")}
    description = mark.findtext("description") or ""
    if len(description) <= LONGEST_DESCRIPTION and "<" not in description:
        values["description"] = description
    for data in mark.iterfind("ExtendedData//*[@name]"):
        value = data.findtext("value") if data.tag == "Data" else data.text
        values[data.attrib["name"]] = value or values.get(data.attrib["name"])
    return {name: text.strip() for name, text in values.items() if text and text.strip()}


def _geometry(shape: Element) -> dict[str, Any]:
    """In GeoJSON's terms."""
    if shape.tag in _COLLECTIONS:
        parts = [_geometry(child) for child in shape if child.tag in _GEOMETRIES]
        return {"type": "GeometryCollection", "geometries": parts}
    if shape.tag == "Track":
        fixes = ((fix.text or "").split()[:2] for fix in shape.iterfind("coord"))
        return {"type": "LineString", "coordinates": [list(map(float, x)) for x in fixes if x]}
    positions = _positions(shape.findtext("coordinates") or "")
    if shape.tag == "Point":
        return {"type": "Point", "coordinates": next(iter(positions), None)}
    return {"type": shape.tag, "coordinates": positions}


def _positions(text: str) -> list[list[float]]:
    """Spaces set the tuples apart, but people also put them beside the commas."""
    tuples = [[x for x in word.split(",") if x] for word in text.split()]
    if any(len(numbers) < 2 for numbers in tuples):
        tuples = [word.strip(",").split(",") for word in re.sub(r"\s*,\s*", ",", text).split()]
    if any(len(numbers) not in (2, 3) for numbers in tuples):
        raise ValueError
    return [[float(numbers[0]), float(numbers[1])] for numbers in tuples]

"""The layers in KML, KMZ, shapefiles and GeoPackages, each made safe to hand to GDAL.

GDAL chooses its driver by a file's content, and some drivers open whatever file or address that
names. So it never sees a user's file: only copies that can be nothing but what we took them for.
"""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import NamedTuple
from xml.etree import ElementTree

from kcd3s.errors import InputError, counted
from kcd3s.formats.maps.projection import NAMES_A_FILE
from kcd3s.formats.reading.source import GEOPACKAGE, SHAPEFILE, Source
from kcd3s.formats.reading.text import read_bytes
from kcd3s.limits import MAX_FILE_BYTES

_COMPANIONS = (".shx", ".dbf", ".prj", ".cpg")
_KEPT_OF_KML = {
    "name", "ExtendedData", "Data", "value", "SchemaData", "SimpleData", "MultiGeometry", "Point",
    "LineString", "LinearRing", "Polygon", "outerBoundaryIs", "coordinates",
}  # fmt: skip
_FOREIGN_TABLE = re.compile(rb"(?i)CREATE\s+VIRTUAL\s+TABLE[^(]{0,500}USING(?!\s+(?:rtree|fts))")


class Package(NamedTuple):
    """Files by suffix, the main one first. ``projection`` is WKT that GDAL is not to read."""

    name: str
    files: dict[str, bytes]
    projection: str = ""


def packages(source: Source) -> list[Package]:
    if source.data.startswith(b"PK"):
        return list(_in_archive(source))
    if source.data.startswith(SHAPEFILE):
        path = Path(source.name)
        beside = [path.with_suffix(case(x)) for x in _COMPANIONS for case in (str.upper, str.lower)]
        files = {x.suffix.lower(): read_bytes(x, MAX_FILE_BYTES) for x in beside if x.is_file()}
        return [_shapefile(source, path.stem, {".shp": source.data} | files)]
    return [
        _geopackage(source, source.data)
        if source.data.startswith(GEOPACKAGE)
        else _kml(source, source)
    ]


def _in_archive(source: Source) -> Iterator[Package]:
    archive = zipfile.ZipFile(io.BytesIO(source.data))
    if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
        raise source.error(f"unpacked, it is past the limit of {MAX_FILE_BYTES // 2**20} MiB")
    members = {PurePosixPath(name.lower()): name for name in archive.namelist()}

    def unpacked(path: PurePosixPath) -> bytes:
        try:
            return archive.read(members[path])
        except Exception as error:  # each way of packing has its own
            raise source.error(f"{members[path]} is damaged, or has a password") from error

    for path in (path for path in members if not path.name.startswith(".")):
        if path.suffix == ".kml":
            yield _kml(source, Source(unpacked(path), f"{source.name}, {members[path]}"))
        elif path.suffix == ".gpkg":
            yield _geopackage(source, unpacked(path))
        elif path.suffix == ".shp":
            parts = (path.with_suffix(suffix) for suffix in (".shp", *_COMPANIONS))
            files = {part.suffix: unpacked(part) for part in parts if part in members}
            yield _shapefile(source, PurePosixPath(members[path]).stem, files)


def _shapefile(source: Source, name: str, files: dict[str, bytes]) -> Package:
    if not files[".shp"].startswith(SHAPEFILE):
        raise source.error(f"{name}.shp is no shapefile")
    if ".shx" not in files:
        raise source.error(f"a shapefile needs its companions beside it, and {name}.shx is missing")
    return Package(name, files, files.pop(".prj", b"").decode("latin-1").strip())


def _geopackage(source: Source, data: bytes) -> Package:
    if not data.startswith(GEOPACKAGE) or b"gpkg_contents" not in data:
        raise source.error(
            "this is a database, but no GeoPackage; save its links as CSV or GeoJSON"
        )
    if _FOREIGN_TABLE.search(data) or NAMES_A_FILE.search(data.decode("latin-1")):
        raise source.error("it refers to other files, which kcd3s does not open; export its layers")
    return Package("", {".gpkg": data})


def _kml(source: Source, text: Source) -> Package:
    """All the placemarks in one layer, since GDAL reads the whole file again for each."""
    if text.kind != "xml" or text.xml.tag != "kml":
        raise InputError(f"{text.name} is no KML")
    if links := len(text.xml.findall(".//NetworkLink")):
        source.note(f"{counted(links, 'network link')} are not followed; save their content as KML")
    folders = source.chosen(list(text.xml.iter("Folder")), lambda x: x.findtext("name") or "")
    chosen = folders if folders and source.columns.get("sheet") else [text.xml]
    root = ElementTree.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = ElementTree.SubElement(root, "Document")
    document.extend(_bare(mark) for folder in chosen for mark in folder.iter("Placemark"))
    return Package("", {".kml": ElementTree.tostring(root, "utf-8")})


def _bare(element: ElementTree.Element) -> ElementTree.Element:
    """A copy with its name, geometry and data alone. Typed data would refer to a schema."""
    tag = "Data" if element.tag == "SimpleData" else element.tag
    copy = ElementTree.Element(tag, {"name": element.get("name", "")} if tag == "Data" else {})
    (ElementTree.SubElement(copy, "value") if tag != element.tag else copy).text = element.text
    for child in (child for child in element if child.tag in _KEPT_OF_KML):
        copy.extend(list(_bare(child)) if child.tag == "SchemaData" else [_bare(child)])
    return copy

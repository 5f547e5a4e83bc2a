"""The maps in a file or an archive. Shapefiles and GeoPackages are made safe to hand to GDAL.

GDAL chooses its driver by a file's content, and some drivers open whatever file or address that
names. So it never sees a user's file: only copies that can be nothing but what we took them for.
"""

from __future__ import annotations

import codecs
import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from kcd3s.formats.maps.projection import NAMES_A_FILE
from kcd3s.formats.reading.source import GEOPACKAGE, SHAPEFILE, Source
from kcd3s.formats.reading.text import read_bytes
from kcd3s.limits import MAX_FILE_BYTES

_COMPANIONS = (".shx", ".dbf", ".prj", ".cpg")
_LOG = "-wal"  # SQLite keeps saved edits there for as long as QGIS has a GeoPackage open
_FOREIGN_TABLE = re.compile(rb"(?i)CREATE\s+VIRTUAL\s+TABLE[^(]{0,500}USING(?!\s+(?:rtree|fts))")


class Package(NamedTuple):
    """Files by suffix, the main one first. ``projection`` is WKT that GDAL is not to read."""

    name: str
    files: dict[str, bytes]
    projection: str = ""


def packages(source: Source) -> list[Package | Source]:
    """KML is read as text, and so stays a source."""
    if source.data.startswith(b"PK"):
        return list(_in_archive(source))
    if source.data.startswith(SHAPEFILE):
        path = Path(source.name)
        beside = [path.with_suffix(case(x)) for x in _COMPANIONS for case in (str.upper, str.lower)]
        files = {x.suffix.lower(): read_bytes(x, MAX_FILE_BYTES) for x in beside if x.is_file()}
        return [_shapefile(source, path.stem, {".shp": source.data} | files)]
    if source.data.startswith(GEOPACKAGE):
        log = Path(source.name + _LOG)
        edits = read_bytes(log, MAX_FILE_BYTES) if log.is_file() else b""
        return [_geopackage(source, source.data, edits)]
    return [source]


def _in_archive(source: Source) -> Iterator[Package | Source]:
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
            yield Source(unpacked(path), f"{source.name}, {members[path]}", source.encoding)
        elif path.suffix == ".gpkg":
            log = path.with_name(path.name + _LOG)
            yield _geopackage(source, unpacked(path), unpacked(log) if log in members else b"")
        elif path.suffix == ".shp":
            parts = (path.with_suffix(suffix) for suffix in (".shp", *_COMPANIONS))
            files = {part.suffix: unpacked(part) for part in parts if part in members}
            yield _shapefile(source, PurePosixPath(members[path]).stem, files)


def _shapefile(source: Source, name: str, files: dict[str, bytes]) -> Package:
    if not files[".shp"].startswith(SHAPEFILE):
        raise source.error(f"{name}.shp is no shapefile")
    if ".shx" not in files:
        raise source.error(f"a shapefile needs its companions beside it, and {name}.shx is missing")
    projection = files.pop(".prj", b"").removeprefix(codecs.BOM_UTF8)
    return Package(name, files, projection.decode("latin-1").strip())


def _geopackage(source: Source, data: bytes, edits: bytes) -> Package:
    content = data + edits
    if not data.startswith(GEOPACKAGE) or b"gpkg_contents" not in content:
        raise source.error(
            "this is a database, but no GeoPackage; save its links as CSV or GeoJSON"
        )
    if _FOREIGN_TABLE.search(content) or NAMES_A_FILE.search(content.decode("latin-1")):
        raise source.error("it refers to other files, which kcd3s does not open; export its layers")
    if edits:
        source.note(f"the saved edits in its {_LOG} file are read with it")
    return Package("", {".gpkg": data} | ({f".gpkg{_LOG}": edits} if edits else {}))

"""KML and KMZ, and through pyogrio, which is optional, shapefiles and GeoPackages."""

from __future__ import annotations

import importlib.util
import tempfile
import warnings
from pathlib import Path
from typing import Any, NamedTuple

from kcd3s.errors import name_some
from kcd3s.formats.maps import kml
from kcd3s.formats.maps.containers import Package, packages
from kcd3s.formats.maps.drawing import Drawing
from kcd3s.formats.maps.projection import to_degrees
from kcd3s.formats.reading.source import Source

NAME = "GIS map"


class Layer(NamedTuple):
    name: str
    path: Path
    within: int  # its number in that file
    projection: str
    states_encoding: bool = False


def recognises(source: Source) -> bool:
    return source.kind == "gis" or kml.is_kml(source)


def draw(source: Source) -> Drawing:
    drawing = Drawing(source)
    found = packages(source)
    marks = [x for text in found if isinstance(text, Source) for x in kml.placemarks(source, text)]
    folders = list(dict.fromkeys(folder for _, folders in marks for folder in folders))
    if for_gdal := [package for package in found if isinstance(package, Package)]:
        folders = _add_with_gdal(drawing, for_gdal, folders)
    else:
        folders = source.chosen(folders, str)
    if source.layout.has_the_layer:
        marks = [mark for mark in marks if set(mark[1]) & set(folders)]
    kml.add_placemarks(drawing, marks)
    return drawing


def _add_with_gdal(drawing: Drawing, found: list[Package], folders: list[str]) -> list[str]:
    """Return those of the ``folders`` of KML beside them that the user has chosen."""
    source = drawing.source
    if importlib.util.find_spec("pyogrio") is None:
        raise source.error(
            "shapefiles and GeoPackages need pyogrio, which is not installed. In a clone of "
            "kcd3s, run: pip install '.[gis]'. Or save the map as GeoJSON"
        )
    from pyogrio import errors

    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        try:
            layers = [x for i, p in enumerate(found) for x in _layers(p, Path(folder, f"{i}"))]
            chosen = source.chosen([*(layer.name for layer in layers), *folders], str)
            layers = [layer for layer in layers if layer.name in chosen]
            for layer in layers:
                _add_layer(drawing, layer)
        except (errors.DataSourceError, errors.DataLayerError, UnicodeError) as error:
            raise source.error(
                f"GDAL cannot read it: {str(error).replace(folder, '')[:200]}"
            ) from error
    for text in list(dict.fromkeys(str(x.message).replace(folder, "") for x in raised))[:5]:
        source.note(f"GDAL warns: {text[:200]}")
    if len(names := [layer.name for layer in layers if layer.name]) > 1:
        source.note(f"all its layers are read: {name_some(names)}; --columns layer=NAME takes one")
    return [folder for folder in folders if folder in chosen]


def _layers(package: Package, stem: Path) -> list[Layer]:
    import pyogrio

    for suffix, data in package.files.items():
        stem.with_suffix(suffix).write_bytes(data)
    path = stem.with_suffix(next(iter(package.files)))
    if path.suffix == ".shp":
        return [Layer(package.name, path, 0, package.projection, _states_encoding(package))]
    listed = enumerate(pyogrio.list_layers(path))
    return [Layer(name, path, i, "") for i, (name, geometry) in listed if geometry]


def _states_encoding(shapefile: Package) -> bool:
    """In a .cpg file, or as a code page in its table's header. 87 there is only "ANSI"."""
    return ".cpg" in shapefile.files or shapefile.files.get(".dbf", b"")[29:30] not in b"\x00\x57"


def _as_unicode(value: Any, fallback: str) -> Any:
    """Text that was read byte by byte. A cut field may end in half a letter of UTF-8."""
    if not isinstance(value, str):
        return value
    data = value.encode("latin-1")
    try:
        return data.decode("utf-8")
    except UnicodeError:
        return data.decode(fallback, "replace")


def _add_layer(drawing: Drawing, layer: Layer) -> None:
    import pyogrio.raw
    import shapely

    source = drawing.source
    is_shapefile = layer.path.suffix == ".shp"
    is_stated = is_shapefile and (source.encoding or layer.states_encoding)
    encoding = source.encoding if is_stated else "ISO-8859-1"
    about, _, geometries, columns = pyogrio.raw.read(
        layer.path, layer=layer.within, force_2d=True, encoding=encoding, datetime_as_string=True
    )
    before = len(drawing.lines), len(drawing.spots)
    fields = list(about["fields"])
    values = [column.tolist() for column in columns]
    if not is_stated:
        fallback = "cp1252" if is_shapefile else "utf-8"
        fields, *values = ([_as_unicode(x, fallback) for x in row] for row in (fields, *values))
    drawing.layers = (layer.name,) if layer.name else ()
    shapes: Any = () if geometries is None else shapely.from_wkb(geometries, on_invalid="ignore")
    for i, shape in enumerate(shapes):
        named = zip(fields, (column[i] for column in values), strict=True)
        properties = {name: x for name, x in named if x not in (None, "") and x == x}  # nor NaN
        where = f"{layer.name} feature {i + 1}".strip()
        drawing.add_geometry({} if shape is None else shape.__geo_interface__, properties, where)
    if projection := layer.projection or about["crs"]:
        to_degrees(drawing, projection, *before)

"""KML, KMZ, shapefiles and GeoPackages, through pyogrio, which is optional."""

from __future__ import annotations

import importlib.util
import tempfile
import warnings
from pathlib import Path
from typing import Any, NamedTuple

from kcd3s.errors import name_some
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


def recognises(source: Source) -> bool:
    return source.kind == "gis" or (source.kind == "xml" and source.xml.tag == "kml")


def draw(source: Source) -> Drawing:
    if importlib.util.find_spec("pyogrio") is None:
        raise source.error(
            "KML, shapefiles and GeoPackages need pyogrio, which is not installed. In a clone of "
            "kcd3s, run: pip install '.[gis]'. Or save the map as GeoJSON"
        )
    from pyogrio import errors

    drawing = Drawing(source)
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        try:
            layers = [
                x for i, p in enumerate(packages(source)) for x in _layers(p, Path(folder, f"{i}"))
            ]
            layers = source.chosen(layers, lambda layer: layer.name)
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
    return drawing


def _layers(package: Package, stem: Path) -> list[Layer]:
    import pyogrio

    for suffix, data in package.files.items():
        stem.with_suffix(suffix).write_bytes(data)
    path = stem.with_suffix(next(iter(package.files)))
    if path.suffix != ".gpkg":
        is_empty = path.suffix == ".kml" and b"<Placemark" not in package.files[".kml"]
        return [] if is_empty else [Layer(package.name, path, 0, package.projection)]
    listed = enumerate(pyogrio.list_layers(path))
    return [Layer(name, path, i, "") for i, (name, geometry) in listed if geometry]


def _add_layer(drawing: Drawing, layer: Layer) -> None:
    import pyogrio.raw
    import shapely

    source = drawing.source
    encoding = source.encoding if layer.path.suffix == ".shp" else None
    about, _, geometries, columns = pyogrio.raw.read(
        layer.path, layer=layer.within, force_2d=True, encoding=encoding, datetime_as_string=True
    )
    before = len(drawing.lines), len(drawing.spots)
    values = [column.tolist() for column in columns]
    shapes: Any = () if geometries is None else shapely.from_wkb(geometries, on_invalid="ignore")
    for i, shape in enumerate(shapes):
        named = zip(about["fields"], (column[i] for column in values), strict=True)
        properties = {name: x for name, x in named if x not in (None, "") and x == x}  # nor NaN
        where = f"{layer.name} feature {i + 1}".strip()
        drawing.add_geometry({} if shape is None else shape.__geo_interface__, properties, where)
    if projection := layer.projection or about["crs"]:
        to_degrees(drawing, projection, *before)

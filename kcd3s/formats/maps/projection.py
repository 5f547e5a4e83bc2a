"""From a map's declared projection to longitude and latitude."""

from __future__ import annotations

import re

import numpy as np

from kcd3s.formats.maps.drawing import Drawing
from kcd3s.kernels.arrays import FloatRows

# What would make PROJ open a file. "@null" is no file, and is part of the web's usual Mercator.
NAMES_A_FILE = re.compile(
    r"(?i)PARAMETERFILE|PROJ4_GRIDS|\+(?:init|file|model|\w*grids) ?= ?(?!@null\b)"
)
_DEGREES = ("EPSG:4326", "OGC:CRS84", "EPSG:4979")


def to_degrees(drawing: Drawing, declared: str, first_line: int = 0, first_spot: int = 0) -> None:
    """Of the lines and spots from these on. ``declared`` is a code such as EPSG:3857, or WKT."""
    if declared in _DEGREES:
        return
    import pyproj.network

    # Where PROJ_NETWORK is on, as conda sets it, PROJ would fetch grid files.
    was_on = pyproj.network.is_network_enabled()
    pyproj.network.set_network_enabled(False)
    try:
        _convert(drawing, declared, first_line, first_spot)
    finally:
        pyproj.network.set_network_enabled(was_on)


def _convert(drawing: Drawing, declared: str, first_line: int, first_spot: int) -> None:
    import pyproj

    source = drawing.source
    if NAMES_A_FILE.search(declared):
        raise source.error("its projection refers to another file; save the map in EPSG:4326")
    try:
        is_code = re.fullmatch(r"(EPSG|ESRI):\d+", declared)
        system = pyproj.CRS(declared) if is_code else pyproj.CRS.from_wkt(declared)
        transformer = pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise source.error(
            f"its projection {declared[:60]!r} is unknown; save it in EPSG:4326"
        ) from error

    def moved(positions: FloatRows, where: str) -> FloatRows:
        degrees = np.column_stack(transformer.transform(*positions.T))
        if not np.isfinite(degrees).all():
            raise source.error(f"it lies outside its projection, {system.name}", where)
        return degrees

    for line in drawing.lines[first_line:]:
        line.parts[:] = [moved(part, line.where) for part in line.parts]
    for i, spot in enumerate(drawing.spots[first_spot:], first_spot):
        if spot.point:
            x, y = moved(np.array([spot.point]), spot.where)[0].tolist()
            drawing.spots[i] = spot._replace(point=(x, y))
    if system.is_projected:
        source.note(f"its coordinates are converted from {system.name}")

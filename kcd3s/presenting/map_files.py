"""A plan as a map for Google Earth or a GIS: GeoJSON, KML or a GeoPackage."""

from __future__ import annotations

import importlib.util
import itertools
import json
import re
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import networkx as nx
import numpy as np

from kcd3s.errors import InputError
from kcd3s.networks.drawn_routes import Point, route_of
from kcd3s.presenting.shapes import Answer, Outage, links_of, sites_of
from kcd3s.presenting.writing import replacing

PICTURES = (".svg", ".png", ".pdf")
GIS_FILES = (".geojson", ".kml", ".gpkg")
DECIMALS = 7  # of a degree: a centimetre
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# KML writes colours as alpha, blue, green, red. A line has a width, and a point a scale.
_KML_LOOKS = {
    "regenerator": ("IconStyle", "ffb27200", 1.2),
    "site": ("IconStyle", "ffffffff", 0.6),
    "link": ("LineStyle", "ff00d7ff", 2),
    "overfull": ("LineStyle", "ffe9b456", 5),
    "avoidable": ("LineStyle", "ff0000e0", 3),
    "unavoidable": ("LineStyle", "ffc04080", 3),
}


class Feature(NamedTuple):
    points: list[Point]  # one for a site
    fields: dict[str, Any]
    look: str


Layers = dict[str, list[Feature]]


def require_mappable(network: nx.Graph, path: Path) -> None:
    """For a file of a GIS. A picture can always be drawn."""
    if path.suffix.lower() not in GIS_FILES:
        return
    unplaced = any(position is None for _, position in network.nodes(data="pos"))
    if unplaced or not network.graph.get("geographic"):
        raise InputError(
            f"{path.name} needs a longitude and a latitude for every site; give them with "
            "--sites-file, or draw a picture (.svg, .png or .pdf)"
        )
    if path.suffix.lower() == ".gpkg" and importlib.util.find_spec("pyogrio") is None:
        raise InputError(
            "a GeoPackage needs pyogrio, which is not installed. In a clone of kcd3s, run: "
            "pip install '.[gis]'. Or write .geojson or .kml"
        )


def write_any_map(
    network: nx.Graph,
    with_huts: nx.Graph,
    answer: Answer,
    heading: str,
    path: Path,
    gaps: Sequence[dict[str, Any]] = (),
) -> None:
    """A picture or a file of a GIS, as the path's suffix says."""
    if path.suffix.lower() in PICTURES:
        from kcd3s.presenting.network_map import draw_map  # matplotlib takes a while to load

        draw_map(with_huts, answer, heading, path, gaps)
        return
    require_mappable(network, path)
    layers = {
        "regenerators": list(_regenerators(with_huts, answer)),
        "sites": list(_other_sites(network, answer)),
        "links": list(_links(network, answer)),
    }
    encode = {".geojson": _geojson, ".kml": _kml, ".gpkg": _geopackage}[path.suffix.lower()]
    data = encode({name: features for name, features in layers.items() if features}, heading)
    with replacing(path) as partial:
        partial.write_bytes(data)


def _weak_point(outage: Outage | None) -> dict[str, Any]:
    """Whether its loss disconnects, whether any placement could help that, and how many sites."""
    if outage is None:
        return {"weak_point": "no", "cuts_off": 0}
    is_avoidable = (
        len(outage["cut_off"]) > len(outage["always_cut_off"]) or not outage["unavoidable"]
    )
    kind = "avoidable" if is_avoidable else "unavoidable"
    return {"weak_point": kind, "cuts_off": len(outage["cut_off"]) or None}


def _of_sites(answer: Answer) -> dict[str, Outage]:
    return {site: outage for outage in answer.get("site_outages", ()) for site in sites_of(outage)}


def _regenerators(with_huts: nx.Graph, answer: Answer) -> Iterator[Feature]:
    sites = {str(site): about for site, about in with_huts.nodes.items()}
    outages = _of_sites(answer)
    for name in answer.get("sites") or ():
        fields: dict[str, Any] = {"name": name, "role": "regenerator"}
        fields["is_hut"] = "hut" in sites[name]
        fields["is_existing"] = name in answer.get("existing", ())
        if cards := answer.get("cards_by_site", {}).get(name):
            fields["working_cards"] = cards["working"]
            fields["spare_cards"] = cards["spare"]
            fields["cards"] = cards["working"] + cards["spare"]
        if answer.get("outages_complete") and "hut" not in sites[name]:
            fields |= _weak_point(outages.get(name))
        yield Feature([sites[name]["pos"]], fields, "regenerator")


def _other_sites(network: nx.Graph, answer: Answer) -> Iterator[Feature]:
    """The terminals, if some are chosen, and otherwise all that have a name."""
    named = {str(site) for site, is_junction in network.nodes(data="junction") if not is_junction}
    shown = set(answer.get("terminals") or named) - set(answer.get("sites") or ())
    outages = _of_sites(answer)
    for site, position in network.nodes(data="pos"):
        if str(site) in shown:
            fields = {"name": str(site), "role": "site"}
            weak = _weak_point(outages.get(str(site))) if answer.get("outages_complete") else {}
            yield Feature([position], fields | weak, "site")


def _links(network: nx.Graph, answer: Answer) -> Iterator[Feature]:
    cuts = {frozenset(link): cut for cut in answer.get("fibre_cuts", ()) for link in links_of(cut)}
    loads = {frozenset(load["link"]): load for load in answer.get("fibre_loads", ())}
    for u, v, km in network.edges(data="km"):
        ends = frozenset((str(u), str(v)))
        fields = {"name": f"{u} - {v}", "role": "link", "source": str(u), "target": str(v)}
        figures: dict[str, Any] = {} if km is None else {"km": round(km, 3)}
        if "fibre_loads" in answer:
            load: Any = loads.get(ends, {})
            figures |= {key: load.get(key, 0) for key in ("lightpaths", "worst", "fibre_pairs")}
        if ends in cuts or ("fibre_cuts" in answer and answer.get("outages_complete", True)):
            figures |= _weak_point(cuts.get(ends))
        look = "overfull" if figures.get("fibre_pairs", 0) > 1 else "link"
        look = figures["weak_point"] if ends in cuts else look
        yield Feature(route_of(network, u, v), fields | figures, look)


def _wrapped(point: Point) -> list[float]:
    east = point[0] if abs(point[0]) <= 180 else (point[0] + 180) % 360 - 180
    return [round(east, DECIMALS), round(point[1], DECIMALS)]


def _geometry(points: list[Point]) -> dict[str, Any]:
    """A line is cut at the date line, as RFC 7946 asks."""
    if len(points) == 1:
        return {"type": "Point", "coordinates": _wrapped(points[0])}
    parts = [[_wrapped(points[0])]]
    for (x, y), (next_x, next_y) in itertools.pairwise(map(_wrapped, points)):
        if abs(next_x - x) > 180:
            edge = 180.0 if x > 0 else -180.0
            share = (edge - x) / (next_x + 2 * edge - x or 1)
            north = round(y + share * (next_y - y), DECIMALS)
            parts[-1].append([edge, north])
            parts.append([[-edge, north]])
        parts[-1].append([next_x, next_y])
    if len(parts) == 1:
        return {"type": "LineString", "coordinates": parts[0]}
    return {"type": "MultiLineString", "coordinates": parts}


def _geojson(layers: Layers, heading: str) -> bytes:
    features = [
        {"type": "Feature", "properties": feature.fields, "geometry": _geometry(feature.points)}
        for layer in layers.values()
        for feature in layer
    ]
    collection = {"type": "FeatureCollection", "description": heading, "features": features}
    return json.dumps(collection).encode() + b"\n"


def _kml(layers: Layers, heading: str) -> bytes:
    def add(parent: Any, tag: str, text: object = None, **attributes: str) -> Any:
        child = ElementTree.SubElement(parent, tag, attributes)
        child.text = None if text is None else _NOT_IN_XML.sub(" ", str(text))
        return child

    root = ElementTree.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = add(root, "Document")
    add(document, "name", " ".join(heading.split()))
    for look, (kind, colour, size) in _KML_LOOKS.items():
        style = add(add(document, "Style", id=look), kind)
        add(style, "color", colour)
        add(style, "width" if kind == "LineStyle" else "scale", size)
    for name, features in layers.items():
        folder = add(document, "Folder")
        add(folder, "name", name.capitalize())
        for points, fields, look in features:
            mark = add(folder, "Placemark")
            add(mark, "name", fields["name"])
            add(mark, "styleUrl", f"#{look}")
            data = add(mark, "ExtendedData")
            for field, value in list(fields.items())[1:]:
                add(add(data, "Data", name=field), "value", value)
            shape = add(mark, "Point" if len(points) == 1 else "LineString")
            if len(points) > 1:
                add(shape, "tessellate", 1)  # so that it follows the ground
            add(shape, "coordinates", " ".join(f"{x},{y}" for x, y in map(_wrapped, points)))
    ElementTree.indent(root, " ")
    encoded: bytes = ElementTree.tostring(root, "utf-8", xml_declaration=True)
    return encoded


def _geopackage(layers: Layers, heading: str) -> bytes:
    import pyogrio.raw
    import shapely

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "plan.gpkg")
        for name, features in layers.items():
            fields = list(dict.fromkeys(field for x in features for field in x.fields))
            values = [[feature.fields.get(field) for feature in features] for field in fields]
            shapes = shapely.from_geojson([json.dumps(_geometry(x.points)) for x in features])
            is_lines = name == "links"
            pyogrio.raw.write(
                path,
                shapely.to_wkb(shapes),
                list(map(_column, values)),
                fields,
                field_mask=[np.array([x is None for x in column]) for column in values],
                layer=name,
                driver="GPKG",
                geometry_type="MultiLineString" if is_lines else "Point",
                promote_to_multi=is_lines,
                crs="EPSG:4326",
                layer_metadata={"DESCRIPTION": _NOT_IN_XML.sub(" ", heading)},
            )
        return path.read_bytes()


def _column(values: list[Any]) -> Any:
    """Text stays text, whatever it looks like."""
    if any(isinstance(value, str) for value in values):
        return np.array(values, object)
    return np.array([0 if value is None else value for value in values])

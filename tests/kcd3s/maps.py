"""Small maps on the equator, where a degree is the same length each way."""

import json
import math

import kcd3s

DEGREE_KM = math.pi / 180 * 6371.0088
METRE = 0.001 / DEGREE_KM


def feature(kind, coordinates, properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def line(*positions, **properties):
    return feature("LineString", positions, properties)


def point(position, name):
    return feature("Point", position, {"name": name})


def geojson(*features, **members):
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def read(text, **options):
    return kcd3s.parse_network(text.encode() if isinstance(text, str) else text, "map", **options)


def drawn(*features, **options):
    return read(geojson(*features), **options)


def degrees(network):
    """The links' lengths, sorted."""
    return sorted(round(km / DEGREE_KM, 2) for *_, km in network.edges(data="km"))

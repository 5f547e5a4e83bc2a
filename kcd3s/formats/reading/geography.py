"""Points on the globe, as (longitude, latitude)."""

from __future__ import annotations

import math

import numpy as np

from kcd3s.kernels.arrays import FloatRows, Floats

EARTH_KM = 6371.0088
Point = tuple[float, float]


def great_circle_km(a: Point, b: Point) -> float:
    lon_a, lat_a, lon_b, lat_b = map(math.radians, (*a, *b))
    h = math.sin((lat_b - lat_a) / 2) ** 2
    h += math.cos(lat_a) * math.cos(lat_b) * math.sin((lon_b - lon_a) / 2) ** 2
    return 2 * EARTH_KM * math.asin(math.sqrt(min(1.0, max(0.0, h))))


def steps_km(positions: FloatRows) -> Floats:
    """The great-circle distance from each point to the next."""
    east, north = np.radians(positions).T
    h = np.sin(np.diff(north) / 2) ** 2
    h += np.cos(north[:-1]) * np.cos(north[1:]) * np.sin(np.diff(east) / 2) ** 2
    km: Floats = 2 * EARTH_KM * np.arcsin(np.sqrt(np.clip(h, 0, 1)))
    return km


def on_earth(point: Point) -> bool:
    return abs(point[0]) <= 180 and abs(point[1]) <= 90


def look_like_pixels(points: list[Point]) -> bool:
    """For files that do not say: off the globe, or ten or more and all on whole degrees."""
    whole = len(points) >= 10 and all(x.is_integer() and y.is_integer() for x, y in points)
    return whole or not all(map(on_earth, points))

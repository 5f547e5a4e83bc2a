"""Distances on a map: which places lie near each other, and where a line passes a place.

shapely works in a plane. Mercator's keeps shapes, so a distance there is the true one times a
scale that depends on the latitude alone.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from kcd3s.formats.reading.geography import EARTH_KM, Point, steps_km
from kcd3s.kernels.arrays import FloatRows, Floats

HIGHEST_LATITUDE = 89.9  # Mercator has no poles
STEP_KM = 5  # over a longer one, a great circle and a straight line on the map part by a metre
AROUND_KM = 2 * np.pi * EARTH_KM
SAME_POINT = 1e-9  # in coordinates of an unknown unit, in which nothing else can be called near


class Pass(NamedTuple):
    """A line passes a place ``km`` from its own start, ``off_km`` away."""

    line: int
    place: int
    km: float
    off_km: float


class Course(NamedTuple):
    """One way to draw a line in the plane, with each vertex's km from the start."""

    line: int
    points: FloatRows
    km: Floats


class Surface:
    """The globe, or a bare plane for coordinates that are not degrees."""

    def __init__(self, *, is_globe: bool) -> None:
        self.is_globe = is_globe

    def along(self, positions: FloatRows) -> Floats:
        """Each vertex's distance from the first."""
        steps = steps_km(positions) if self.is_globe else np.hypot(*np.diff(positions, axis=0).T)
        return np.concatenate([[0.0], np.cumsum(steps)])

    def distance(self, a: Point, b: Point) -> float:
        return float(self.along(np.array([a, b]))[1])

    def flat(self, positions: FloatRows) -> FloatRows:
        if not self.is_globe:
            return positions
        north = np.radians(np.clip(positions[:, 1], -HIGHEST_LATITUDE, HIGHEST_LATITUDE))
        return EARTH_KM * np.column_stack([np.radians(positions[:, 0]), np.arcsinh(np.tan(north))])

    def unflat(self, point: Sequence[float]) -> Point:
        east, north = np.degrees([point[0] / EARTH_KM, np.arctan(np.sinh(point[1] / EARTH_KM))])
        return float((east + 180) % 360 - 180), float(north)

    def scale(self, positions: FloatRows) -> Floats:
        """Km in the plane for each true km."""
        north = np.clip(positions[:, 1], -HIGHEST_LATITUDE, HIGHEST_LATITUDE)
        return 1 / np.cos(np.radians(north)) if self.is_globe else np.ones(len(positions))

    def near(self, tree: Any, positions: FloatRows, km: float) -> Iterator[tuple[int, int, Any]]:
        """Each position's number with each near shape's, and where the two meet in the plane."""
        distance = km * self.scale(positions) if self.is_globe else SAME_POINT
        for shift in (0, AROUND_KM, -AROUND_KM) if self.is_globe else (0,):  # across 180 degrees
            flat = self.flat(positions) + np.array([shift, 0])
            for i, shape in tree.query(shapely.points(flat), "dwithin", distance).T.tolist():
                yield i, shape, flat[i]

    def neighbours(self, positions: FloatRows, km: float) -> list[list[int]]:
        """For each position, those within that distance."""
        found: list[list[int]] = [[] for _ in positions]
        tree = shapely.STRtree(shapely.points(self.flat(positions)))
        for i, other, _ in self.near(tree, positions, km):
            found[i].append(other)
        return found


class Lines:
    """Drawn lines, to ask which of them pass which places."""

    def __init__(self, surface: Surface, lines: Sequence[tuple[FloatRows, Floats]]) -> None:
        """Each is its vertices, and their km from its start."""
        self._surface = surface
        self._lines = lines

    @functools.cached_property
    def _courses(self) -> list[Course]:
        """A long step may be meant as a great circle, or as straight on the map; both count."""
        courses = []
        for line, (positions, km) in enumerate(self._lines):
            ways = [(positions, km)]
            if self._surface.is_globe:
                positions = np.column_stack(
                    [np.unwrap(positions[:, 0], period=360), positions[:, 1]]
                )
                ways = (
                    _both_ways(positions, km) if np.diff(km).max() > STEP_KM else [(positions, km)]
                )
            courses += [Course(line, self._surface.flat(way), at) for way, at in ways]
        return courses

    @functools.cached_property
    def _shapes(self) -> Any:
        return np.array([shapely.linestrings(course.points) for course in self._courses])

    def passes(self, places: FloatRows, km: float) -> Iterator[Pass]:
        """A line that comes by a place several times passes it each time."""
        scales = self._surface.scale(places)
        reach = km if self._surface.is_globe else SAME_POINT
        for place, number, point in self._surface.near(shapely.STRtree(self._shapes), places, km):
            course = self._courses[number]
            share, off = _feet(course.points, point)
            near = np.flatnonzero(off <= reach * scales[place])
            for run in np.split(near, np.flatnonzero(np.diff(near) > 1) + 1) if len(near) else ():
                i = run[off[run].argmin()]
                at = course.km[i] + share[i] * (course.km[i + 1] - course.km[i])
                yield Pass(course.line, place, float(at), float(off[i] / scales[place]))

    def nearest(self, places: FloatRows, among: Sequence[bool]) -> tuple[int, int, Point]:
        """The place that is nearest to one of these lines, that line, and its nearest point."""
        courses = np.flatnonzero([among[course.line] for course in self._courses])
        points = shapely.points(self._surface.flat(places))
        tree = shapely.STRtree(self._shapes[courses])
        (place, found), distance = tree.query_nearest(
            points, return_distance=True, all_matches=False
        )
        best = (distance / self._surface.scale(places)[place]).argmin()
        course = courses[found[best]]
        foot = shapely.shortest_line(points[place[best]], self._shapes[course]).coords[1]
        return int(place[best]), self._courses[course].line, self._surface.unflat(foot)


def _feet(points: FloatRows, place: Floats) -> tuple[Floats, Floats]:
    """For each step of a line: the share of it that is nearest to the place, and how near."""
    steps = np.diff(points, axis=0)
    to_place = place - points[:-1]
    squared = np.maximum((steps**2).sum(axis=1), 1e-300)
    share = np.clip((to_place * steps).sum(axis=1) / squared, 0, 1)
    return share, np.hypot(*(to_place - share[:, None] * steps).T)


def _both_ways(positions: FloatRows, km: Floats) -> list[tuple[FloatRows, Floats]]:
    """With more vertices: along straight lines in degrees, and along great circles."""
    counts = np.maximum(1, np.ceil(np.diff(km) / STEP_KM)).astype(int)
    step = np.repeat(np.arange(len(counts)), counts)
    share = (np.arange(len(step)) - np.repeat(np.cumsum(counts) - counts, counts)) / counts[step]
    step = np.append(step, len(counts) - 1)
    share = np.append(share, 1.0)[:, None]
    straight = positions[step] + share * np.diff(positions, axis=0)[step]
    east, north = np.radians(positions).T
    unit = np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )
    angle = np.maximum(np.diff(km)[step, None] / EARTH_KM, 1e-12)
    x, y, z = (np.sin((1 - share) * angle) * unit[step] + np.sin(share * angle) * unit[step + 1]).T
    curved = np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))
    curved[:, 0] += 360 * np.round((straight[:, 0] - curved[:, 0]) / 360)
    at = km[step] + share[:, 0] * np.diff(km)[step]
    return [(straight, at), (curved, at)]

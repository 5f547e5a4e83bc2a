"""Distances on a map: which places lie near each other, and where a line passes a place.

shapely works in a plane. Mercator's keeps shapes, so a distance there is the true one times a
scale that depends on the latitude alone.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from kcd3s.formats.reading.geography import EARTH_KM, Point, great_circle_km, steps_km
from kcd3s.kernels.arrays import FloatRows, Floats, Ints, Mask

HIGHEST_LATITUDE = 89.9  # Mercator has no poles
STEP_KM = 5  # over a longer one, a great circle and a straight line on the map part by a metre
SAMPLES = 41  # places at which two routes are compared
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


class Steps(NamedTuple):
    """All the straight steps of some courses, in the plane."""

    tree: Any
    first: FloatRows
    last: FloatRows
    km: FloatRows  # of both ends, along the line
    course: Ints


class Surface:
    """The globe, or a bare plane for coordinates that are not degrees."""

    def __init__(self, *, is_globe: bool) -> None:
        self.is_globe = is_globe

    def along(self, positions: FloatRows) -> Floats:
        """Each vertex's distance from the first."""
        steps = steps_km(positions) if self.is_globe else np.hypot(*np.diff(positions, axis=0).T)
        return np.concatenate([[0.0], np.cumsum(steps)])

    def distance(self, a: Point, b: Point) -> float:
        return great_circle_km(a, b) if self.is_globe else math.dist(a, b)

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

    def near(self, tree: Any, positions: FloatRows, km: float) -> tuple[Ints, Ints, FloatRows]:
        """Pairs of a position and a shape near it, in order, with the position in the plane."""
        distance = km * self.scale(positions) if self.is_globe else SAME_POINT
        found = []
        for shift in (0, AROUND_KM, -AROUND_KM) if self.is_globe else (0,):  # across 180 degrees
            flat = self.flat(positions) + np.array([shift, 0])
            position, shape = tree.query(shapely.points(flat), "dwithin", distance)
            found.append((position, shape, flat[position]))
        position, shape, flat = map(np.concatenate, zip(*found, strict=True))
        order = np.lexsort((shape, position))
        return position[order], shape[order], flat[order]

    def neighbours(self, positions: FloatRows, km: float) -> list[list[int]]:
        """For each position, those within that distance."""
        found: list[list[int]] = [[] for _ in positions]
        tree = shapely.STRtree(shapely.points(self.flat(positions)))
        one, other, _ = self.near(tree, positions, km)
        for i, j in zip(one.tolist(), other.tolist(), strict=True):
            found[i].append(j)
        return found

    def separation(self, route: FloatRows, others: Sequence[FloatRows]) -> Floats:
        """At even steps along a route: the distance to the nearest of the other routes."""
        routes = [self._unbroken(x, route[0, 0]) for x in (route, *others)]
        own, *lines = (shapely.linestrings(self.flat(x)) for x in routes)
        samples = shapely.line_interpolate_point(own, np.linspace(0, own.length, SAMPLES))
        flat_km = shapely.distance(samples, shapely.multilinestrings(lines))
        distances: Floats = flat_km / self.scale(route).mean()
        return distances

    def _unbroken(self, positions: FloatRows, east: float) -> FloatRows:
        """With longitudes that run on from ``east``, past 180 degrees if need be."""
        if not self.is_globe:
            return positions
        longitudes = np.unwrap(np.append(east, positions[:, 0]), period=360)[1:]
        return np.column_stack([longitudes, positions[:, 1]])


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
        steps = self._steps
        place, step, point = self._surface.near(steps.tree, places, km)
        along = steps.last[step] - steps.first[step]
        to_place = point - steps.first[step]
        squared = np.maximum((along**2).sum(axis=1), 1e-300)
        share = np.clip((to_place * along).sum(axis=1) / squared, 0, 1)
        off = np.hypot(*(to_place - share[:, None] * along).T) / self._surface.scale(places)[place]
        at = steps.km[step, 0] + share * (steps.km[step, 1] - steps.km[step, 0])
        # Near steps that follow each other are one visit, and the nearest of them stands for it.
        is_new = np.ones(len(step), bool)
        is_new[1:] = (np.diff(place) != 0) | (np.diff(step) != 1)
        is_new[1:] |= np.diff(steps.course[step]) != 0
        is_new[1:] |= np.diff(at) > 2 * (off[1:] + off[:-1]) + km  # it has been away between them
        visit = np.cumsum(is_new)
        for i in np.lexsort((off, visit))[is_new].tolist():
            line = self._courses[steps.course[step[i]]].line
            yield Pass(line, int(place[i]), float(at[i]), float(off[i]))

    @functools.cached_property
    def _steps(self) -> Steps:
        courses = self._courses
        first = np.concatenate([x.points[:-1] for x in courses])
        last = np.concatenate([x.points[1:] for x in courses])
        km = np.concatenate([np.column_stack([x.km[:-1], x.km[1:]]) for x in courses])
        course = np.repeat(np.arange(len(courses)), [len(x.km) - 1 for x in courses])
        is_drawn = (first != last).any(axis=1)  # GEOS finds nothing near a line of no length
        first, last = first[is_drawn], last[is_drawn]
        tree = shapely.STRtree(shapely.linestrings(np.stack([first, last], axis=1)))
        return Steps(tree, first, last, km[is_drawn], course[is_drawn])

    def nearest(self, places: FloatRows, among: Mask) -> tuple[int, int, Point]:
        """The place that is nearest to one of these lines, that line, and its nearest point."""
        courses = np.flatnonzero(among[[course.line for course in self._courses]])
        points = shapely.points(self._surface.flat(places))
        tree = shapely.STRtree(self._shapes[courses])
        (place, found), distance = tree.query_nearest(
            points, return_distance=True, all_matches=False
        )
        best = (distance / self._surface.scale(places)[place]).argmin()
        course = courses[found[best]]
        foot = shapely.shortest_line(points[place[best]], self._shapes[course]).coords[1]
        return int(place[best]), self._courses[course].line, self._surface.unflat(foot)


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

"""Points and the ends of lines are joined to the lines that pass near them.

The nearest come first. What is already connected by a short way is not joined again, since that
would cut a corner off the cable, or give it a second route that nobody drew.
"""

from __future__ import annotations

import bisect
import collections
import heapq
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import networkx as nx
import numpy as np

from kcd3s.formats.maps.joints import Meaning, is_apart, junction_at, meaning_of
from kcd3s.formats.maps.places import Place, Places
from kcd3s.formats.maps.polylines import Joint, Polyline
from kcd3s.formats.maps.surface import Lines, Pass, Surface
from kcd3s.formats.maps.tolerances import EXACT_KM, Tolerances
from kcd3s.formats.reading.geography import Point


class Stop(NamedTuple):
    """A place on a run."""

    km: float
    place: Place
    off_km: float = 0.0  # by which the run misses it


class Anchor(NamedTuple):
    """A point that may be joined to a line."""

    point: Point
    place: Place


def _km(stop: Stop) -> float:
    return stop.km


class Snapping:
    """``routes`` are the runs that show where the fibre lies, so that others can join them."""

    def __init__(
        self,
        runs: list[Polyline],
        routes: list[Polyline],
        places: Places,
        surface: Surface,
        tolerances: Tolerances,
    ) -> None:
        self.routes = routes
        self.lines = Lines(surface, [(route.positions, route.km) for route in routes])
        self.passed_by: dict[Polyline, list[float]] = collections.defaultdict(list)  # but no stops
        self.crossings = 0  # joints near a third line, which are not joined to it
        self._places = places
        self._surface = surface
        self._tolerances = tolerances
        self._merged: dict[Place, Place] = {}
        self._stops: dict[Polyline, list[Stop]] = {}
        self._visits: dict[Place, list[tuple[Polyline, float]]] = collections.defaultdict(list)
        for run in runs:
            self._stops[run] = [Stop(0.0, run.sites[0]), Stop(run.length, run.sites[1])]
            for stop in self._stops[run]:
                self._visits[stop.place].append((run, stop.km))
        anchors = [Anchor(x.point, x) for x in places.all if x.is_spot and x.point]
        anchors += [Anchor(x.tip(i), x.sites[i]) for x in runs if x.is_drawn for i in (0, 1)]
        self.anchors = list(dict.fromkeys(anchors))
        if routes:
            self._join_all()

    def stops(self, run: Polyline) -> list[Stop]:
        """In order, from its start to its end."""
        return [stop._replace(place=self.site(stop.place)) for stop in self._stops[run]]

    def site(self, place: Place) -> Place:
        """The place itself, or the one that it was merged into."""
        while place in self._merged:
            place = self._merged[place]
        return place

    def _join_all(self) -> None:
        joints = self._joints_near_other_lines()
        meant = {x[:2] for x, meaning in joints.items() if meaning is Meaning.BRANCH_POINT}
        self._snap(self.anchors + self._anchored(meant))
        pieces = nx.utils.UnionFind()
        for run in self._stops:
            pieces.union(run, *(stop.place for stop in self.stops(run)))
        for (run, joint, other), meaning in joints.items():
            if meaning is Meaning.LAST_RESORT and pieces[run] != pieces[other]:
                pieces.union(run, other)
                meant.add((run, joint))
                self._snap(self._anchored({(run, joint)}))
        crossing = {x[:2] for x in joints} - meant
        self.crossings = sum(is_apart(run, joint, self._tolerances) for run, joint in crossing)

    def _joints_near_other_lines(self) -> dict[tuple[Polyline, Joint, Polyline], Meaning]:
        joints = [(run, joint) for run in self.routes for joint in run.joints]
        points = np.array([run.positions[joint.vertex] for run, joint in joints]).reshape(-1, 2)
        found = {}
        for x in self.lines.passes(points, self._tolerances.snap_km):
            run, joint = joints[x.place]
            if (other := self.routes[x.line]) is not run:
                meaning = meaning_of(run, joint, other, x.off_km, self._surface, self._tolerances)
                found[run, joint, other] = meaning
        return found

    def _anchored(self, joints: set[tuple[Polyline, Joint]]) -> list[Anchor]:
        """Each becomes a stop on its own run."""
        anchors = []
        for run, joint in sorted(joints, key=lambda x: x[1].rank):
            place = junction_at(run, joint)
            self._add_stop(run, Stop(float(run.km[joint.vertex]), place))
            anchors += [Anchor(place.point, place)] if place.point else []
        return anchors

    def _snap(self, anchors: list[Anchor]) -> None:
        points = np.array([anchor.point for anchor in anchors])
        passes = self.lines.passes(points, self._tolerances.snap_km)

        def turn(passing: Pass) -> tuple[float, Point]:
            """Equally near ones go by their positions, so that the file's order plays no part."""
            return round(passing.off_km, 6), anchors[passing.place].point

        for x in sorted(passes, key=turn):
            self._join(anchors[x.place], self.routes[x.line], x.km, x.off_km)

    def _join(self, anchor: Anchor, run: Polyline, km: float, off_km: float) -> None:
        place = self.site(anchor.place)
        near = self._reached_from(place)
        ways = (
            near.get(self.site(x.place), np.inf) + abs(x.km - km) for x in self._beside(run, km)
        )
        is_near = min(ways) <= self._tolerances.loop_km
        is_on_it = any(
            x is run and abs(at - km) <= self._tolerances.loop_km for x, at in self._visits[place]
        )
        if is_on_it or (anchor.point == place.point and self._is_a_hairpin(place, run, off_km)):
            return
        if is_near and off_km > EXACT_KM:
            self.passed_by[run].append(km)
        elif same := self._same_place(anchor, run, km, near):
            self._merge(place, same)
        else:
            self._add_stop(run, Stop(min(max(km, 0.0), run.length), place, off_km))

    def _is_a_hairpin(self, place: Place, run: Polyline, off_km: float) -> bool:
        """A run that passes a point, and later comes by further off, does not call there again."""
        own = (self._beside(run, km) for x, km in self._visits[place] if x is run)
        passed = [x for stops in own for x in stops if x.place is place and 0 < x.km < run.length]
        slack_km = self._tolerances.snap_km / 10
        return place.is_spot and any(off_km > 2 * stop.off_km + slack_km for stop in passed)

    def _beside(self, run: Polyline, km: float) -> list[Stop]:
        """The stops just before and after this km, and those at it."""
        stops = self._stops[run]
        first = bisect.bisect_left(stops, km, key=_km)
        return stops[max(0, first - 1) : bisect.bisect_right(stops, km, key=_km) + 1]

    def _reached_from(self, start: Place) -> dict[Place, float]:
        """The places within a short way along the lines, by Dijkstra's algorithm."""
        reached: dict[Place, float] = {}
        tie = itertools.count()
        queue = [(0.0, next(tie), start)]
        while queue and queue[0][0] <= self._tolerances.loop_km:
            so_far, _, place = heapq.heappop(queue)
            if place not in reached:
                reached[place] = so_far
                for step, neighbour in self._steps_from(place):
                    heapq.heappush(queue, (so_far + step, next(tie), neighbour))
        return reached

    def _steps_from(self, place: Place) -> Iterator[tuple[float, Place]]:
        for run, km in self._visits[place]:
            for stop in self._beside(run, km) if run.is_drawn else ():
                yield abs(stop.km - km), self.site(stop.place)

    def _same_place(
        self, anchor: Anchor, run: Polyline, km: float, near: dict[Place, float]
    ) -> Place | None:
        """The stop that the anchor stands for, if one of the two is a mere junction."""
        place = self.site(anchor.place)
        found = []
        for stop in self._beside(run, km):
            other = self.site(stop.place)
            if other in near or not other.point or abs(stop.km - km) > self._tolerances.duct_km:
                continue
            distance = self._surface.distance(anchor.point, other.point)
            takes_over = other.is_junction and self._places.nearest_named(other.point) is place
            if distance <= self._tolerances.snap_km and (place.is_junction or takes_over):
                found.append((distance, other))
        return min(found, key=lambda x: x[0])[1] if found else None

    def _merge(self, one: Place, other: Place) -> None:
        kept, gone = sorted((one, other), key=lambda place: (place.is_junction, place.rank))
        self._merged[gone] = kept
        self._visits[kept] += self._visits.pop(gone, [])

    def _add_stop(self, run: Polyline, stop: Stop) -> None:
        stops = self._stops[run]
        bisect.insort(stops, stop, lo=1, hi=len(stops) - 1, key=_km)
        self._visits[stop.place].append((run, stop.km))

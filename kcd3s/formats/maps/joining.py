"""From a drawing to a network. Geometry decides what is joined.

A line is cut wherever a point, or the end of a line, lies within the snapping distance. Lines that
merely cross are not joined.
"""

from __future__ import annotations

import collections
import itertools
import math
from collections.abc import Hashable, Iterator
from typing import NamedTuple

import networkx as nx
import numpy as np

from kcd3s.errors import counted
from kcd3s.formats.maps.drawing import Drawing
from kcd3s.formats.maps.places import Place, Places
from kcd3s.formats.maps.polylines import Name, Polyline, polylines_of
from kcd3s.formats.maps.stated import stated_km
from kcd3s.formats.maps.surface import Lines, Surface
from kcd3s.formats.reading.draft import Draft, Link, Way
from kcd3s.formats.reading.link_values import Attributes
from kcd3s.limits import MAX_SITES

MOST_GAPS = 10  # that a map in pieces keeps
MOST_FEATURES = 10 * MAX_SITES  # many lines may share their ends, and many points lie on no line
LOOP_SNAPS = 4  # a line that is away from a site for more snapping distances has made a loop
SAME_KM = 1e-9


class Stop(NamedTuple):
    km: float  # along the polyline
    off_km: float  # -1 for its own ends
    place: Place


class Piece(NamedTuple):
    """Of a polyline, from one site to the next."""

    ends: tuple[Place, Place]
    line: int
    drawn_km: float
    is_straight: bool  # which is no route, so that the route factor applies


def join(drawing: Drawing, draft: Draft, snap_m: float) -> None:
    source = drawing.source
    _check(drawing)
    positions = [part for line in drawing.lines for part in line.parts]
    positions += [np.array([spot.point]) for spot in drawing.spots if spot.point]
    surface = Surface(is_globe=all((np.abs(x) <= (360, 90)).all() for x in positions))
    snap_km = snap_m / 1000
    polylines = polylines_of(drawing, surface)
    places = Places(drawing, polylines, surface, snap_km)
    if not places.names_mean_places(polylines) and all(polyline.is_drawn for polyline in polylines):
        source.note("lines whose properties name the same end do not meet, so those are not used")
        for polyline in polylines:
            polyline.names = Name(), Name()
        places = Places(drawing, polylines, surface, snap_km)
    routes = [x for x in polylines if x.is_drawn and not (drawing.is_explicit or x.is_schematic)]
    lines = Lines(surface, [(polyline.positions, polyline.km) for polyline in routes])
    stops = _stops(routes, lines, polylines, places, snap_km)
    pieces = [x for polyline in polylines for x in _pieces(polyline, stops[id(polyline)], snap_km)]
    pieces = _across_the_date_line(pieces) if surface.is_globe else pieces
    sites = _add_sites(draft, places, pieces)
    _add_links(drawing, draft, pieces, sites, surface)
    if not surface.is_globe:
        source.note(
            "its coordinates are not degrees, and it declares no projection: "
            "only lines that meet exactly are joined"
        )
    elif routes:
        source.note(f"ends and points within {snap_m:g} m of a line are joined to it (--snap-m)")
        draft.about["gaps"] = _gaps(routes, lines, pieces, surface)


def _check(drawing: Drawing) -> None:
    if not drawing.lines:
        advice = "; its points can go with the links as --sites-file" if drawing.spots else ""
        raise drawing.source.error(f"it has no lines, and those are a map's links{advice}")
    if sum(len(line.parts) or 1 for line in drawing.lines) + len(drawing.spots) > MOST_FEATURES:
        raise drawing.source.error(f"past the limit of {MOST_FEATURES:,} lines and points")
    drawing.note_what_is_left_out()


def _stops(
    routes: list[Polyline], lines: Lines, polylines: list[Polyline], places: Places, snap_km: float
) -> dict[int, list[Stop]]:
    """By the id of each polyline: the places that it passes."""
    found = [(place.point, place) for place in places.all if place.is_spot and place.point]
    found += [(x.tip(end), x.sites[end]) for x in polylines if x.is_drawn for end in (0, 1)]
    found = list(dict.fromkeys(found))
    stops = collections.defaultdict(list)
    for passing in lines.passes(np.array([point for point, _ in found]), snap_km) if routes else ():
        stop = Stop(passing.km, passing.off_km, found[passing.place][1])
        stops[id(routes[passing.line])].append(stop)
    return stops


def _pieces(polyline: Polyline, passed: list[Stop], snap_km: float) -> Iterator[Piece]:
    first, last = polyline.sites
    if not polyline.is_drawn:
        yield Piece((first, last), polyline.line, 0.0, True)
        return
    length = float(polyline.km[-1])
    loop_km = LOOP_SNAPS * snap_km
    stops = [Stop(0.0, -1, first), Stop(length, -1, last)]
    by_place = collections.defaultdict(list, {first: stops[:1]})
    by_place[last].append(stops[1])
    for stop in sorted(passed, key=lambda stop: stop.off_km):  # the nearest stands for each visit
        if all(abs(stop.km - other.km) > loop_km for other in by_place[stop.place]):
            by_place[stop.place].append(stop)
            stops.insert(-1, stop)
    for a, b in itertools.pairwise(sorted(stops, key=lambda stop: min(stop.km, length))):
        bends = np.count_nonzero((polyline.km > a.km + SAME_KM) & (polyline.km < b.km - SAME_KM))
        is_a_step = all(np.abs(polyline.km - stop.km).min() <= SAME_KM for stop in (a, b))
        is_straight = not bends and (is_a_step or len(polyline.km) == 2)
        yield Piece((a.place, b.place), polyline.line, max(0.0, b.km - a.km), is_straight)


def _across_the_date_line(pieces: list[Piece]) -> list[Piece]:
    """A line is cut there, as RFC 7946 asks, but no site lies there."""
    cuts = [
        x
        for piece in pieces
        for x in piece.ends
        if x.is_junction and x.point and abs(x.point[0]) > 179.999
    ]
    for cut in dict.fromkeys(cuts):
        halves = [piece for piece in pieces if cut in piece.ends]
        if len(halves) == 2 and all(len(set(half.ends)) == 2 for half in halves):
            u, v = (end for half in halves for end in half.ends if end is not cut)
            whole = Piece((u, v), halves[0].line, sum(half.drawn_km for half in halves), False)
            pieces = [whole if x is halves[0] else x for x in pieces if x is not halves[1]]
    return pieces


def _add_sites(draft: Draft, places: Places, pieces: list[Piece]) -> dict[Place, Hashable]:
    linked = {end for piece in pieces for end in piece.ends}
    kept = [place for place in places.all if place in linked]
    if lone := sum(place.is_spot and place not in linked for place in places.all):
        draft.source.note(f"{counted(lone, 'point')} on no line are left out")
    places.note_names(kept)
    uses = collections.Counter(place.name.id for place in kept)
    numbers = collections.Counter[str]()
    sites: dict[Place, Hashable] = {}
    for place in kept:
        name = place.name.id
        east, north = place.point or (math.nan, math.nan)
        east = east - 360 if 180 < east <= 360 and abs(north) <= 90 else east
        label = place.name.label or f"{north:.5f} {east:.5f}"
        if uses[name] > 1 or not name:
            numbers[label] += 1
            name = f"{label}#{numbers[label]}" if name or numbers[label] > 1 else label
            label = name
        draft.add_site(
            name, {"label": label} | ({"lon": east, "lat": north} if place.point else {})
        )
        if place.is_junction:
            draft.site_extras[name] = {"junction": True}
        sites[place] = name
    return sites


def _add_links(
    drawing: Drawing,
    draft: Draft,
    pieces: list[Piece],
    sites: dict[Place, Hashable],
    surface: Surface,
) -> None:
    source = drawing.source
    whole = [0.0] * len(drawing.lines)
    counts = collections.Counter(piece.line for piece in pieces)
    for piece in pieces:
        whole[piece.line] += piece.drawn_km
    stated = stated_km(drawing, whole if surface.is_globe else [0.0] * len(whole))
    attributes = Attributes(source)
    for (u, v), number, drawn_km, is_straight in pieces:
        line = drawing.lines[number]
        km = stated[number]
        if km is not None and counts[number] > 1 and whole[number]:
            km *= drawn_km / whole[number]
        elif (
            km is None and surface.is_globe and drawn_km and (not is_straight or u.point == v.point)
        ):
            km = drawn_km
            source.layout.columns.setdefault("length", "the lines' geometry")
            source.layout.units = source.layout.units or {"km"}
        gsnr_db = attributes.gsnr_db(line.properties, line.where) if counts[number] == 1 else None
        way = Way.UNSAID if source.delimiter else Way.BOTH
        way = Way.ONE if line.properties.get("directed") is True else way
        draft.add_link(Link(sites[u], sites[v], km, line.where, way, gsnr_db))


def _gaps(
    routes: list[Polyline], lines: Lines, pieces: list[Piece], surface: Surface
) -> list[dict[str, object]]:
    """From the ends of each piece of the map to the nearest line of another; the smallest."""
    parts = nx.connected_components(nx.Graph(piece.ends for piece in pieces))
    part_of = {place: i for i, part in enumerate(parts) for place in part}
    owner = [part_of.get(x.sites[0], part_of.get(x.sites[1], -1)) for x in routes]
    gaps: dict[frozenset[int], tuple[float, object, object]] = {}
    for part in set(owner) if len(set(owner)) > 1 else ():
        tips = [
            x.tip(end)
            for x, own in zip(routes, owner, strict=True)
            if own == part
            for end in (0, 1)
        ]
        tip, line, foot = lines.nearest(np.array(tips), [own != part for own in owner])
        gap = 1000 * surface.distance(tips[tip], foot), list(tips[tip]), list(foot)
        between = frozenset((part, owner[line]))
        gaps[between] = min(gaps.get(between, gap), gap, key=lambda x: x[0])
    smallest = sorted(gaps.values(), key=lambda gap: gap[0])[:MOST_GAPS]
    # A per cent more, since the plane's scale is that at the end alone.
    return [
        {"metres": m, "at": at, "to": to, "snap_m": math.ceil(1.01 * m)} for m, at, to in smallest
    ]

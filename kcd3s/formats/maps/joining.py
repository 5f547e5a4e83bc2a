"""From a drawing to a network. Geometry decides what is joined.

Lines that continue each other become runs. A run is cut wherever a point, or the end of another
run, lies within the snapping distance. Lines that merely cross are not joined.
"""

from __future__ import annotations

import collections
import math
from collections.abc import Hashable

import numpy as np

from kcd3s.errors import counted, name_some
from kcd3s.formats.maps.drawing import Drawing
from kcd3s.formats.maps.gaps import Parts
from kcd3s.formats.maps.pieces import Cutting, Piece, with_midpoints
from kcd3s.formats.maps.places import Place, Places
from kcd3s.formats.maps.polylines import Name, Polyline, polylines_of
from kcd3s.formats.maps.runs import runs_of
from kcd3s.formats.maps.snapping import Snapping
from kcd3s.formats.maps.stated import stated_km
from kcd3s.formats.maps.surface import Surface
from kcd3s.formats.maps.tolerances import Tolerances
from kcd3s.formats.reading.draft import Draft, Link, Way
from kcd3s.formats.reading.link_values import Attributes
from kcd3s.formats.reading.source import GEOMETRY
from kcd3s.limits import MAX_SITES

MOST_FEATURES = 10 * MAX_SITES  # many lines may share their ends, and many points lie on no line


def join(drawing: Drawing, draft: Draft, snap_m: float) -> None:
    source = drawing.source
    _check(drawing)
    positions = [part for line in drawing.lines for part in line.parts]
    positions += [np.array([spot.point]) for spot in drawing.spots if spot.point]
    surface = Surface(is_globe=all((np.abs(x) <= (360, 90)).all() for x in positions))
    tolerances = Tolerances(snap_m / 1000 if surface.is_globe else 0.0)
    runs, places = _runs_and_places(drawing, surface, tolerances)
    routes = [x for x in runs if x.is_drawn and not (drawing.is_explicit or x.is_schematic)]
    snapping = Snapping(runs, routes, places, surface, tolerances)
    pieces = _cut(drawing, Cutting(runs, snapping, surface, tolerances), tolerances)
    sites = _add_sites(draft, places, pieces)
    _add_links(drawing, draft, runs, pieces, sites, surface, tolerances)
    if not surface.is_globe:
        source.note(
            "its coordinates are not degrees, and it declares no projection: "
            "only lines that meet exactly are joined"
        )
    elif routes:
        source.note(f"ends and points within {snap_m:g} m of a line are joined to it (--snap-m)")
        parts = Parts(snapping, pieces, surface)
        draft.about |= {"gaps": parts.gaps(), "snap_growth": parts.growth(snap_m)}
    if snapping.crossings:
        source.note(
            f"at {counted(snapping.crossings, 'place')}, two lines continue each other near a "
            "third, which they only cross; a point there would join them"
        )


def _check(drawing: Drawing) -> None:
    if not drawing.lines:
        advice = "; its points can go with the links as --sites-file" if drawing.spots else ""
        raise drawing.source.error(f"it has no lines, and those are a map's links{advice}")
    if sum(len(line.parts) or 1 for line in drawing.lines) + len(drawing.spots) > MOST_FEATURES:
        raise drawing.source.error(f"past the limit of {MOST_FEATURES:,} lines and points")
    drawing.note_what_is_left_out()


def _runs_and_places(
    drawing: Drawing, surface: Surface, tolerances: Tolerances
) -> tuple[list[Polyline], Places]:
    source = drawing.source
    attributes = Attributes(source)

    def may_continue(polyline: Polyline) -> bool:
        """A direction or a GSNR holds for one line, and cannot be given to a longer run."""
        _, properties, where = drawing.lines[polyline.lines[0]]
        is_directed = properties.get("directed") is True
        return not is_directed and attributes.gsnr_db(properties, where) is None

    polylines = polylines_of(drawing, surface)
    runs = runs_of(polylines, surface, tolerances, may_continue)
    places = Places(drawing, runs, surface, tolerances.snap_km)
    if not places.names_mean_places(runs) and all(run.is_drawn for run in runs):
        source.note("lines whose properties name the same end do not meet, so those are not used")
        for polyline in polylines:
            polyline.names = Name(), Name()
        runs = runs_of(polylines, surface, tolerances, may_continue)
        places = Places(drawing, runs, surface, tolerances.snap_km)
    return runs, places


def _cut(drawing: Drawing, cutting: Cutting, tolerances: Tolerances) -> list[Piece]:
    note = drawing.source.note
    before = len(cutting.pieces)
    cutting.drop_shared_ducts()
    separate = cutting.drop_twins()
    if shared := before - len(cutting.pieces):
        note(f"{counted(shared, 'link')} beside another all the way are one route with it")
    second_routes = {
        piece
        for routes in separate
        for piece in routes[1:]
        if not any(drawing.lines[line].properties.get("directed") for line in piece.run.lines)
    }
    spacing_km = tolerances.joints_km
    joints = sum(len(piece.joints) for piece in cutting.pieces)
    while True:
        pieces = cutting.cut_at_joints(spacing_km)
        kept = len(pieces) - len(cutting.pieces)
        halved = second_routes.intersection(pieces)
        pieces = with_midpoints(pieces, halved)
        if not kept or len({end for piece in pieces for end in piece.ends}) <= MAX_SITES:
            break
        spacing_km = 2 * spacing_km or 1.0
    if kept < joints and spacing_km:
        note(
            f"{counted(joints - kept, 'unnamed joint')} within {spacing_km:g} km of a site along "
            "their line are drawing, and no sites"
        )
    if halved:
        places = name_some(drawing.lines[piece.run.lines[0]].where for piece in halved)
        note(
            "routes far apart between two sites fail separately; each further one has a junction "
            f"half way, which counts as a site: {places}"
        )
    return pieces


def _add_sites(draft: Draft, places: Places, pieces: list[Piece]) -> dict[Place, Hashable]:
    linked = dict.fromkeys(end for piece in pieces for end in piece.ends)
    kept = [place for place in places.all if place in linked and not place.is_junction]
    kept += sorted((place for place in linked if place.is_junction), key=lambda place: place.rank)
    if lone := sum(place.is_spot and place not in linked for place in places.all):
        draft.source.note(
            f"{counted(lone, 'point')} on no line {'is' if lone == 1 else 'are'} left out"
        )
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
        elif place.spot:
            draft.keep_attributes(name, place.spot.properties, place.spot.layers)
        sites[place] = name
    return sites


def _add_links(
    drawing: Drawing,
    draft: Draft,
    runs: list[Polyline],
    pieces: list[Piece],
    sites: dict[Place, Hashable],
    surface: Surface,
    tolerances: Tolerances,
) -> None:
    source = drawing.source
    whole = [0.0] * len(drawing.lines)
    for run in runs:
        for number, km in zip(run.lines, np.diff(run.bounds).tolist(), strict=True):
            whole[number] += km
    stated = stated_km(drawing, whole if surface.is_globe else [0.0] * len(whole))
    counts = collections.Counter(number for piece in pieces for number, _ in piece.shares())
    attributes = Attributes(source)

    def stated_part(number: int, drawn_km: float) -> float | None:
        km = stated[number]
        return km * drawn_km / whole[number] if km and whole[number] else km

    for piece in pieces:
        u, v = piece.ends
        shares = list(piece.shares())
        _, properties, where = drawing.lines[shares[0][0]]
        parts = [(stated_part(number, drawn), drawn) for number, drawn in shares]
        length = math.fsum(drawn if km is None else km for km, drawn in parts)
        unstated = [drawn for km, drawn in parts if km is None]
        is_straight = piece.is_straight(tolerances) and not (u.point == v.point and length)
        is_known = not unstated or (surface.is_globe and not is_straight)
        if unstated and is_known:
            source.layout.columns.setdefault("length", GEOMETRY)
            source.layout.units = source.layout.units or {"km"}
        way = Way.UNSAID if source.delimiter else Way.BOTH
        is_routed = surface.is_globe and piece.run.is_drawn
        link = Link(
            sites[u],
            sites[v],
            length if is_known else None,
            where,
            Way.ONE if properties.get("directed") is True else way,
            attributes.gsnr_db(properties, where) if counts[shares[0][0]] == 1 else None,
            piece.drawn_km if is_routed and not piece.run.is_schematic else 0.0,
            tuple(map(tuple, piece.route.tolist())) if is_routed else (),
        )
        draft.add_link(link)

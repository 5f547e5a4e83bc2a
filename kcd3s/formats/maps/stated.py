"""The lengths that a map states for its lines, held against those that it draws."""

from __future__ import annotations

import statistics

import numpy as np

from kcd3s.errors import counted, name_some
from kcd3s.formats.maps.drawing import Drawing
from kcd3s.formats.maps.surface import Surface
from kcd3s.formats.reading.headers import KM_PER
from kcd3s.formats.reading.link_values import Attributes
from kcd3s.formats.reading.plausibility import MOST_LINKS, USUAL_ROUTE_FACTORS

AGREEING = 0.8, 1.6  # stated km for each km of a drawn route: it is simplified, and fibre has slack
UNITS = {"m": "metres", "ft": "feet"}  # that a drawing can tell; miles are too much like km
MERCATOR_FIT = 0.005  # its sphere is 0.1% larger than ours, and lengths are rounded
SHORTEST_KM = 0.01  # of the lines that are compared


def stated_km(drawing: Drawing, drawn_km: list[float]) -> list[float | None]:
    """By line. ``drawn_km`` is 0 where it is not known."""
    source = drawing.source
    layout = source.layout
    attributes = Attributes(source)
    stated = [attributes.km(line.properties, line.where) for line in drawing.lines]
    if len(stated) > 1 and set(stated) - {None} == {1} and not layout.units:
        return _given_up(drawing, "its lengths are all 1, as weights are")
    unfilled = [i for i, km in enumerate(stated) if km == 0 and drawn_km[i] > SHORTEST_KM]
    if unfilled:
        places = name_some(drawing.lines[i].where for i in unfilled)
        source.note(f"a stated length of 0 gives way to the drawn one: {places}")
        for i in unfilled:
            stated[i] = None
    compared = [i for i, km in enumerate(stated) if km and drawn_km[i] > SHORTEST_KM]
    if not compared:
        return stated
    if _are_mercator(drawing, {i: stated[i] or 0 for i in compared}, drawn_km):
        return _given_up(drawing, "its lengths were measured in Web Mercator, not on the ground")
    ratios = {i: (stated[i] or 0) / drawn_km[i] for i in compared}
    usual = statistics.median(ratios.values())
    column = layout.columns["length"]
    per_unit = 1.0
    for unit, words in UNITS.items() if not layout.units else ():
        if AGREEING[0] <= usual * KM_PER[unit] <= 2:
            source.note(f"{column!r} is read in {words}, as the drawn routes show")
            layout.use_length(column, unit)
            per_unit = KM_PER[unit]
    odd = []
    for i, ratio in ratios.items():
        is_route = sum(map(len, drawing.lines[i].parts)) > 2
        least, most = AGREEING if is_route else USUAL_ROUTE_FACTORS
        if not least <= ratio * per_unit <= most:
            odd.append(f"{drawing.lines[i].where} ({ratio * per_unit:.3g} times)")
    if odd:
        source.note(
            f"{counted(len(odd), 'line')} of {len(ratios):,} state another length than is drawn: "
            f"{name_some(odd, 3)}. The stated ones are used; for another unit, give "
            f"--columns m={column} or mi={column}"
        )
    layout.lengths_are_checked = True
    return [km and km * per_unit for km in stated]


def _given_up(drawing: Drawing, why: str) -> list[float | None]:
    drawing.source.note(f"{why}; the drawn ones are used")
    drawing.source.layout.drop_length()
    return [None] * len(drawing.lines)


def _are_mercator(drawing: Drawing, stated: dict[int, float], drawn_km: list[float]) -> bool:
    """Whether the lengths, in km or in metres, are those of the lines in that projection."""
    plane = Surface(is_globe=True)
    flat_km = {
        i: sum(np.hypot(*np.diff(plane.flat(x), axis=0).T).sum() for x in drawing.lines[i].parts)
        for i in stated
    }
    stretch = statistics.median(flat_km[i] / drawn_km[i] for i in stated)
    is_telling = stretch > 1 + 4 * MERCATOR_FIT  # near the equator the two cannot be told apart
    for unit in (1, 1000):
        fits = [abs(km / unit / flat_km[i] - 1) <= MERCATOR_FIT for i, km in stated.items()]
        if is_telling and statistics.fmean(fits) >= MOST_LINKS:
            return True
    return False

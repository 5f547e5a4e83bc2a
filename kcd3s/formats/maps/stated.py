"""The lengths that a map states for its lines, held against those that it draws."""

from __future__ import annotations

import statistics

from kcd3s.errors import counted, name_some
from kcd3s.formats.maps.drawing import Drawing
from kcd3s.formats.reading.headers import KM_PER
from kcd3s.formats.reading.link_values import Attributes
from kcd3s.formats.reading.plausibility import USUAL_ROUTE_FACTORS

AGREEING = 0.8, 1.6  # stated km for each km of a drawn route: it is simplified, and fibre has slack
UNITS = {"m": "metres", "ft": "feet"}  # that a drawing can tell; miles are too much like km
SHORTEST_KM = 0.01  # of the lines that are compared


def stated_km(drawing: Drawing, drawn_km: list[float]) -> list[float | None]:
    """By line. ``drawn_km`` is 0 where it is not known."""
    source = drawing.source
    layout = source.layout
    attributes = Attributes(source)
    stated = [attributes.km(line.properties, line.where) for line in drawing.lines]
    compared = [i for i, km in enumerate(stated) if km and drawn_km[i] > SHORTEST_KM]
    if not compared or set(stated) <= {1, None}:  # those are weights, and are dropped later
        return stated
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

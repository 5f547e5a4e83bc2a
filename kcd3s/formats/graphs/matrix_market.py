"""MatrixMarket's coordinate form: a line of sizes, then a row, a column and perhaps a value."""

from __future__ import annotations

from kcd3s.formats.reading.draft import Draft, Link, Way
from kcd3s.formats.reading.headers import KM_PER
from kcd3s.formats.reading.quantities import number
from kcd3s.formats.reading.source import Source

NAME = "MatrixMarket"


def recognises(source: Source) -> bool:
    return source.kind == "text" and source.text[:40].lstrip("% \n").lower().startswith(
        "matrixmarket"
    )


def parse(source: Source, draft: Draft) -> None:
    lines = [(place, line.split()) for place, line in enumerate(source.text.split("\n"), 1)]
    (_, banner), *rest = ((place, words) for place, words in lines if words)
    kinds = [word.lower() for word in banner]
    if "coordinate" not in kinds:
        raise source.error(
            "of MatrixMarket, kcd3s reads the coordinate form; this is a dense array"
        )
    (_, sizes), *entries = (line for line in rest if not line[1][0].startswith("%"))
    rows, columns, count = map(int, sizes)
    if rows != columns:
        raise source.error(f"its matrix is {rows} by {columns}, and that of a network is square")
    if count != len(entries):
        raise source.error(f"it announces {count} entries but has {len(entries)}; is it cut short?")
    for site in range(1, rows + 1):
        draft.add_site(str(site), {})
    unit = source.columns.length_unit
    way = Way.UNSAID if "general" in kinds else Way.BOTH
    for place, (u, v, *values) in entries:
        where = f"line {place}"
        value = number(source, values[0], "value", where) if values else None
        km = None
        if unit and value is not None:
            km = value * KM_PER[unit]
            source.layout.use_length("the value", unit)
        if value != 0:
            draft.add_link(Link(u, v, km, where, way))
    if "pattern" not in kinds and not unit:
        source.layout.seen = {"value": None}
        source.note("its values have no unit, and are not used; if km, give --columns km=value")

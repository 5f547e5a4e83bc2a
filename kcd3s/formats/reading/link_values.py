"""A link's length and GSNR, from named attributes or from the columns of a table."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any

from kcd3s.errors import name_some
from kcd3s.formats.reading.headers import (
    KM_PER,
    gsnr_field,
    key,
    length_fields,
    unit_field,
    unit_of,
)
from kcd3s.formats.reading.quantities import NumberColumn, number
from kcd3s.formats.reading.source import Source
from kcd3s.networks.names import clean_name

_UNIT_IN_WORDS = re.compile(
    rf"(?:length|distance|weight|unit)s?\b.{{0,20}}?(?:\bin |[(\[:=] ?)({'|'.join(KM_PER)})\b",
    re.IGNORECASE,
)


def known_unit(source: Source, text: Any, where: str) -> str:
    """A unit as a file states it, such as "[m]" or "gnpy-network-topology:km"; "" for a blank."""
    unit = key(clean_name(text).rpartition(":")[2])
    if unit and unit not in KM_PER:
        raise source.error(f"the unit {clean_name(text)[:40]!r} is not km, m, mi or ft", where)
    return unit


def unit_in_remarks(lines: Iterable[str]) -> str:
    """From a title or a comment such as "distances in miles"; "" if there is none."""
    found = (_UNIT_IN_WORDS.search(line[:500]) for line in lines)
    return next((match[1].lower() for match in found if match), "")


def settle_unit(source: Source, where: str, *stated: str) -> str:
    """The one unit that is stated, perhaps more than once; "" if none is."""
    units = {KM_PER[unit]: unit for unit in stated if unit}
    if len(units) > 1:
        raise source.error(
            f"its lengths are said to be in {' and in '.join(units.values())}; "
            "say which with --columns km=COLUMN, m=COLUMN or mi=COLUMN",
            where,
        )
    return next(iter(units.values()), "")


class Attributes:
    """Reads links that are sets of named values. ``about`` are those of the whole network."""

    def __init__(self, source: Source, about: Mapping[str, Any] | None = None) -> None:
        self._source = source
        about = about or {}
        self._default_unit = self._unit_among(about, "")

    def _unit_among(self, values: Mapping[str, Any], where: str) -> str:
        field = unit_field(values)
        stated = values.get(field)
        if isinstance(stated, dict):  # as in "units": {"length": "m"}
            stated = next((stated[name] for name in length_fields(stated)), None)
        elif key(field) in ("unit", "units") and key(stated) not in KM_PER:
            stated = None  # it may be that of anything
        return known_unit(self._source, stated, where)

    def _named(self, values: Mapping[str, Any], name: str) -> list[str]:
        return [field for field in values if key(field) == key(name)]

    def _written(self, text: str, where: str) -> tuple[Any, str]:
        """A length such as "1,250 km", and its unit. Without a comma, a point is a decimal one."""
        source = self._source
        unit = ""
        if match := re.fullmatch(r"(.*[\d.]) ?([A-Za-z]+)", text[:60].strip()):
            text = match[1]
            unit = known_unit(source, match[2], where)
        if source.decimal or re.search(r"[,' ]", text.strip()):
            return NumberColumn(source, "length", [text], source.delimiter).read(text, where), unit
        return text, unit

    def km(self, values: Mapping[str, Any], where: str) -> float | None:
        """``weight`` and ``cost`` could mean anything, and count only if the user says so."""
        source = self._source
        columns = self._source.columns
        found = {}
        source.layout.seen.update(dict.fromkeys(values))
        for name in (
            self._named(values, columns.length) if columns.length else length_fields(values)
        ):
            value = values[name]
            own_unit = ""
            if isinstance(value, dict):  # as in {"value": 3, "unit": "mi"}
                own_unit = self._unit_among(value, where)
                value = value.get("value")
            elif isinstance(value, str):
                value, own_unit = self._written(value, where)
            if (length := number(source, value, "length", where)) is not None:
                unit = columns.length_unit or own_unit or unit_of(name)
                unit = unit or self._unit_among(values, where) or self._default_unit
                found[name] = length * KM_PER[unit or "km"]
                source.layout.use_length(name, unit)
        if len(set(found.values())) > 1:
            fields = name_some(found)
            raise source.error(
                f"{fields} give different lengths; choose with --columns km=NAME", where
            )
        return next(iter(found.values()), None)

    def gsnr_db(self, values: Mapping[str, Any], where: str) -> float | None:
        named = self._source.columns.get("gsnr_db")
        if (
            field := next(iter(self._named(values, named)), None) if named else gsnr_field(values)
        ) is None:
            return None
        self._source.layout.columns["gsnr_db"] = field
        return number(self._source, values[field], "GSNR", where)

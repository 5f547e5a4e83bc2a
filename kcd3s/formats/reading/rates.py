"""Amounts of traffic as people write them."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from kcd3s.formats.reading.quantities import NumberColumn
from kcd3s.formats.reading.source import Source
from kcd3s.networks.demands import Demand
from kcd3s.networks.names import clean_name
from kcd3s.units import PER_SECOND, RATE_UNIT, gbps_per

_RATE = re.compile(rf"(?i)(?:(\d{{1,6}}) ?[x×*] ?)?(.*\d) ?({RATE_UNIT})")
_IN_TITLE = re.compile(
    rf"(?i)(?<![a-z])([kmgt] ?{PER_SECOND}|bps|bit/s)(?![a-z])|[(\[]([mgt])[)\]]"
)


UNIT_ASSUMED = "it states no unit, so its rates are taken as Gbit/s"


class Entry(NamedTuple):
    """One demand of a file, with its ends as the file names them."""

    ends: tuple[Any, Any]
    demand: Demand
    where: str
    is_two_way: bool = False  # a service of its own, whichever end the file names first
    period: str = ""  # of a time series


def unit_in(title: object) -> str:
    """The unit that a column's name states, or ""."""
    name = re.sub("(?<=[a-z])(?=[MGT]b)", " ", clean_name(title)[:200])
    found = _IN_TITLE.search(name) or re.search("(?i)()([kmgt]?bytes?)", name)
    return (found[1] or found[2]) if found else ""


class RateColumn:
    """Reads a column's amounts. ``unit`` is that of cells which name none."""

    def __init__(self, source: Source, cells: Iterable[Any], delimiter: str) -> None:
        self._source = source
        self._numbers = NumberColumn(source, "rate", (_parts(x)[1] for x in cells), delimiter)

    def _number(self, cell: Any, text: Any, where: str) -> float:
        value = self._numbers.read(text, where)
        if value is None or self._numbers.own_unit:
            fault = (
                f"{clean_name(cell)[:40]!r} is no rate" if value is not None else "it has no rate"
            )
            raise self._source.error(f"{fault}; write one as 400, 400G or 1.2 Tb/s", where)
        if value < 0:
            raise self._source.error(f"the rate {clean_name(cell)[:40]} is negative", where)
        return value

    def gbps(self, cell: Any, where: str, unit: str = "") -> float:
        times, text, own_unit = _parts(cell)
        if not (own_unit or unit) and self._number(cell, text, where):
            self._source.note(UNIT_ASSUMED)
        unit = own_unit or unit or "G"
        if (factor := gbps_per(unit)) is None:
            raise self._source.error(f"{unit[:40]!r} is no unit of bits, as Gbit/s is", where)
        return times * factor * self._number(cell, text, where)

    def count(self, cell: Any, where: str) -> int:
        value = self._number(cell, cell, where)
        if not value.is_integer():
            raise self._source.error(f"the count {value:g} is no whole number", where)
        return int(value)


def _parts(cell: Any) -> tuple[int, Any, str]:
    """Of "2 x 100G": 2, "100" and "G"."""
    found = _RATE.fullmatch(clean_name(cell)[:100]) if isinstance(cell, str) else None
    return (int(found[1] or 1), found[2], found[3]) if found else (1, cell, "")

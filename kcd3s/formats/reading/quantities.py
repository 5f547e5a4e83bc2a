"""Numbers as people write them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from typing import Any

from kcd3s.formats.reading.headers import KM_PER
from kcd3s.formats.reading.source import Source
from kcd3s.networks.names import clean_name

_PLAIN = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?")
_SIMPLE = re.compile(r"[0-9]{1,20}(\.[0-9]+)?")
_THOUSANDS_OR_DECIMAL = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def number(source: Source, value: Any, what: str, where: str) -> float | None:
    """A number with a decimal point; None for a blank."""
    text = "" if value is None else clean_name(value).replace("\N{MINUS SIGN}", "-")
    if not text:
        return None
    if not _PLAIN.fullmatch(text) or not math.isfinite(float(text)):
        raise source.error(f"the {what} {text[:40]!r} is not a number", where)
    return float(text)


class NumberColumn:
    """Reads a column's numbers. Its clear values decide what 1,234 and 1.234 mean in it."""

    def __init__(self, source: Source, what: str, cells: Iterable[Any], delimiter: str) -> None:
        self._source = source
        self._what = what
        self.own_unit = ""  # of the cell that was read last
        written = {cell for cell in cells if isinstance(cell, str)}
        self._simple = set(filter(_SIMPLE.fullmatch, written))
        others = [text for cell in written - self._simple if (text := _bare(cell)[0])]
        texts = [*self._simple, *others]
        marks = {_clear_mark(text) for text in others} - {None}
        if any(_clear_mark(text) for text in self._simple if "." in text):
            marks.add(".")
        usual = "," if delimiter == ";" else "."
        # Beside whole numbers, as in 900 and 1.050, even the usual mark may group thousands.
        if not marks and all(usual in text or len(text) < 3 for text in texts):
            marks = {usual}
        self._mark = marks.pop() if len(marks) == 1 else None

    def read_simple(self, cells: list[Any]) -> list[float] | None:
        """All at once, if each is digits with at most a decimal point that leaves no doubt."""
        is_in_doubt = (self._source.decimal or self._mark) != "." and "." in "".join(self._simple)
        if is_in_doubt or not self._simple.issuperset(cells):
            return None
        return list(map(float, cells))

    def read(self, cell: Any, where: str, unit: float | None = None) -> float | None:
        """With ``unit`` (the column's, in km), a length in km; a cell may name its own unit."""
        text, self.own_unit = _bare(cell) if isinstance(cell, str) else (cell, "")
        if isinstance(text, str) and text:
            mark = self._source.decimal or _clear_mark(text) or self._mark
            if mark is None and _THOUSANDS_OR_DECIMAL.fullmatch(text):
                raise self._source.error(
                    f"the {self._what} {text!r} is ambiguous: {re.sub('[.,]', '', text)} or "
                    f"{float(text.replace(',', '.')):g}? Name the decimal mark with --decimal",
                    where,
                )
            mark = mark or "."
            grouped = rf"[+-]?[1-9]\d{{0,2}}([{_other(mark)} ']\d{{3}})+([{mark}]\d*)?"
            if re.fullmatch(grouped, text):
                text = re.sub(f"[{_other(mark)} ']", "", text)
            if _other(mark) in text or not _PLAIN.fullmatch(text := text.replace(",", ".")):
                raise self._source.error(
                    f"the {self._what} {clean_name(cell)[:40]!r} is not a number", where
                )
        value = number(self._source, text, self._what, where)
        return None if value is None else value * (KM_PER.get(self.own_unit, unit) if unit else 1)


def _other(mark: str) -> str:
    return "," if mark == "." else "."


def _bare(cell: str) -> tuple[str, str]:
    text = clean_name(cell).replace("\N{MINUS SIGN}", "-").replace("’", "'").removeprefix("'")
    match = re.fullmatch(rf"(.*\d) ?({'|'.join(KM_PER)})", text, re.IGNORECASE)
    return (match[1], match[2].lower()) if match else (text, "")


def _clear_mark(text: str) -> str | None:
    """The decimal mark that this number must be using, if it shows one."""
    marks: list[str] = re.findall("[.,]", text)
    if not marks or _THOUSANDS_OR_DECIMAL.fullmatch(text):
        return None
    return _other(marks[0]) if len(marks) > 1 and len(set(marks)) == 1 else marks[-1]

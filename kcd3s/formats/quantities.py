"""Numbers and lengths as people write them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

from kcd3s.formats.source import Source
from kcd3s.text import clean_name

KM_PER = (
    {"km": 1.0, "kms": 1.0, "kilometers": 1.0, "kilometres": 1.0}
    | dict.fromkeys(("m", "meters", "metres"), 0.001)
    | dict.fromkeys(("mi", "mile", "miles"), 1.609344)
)
_LENGTH = re.compile(
    r"(?:fib(?:er|re)|link|span|route|cable|total|edge)?"
    r"(length|len|distance|dist|länge|laenge|entfernung|distanz|longueur|distancia|lunghezza)?"
    rf"(?:in)?({'|'.join(KM_PER)})?"
)
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_THOUSANDS_OR_DECIMAL = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def key(name: object) -> str:
    """A header or an attribute's name, without case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", clean_name(name).casefold())


def length_unit(name: object) -> float | None:
    """The km per unit, if a column or an attribute of this name holds lengths."""
    match = _LENGTH.fullmatch(key(name))
    if not match or not (match[1] or len(match[2] or "") > 1):
        return None
    return KM_PER[match[2] or "km"]


def length_fields(names: Iterable[Any]) -> list[Any]:
    """Those that hold lengths. One that says km beats the others."""
    fields = [name for name in names if length_unit(name)]
    return [name for name in fields if key(name).endswith("km")] or fields


def number(source: Source, value: Any, what: str, where: str) -> float | None:
    """A number with a decimal point; None for a blank."""
    text = "" if value is None else clean_name(value).replace("\N{MINUS SIGN}", "-")
    if not text:
        return None
    if not _PLAIN.fullmatch(text) or not math.isfinite(float(text)):
        raise source.error(f"the {what} {text[:40]!r} is not a number", where)
    return float(text)


def attribute_km(source: Source, attributes: Mapping[str, Any], where: str) -> float | None:
    """The length among a link's attributes. ``weight`` and ``cost`` could mean anything."""
    found = {}
    for name in length_fields(attributes):
        if (value := number(source, attributes[name], "length", where)) is not None:
            found[name] = value * (length_unit(name) or 1)
    if len(set(found.values())) > 1:
        raise source.error(f"{' and '.join(found)} give different lengths; rename one to km", where)
    return next(iter(found.values()), None)


class NumberColumn:
    """Reads a column's numbers. Its clear values decide what 1,234 and 1.234 mean in it."""

    def __init__(self, source: Source, what: str, cells: Iterable[Any], delimiter: str) -> None:
        self._source, self._what = source, what
        texts = [text for cell in cells if isinstance(cell, str) and (text := _bare(cell)[0])]
        marks = {_clear_mark(text) for text in texts} - {None}
        usual = "," if delimiter == ";" else "."
        # Beside whole numbers, as in 900 and 1.050, even the usual mark may group thousands.
        if not marks and all(usual in text or len(text) < 3 for text in texts):
            marks = {usual}
        self._mark = marks.pop() if len(marks) == 1 else None

    def read(self, cell: Any, where: str, unit: float | None = None) -> float | None:
        """With ``unit`` (the column's, in km), a length in km; a cell may name its own unit."""
        text, own_unit = _bare(cell) if isinstance(cell, str) else (cell, None)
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
        return None if value is None else value * ((own_unit or unit) if unit else 1)


def _other(mark: str) -> str:
    return "," if mark == "." else "."


def _bare(cell: str) -> tuple[str, float | None]:
    text = clean_name(cell).replace("\N{MINUS SIGN}", "-").replace("’", "'").removeprefix("'")
    match = re.fullmatch(r"(.*\d) ?(km|mi|m)", text, re.IGNORECASE)
    return (match[1], KM_PER[match[2].lower()]) if match else (text, None)


def _clear_mark(text: str) -> str | None:
    """The decimal mark that this number must be using, if it shows one."""
    marks: list[str] = re.findall("[.,]", text)
    if not marks or _THOUSANDS_OR_DECIMAL.fullmatch(text):
        return None
    return _other(marks[0]) if len(marks) > 1 and len(set(marks)) == 1 else marks[-1]

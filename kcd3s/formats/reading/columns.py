"""``--columns``: what a user says about a file's layout."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass

from kcd3s.errors import InputError, suggestion

LENGTH_KEYS = ("km", "m", "mi")
_KEYS = (
    "source", "target", *LENGTH_KEYS, "gsnr_db", "site", "name", "latitude", "longitude",
    "sheet", "skip", "matrix", "rate", "lightpaths",
)  # fmt: skip
_ALIASES = {"length": "km", "miles": "mi", "lat": "latitude", "lon": "longitude", "layer": "sheet"}
EXAMPLE = "--columns source=A,target=B,km=C"
Spec = str | Mapping[str, str | int] | None


@dataclass(frozen=True)
class Columns:
    """By role: a column's name, or its number from 1."""

    given: Mapping[str, str]

    def get(self, role: str) -> str | None:
        return self.given.get(role)

    @property
    def length_unit(self) -> str | None:
        return next((unit for unit in LENGTH_KEYS if unit in self.given), None)

    @property
    def length(self) -> str | None:
        return self.given.get(self.length_unit or "")

    @property
    def skip(self) -> int:
        return int(self.given.get("skip", 0))


def parse_columns(spec: Spec) -> Columns:
    if isinstance(spec, str):  # a column's name may hold a comma
        entries = [entry.partition("=") for entry in re.split(r",(?=\s*\w+\s*=)", spec)]
        pairs = [(role, column) for role, _, column in entries]
    else:
        pairs = [(str(role), str(column)) for role, column in (spec or {}).items()]
    given: dict[str, str] = {}
    for word, column in pairs:
        role = _ALIASES.get(word.strip().casefold(), word.strip().casefold())
        if role not in _KEYS or not column.strip():
            hint = suggestion(role, _KEYS) * (role not in _KEYS)
            raise InputError(
                f"columns takes ROLE=COLUMN, as in {EXAMPLE}, not {word!r}{hint}; "
                f"the roles are {', '.join(_KEYS)}"
            )
        if given.setdefault(role, column.strip()) != column.strip():
            raise InputError(f"columns names two columns for {role}")
    _check(given)
    return Columns(given)


def _check(given: Mapping[str, str]) -> None:
    for one, other in (("source", "target"), ("latitude", "longitude")):
        if (one in given) != (other in given) or given.get(one, 0) == given.get(other, 1):
            raise InputError(
                f"columns needs two different columns for {one} and {other}, or neither"
            )
    if sum(unit in given for unit in LENGTH_KEYS) > 1:
        raise InputError("columns takes one length: km, m or mi")
    if not re.fullmatch("[0-9]{1,7}", given.get("skip", "0")):
        raise InputError(f"in columns, skip takes a number of rows, not {given['skip']!r}")
    if given.get("matrix", "km") not in (*LENGTH_KEYS, "links"):
        raise InputError("in columns, matrix takes the unit km, m or mi, or links for no lengths")

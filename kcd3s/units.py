"""Bit rates as people write them."""

from __future__ import annotations

import re

PER_SECOND = r"b(?:its?)?(?: ?(?:/|per|p|_)? ?s(?:ec(?:ond)?)?)?"
RATE_UNIT = rf"(?:[kmgt](?: ?{PER_SECOND}|b?e)?|{PER_SECOND})"
_GBPS_PER = {"": 1e-9, "k": 1e-6, "m": 1e-3, "g": 1.0, "t": 1e3}
_BYTES = re.compile(r"B(/s|ps)|(?i:byte)")


def gbps_per(unit: str) -> float | None:
    """None if it is no unit of a bit rate. GB/s may well mean bytes."""
    if not re.fullmatch(f"(?i){RATE_UNIT}", unit) or _BYTES.search(unit):
        return None
    return _GBPS_PER.get(unit[0].lower(), _GBPS_PER[""])


def rate_of(name: str) -> float | None:
    """The Gbit/s in a name, if it holds any.

    >>> rate_of("400G"), rate_of("1.2 Tb/s"), rate_of("ZR+ 300G 8QAM"), rate_of("long haul")
    (400.0, 1200.0, 300.0, None)
    """
    found = re.search(rf"(?i)(?<![\d.,])(\d{{1,9}}(?:\.\d+)?) ?({RATE_UNIT})(?![a-z])", name)
    factor = found and gbps_per(found[2])
    return float(found[1]) * factor if found and factor else None

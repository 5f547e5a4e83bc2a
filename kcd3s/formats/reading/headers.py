"""What the names of columns and attributes mean."""

from __future__ import annotations

import functools
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

from kcd3s.networks.names import clean_name

KM_PER = (
    dict.fromkeys(("km", "kms", "kilometer", "kilometre", "kilometers", "kilometres"), 1.0)
    | dict.fromkeys(("m", "meter", "metre", "meters", "metres"), 0.001)
    | dict.fromkeys(("mi", "mile", "miles"), 1.609344)
    | dict.fromkeys(("ft", "feet"), 0.0003048)
)
_UNITS = "|".join(KM_PER)
_LENGTH_WORDS = (
    "length|len|distance|dist|lange|laenge|entfernung|distanz|longueur|distancia|lunghezza"
)
_LENGTH = re.compile(
    rf"(?:fib(?:er|re)|link|span|route|cable|total|edge)?({_LENGTH_WORDS})?(?:in)?({_UNITS})?"
)
# Such as "Computed Length (km)": any other words, but both a length and a unit.
_WORDY_LENGTH = re.compile(
    rf"(?!.*(?:wave|max|min|reach|per)).*(?:{_LENGTH_WORDS}).*?(km|miles?|met(?:er|re)s?)"
)
_UNIT_NAME = re.compile(
    rf"(?:fib(?:er|re)|link|span)?(?:{_LENGTH_WORDS})?units?(?:of(?:length|measure))?"
)
_SPAN_COUNT = re.compile("(n|no|nb|nr|num|number|total)?(of)?spans|spancount")
_GSNR = re.compile("(link)?gsnr(01nm)?(in)?(db)?(01nm)?")
_THING = (
    "(?:node|site|city|end|endpoint|location|pop|station|vertex|roadm|name|id|code|unique|index"
    "|knoten|standort)"
)
_SURE_ENDS = (
    "source|src|from|origin|start|von|quelle|de|origen",
    "target|dst|dest|destination|to|end|sink|nach|ziel|vers|destino",
)
_ENDS = [
    [re.compile(f"{_THING}*(?:{words}){_THING}*") for words in pair]
    for pair in (_SURE_ENDS, ("a", "b|z"), ("u", "v"), ("i", "j"), (f"{_THING}1", f"{_THING}2"))
]
_MATES = (("from", "to"), ("source", "target"), ("source", "destination"), ("start", "end"))
# Its cables end at ports, of devices, at sites. The widest that a table has are the ends.
_NETBOX_ENDS = (
    ("sideasite", "sidebsite"),
    ("sideadevice", "sidebdevice"),
    ("devicea", "deviceb"),
)
LONGEST = 60  # a longer name is no header of ours


def key(name: object) -> str:
    """A header or an attribute's name, without case, accents, spaces and punctuation."""
    return _key(name[: 4 * LONGEST] if isinstance(name, str) else clean_name(name)[: 4 * LONGEST])


@functools.lru_cache(maxsize=4096)
def _key(name: str) -> str:
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", name.casefold()))


def stated_unit(name: object) -> str | None:
    """The unit in the name of a length, "" if it has none, None if it is no plain length."""
    match = _LENGTH.fullmatch(key(name))
    return match[2] or "" if match and (match[1] or len(match[2] or "") > 1) else None


def unit_of(name: object) -> str:
    """The unit that any column's name states, or ""."""
    if (unit := stated_unit(name)) is not None:
        return unit
    last_word = re.findall(r"[^\W_]+", clean_name(name).casefold())[-1:]
    wordy = _WORDY_LENGTH.fullmatch(key(name)[:LONGEST])
    return wordy[1] if wordy else next((word for word in last_word if word in KM_PER), "")


def length_fields(names: Iterable[Any]) -> list[Any]:
    """Those that hold lengths. One that says km beats the others, and plain names wordy ones."""
    names = list(names)
    if any(_SPAN_COUNT.fullmatch(key(name)) for name in names):  # then a span is part of a link
        names = [name for name in names if not key(name).startswith("span")]
    if plain := [name for name in names if stated_unit(name) is not None]:
        return [name for name in plain if stated_unit(name) == "km"] or plain
    worded = (name for name in names if re.search(_LENGTH_WORDS, key(name)) and unit_of(name))
    # Not a wavelength, a limit, a rate, or a length in multiples as in "length (100 km)".
    wordy = [name for name in worded if not re.search(r"wave|max|min|reach|per|10", key(name))]
    return wordy if len(wordy) == 1 else []


def unit_field(names: Iterable[Any]) -> Any:
    """The one that names the unit of the lengths, or None."""
    found = [name for name in names if _UNIT_NAME.fullmatch(key(name))]
    return max(found, key=lambda name: len(key(name)), default=None)


def gsnr_field(names: Iterable[Any]) -> Any:
    return next((name for name in names if _GSNR.fullmatch(key(name))), None)


def end_candidates(cells: Sequence[Any]) -> tuple[list[int], list[int]]:
    """The columns that could hold each end of a link, if this row is a header."""
    keys = [key(cell)[:LONGEST] for cell in cells]
    for one, other in _NETBOX_ENDS:
        if one in keys and other in keys and not (one == "devicea" and "sitea" in keys):
            return [keys.index(one)], [keys.index(other)]
    for rank, patterns in enumerate(_ENDS):
        a, z = ([i for i, k in enumerate(keys) if pattern.fullmatch(k)] for pattern in patterns)
        z = [i for i in z if i not in a]
        # Two sites may well be called A and B, or Node1 and Node2: then more must mark a header.
        if a and z and (rank == 0 or _reads_as_header(keys, a[0], z[0])):
            return _mated(keys, a, z)
    return [], []


def _mated(keys: list[str], a: list[int], z: list[int]) -> tuple[list[int], list[int]]:
    """FROM_NODE goes with TO_NODE, whatever a column SOURCE beside them may mean."""
    mates = [
        (i, j)
        for i in a
        for j in z
        for x, y in _MATES
        if x in keys[i] and keys[i].replace(x, y) == keys[j]
    ]
    return ([mates[0][0]], [mates[0][1]]) if len(mates) == 1 else (a, z)


def _reads_as_header(keys: list[str], a: int, z: int) -> bool:
    others = [k for i, k in enumerate(keys) if i not in (a, z) and k]
    return not any(other[0].isdigit() for other in others) and (bool(others) or len(keys[a]) > 1)


def names_demands(title: str) -> bool:
    """Whether a sheet's or a file's name says that it lists traffic, not links."""
    words = key(title)
    traffic = re.search("demand|traffic|service|request|lightpath", words)
    return bool(traffic) and not re.search("link|edge|span|fib|topo|net|with", words)


def heads_demands(cells: Sequence[Any]) -> bool:
    words = "demand|traffic|request|service|trx|routeid|volume|erlang|^[gmt]b(it)?p?s$|bitrate"
    return any(re.search(words, key(cell)) for cell in cells)

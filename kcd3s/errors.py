"""The exceptions that kcd3s raises on purpose."""

from __future__ import annotations

import difflib
import numbers
from collections.abc import Hashable, Iterable
from typing import Any


class Kcd3sError(Exception):
    """The base of them all."""


class InputError(Kcd3sError, ValueError):
    """An argument or a file that cannot be used; the message names the cause."""


class InfeasibleError(Kcd3sError):
    """No k-CD3S exists.

    Removing the sites in ``separator`` parts those in ``cut_off`` from the rest, and fewer than k
    of them may host a regenerator. Both are empty where there are simply too few sites.
    """

    def __init__(
        self, message: str, separator: Iterable[Hashable] = (), cut_off: Iterable[Hashable] = ()
    ) -> None:
        super().__init__(message)
        self.separator = frozenset(separator)
        self.cut_off = frozenset(cut_off)


def whole_number(name: str, value: Any, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def positive_number(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not float(value) > 0:
        raise InputError(f"{name} must be a number above 0, not {value!r}")
    return float(value)


def name_some(sites: Iterable[object], most: int = 12) -> str:
    """The sites in a line of bounded length."""
    names = sorted(map(str, sites), key=lambda name: (len(name) * name.isdigit(), name))
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def suggestion(word: str, known: Iterable[str]) -> str:
    """`` (did you mean 'size'?)`` for a near miss, otherwise nothing."""
    by_case = {name.casefold(): name for name in known}
    near = difflib.get_close_matches(word.casefold(), by_case, n=1)
    return f" (did you mean {by_case[near[0]]!r}?)" if near else ""

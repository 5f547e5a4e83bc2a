"""The exceptions that kcd3s raises on purpose."""

from __future__ import annotations

import difflib
import numbers
import re
from collections.abc import Hashable, Iterable
from typing import Any

LONGEST_NAME = 200  # in a message
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


class Kcd3sError(Exception):
    """The base of every exception that kcd3s raises on purpose.

    Examples:
        >>> issubclass(InputError, Kcd3sError), issubclass(InfeasibleError, Kcd3sError)
        (True, True)
    """


class InputError(Kcd3sError, ValueError):
    """An argument or a file cannot be used. The message names the cause.

    Examples:
        >>> kcd3s.Reach(hops=0)
        Traceback (most recent call last):
        kcd3s.errors.InputError: hops takes a whole number of at least 1, not 0
    """


class InfeasibleError(Kcd3sError):
    """No placement meets the request.

    Only ``place`` works out the attributes from ``highest_k`` on.

    Attributes:
        separator: Sites whose removal parts ``cut_off`` from the rest. Fewer than k of them may
            host a regenerator. It is empty where there are simply too few sites.
        cut_off: The sites on the smaller side of the separator.
        highest_k: The largest k that is possible at this reach.
        least_reach: The least reach at which this k is possible, in the reach's own unit.
        long_links: The links that are out of reach by themselves, each with its km.
        huts_km: A distance between huts that would make the request possible, if one was found.
        forbidden_to_blame: Forbidden sites that would make it possible if they were allowed.

    Examples:
        >>> try:
        ...     kcd3s.place(nx.path_graph(6), k=2, hops=1)
        ... except InfeasibleError as error:
        ...     print(error.highest_k, error.least_reach)
        1 2
    """

    def __init__(
        self, message: str, separator: Iterable[Hashable] = (), cut_off: Iterable[Hashable] = ()
    ) -> None:
        super().__init__(message)
        self.separator = frozenset(separator)
        self.cut_off = frozenset(cut_off)
        self.highest_k: int | None = None
        self.least_reach: float | None = None
        self.long_links: tuple[tuple[tuple[Hashable, Hashable], float | None], ...] = ()
        self.huts_km: float | None = None
        self.forbidden_to_blame: frozenset[Hashable] = frozenset()


def whole_number(name: str, value: Any, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def positive_number(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not float(value) > 0:
        raise InputError(f"{name} must be a number above 0, not {value!r}")
    return float(value)


def counted(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'' if number == 1 else 's'}"


def inert(text: str) -> str:
    """The text with control characters spelt out, so that a name cannot steer a terminal."""
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


def name_some(sites: Iterable[object], most: int = 12) -> str:
    """The sites in a line of bounded length."""
    names = sorted(map(str, sites), key=lambda name: (len(name) * name.isdigit(), name))
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return inert(", ".join(name[:LONGEST_NAME] for name in names[:most])) + more


def suggestion(word: str, known: Iterable[str]) -> str:
    """`` (did you mean 'size'?)`` for a near miss, otherwise nothing."""
    by_case = {name.casefold(): name for name in known}
    near = difflib.get_close_matches(word.casefold(), by_case, n=1)
    return f" (did you mean {by_case[near[0]]!r}?)" if near else ""

"""What values an option takes: from Python, and as the text of a command line or a grid."""

from __future__ import annotations

import abc
import math
import numbers
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from kcd3s.errors import suggestion
from kcd3s.units import rate_of

FAILURE_KINDS = ("fibre", "site")
LARGEST = 1e100  # sums and squares of such numbers are still floats
_NUMBER = re.compile(r"[+-]?(\d[\d_]{0,40}\.?\d{0,40}|\.\d{1,40})([eE][+-]?\d{1,3})?")


class RuleError(Exception):
    """A value breaks a rule. Its text is a hint to append to the complaint, or empty."""


class AmbiguousError(RuleError):
    """A text could mean two values. Its text says how to write each."""


def decimal_in(text: str) -> Decimal:
    """Exactly as it is written: 010 is ten, and 1e3 a thousand."""
    if not _NUMBER.fullmatch(text := text.strip()):
        raise RuleError("; write a list as [a, b] and a decimal as 2.5" if "," in text else "")
    return Decimal(text.replace("_", ""))


def _real(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise RuleError
    return float(value)


class Rule(abc.ABC):
    """``expected`` ends the sentence "This option takes ..."."""

    expected: str
    takes_several = False  # whether one value is a list, as that of the terminals is

    @abc.abstractmethod
    def check(self, value: Any) -> Any:
        """The value in its usual form. Raises RuleError."""

    def parse(self, text: str) -> Any:
        """The value that a text stands for. Raises RuleError."""
        return self.check(text)


class Flag(Rule):
    expected = "true or false"

    def check(self, value: Any) -> bool:
        if isinstance(value, str):  # "no" would be true
            raise RuleError
        return bool(value)

    def parse(self, text: str) -> bool:
        if text.casefold() not in ("true", "false", "yes", "no"):
            raise RuleError
        return text.casefold() in ("true", "yes")


class Whole(Rule):
    def __init__(self, least: int, most: float = math.inf) -> None:
        self._least = least
        self._most = most
        self.expected = f"a whole number of at least {least}"

    def check(self, value: Any) -> int:
        if isinstance(value, bool) or not isinstance(value, numbers.Integral):
            raise RuleError
        if int(value) < self._least:
            raise RuleError
        if int(value) > self._most:
            raise RuleError(f", which is past the limit of {self._most:,}")
        return int(value)

    def parse(self, text: str) -> int:
        if (number := decimal_in(text)) != int(number):
            raise RuleError
        return self.check(int(number))


@dataclass(frozen=True)
class Number(Rule):
    """From ``least`` to ``most``. A text may end in the ``unit``."""

    expected: str
    least: float
    most: float = LARGEST
    unit: str = ""

    def check(self, value: Any) -> Any:
        if not self.least <= _real(value) <= self.most:
            raise RuleError
        return value

    def parse(self, text: str) -> float:
        text = text.strip().casefold().removesuffix(self.unit)
        is_endless = text in ("inf", "infinity") and self.most == math.inf
        return float(self.check(math.inf if is_endless else float(decimal_in(text))))


def positive(unit: str = "") -> Number:
    return Number("a number above 0", math.ulp(0.0), math.inf, unit)


AMOUNT = Number("a number of 0 or more", 0)


class Share(Rule):
    expected = "a share of 0 or more, such as 20% or 0.2"

    def check(self, value: Any) -> Any:
        if isinstance(value, str):
            return self.parse(value)
        if not 0 <= _real(value) < 1e6:
            raise RuleError
        return value

    def parse(self, text: str) -> float:
        text = text.strip()
        number = decimal_in(text.removesuffix("%"))
        if not text.endswith("%") and number >= 1:
            raise AmbiguousError("write it in per cent, as in 20%")
        return float(self.check(float(number / 100 if text.endswith("%") else number)))


class Rate(Rule):
    expected = "Gbit/s, as in 100, 400G or 1.2T"

    def check(self, value: Any) -> Any:
        if isinstance(value, str):
            return self.parse(value)
        if not 0 < _real(value) < LARGEST:
            raise RuleError
        return value

    def parse(self, text: str) -> float:
        has_unit = re.fullmatch(r"[\d.]+ ?[A-Za-z/]+", text)
        return float(self.check(rate_of(text) if has_unit else float(decimal_in(text))))


class FailureKind(Rule):
    expected = "fibre or site"

    def check(self, value: Any) -> str:
        kind = str(value).strip().casefold().replace("fiber", "fibre").removesuffix("s")
        if kind not in FAILURE_KINDS:
            raise RuleError(suggestion(kind, FAILURE_KINDS))
        return kind


class FailureKinds(Rule):
    expected = "fibre or site, or both as fibre,site"
    takes_several = True

    def check(self, value: Any) -> tuple[str, ...]:
        if not isinstance(value or (), Iterable):
            raise RuleError
        entries = [value] if isinstance(value, str) else value or ()
        words = [word for entry in entries for word in re.split("[+,]", str(entry)) if word]
        kinds = FAILURE_KINDS if "both" in words else set(map(FailureKind().check, words))
        return tuple(kind for kind in FAILURE_KINDS if kind in kinds)


class Entries(Rule):
    """Sites or links. Only a network can tell what each entry stands for."""

    takes_several = True

    def check(self, value: Any) -> tuple[Any, ...]:
        if not isinstance(value, Iterable):
            raise RuleError
        return (value,) if isinstance(value, str) else tuple(value)


class Sites(Entries):
    expected = "a collection of sites"


class Links(Entries):
    expected = "a collection of links"


@dataclass(frozen=True)
class Table(Rule):
    """A file, or what it holds as a mapping."""

    expected: str

    def check(self, value: Any) -> Any:
        if not isinstance(value, Mapping | str | os.PathLike):
            raise RuleError
        return value


class File(Rule):
    expected = "a file"

    def check(self, value: Any) -> Any:
        if not isinstance(value, str | os.PathLike):
            raise RuleError
        return value


class Text(Rule):
    expected = "a text"

    def check(self, value: Any) -> str:
        if not isinstance(value, str):
            raise RuleError
        return value

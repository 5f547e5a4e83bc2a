"""One option, as Python, the command line and grids all know it."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from kcd3s.errors import InputError
from kcd3s.options.rules import AmbiguousError, Rule, RuleError

LONGEST_SHOWN = 80  # characters of a value, in a complaint


@dataclass(frozen=True)
class Option:
    """``name`` is the keyword in Python and the key in a grid."""

    name: str
    rule: Rule
    default: Any
    metavar: str
    help: str
    other_flag: str = ""  # where the command line does not spell it as its name
    only_counts: bool = False  # whether it changes what is counted, and not what is valid or best
    sets_costs: bool = False  # whether a study's rows then have a cost, and stop on it

    @property
    def flag(self) -> str:
        return self.other_flag or f"--{self.name.replace('_', '-')}"

    def check(self, value: Any) -> Any:
        """A value from Python, in its usual form. Raises InputError."""
        if value is None and self.default in (None, ()):
            return self.default
        with self._complaining(self.name, value):
            return self.rule.check(value)

    def parse(self, texts: str | Sequence[str], called: str) -> Any:
        """The value that a user wrote. ``called`` names the option in an InputError."""
        if not isinstance(texts, str):
            with self._complaining(called, ",".join(texts)):
                return self.rule.check(texts)
        with self._complaining(called, texts):
            return self.rule.parse(texts)

    @contextlib.contextmanager
    def _complaining(self, called: str, value: Any) -> Iterator[None]:
        try:
            yield
        except AmbiguousError as error:
            raise InputError(f"{called} {value} is ambiguous: {error}".lstrip()) from None
        except RuleError as error:
            takes = f"{called} takes" if called else "expected"
            shown = repr(value)[:LONGEST_SHOWN]
            raise InputError(f"{takes} {self.rule.expected}, not {shown}{error}") from None

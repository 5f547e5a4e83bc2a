"""YAML values that know their key and line.

Scalars are read from their text, because YAML 1.1 takes 1e3 for a word, 010 for 8 and no for false.
"""

from __future__ import annotations

import contextlib
import inspect
import numbers
import os
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import yaml

import kcd3s
from kcd3s.options import OPTIONS, rules

MAX_DEPTH = 10
_LEFT_OUT = ("none", "null", "~")
_OBJECT = "object"  # the tag of what Python gave that is no text, number, list or mapping


class _FunctionNode(yaml.ScalarNode):
    """A function that is given as an object."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__("", f"{function.__name__}.py:{function.__name__}")
        self.function = function


class GridError(kcd3s.InputError):
    pass


@dataclass(frozen=True)
class Value:
    node: yaml.Node
    key: str
    file: str

    def error(self, message: str) -> GridError:
        key = f"{self.key}: " if self.key else ""
        line = f", line {self.line}" if self.line else ""
        return GridError(f"{self.file}{line}: {key}{message}")

    @property
    def line(self) -> int | None:
        return self.node.start_mark.line + 1 if self.node.start_mark else None

    @contextlib.contextmanager
    def blamed(self) -> Iterator[None]:
        """Report the library's complaints as being about this value."""
        try:
            yield
        except GridError:
            raise
        except kcd3s.InputError as error:
            raise self.error(str(error)) from error

    @property
    def is_mapping(self) -> bool:
        return isinstance(self.node, yaml.MappingNode)

    @property
    def is_list(self) -> bool:
        return isinstance(self.node, yaml.SequenceNode)

    @property
    def is_left_out(self) -> bool:
        """Whether it says ``none``."""
        return self.is_single and str(self.node.value).strip().casefold() in _LEFT_OUT

    @property
    def is_single(self) -> bool:
        return isinstance(self.node, yaml.ScalarNode)

    @property
    def function(self) -> Callable[..., Any] | None:
        """The function that it is, if it was given as an object."""
        return getattr(self.node, "function", None)

    def entries(self) -> list[tuple[Value, Value]]:
        """Each key of a mapping with its value."""
        found = []
        for key_node, node in self.node.value:
            key = Value(key_node, self.key, self.file)
            found.append((key, Value(node, f"{self.key}.{key.text()}".lstrip("."), self.file)))
        return found

    def fields(
        self, known: Collection[str], aliases: Mapping[str, str] | None = None
    ) -> dict[str, Value]:
        """By their keys in any letter case.

        ``aliases`` has other names for some of the ``known``.
        """
        if not self.is_mapping:
            raise self.error(f"expected `key: value` entries, with keys from {', '.join(known)}")
        found: dict[str, Value] = {}
        lines: dict[str, int | None] = {}
        for key, value in self.entries():
            written = key.text().casefold().replace("-", "_")
            name = (aliases or {}).get(written, written)
            if name not in known:
                hint = kcd3s.suggestion(name, known) or f"; the keys here are {', '.join(known)}"
                raise key.error(f"unknown key {key.text()!r}{hint}")
            if name in found:
                raise key.error(f"duplicate key {key.text()!r}, first given on line {lines[name]}")
            lines[name] = key.line
            found[name] = Value(value.node, f"{self.key}.{written}".lstrip("."), self.file)
        return found

    def texts(self) -> dict[str, str]:
        """A mapping of single values, with any keys."""
        return {key.text(): value.text() for key, value in self.entries()}

    def items(self) -> list[Value]:
        """The members of a list, or the value itself."""
        if not self.is_list:
            return [self]
        if not self.node.value:
            raise self.error("the list is empty")
        return [Value(node, self.key, self.file) for node in self.node.value]

    def text(self) -> str:
        if not isinstance(self.node, yaml.ScalarNode):
            raise self.error("expected a single value")
        if not (text := str(self.node.value).strip()):
            raise self.error("the value is missing")
        return text

    def _decimal(self, text: str) -> Decimal:
        try:
            return rules.decimal_in(text)
        except rules.RuleError as hint:
            raise self.error(f"expected a number, not {self.text()[:40]!r}{hint}") from None

    def option(self, name: str) -> Any:
        """By the rule of a declared option."""
        with self.blamed():
            return OPTIONS[name].parse(self.text(), called="")

    def parameter(self) -> Any:
        """A number, a text or a truth value, for a user's function. Quotes make it a text."""
        if not self.is_single or self.node.tag == _OBJECT or self.function:
            raise self.error("a parameter takes a number or a text, or a list of those")
        text = self.text()
        if getattr(self.node, "style", None):
            return text
        if text.casefold() in ("true", "false"):
            return text.casefold() == "true"
        try:
            number = rules.decimal_in(text)
        except rules.RuleError:
            return text
        if abs(number) > rules.LARGEST:
            raise self.error(f"{text} is past the limit of {rules.LARGEST:g}")
        return int(number) if number == int(number) and abs(number) < 2**53 else float(number)

    def positive(self, most: float = 1e9) -> float:
        number = float(self._decimal(self.text()))
        if not 0 < number <= most:
            raise self.error(
                f"expected a number above 0 and at most {most:,.0f}, not {self.text()}"
            )
        return number

    def flag(self) -> bool:
        try:
            return rules.Flag().parse(self.text())
        except rules.RuleError:
            raise self.error(f"expected true or false, not {self.text()[:40]!r}") from None

    def whole(self, least: int, most: int) -> int:
        number = self._decimal(self.text())
        if number != int(number) or number < least:
            raise self.error(f"expected a whole number of at least {least}, not {self.text()}")
        if number > most:
            raise self.error(f"{self.text()} is past the limit of {most:,}")
        return int(number)

    def share(self) -> float:
        """A number between 0 and 1, written as 0.12 or 12%."""
        text = self.text()
        number = self._decimal(text.removesuffix("%").strip())
        if not text.endswith("%") and 1 <= number < 100:
            raise self.error(f"{text} is ambiguous: write {text}% or {number / 100}")
        share = float(number / 100 if text.endswith("%") else number)
        if not 1e-9 <= share < 1:
            raise self.error(f"expected a share above 0 and below 100%, not {text}")
        return share


def parse(text: str, file: str) -> Value:
    try:
        depth = 0
        for event in yaml.parse(text, yaml.SafeLoader):
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            if depth > MAX_DEPTH:
                line = event.start_mark.line + 1 if event.start_mark else 1
                raise GridError(f"{file}, line {line}: nested past the limit of {MAX_DEPTH} levels")
        root = yaml.compose(text, yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        hint = " (indent with spaces, not tabs)" if "'\\t'" in str(error.problem) else ""
        if "alias" in f"{error.context} {error.problem}":
            hint = " (put a pattern that starts with * in quotes)"
        raise GridError(f"{file}, line {line}: not valid YAML: {error.problem}{hint}") from error
    except yaml.YAMLError as error:
        raise GridError(f"{file} is not a YAML text file: {str(error).splitlines()[0]}") from error
    if root is None:
        raise GridError(f"{file} is empty; a grid needs at least size, k and ti")
    return Value(root, "", file)


def from_python(keys: Mapping[str, object]) -> Value:
    return Value(_node(keys, 0), "", "the grid")


def _node(value: object, depth: int) -> yaml.Node:
    if depth > MAX_DEPTH:
        raise GridError(f"the grid is nested past the limit of {MAX_DEPTH} levels")
    if isinstance(value, Mapping):
        pairs = [(_node(key, depth), _node(item, depth + 1)) for key, item in value.items()]
        return yaml.MappingNode("", pairs)
    if callable(value) and not inspect.isclass(value):
        if not getattr(value, "__name__", "").isidentifier():
            raise GridError(
                f"{value!r:.60} cannot go to the workers: its rows need a name. Write it with def, "
                "and give its parameters as in {FUNCTION: {NAME: [1, 2]}}"
            )
        return _FunctionNode(value)
    if isinstance(value, str | os.PathLike):
        return yaml.ScalarNode("", str(value), style="'")
    if isinstance(value, Iterable) and not isinstance(value, bytes):
        return yaml.SequenceNode("", [_node(item, depth + 1) for item in value])
    is_plain = value is None or isinstance(value, numbers.Number) or str(value) in ("True", "False")
    return yaml.ScalarNode("" if is_plain else _OBJECT, "none" if value is None else str(value))

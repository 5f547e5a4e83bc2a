"""YAML values that know their key and line.

Scalars are read from their text, because YAML 1.1 takes 1e3 for a word, 010 for 8 and no for false.
"""

from __future__ import annotations

import contextlib
import inspect
import os
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal

import yaml

import kcd3s

MAX_DEPTH = 10
_NUMBER = re.compile(r"[+-]?(\d[\d_]{0,40}\.?\d{0,40}|\.\d{1,40})([eE][+-]?\d{1,2})?")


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

    def fields(self, known: Collection[str]) -> dict[str, Value]:
        if not self.is_mapping:
            raise self.error(f"expected `key: value` entries, with keys from {', '.join(known)}")
        found: dict[str, Value] = {}
        lines: dict[str, int | None] = {}
        for key_node, node in self.node.value:
            key = Value(key_node, self.key, self.file)
            name = key.text().casefold().replace("-", "_")
            if name not in known:
                hint = kcd3s.suggestion(name, known) or f"; the keys here are {', '.join(known)}"
                raise key.error(f"unknown key {key.text()!r}{hint}")
            if name in found:
                raise key.error(f"duplicate key {key.text()!r}, first given on line {lines[name]}")
            lines[name] = key.line
            found[name] = Value(node, f"{self.key}.{name}".lstrip("."), self.file)
        return found

    def texts(self) -> dict[str, str]:
        """A mapping of single values, with any keys."""
        pairs = ((Value(node, self.key, self.file) for node in pair) for pair in self.node.value)
        return {name.text(): value.text() for name, value in pairs}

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
        if not _NUMBER.fullmatch(text):
            hint = "; write a list as [a, b] and a decimal as 2.5" if "," in text else ""
            raise self.error(f"expected a number, not {self.text()[:40]!r}{hint}")
        return Decimal(text.replace("_", ""))

    def positive(self, most: float = 1e9) -> float:
        number = float(self._decimal(self.text()))
        if not 0 < number <= most:
            raise self.error(
                f"expected a number above 0 and at most {most:,.0f}, not {self.text()}"
            )
        return number

    def flag(self) -> bool:
        word = self.text().casefold()
        if word not in ("true", "false", "yes", "no"):
            raise self.error(f"expected true or false, not {self.text()[:40]!r}")
        return word in ("true", "yes")

    def decibels(self) -> float:
        with self.blamed():
            number = float(self._decimal(self.text().lower().removesuffix("db").strip()))
            return kcd3s.Reach(min_gsnr_db=number).min_gsnr_db or 0.0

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
    if inspect.isfunction(value):
        file = inspect.getsourcefile(value) or ""
        if value.__module__ == "__main__" or not os.path.isfile(file) or "<" in value.__qualname__:
            raise GridError(
                f"the grid: {value.__name__} must be at the top of a file that can be imported, "
                "since workers get it, and its rows are known, by that file's content"
            )
        value = f"{value.__module__ if '.' in value.__module__ else file}:{value.__name__}"
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return yaml.SequenceNode("", [_node(item, depth + 1) for item in value])
    return yaml.ScalarNode("", "" if value is None else str(value))

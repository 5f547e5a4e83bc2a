"""A file's content as text, JSON, XML or sheets, each within limits."""

from __future__ import annotations

import functools
import io
import itertools
import json
import re
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

from kcd3s.errors import InputError
from kcd3s.text import decode_text, likeliest_code_page, marked_encoding

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

MAX_BYTES = 64 * 2**20
MAX_DEPTH = 64
Row = tuple[int, list[Any]]  # a row's number as its user sees it, and its cells


class Source:
    def __init__(
        self, data: bytes, name: str, encoding: str | None = None, decimal: str | None = None
    ) -> None:
        if decimal not in (None, ".", ","):
            raise InputError(f"the decimal mark is '.' or ',', not {decimal!r}")
        self.data, self.name, self.decimal, self._encoding = data, name, decimal, encoding
        self.suffix = PurePath(name).suffix.lower()
        self.notes: list[str] = []

    def error(self, message: str, where: str = "") -> InputError:
        return InputError(f"{self.name}{', ' if where else ''}{where}: {message}")

    def too_deep(self) -> InputError:
        return self.error(f"nested past the limit of {MAX_DEPTH} levels")

    @functools.cached_property
    def kind(self) -> str:
        """``workbook``, ``json``, ``xml`` or ``text``."""
        if self.data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            return "workbook"
        start = self.text[:4096].lstrip()
        if not self.text.strip():
            raise self.error("the file is empty")
        if self.suffix in (".csv", ".tsv"):
            return "text"
        if start.startswith("{") or self.suffix == ".json":
            return "json"
        markup = re.match(r"<(\?xml|!|graphml|network)", start)
        return "xml" if markup or self.suffix in (".xml", ".graphml") else "text"

    @functools.cached_property
    def text(self) -> str:
        encoding = self._encoding or marked_encoding(self.data)
        if encoding is None:
            encoding = likeliest_code_page(self.data)
            self.notes.append(f"read as {encoding}; if names look wrong, give --encoding")
        return decode_text(self.data, self.name, encoding)

    @functools.cached_property
    def json(self) -> dict[str, Any]:
        """The top-level object; empty for other content."""
        if self.kind != "json":
            return {}
        try:
            data = json.loads(self.text)
        except RecursionError:
            raise self.too_deep() from None
        except ValueError as error:
            raise self.error(f"not valid JSON: {error}") from error
        level = [data]
        for _ in range(MAX_DEPTH + 1):
            inside = (
                x.values() if isinstance(x, dict) else x
                for x in level
                if isinstance(x, dict | list)
            )
            level = list(itertools.chain.from_iterable(inside))
        if level:
            raise self.too_deep()
        return data if isinstance(data, dict) else {}

    @functools.cached_property
    def xml(self) -> Element:
        """The root, with namespaces stripped from all tags."""
        from defusedxml import DefusedXmlException
        from defusedxml.ElementTree import ParseError, iterparse

        depth = 0
        try:
            for event, element in iterparse(io.StringIO(self.text.lstrip()), ("start", "end")):
                depth += 1 if event == "start" else -1
                if depth > MAX_DEPTH:
                    raise self.too_deep()
                element.tag = element.tag.rpartition("}")[2]
        except DefusedXmlException as error:
            raise self.error("XML entities are refused; write their text out") from error
        except ParseError as error:
            raise self.error(f"not valid XML: {error}") from error
        root: Element = element
        return root

    @functools.cached_property
    def sheets(self) -> dict[str, list[Row]]:
        from kcd3s.formats.workbook import read_sheets

        return read_sheets(self)

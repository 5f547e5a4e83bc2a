"""A file's content as text, JSON, XML or sheets, each within limits."""

from __future__ import annotations

import functools
import io
import itertools
import json
import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import TYPE_CHECKING, Any, TypeVar

from kcd3s.errors import InputError, name_some
from kcd3s.formats.reading.columns import Spec, parse_columns
from kcd3s.formats.reading.text import decode_text, likeliest_code_page, marked_encoding
from kcd3s.formats.reading.workbook import Row, read_sheets

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

MAX_DEPTH = 64
MOST_NOTES = 50  # are looked through for a repeat
GEOMETRY = "the lines' geometry"  # in the place of a column of lengths
T = TypeVar("T")
SHAPEFILE = b"\x00\x00\x27\x0a"
GEOPACKAGE = b"SQLite format 3\x00"
_PACKED = {
    b"\x1f\x8b": "packed with gzip; unpack it first",
    b"BZh9": "packed with bzip2; unpack it first",
    b"\xfd7zXZ": "packed with xz; unpack it first",
    b"%PDF": "a PDF document; save its links as a table",
    b"PAR1": "a Parquet file; save it as CSV",
    b"\x93NUMPY": "a NumPy array; save it with numpy.savetxt",
    b"MATLAB ": "a MATLAB file; save its matrix with writematrix",
    b"version https://git-lfs": "a Git LFS pointer; fetch the file itself with git lfs pull",
}


def _is_too_deep(data: Any) -> bool:
    level = [data]
    for _ in range(MAX_DEPTH + 1):
        inside = (x.values() if type(x) is dict else x for x in level if type(x) in (dict, list))
        level = list(itertools.chain.from_iterable(inside))
    return bool(level)


def _with_prefixes_declared(xml: str) -> str:
    """Google Earth reads KML that uses a prefix such as xsi: and never declares it."""
    root = re.search(r"<[A-Za-z][\w:.-]*", re.sub("(?s)<!--.*?-->", _blanked, xml[:65536]))
    if root is None:
        return xml
    own = xml[root.end() : xml.find(">", root.end())]
    used = {"xsi", "gx", "atom", "kml", "xal"}
    lacking = sorted(x for x in used if f"xmlns:{x}" not in own and f"{x}:" in xml)
    declarations = "".join(f' xmlns:{prefix}="{prefix}"' for prefix in lacking)
    return xml[: root.end()] + declarations + xml[root.end() :]


def _blanked(match: re.Match[str]) -> str:
    return " " * len(match[0])


def _is_archive_of_maps(data: bytes) -> bool:
    if not data.startswith(b"PK"):
        return False
    try:
        names = zipfile.ZipFile(io.BytesIO(data)).namelist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return False
    return any(name.lower().endswith((".shp", ".kml", ".gpkg")) for name in names)


@dataclass
class Layout:
    """How the file was read."""

    format: str = ""
    columns: dict[str, str] = field(default_factory=dict)  # by role
    units: set[str] = field(default_factory=set)  # that were stated for lengths
    seen: dict[str, None] = field(default_factory=dict)  # the links' columns or attributes
    seen_of_sites: dict[str, None] = field(default_factory=dict)
    has_the_layer: bool = False  # or the sheet, that the user names
    lengths_are_checked: bool = False  # against a map's drawn routes
    assumption: str = ""  # about the lengths, for a note if they are used

    def use_length(self, column: str, unit: str) -> None:
        self.columns["length"] = column
        self.units |= {unit} - {""}

    def drop_length(self) -> None:
        self.columns.pop("length", None)
        self.units = set()
        self.assumption = ""

    @property
    def unit(self) -> str | None:
        return (
            (" and ".join(sorted(self.units)) or "km, assumed")
            if "length" in self.columns
            else None
        )

    @property
    def columns_seen(self) -> str:
        return f" Its links have the columns {name_some(self.seen, 20)}." if self.seen else ""


class Source:
    def __init__(
        self,
        data: bytes,
        name: str,
        encoding: str | None = None,
        decimal: str | None = None,
        columns: Spec = None,
    ) -> None:
        if decimal not in (None, ".", ","):
            raise InputError(f"the decimal mark is '.' or ',', not {decimal!r}")
        self.data = data
        self.name = name
        self.decimal = decimal
        self.encoding = encoding
        self.title = ""  # that the file gives its network
        self.delimiter = ""  # of a table whose rows are read as named values
        self.suffix = PurePath(name).suffix.lower()
        self.columns = parse_columns(columns)
        self.has_sites_file = False
        self.notes: list[str] = []
        self.layout = Layout()

    def note(self, text: str) -> None:
        if text not in self.notes[-MOST_NOTES:]:
            self.notes.append(text)

    def chosen(self, parts: list[T], name: Callable[[T], str]) -> list[T]:
        """The sheets or layers, or the one of them that the user names."""
        wanted = self.columns.get("sheet")
        names = list(map(name, parts))
        if wanted is None or not any(names):
            return parts
        found = [part for part in parts if name(part).strip().casefold() == wanted.casefold()]
        if not found:
            raise self.error(f"it has no sheet or layer {wanted!r}, only {name_some(names)}")
        self.layout.has_the_layer = True
        return found

    def error(self, message: str, where: str = "") -> InputError:
        return InputError(f"{self.name}{', ' if where else ''}{where}: {message}")

    def too_deep(self) -> InputError:
        return self.error(f"nested past the limit of {MAX_DEPTH} levels")

    @functools.cached_property
    def kind(self) -> str:
        """``gis``, ``workbook``, ``json``, ``xml`` or ``text``."""
        if self.data.startswith((SHAPEFILE, GEOPACKAGE)) or _is_archive_of_maps(self.data):
            return "gis"
        if self.data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            return "workbook"
        for mark, what in _PACKED.items():
            if self.data.startswith(mark):
                raise self.error(f"this is {what}")
        start = self.text[:4096].lstrip()
        if not self.text.strip():
            raise self.error("the file is empty")
        if self.suffix in (".csv", ".tsv"):
            return "text"
        if re.match(r"\{|\[\s*\{", start) or self.suffix in (".json", ".geojson"):
            return "json"
        markup = re.match(r"<(\?xml|!|[A-Za-z][\w:.-]*(\s+[\w:]+=|>\s*<))", start)
        return "xml" if markup or self.suffix in (".xml", ".graphml", ".kml") else "text"

    @functools.cached_property
    def text(self) -> str:
        encoding = self.encoding or marked_encoding(self.data)
        if encoding is None:
            encoding = likeliest_code_page(self.data)
            self.notes.append(f"read as {encoding}; if names look wrong, give --encoding")
        return decode_text(self.data, self.name, encoding)

    @functools.cached_property
    def json(self) -> dict[str, Any]:
        """The top-level object; a list is taken for its ``links``. Empty for other content."""
        if self.kind != "json":
            return {}
        try:
            data = json.loads(self.text)
        except RecursionError:
            raise self.too_deep() from None
        except json.JSONDecodeError as error:
            fault = f"line {error.lineno}, column {error.colno}"
            raise self.error(
                f"not valid JSON: {error.msg.removesuffix(' at').lower()}", fault
            ) from error
        except ValueError as error:
            raise self.error("it holds a number of thousands of digits") from error
        if _is_too_deep(data):
            raise self.too_deep()
        return data if isinstance(data, dict) else {"links": data} if isinstance(data, list) else {}

    @functools.cached_property
    def xml(self) -> Element:
        """The root, with namespaces stripped from all tags."""
        from defusedxml import DefusedXmlException
        from defusedxml.ElementTree import ParseError, iterparse

        depth = 0
        try:
            for event, element in iterparse(
                io.StringIO(_with_prefixes_declared(self.text.lstrip())), ("start", "end")
            ):
                depth += 1 if event == "start" else -1
                if depth > MAX_DEPTH:
                    raise self.too_deep()
                element.tag = element.tag.rpartition("}")[2]
        except DefusedXmlException as error:
            raise self.error("XML entities are refused; write their text out") from error
        except (ParseError, LookupError, ValueError) as error:
            raise self.error(f"not valid XML: {error}") from error
        root: Element = element
        return root

    @functools.cached_property
    def sheets(self) -> dict[str, list[Row]]:
        try:
            return read_sheets(self.data)
        except InputError as error:
            raise self.error(str(error)) from error

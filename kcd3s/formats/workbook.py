"""The cells of .xls and .xlsx files."""

from __future__ import annotations

import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any

from kcd3s.errors import InputError
from kcd3s.formats.source import MAX_BYTES, Row, Source

MAX_COLUMNS = 256
MAX_ROWS = 1_048_576

Sheet = tuple[str, Iterable[Iterable[Any]]]


def read_sheets(source: Source) -> dict[str, list[Row]]:
    """The rows of each sheet that hold anything."""
    sheets: dict[str, list[Row]] = {}
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and other things unused here
            for name, rows in _xlsx(source) if source.data.startswith(b"PK") else _xls(source):
                sheets[name] = []
                for number, row in enumerate(rows, 1):
                    if number > MAX_ROWS:
                        raise source.error(f"sheet {name} is past the limit of {MAX_ROWS:,} rows")
                    cells = ["" if cell is None else cell for cell in list(row)[:MAX_COLUMNS]]
                    if any(str(cell).strip() for cell in cells):
                        sheets[name].append((number, cells))
    except InputError:
        raise
    except Exception as error:  # on a damaged file, both libraries raise nearly anything
        if "Forbidden" in repr(error.__cause__ or error):
            raise source.error("XML entities are refused") from error
        reason = str(error).partition("\n")[0][:120] or type(error).__name__
        raise source.error(f"not a readable .xls or .xlsx workbook: {reason}") from error
    return sheets


def _xlsx(source: Source) -> Iterator[Sheet]:
    import openpyxl

    if (
        sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(source.data)).infolist())
        > MAX_BYTES
    ):
        raise source.error(f"unpacked, it is past the limit of {MAX_BYTES // 2**20} MiB")
    book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
    for sheet in book.worksheets:
        if sheet.sheet_state == "visible":
            sheet.reset_dimensions()  # some programs write a wrong extent
            yield sheet.title, sheet.iter_rows(values_only=True)


def _xls(source: Source) -> Iterator[Sheet]:
    import xlrd

    def value(cell: Any) -> Any:
        # These are stored as numbers, and must not pass for lengths.
        special = {
            xlrd.XL_CELL_ERROR: "#ERROR",
            xlrd.XL_CELL_DATE: "a date",
            xlrd.XL_CELL_BOOLEAN: "a flag",
        }
        return special.get(cell.ctype, cell.value)

    for sheet in xlrd.open_workbook(file_contents=source.data, logfile=io.StringIO()).sheets():
        if not sheet.visibility:
            yield sheet.name, (map(value, row) for row in sheet.get_rows())

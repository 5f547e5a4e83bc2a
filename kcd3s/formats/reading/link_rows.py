"""From the rows of a table to links, once it is known which column is which."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from kcd3s.formats.reading.draft import Draft, Link, Way
from kcd3s.formats.reading.headers import KM_PER, key
from kcd3s.formats.reading.link_values import known_unit, settle_unit
from kcd3s.formats.reading.plausibility import FULL_FROM
from kcd3s.formats.reading.quantities import NumberColumn
from kcd3s.formats.reading.source import Source
from kcd3s.formats.reading.tables import COMMENT, SPACES, Table, cell_at, column_of, is_remark
from kcd3s.formats.reading.workbook import Row
from kcd3s.limits import MAX_SITES
from kcd3s.networks.names import clean_name


def require_few_sites(source: Source, rows: Sequence[Row], ends: tuple[int, int]) -> None:
    """Early, and so with room for spellings of one name, and for rows that are no links."""
    cells = {cell for end in ends for cell in column_of(rows, end)}
    if len({str(cell).strip() for cell in cells}) > 2 * MAX_SITES:
        raise source.error(f"past the limit of {MAX_SITES:,} sites")


@dataclass
class LinkRows:
    table: Table
    rows: Sequence[Row]
    header: Sequence[Any]  # empty if there is none
    ends: tuple[int, int]
    length: int | None = None
    unit: str = ""  # that the file or the user states for all rows
    unit_column: int | None = None
    gsnr: int | None = None

    def _title(self, column: int) -> str:
        return clean_name(cell_at(self.header, column)) or f"column {column + 1}"

    def add_to(self, draft: Draft) -> None:
        source = draft.source
        layout = draft.source.layout
        layout.seen = dict.fromkeys(filter(None, map(clean_name, self.header)))
        roles = {"source": self.ends[0], "target": self.ends[1], "gsnr_db": self.gsnr}
        layout.columns |= {role: self._title(i) for role, i in roles.items() if i is not None}
        layout.columns |= {"sheet": self.table.sheet} if self.table.sheet else {}
        require_few_sites(source, self.rows, self.ends)
        names = {x: clean_name(x) for end in self.ends for x in set(column_of(self.rows, end))}
        rows = self.rows
        if not self._is_regular(names):
            rows = [row for row in rows if not self._is_no_link(row[1])]
            for number, cells in rows:
                self._check_shape(draft, cells, self.table.where(number))
        places = [self.table.where(number) for number, _ in rows]
        lengths, levels = self._values(source, rows, places)
        us, vs = ([names[cell] for cell in column_of(rows, end)] for end in self.ends)
        ways = itertools.repeat(Way.UNSAID)
        draft.add_named_links(list(map(Link, us, vs, lengths, places, ways, levels)))
        if not source.columns.get("source") and not source.columns.length:
            self._check_no_full_mesh(draft)

    def _is_regular(self, names: dict[Any, str]) -> bool:
        """Whether each row is plainly a link, so that none needs a look of its own."""
        widths = {len(cells) for _, cells in self.rows}
        firsts = set(column_of(self.rows, 0)) if self.table.delimiter == SPACES else ()
        return (
            len(widths) == 1
            and (not self.header or widths == {len(self.header)})
            and all(name[:1].isalnum() and "\n" not in str(cell) for cell, name in names.items())
            and not any(cell.lstrip().startswith(COMMENT) or not cell.strip() for cell in firsts)
        )

    def _values(
        self, source: Source, rows: Sequence[Row], places: list[str]
    ) -> tuple[Sequence[float | None], Sequence[float | None]]:
        """The km and the GSNR of each row."""
        layout = source.layout
        cells_of = {column: column_of(rows, column) for column in (self.length, self.gsnr)}
        lengths, levels = (
            NumberColumn(source, what, cells_of[column], self.table.delimiter)
            for what, column in (("length", self.length), ("GSNR", self.gsnr))
        )
        nothing = [None] * len(rows)
        if self.gsnr is None and self.unit_column is None:
            if self.length is None:
                return nothing, nothing
            if simple := lengths.read_simple(cells_of[self.length]):
                layout.use_length(self._title(self.length), self.unit)
                per_unit = KM_PER[self.unit or "km"]
                return [length * per_unit for length in simple], nothing
        kms, gsnrs = [], []
        for (_, cells), where in zip(rows, places, strict=True):
            own_unit = known_unit(source, cell_at(cells, self.unit_column), where)
            unit = settle_unit(source, where, self.unit, own_unit)
            km = lengths.read(cell_at(cells, self.length), where, KM_PER[unit or "km"])
            if km is not None and self.length is not None:
                layout.use_length(self._title(self.length), lengths.own_unit or unit)
            level = cell_at(cells, self.gsnr)
            level = level.lower().removesuffix("db") if isinstance(level, str) else level
            kms.append(km)
            gsnrs.append(levels.read(level, where))
        return kms, gsnrs

    def _check_no_full_mesh(self, draft: Draft) -> None:
        """A table of all pairs with other values than lengths is a matrix, written out."""
        n = len(draft.labels)
        if n < FULL_FROM or 2 * len(draft.links) < n * (n - 1):
            return
        links = [link for link in draft.links if link.u != link.v]
        if 2 * len({frozenset(link[:2]) for link in links}) < n * (n - 1):
            return
        other_values = self.length is None and self.gsnr is None and len(self.header) > 2
        if other_values or draft.source.layout.assumption or any(x.km == 0 for x in links):
            a, z = (end + 1 for end in self.ends)
            raise draft.source.error(
                "it lists every pair of sites, as a table of traffic or of routes does. Keep the "
                f"rows that are links; if all are, give --columns source={a},target={z} "
                "(add km=COLUMN for lengths)"
            )

    def _ends_of(self, cells: Sequence[Any]) -> list[str]:
        return [clean_name(cell_at(cells, end)) for end in self.ends]

    def _is_no_link(self, cells: Sequence[Any]) -> bool:
        filled = [text for text in map(clean_name, cells) if text]
        if not any(text.strip("-=:+| ") for text in filled):
            return True
        if self.table.delimiter == SPACES:  # whose cells move up into the gaps
            return filled[0].startswith(COMMENT) or (
                is_remark(filled) and len(cells) < len(self.header)
            )
        commented_out = filled[0].startswith("#") and self.ends[0] == 0 and bool(key(filled[0]))
        return (not all(self._ends_of(cells)) and is_remark(filled)) or (
            commented_out and not filled[0][1:].isdigit()
        )

    def _check_shape(self, draft: Draft, cells: Sequence[Any], where: str) -> None:
        error = draft.source.error
        delimiter = self.table.delimiter
        width = len(self.header)
        if not all(self._ends_of(cells)):
            raise error("a link needs both of its ends", where)
        surplus = any(map(clean_name, cells[width:]))
        short = len(cells) < width if delimiter == SPACES else (self.length or 0) >= len(cells)
        if delimiter and width and (surplus or short):
            hint = " (an unquoted decimal comma?)" if delimiter == "," and surplus else ""
            if delimiter == SPACES:
                hint = (
                    "; quote names that hold spaces, or give numbers: --columns source=1,target=2"
                )
            raise error(f"it has {len(cells)} cells, the header {width}{hint}", where)
        ends = (str(cells[end]) for end in self.ends)
        if delimiter and any("\n" in end.strip() and delimiter in end for end in ends):
            raise error("a quotation mark before here is never closed", where)

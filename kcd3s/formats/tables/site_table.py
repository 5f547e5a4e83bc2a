"""Tables of sites with their coordinates: a sheet beside the links, or ``--sites-file``."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

from kcd3s.errors import name_some
from kcd3s.formats.reading.draft import Draft
from kcd3s.formats.reading.headers import key
from kcd3s.formats.reading.source import Source
from kcd3s.formats.reading.tables import (
    Table,
    candidate_tables,
    cell_at,
    column_by_place,
    data_table,
    find_column,
    find_header,
    is_number,
)
from kcd3s.formats.reading.workbook import Row
from kcd3s.networks.names import clean_name

_AROUND = "(?:node|site|position|geo|[xy]coord)*({})(?:in)?(?:deg|degrees?|dd|wgs84)?"
_AXES = {
    ("longitude", "latitude"): ("longitude|long?|lng|langengrad", "latitude|lat|breitengrad"),
    ("x", "y"): ("x|xcoord", "y|ycoord"),
}
_NAME = re.compile("(site|node|location|city|pop)?(name|label)|city|location")


class Sites(NamedTuple):
    table: Table
    header: list[Any]
    rows: list[Row]
    axes: dict[str, int]  # the columns of the coordinates, by their usual names


def _axes_in(source: Source, cells: list[Any]) -> dict[str, int] | None:
    """The two columns of coordinates, if this row names them."""
    named = {axis: name for axis in ("longitude", "latitude") if (name := source.columns.get(axis))}
    if named:
        choices = [{x: find_column(cells, name) for x, name in named.items() if not name.isdigit()}]
    else:
        choices = [
            {axis: _first_match(cells, words) for axis, words in zip(*pair, strict=True)}
            for pair in _AXES.items()
        ]
    found = ({axis: i for axis, i in choice.items() if i is not None} for choice in choices)
    return next((axes for axes in found if len(axes) == 2), None)


def _first_match(cells: list[Any], words: str) -> int | None:
    pattern = re.compile(_AROUND.format(words))
    return next((i for i, cell in enumerate(cells) if pattern.fullmatch(key(cell))), None)


def _find(source: Source, tables: list[Table]) -> Sites | None:
    for table in tables:
        if header := find_header(table, lambda cells: _axes_in(source, cells)):
            return Sites(table, header.cells, header.rows, header.columns)
    return None


def add_sheet_of_sites(source: Source, draft: Draft, links_sheet: str) -> None:
    sheets = [table for table in candidate_tables(source) if table.sheet != links_sheet]
    if (sites := _find(source, sheets)) and not _describe(source, sites, draft):
        source.note(f"sheet {sites.table.sheet} has coordinates, but none of the links' sites")


def add_sites_file(source: Source, draft: Draft) -> None:
    """``source`` is the file of the sites."""
    tables = candidate_tables(source)
    sites = _find(source, tables) or _by_number(source, tables)
    if sites is None:
        seen = max((table.first[0][1] for table in tables if table.first), key=len, default=[])
        raise source.error(
            f"expected a table of sites with a latitude and a longitude, but it begins with "
            f"{name_some(filter(None, map(clean_name, seen)))}. Name the columns, as in "
            "--columns site=1,latitude=2,longitude=3"
        )
    if not _describe(source, sites, draft):
        raise source.error(f"it has none of the sites {name_some(draft.labels.values(), 4)}")
    draft.source.notes += source.notes


def add_points(source: Source, spots: list[tuple[Any, Mapping[str, Any]]], draft: Draft) -> None:
    """A map's layer of points, each a position and properties, as a table of sites."""
    fields = list(dict.fromkeys(name for _, properties in spots for name in properties))
    rows = [
        (number, [*point, *(properties.get(name, "") for name in fields)])
        for number, (point, properties) in enumerate(spots, 1)
    ]
    axes = {"longitude": 0, "latitude": 1}
    if not _describe(source, Sites(Table("", "", iter(rows)), [*axes, *fields], rows, axes), draft):
        raise source.error(
            f"it has no points named as the sites {name_some(draft.labels.values(), 4)}"
        )
    draft.source.notes += source.notes


def _by_number(source: Source, tables: list[Table]) -> Sites | None:
    places = {x: column_by_place(source.columns.get(x) or "") for x in ("longitude", "latitude")}
    axes = {axis: column for axis, column in places.items() if column is not None}
    if len(axes) < 2 or not tables:
        return None
    table, rows = data_table(source) if source.kind == "text" else (tables[0], tables[0].rows)
    return Sites(
        table, [], [row for row in rows if is_number(cell_at(row[1], axes["latitude"]))], axes
    )


def _named(source: Source, sites: Sites, role: str) -> int | None:
    if (name := source.columns.get(role)) is None:
        return None
    column = find_column(sites.header, name)
    if (column := column_by_place(name) if column is None else column) is None:
        raise source.error(f"there is no column {name!r}, only {name_some(sites.header)}")
    return column


def _describe(source: Source, sites: Sites, draft: Draft) -> bool:
    """Give the draft's sites their names and positions; say whether the table has any of them."""
    known: dict[str, Hashable] = {clean_name(site).casefold(): site for site in draft.labels}
    known |= {label.casefold(): site for site, label in draft.labels.items()}
    known |= {label: site for site, label in draft.labels.items()}

    def site_in(cells: list[Any], column: int) -> Hashable | None:
        name = clean_name(cell_at(cells, column))
        return known.get(name, known.get(name.casefold()))

    width = max((len(cells) for _, cells in sites.rows[:50]), default=0)
    matches = {
        i: len({site_in(cells, i) for _, cells in sites.rows} - {None})
        for i in range(width)
        if i not in sites.axes.values()
        and (clean_name(cell_at(sites.header, i)) or not sites.header)
    }
    column = _named(source, sites, "site")
    column = max(matches, key=matches.__getitem__, default=0) if column is None else column
    if not matches.get(column):
        return False
    names = [i for i, cell in enumerate(sites.header) if _NAME.fullmatch(key(cell))]
    label = _named(source, sites, "name")
    if label is None and all(clean_name(site).isdigit() for site in draft.labels):
        label = next(iter(names), None)
    described: dict[Hashable, dict[str, Any]] = {}
    unlinked: list[str] = []
    for number, cells in sites.rows:
        values = {axis: _decimal(cell_at(cells, i)) for axis, i in sites.axes.items()}
        if (site := site_in(cells, column)) is None:
            unlinked += filter(None, [clean_name(cell_at(cells, column))])
        elif described.setdefault(site, values) != values:
            raise source.error(
                f"{draft.labels[site]!r} has two positions", sites.table.where(number)
            )
        else:
            draft.describe_site(site, values | {"label": cell_at(cells, label)})
            others = (
                i for i in range(len(sites.header)) if i not in (column, *sites.axes.values())
            )
            draft.keep_attributes(
                site, {clean_name(sites.header[i]): cell_at(cells, i) for i in others}
            )
    draft.named_by_links &= label is None and len(described) < len(draft.labels)
    draft.source.layout.columns |= {
        role: clean_name(cell_at(sites.header, i)) or f"column {i + 1}"
        for role, i in ({"site": column, "name": label} | sites.axes).items()
        if i is not None
    }
    if unlinked:
        source.note(f"sites without a link are left out: {name_some(unlinked)}")
    if missing := [label for site, label in draft.labels.items() if site not in described]:
        source.note(f"these sites are not in the table of sites: {name_some(missing)}")
    return True


def _decimal(cell: Any) -> Any:
    """A coordinate has no thousands, so a comma is its decimal mark."""
    return cell.replace(",", ".").removesuffix("°") if isinstance(cell, str) else cell

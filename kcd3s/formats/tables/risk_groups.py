"""Tables of risk groups: a group's name, and a link or a site, in each row."""

from __future__ import annotations

import os
import re
from collections.abc import Hashable
from typing import Any

import networkx as nx

from kcd3s.errors import InputError
from kcd3s.formats.reading.headers import end_candidates, key
from kcd3s.formats.reading.source import Source
from kcd3s.formats.reading.tables import (
    cell_at,
    delimited_tables,
    find_header,
    is_comment,
    is_remark,
)
from kcd3s.formats.reading.text import read_bytes
from kcd3s.formats.reading.workbook import Row
from kcd3s.limits import MAX_FILE_BYTES
from kcd3s.networks.names import SiteFinder, clean_name

_GROUP = re.compile("(shared)?(risk)?(link)?(group|srl?g|risk|duct|gruppe)s?(name|id)?")
_MEMBER = re.compile("(site|node|city|location|link|fib(re|er)|member|element)s?(name|id)?")
MAX_GROUPS = 20_000  # two for each site of the largest network
MAX_ROWS = 200_000
Layout = tuple[list[Row], int, list[list[int]]]  # rows, the group's column, each member's columns


def read_risk_groups(
    path: str | os.PathLike[str],
    network: nx.Graph,
    *,
    encoding: str | None = None,
    notes: list[str] | None = None,
) -> dict[str, list[Hashable]]:
    """Read shared-risk link groups from a table, as text or a workbook.

    The columns are ``group`` and any of ``source`` with ``target``, ``link`` (such as "A - B") and
    ``site``. Without a header, a row is a group and one or two sites. A row with a blank group
    belongs to the group above it.

    Args:
        path: The file.
        network: The network whose sites and links it names.
        encoding: The encoding of a text file.
        notes: A list to which the assumptions that were made are appended.

    Returns:
        Each group's sites and links (pairs of sites), by the group's name.

    Raises:
        InputError: If the file cannot be read, or names an unknown site or link.

    Examples:
        >>> _ = Path("risks.csv").write_text("group,link\\nduct 7,Katowice - Lodz\\n")
        >>> read_risk_groups("risks.csv", kcd3s.read_network("sndlib/polska"))
        {'duct 7': [('Katowice', 'Lodz')]}
    """
    source = Source(read_bytes(path, MAX_FILE_BYTES), os.fspath(path), encoding)
    if source.kind == "text" and source.text.count("\n") > MAX_ROWS:
        raise source.error(f"past the limit of {MAX_ROWS:,} rows")
    rows, group_column, member_columns = _layout(source, network)
    finder = SiteFinder(network)
    name = ""
    groups: dict[str, list[Hashable]] = {}
    for number, cells in rows:
        members = [
            names
            for columns in member_columns
            if (names := [text for i in columns if (text := clean_name(cell_at(cells, i)))])
        ]
        filled = [text for text in map(clean_name, cells) if text]
        if is_comment(filled) or (is_remark(filled) and not members):
            continue
        name = clean_name(cell_at(cells, group_column)) or name
        try:
            if not name or not members:
                raise InputError("expected a group's name, and a link or a site")
            groups.setdefault(name, []).extend(_member(finder, names) for names in members)
        except InputError as error:
            raise source.error(str(error), f"row {number}") from error
        if len(groups) > MAX_GROUPS:
            raise source.error(f"past the limit of {MAX_GROUPS:,} risk groups")
    if notes is not None:
        notes += source.notes
    if not groups:
        raise source.error("it holds no risk groups")
    return groups


def _layout(source: Source, network: nx.Graph) -> Layout:
    def columns_in(cells: list[Any]) -> tuple[int, list[list[int]]] | None:
        # A group may well be called "duct", and its sites A and B.
        is_data = sum(clean_name(cell) in network for cell in cells) == 2
        return None if is_data and key(cells[0]) != "group" else _columns(cells)

    tables = delimited_tables(source)
    for table in tables:
        if header := find_header(table, columns_in):
            return header.rows, *header.columns
    for table in reversed(tables):  # a comma last: names may hold one
        rows = [row for row in table.rows if not is_comment(row[1])]
        if rows and all(
            len(cells) > 1 and not any(map(clean_name, cells[3:])) for _, cells in rows
        ):
            return rows, 0, [[1, 2]]
    raise source.error(
        "expected a table with the columns group, source and target, or group and site"
    )


def _columns(header: list[Any]) -> tuple[int, list[list[int]]] | None:
    keys: list[Any] = list(map(key, header))
    group = next((i for i, k in enumerate(keys) if _GROUP.fullmatch(k)), None)
    group = keys.index("name") if group is None and "name" in keys else group
    if group is None:
        return None
    ends = [columns[0] for columns in end_candidates(header) if columns]
    others = [[i] for i, k in enumerate(keys) if _MEMBER.fullmatch(k) and i not in ends]
    if ends:  # beside its ends, a link's own name says nothing more
        others = [[i] for (i,) in others if not re.match("link|fib", keys[i])]
        return group, [ends, *others]
    return (group, others) if others else None


def _member(finder: SiteFinder, names: list[str]) -> Hashable:
    if len(names) == 2:
        return finder.linked(*names)
    is_link = not finder.knows(names[0]) and re.search("[-–—/:>~]", names[0])
    return finder.link(names[0]) if is_link else finder.site(names[0])

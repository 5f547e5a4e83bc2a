"""The other things that an edge list could be. Each is settled by the file itself, or refused."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Sequence

from kcd3s.formats.reading.columns import EXAMPLE
from kcd3s.formats.reading.headers import names_demands
from kcd3s.formats.reading.source import Source
from kcd3s.formats.reading.tables import SPACES, Table, cell_at, column_of, is_count, is_number
from kcd3s.formats.reading.workbook import Row

AS_LINKS = "--columns source=1,target=2 (add km=3 for lengths)"
FEWEST_ROWS = 3  # in less, no pattern means anything
MOST_HEAD_ROWS = 4  # of titles and counts, such as "Nodes 14", above the links
MOST_TITLE_WORDS = 3  # a longer comment may well mention traffic in passing


def shown(row: Row) -> str:
    return repr(" ".join(str(cell) for cell in row[1] if cell != "")[:100])


def is_title_of_demands(comment: str) -> bool:
    return len(re.findall(r"\w+", comment)) <= MOST_TITLE_WORDS and names_demands(comment)


def _skip_or_not(source: Source, table: Table, number: int) -> str:
    """The two ways to settle whether the rows up to this line are links."""
    before = source.columns.skip
    above = sum(line <= number for line, _ in table.first)
    return (
        f"To drop it, give --columns skip={before + above}; to keep it, "
        f"--columns source=1,target=2,skip={before} (add km=3 for lengths)"
    )


def _sites(rows: Sequence[Row], ends: tuple[int, int] = (0, 1)) -> set[str]:
    return {*column_of(rows, ends[0]), *column_of(rows, ends[1])}


def recurs(rows: list[Row], ends: tuple[int, int] = (0, 1)) -> bool:
    """Whether an end of the first row is an end of another."""
    return bool(_sites(rows[:1], ends) & _sites(rows[1:], ends))


def take_count_line(source: Source, table: Table, rows: list[Row]) -> list[int]:
    """Remove a first line that counts the sites and the links, and return those counts."""
    number, first = rows[0]
    rest = rows[1:]
    if not rest or len(first) < 2 or not all(map(is_count, first[:2])):
        return []
    n, m = map(int, first[:2])
    sites = _sites(rest)
    pairs = {frozenset(cells[:2]) for _, cells in rest}
    highest = max(map(int, sites)) if all(map(is_count, sites)) else 0
    fits = m in (len(rest), len(pairs), 2 * len(pairs)) and (
        n == len(sites) or n >= max(highest, len(sites), 3)
    )
    other_width = all(len(cells) != len(first) for _, cells in rest)
    new_link = n != m and set(first[:2]) <= sites and frozenset(first[:2]) not in pairs
    far_off = m > highest + 1 and n >= highest and len(rest) >= FEWEST_ROWS
    if (fits and (other_width or not new_link)) or (len(first) == 2 and other_width):
        rows.pop(0)
        return [n, m]
    if fits or (far_off and (n in (highest, highest + 1, len(sites)))):
        raise source.error(
            f"is {shown(rows[0])} a link, or does it count sites and links? {len(rest)} lines on "
            f"{len(sites)} sites follow; is the file cut short? "
            f"{_skip_or_not(source, table, number)}",
            table.where(number),
        )
    return []


def take_numeric_header(source: Source, table: Table, rows: list[Row]) -> None:
    """pandas heads nameless columns 0, 1, 2, and leaves the cell above its index blank."""
    number, first = rows[0]
    titles = first[1:] if first[0] == "" else first
    rest = rows[1:]
    if len(titles) < 2 or titles != list(map(str, range(len(titles)))) or len(rest) < 2:
        return
    sites = _sites(rest)
    if first[0] == "" or not any(map(is_number, sites)):
        source.note(f"{shown(rows.pop(0))} is taken for a header")
        return
    delimited = table.delimiter != SPACES or "\t" in source.text
    lone_zero = "0" not in sites
    if (delimited or lone_zero) if len(titles) > 2 else (delimited and lone_zero):
        raise source.error(
            f"is {shown(rows[0])} a header or a link? {_skip_or_not(source, table, number)}",
            table.where(number),
        )


def _pieces(rows: Sequence[Row], ends: tuple[int, int]) -> int:
    """Each site that joins another's piece takes that piece's list."""
    piece = {site: [site] for site in _sites(rows, ends)}
    count = len(piece)
    for u, v in zip(column_of(rows, ends[0]), column_of(rows, ends[1]), strict=True):
        if piece[u] is not piece[v]:
            smaller, larger = sorted((piece[u], piece[v]), key=len)
            larger += smaller
            piece.update(dict.fromkeys(smaller, larger))
            count -= 1
    return count


def require_no_adjacency_list(source: Source, rows: list[Row]) -> None:
    """In one, each site has one line, and the lines differ in length."""
    if len({len(cells) for _, cells in rows}) < 2:
        return
    heads = {cells[0].removesuffix(":") for _, cells in rows}
    listed = {cell for _, cells in rows for cell in cells[1:]}
    if len(heads) == len(rows) >= FEWEST_ROWS and listed <= heads:
        raise source.error(
            "it seems to list each site with all its neighbours. Save it with one link on each "
            f"line; if it is so already, give {AS_LINKS}"
        )


def index_columns(source: Source, rows: list[Row]) -> int:
    """1 if the first column only names the rows, else 0."""
    if len(rows) < FEWEST_ROWS or len(set(column_of(rows, 0))) < len(rows):
        return 0
    columns = list(itertools.zip_longest(*(cells[:4] for _, cells in rows), fillvalue=""))
    if len(columns) < 3:
        return 0
    second, third = map(set, columns[1:3])
    numbers = {int(cell) for cell in second | third if is_count(cell)}
    like_sites = bool(second & third) or max(numbers, default=math.inf) <= len(numbers)
    if not like_sites or len(third) == 1 or columns[2][0].startswith("{"):
        return 0
    plain_fits = len(columns) == 3 and all(map(is_number, third))
    if (
        _pieces(rows, (1, 2)) == 1
        and not plain_fits
        and (len(columns) == 3 or _pieces(rows, (0, 1)) > 1 or _has_loop(rows))
    ):
        source.note("the first column is taken for the rows' numbers or names")
        return 1
    if not plain_fits or not all(map(is_count, third)):
        return 0
    raise source.error(
        "its first column could number the rows, or be a site. Give --columns source=2,target=3 "
        "for the one, or --columns source=1,target=2,km=3 for the other"
    )


def _has_loop(rows: list[Row]) -> bool:
    return any(cells[0] == cell_at(cells, 1) for _, cells in rows)


def require_links(
    source: Source, table: Table, rows: list[Row], left: int, *, vouched: bool
) -> None:
    """``left`` columns come before the ends. A count line or a header may have ``vouched``."""
    ends = left, left + 1
    for row in rows:
        if len(row[1]) - left not in (2, 3) or not (row[1][left] and row[1][left + 1]):
            raise source.error(
                f"expected two sites and perhaps a length, not {shown(row)}. Name the columns, or "
                f"give their numbers, as in {EXAMPLE}; coordinates can come from --sites-file. "
                "A matrix must be square and hold numbers alone, with an empty diagonal",
                table.where(row[0]),
            )
    if len(rows) < FEWEST_ROWS:
        return
    for part in (rows, rows[::-1]):
        if block := _block_of_sites(part, ends):
            first, last = sorted((block[0][0], block[-1][0]))
            raise source.error(
                f"lines {first} to {last} seem to list sites, not links. Move them to a file for "
                f"--sites-file, or skip them with --columns skip=N. "
                f"If they are links, give {AS_LINKS}"
            )
    if not left:
        _require_third_column_of_lengths(source, rows)
    if vouched or _pieces(rows, ends) == 1:
        return
    _require_no_head(source, table, rows, ends)
    starts, stops = ({cells[end] for _, cells in rows} for end in ends)
    if len(rows) < len(starts | stops) or not starts & stops:
        raise source.error(
            f"read as links, its lines fall into {_pieces(rows, ends)} pieces, so it seems to be a "
            f"list of sites or coordinates; it begins with {shown(rows[0])}. That can go with the "
            f"links as --sites-file. If these are links, give {AS_LINKS}"
        )


def _require_third_column_of_lengths(source: Source, rows: list[Row]) -> None:
    first, second, third = (set(column_of(rows, i)) - {""} for i in range(3))
    if third and not first & second and 2 * len(third & (first | second)) >= len(third) > 1:
        ends = (
            "source=2,target=3"
            if len(third & second) >= len(third & first)
            else "source=1,target=3"
        )
        raise source.error(
            "its first two columns have no site in common, and the third seems to hold sites. "
            f"If it does, give --columns {ends}; otherwise {AS_LINKS}"
        )


def _require_no_head(source: Source, table: Table, rows: list[Row], ends: tuple[int, int]) -> None:
    """First lines that keep the others from being one network are titles or counts."""
    for head in range(1, min(MOST_HEAD_ROWS + 1, len(rows) - 1)):
        last = rows[head - 1]
        rest = rows[head:]
        if last[1][ends[0]] in _sites(rest, ends):
            return
        if _pieces(rest, ends) == 1:
            raise source.error(
                f"is {shown(last)} a header or a link? For a header, name its columns, as in "
                f"{EXAMPLE}. {_skip_or_not(source, table, last[0])}",
                table.where(last[0]),
            )


def _block_of_sites(rows: list[Row], ends: tuple[int, int]) -> list[Row]:
    """The first rows, if they introduce the sites that all the others join."""
    introduced: dict[str, Row] = {}
    for row in rows:
        if row[1][ends[0]] in introduced:
            break
        introduced[row[1][ends[0]]] = row
    block = rows[: len(introduced)]
    rest = rows[len(introduced) :]
    strangers = sum(cells[ends[1]] not in introduced for _, cells in block)
    if len(block) < FEWEST_ROWS or (rest and not _sites(rest[-1:], ends) <= introduced.keys()):
        return []
    joined = _sites(rest, ends)
    other_width = bool(rest) and not {len(cells) for _, cells in block} & {
        len(cells) for _, cells in rest
    }
    describes = other_width or 2 * strangers > len(block)
    return block if len(joined) > 2 and joined <= introduced.keys() and describes else []

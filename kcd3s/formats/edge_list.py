"""Edge lists: two sites and perhaps km on each line, with or without counts above."""

from __future__ import annotations

import ast
import re

from kcd3s.formats.draft import Draft
from kcd3s.formats.link_table import HEADER_ADVICE, end_columns
from kcd3s.formats.quantities import NumberColumn, attribute_km, length_unit
from kcd3s.formats.source import Row, Source
from kcd3s.formats.tables import cell_at, delimited_rows
from kcd3s.text import clean_name

_COMMENT = ("#", "%", "//")


def recognises(source: Source) -> bool:
    return source.kind == "text"


def _rows(source: Source) -> tuple[str, list[Row]]:
    lines = [(n, line.strip()) for n, line in enumerate(source.text.split("\n"), 1)]
    lines = [(n, line) for n, line in lines if line and not line.startswith(_COMMENT)]
    last = lines[-1][1] if lines else ""
    # "a b 1,5" has a decimal comma, and "a b {...}" is networkx's form: both are split at spaces.
    spaced = re.fullmatch(r"[^\s,;|]+\s+[^\s,;|]+(\s+([\d.,]+|\{.*\}))?", last) and not (
        "\t" in last and any(" " in line and "\t" in line for _, line in lines)
    )
    delimiter = "" if spaced else next((d for d in "\t;|," if d in last), "")
    if not delimiter:
        split = (re.sub(r"\s#.*", "", line) for _, line in lines)
        return "", [
            (n, line.split(None, 2 if "{" in line else -1))
            for (n, _), line in zip(lines, split, strict=True)
        ]
    rows = [(n, list(map(clean_name, cells))) for n, cells in delimited_rows(source, delimiter)]
    for _, cells in rows:
        while cells and not cells[-1]:
            cells.pop()
    return delimiter, [
        (n, cells) for n, cells in rows if cells and not cells[0].startswith(_COMMENT)
    ]


def _is_count(cell: str) -> bool:
    return bool(re.fullmatch(r"[0-9]{1,9}", cell))


def _take_counts(rows: list[Row]) -> list[int]:
    """Remove the lines that count the sites and links, and return those counts."""
    counts: list[int] = []
    while rows and len(counts) < 2 and len(rows[0][1]) == 1 and _is_count(rows[0][1][0]):
        counts.append(int(rows.pop(0)[1][0]))
    if counts or len(rows) < 2 or len(rows[0][1]) != 2 or not all(map(_is_count, rows[0][1])):
        return counts
    # "n m" looks like a link. It is not if the counts fit, or if m is far past every site's number.
    (n, m), sites = map(int, rows[0][1]), {cell for _, cells in rows[1:] for cell in cells[:2]}
    highest = max(map(int, sites)) if all(map(_is_count, sites)) else 0
    fits = m == len(rows) - 1 and (n == len(sites) or (n >= max(highest, len(sites)) and n > 2))
    if fits or (m > highest + 1 and n >= highest) or all(len(cells) > 2 for _, cells in rows[1:3]):
        rows.pop(0)
        return [n, m]
    return []


def _take_header(source: Source, rows: list[Row]) -> float | None:
    """Remove any header; return the km per unit of the third column, if the header gives it."""
    number, first = rows[0]
    unit = length_unit(first[2]) if len(first) > 2 else None
    recurs = any(cell in first[:2] for _, cells in rows[1:] for cell in cells[:2])
    if unit or (not recurs and end_columns(source, rows[0])):
        rows.pop(0)
        return unit
    if not recurs and len(rows) > 2 and len(first) >= 2 and not re.search(r"\d", "".join(first)):
        raise source.error(
            f"is {' '.join(first)[:60]!r} a header or a link? For a header, {HEADER_ADVICE}",
            f"line {number}",
        )
    return 1.0


def parse(source: Source, draft: Draft) -> None:
    delimiter, rows = _rows(source)
    counts = _take_counts(rows)
    unit = _take_header(source, rows) if rows else None
    lengths = NumberColumn(source, "length", (cell_at(cells, 2) for _, cells in rows), delimiter)
    for number, cells in rows:
        where, third = f"{'row' if delimiter else 'line'} {number}", cell_at(cells, 2)
        if len(cells) not in (2, 3) or not all(cells[:2]):
            raise source.error(
                f"expected two sites and perhaps a length, not {' '.join(cells)[:60]!r}. "
                f"In a wider table, {HEADER_ADVICE}",
                where,
            )
        if third.startswith("{"):
            km = attribute_km(source, _attributes(source, third, where), where)
        else:
            km = lengths.read(third, where, unit) if unit else None
        draft.add_named_link(clean_name(cells[0]), clean_name(cells[1]), km, where)
    if counts:
        _check_counts(source, draft, counts)


def _attributes(source: Source, text: str, where: str) -> dict[str, object]:
    try:
        return dict(ast.literal_eval(text[:10_000]))
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError) as error:
        raise source.error(f"cannot read the attributes {text[:60]!r}", where) from error


def _check_counts(source: Source, draft: Draft, counts: list[int]) -> None:
    link_counts = len(draft.links), len({frozenset(link[:2]) for link in draft.links})
    if len(counts) == 1 and counts[0] in link_counts:
        return
    if len(counts) == 2 and counts[1] not in link_counts:
        raise source.error(
            f"it announces {counts[1]} links but has {len(draft.links)}; is it cut short?"
        )
    if counts[0] != len(draft.labels):
        raise source.error(
            f"it announces {counts[0]} sites, but its links join {len(draft.labels)}"
        )

"""The report's tables, and their CSV and LaTeX forms. Names stay text in each."""

from __future__ import annotations

import csv
import io
import itertools
from collections.abc import Mapping, Sequence
from typing import Any

from kcd3s.presenting.writing import spreadsheet_text
from runner.grid.cell import LATER_AXES
from runner.report.cell_table import axis_columns, value_interval
from runner.report.charts import Chart
from runner.report.findings import Comparison, Estimate, Finding, title
from runner.store.columns import Columns

_LATEX = {c: f"\\{c}" for c in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after \\ these two would be read as its options
    "*": "{*}",
    "±": r"$\pm$",
    "†": r"\dag{}",
}
_OF_COUNTS = ("fewer", "same", "more")
_OF_VALUES = ("lower", "same", "higher")
Table = tuple[list[str], list[list[str]]]


def _interval(estimate: Estimate | None, digits: int = 2) -> str:
    if estimate is None:
        return "-"
    spread = "" if estimate.half_width is None else f" ± {estimate.half_width:.{digits}f}"
    return f"{estimate.mean:.{digits}f}{spread}"


def _signs(found: Comparison, words: tuple[str, str, str]) -> dict[str, int]:
    return dict(zip(words, (found.lower, found.same, found.higher), strict=True))


def _estimated(name: str, half_width: str, estimate: Estimate | None) -> dict[str, Any]:
    return {name: estimate.mean, half_width: estimate.half_width} if estimate else {}


def comparison_records(findings: Sequence[Finding]) -> list[dict[str, Any]]:
    return [
        finding.cell.axes()
        | {"algorithm": name, "baseline": baseline, "pairs": found.difference.count}
        | _estimated("points", "points_half_width", found.difference)
        | _estimated("percent_more", "percent_more_half_width", found.relative)
        | _signs(found, _OF_COUNTS)
        for finding in findings
        for (name, baseline), found in finding.estimates.comparisons.items()
    ]


def difference_records(findings: Sequence[Finding]) -> list[dict[str, Any]]:
    return [
        finding.cell.axes()
        | {"measure": measure, "algorithm": name, "baseline": baseline}
        | {"pairs": found.difference.count}
        | _estimated("difference", "half_width", found.difference)
        | _signs(found, _OF_VALUES)
        for finding in findings
        for (name, baseline, measure), found in finding.estimates.differences.items()
    ]


def _compared(found: Comparison, finding: Finding, pair: Sequence[str]) -> dict[str, str]:
    """The cells of one line of a table, by heading."""
    difference = found.difference
    star = "*" if any(finding.accumulator.tallies[name].unproved for name in pair) else ""
    line = {"pairs": str(difference.count)}
    if found.relative:
        line["points of %3R"] = _interval(difference) + star
        line["% more sites"] = _interval(found.relative, 1)
    else:
        line["difference"] = value_interval(difference.mean, difference.half_width) + star
    signs = _signs(found, _OF_COUNTS if found.relative else _OF_VALUES)
    return line | {" / ".join(signs): " / ".join(map(str, signs.values()))}


def comparison_tables(findings: Sequence[Finding], *, of_measures: bool) -> dict[str, Table]:
    """One table for each pair of algorithms, by its heading."""
    axes, cells = axis_columns([finding.cell for finding in findings])
    tables: dict[str, Table] = {}
    for cell, finding in zip(cells, findings, strict=True):
        estimates = finding.estimates
        listed: Mapping[Any, Comparison] = (
            estimates.differences if of_measures else estimates.comparisons
        )
        for (name, baseline, *measure), found in listed.items():
            line = _compared(found, finding, (name, baseline))
            heading = f"{'Measures of ' * of_measures}{title(name)} minus {title(baseline)}"
            _, rows = tables.setdefault(heading, ([*axes, *["measure"] * of_measures, *line], []))
            rows.append([*cell, *measure, *line.values()])
    return tables


def plotted_records(charts: Sequence[Chart]) -> list[dict[str, Any]]:
    return [
        {
            "figure": chart.name,
            **column.cell.axes(),
            "algorithm": column.algorithm(name),
            "x": column.x,
        }
        | {"y": estimate.mean, "half_width": estimate.half_width, "state": column.state}
        for chart in charts
        for columns in chart.panels.values()
        for column in columns
        for name, estimate in column.values.items()
    ]


def to_csv(records: Sequence[Mapping[str, Any]], columns: Columns) -> bytes:
    records = list(map(columns.completed, records))
    text = io.StringIO()
    # As in the store, a later axis is a column only where it is used.
    unused = {x for x in LATER_AXES if all(record[x] is None for record in records)}
    names = [name for name in dict.fromkeys(itertools.chain(*records)) if name not in unused]
    if records:
        csv.writer(text).writerows(
            [names, *([spreadsheet_text(record.get(name)) for name in names] for record in records)]
        )
    return text.getvalue().encode()


def to_latex(table: Table, notes: Sequence[str]) -> bytes:
    """A tabular for \\input. It needs no package."""

    def line(cells: Sequence[str]) -> str:
        escaped = (
            "".join(_LATEX.get(c, c if c.isprintable() else " ") for c in cell) for cell in cells
        )
        return " & ".join(escaped) + r" \\"

    header, rows = table
    sides = "".join("l" if name in ("network", "state") else "r" for name in header)
    lines = [f"% {note}" for note in notes]
    lines += [
        rf"\begin{{tabular}}{{{sides}}}",
        r"\hline",
        line(header),
        r"\hline",
        *map(line, rows),
    ]
    return "\n".join([*lines, r"\hline", r"\end{tabular}", ""]).encode()

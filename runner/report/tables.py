"""The report's tables, and their CSV and LaTeX forms. Names stay text in each."""

from __future__ import annotations

import csv
import io
import itertools
from collections.abc import Mapping, Sequence
from typing import Any

from kcd3s.presenting.writing import spreadsheet_text
from runner.grid.plan import LATER_AXES
from runner.report.cell_table import axis_columns, value_interval
from runner.report.charts import Chart
from runner.report.findings import Estimate, Finding, ranked, title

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
Table = tuple[list[str], list[list[str]]]


def _interval(estimate: Estimate | None, digits: int = 2) -> str:
    if estimate is None:
        return "-"
    spread = "" if estimate.half_width is None else f" ± {estimate.half_width:.{digits}f}"
    return f"{estimate.mean:.{digits}f}{spread}"


def comparison_records(findings: Sequence[Finding]) -> list[dict[str, Any]]:
    return [
        finding.cell.axes()
        | {
            "algorithm": name,
            "baseline": baseline,
            "pairs": found.points.count,
            "points": found.points.mean,
            "points_half_width": found.points.half_width,
            "percent_more": found.relative.mean,
            "percent_more_half_width": found.relative.half_width,
            "fewer": found.fewer,
            "same": found.same,
            "more": found.more,
        }
        for finding in findings
        for (name, baseline), found in finding.estimates.comparisons.items()
    ]


def comparison_tables(findings: Sequence[Finding]) -> dict[str, Table]:
    """One table for each pair of algorithms, by its heading."""
    order = ranked(name for f in findings for name in f.estimates.percent)
    tables = {}
    for name, baseline in ((name, base) for i, base in enumerate(order) for name in order[i + 1 :]):
        having = [f for f in findings if (name, baseline) in f.estimates.comparisons]
        header, rows = axis_columns([finding.cell for finding in having])
        for row, finding in zip(rows, having, strict=True):
            found = finding.estimates.comparisons[name, baseline]
            tallies = finding.accumulator.tallies
            star = "*" if tallies[name].unproved or tallies[baseline].unproved else ""
            row += [
                str(found.points.count),
                _interval(found.points) + star,
                _interval(found.relative, 1),
            ]
            row.append(f"{found.fewer} / {found.same} / {found.more}")
        header += ["pairs", "points of %3R", "% more sites", "fewer / same / more"]
        tables[f"{title(name)} minus {title(baseline)}"] = header, rows
    return tables


def difference_records(findings: Sequence[Finding]) -> list[dict[str, Any]]:
    return [
        finding.cell.axes()
        | {"measure": measure, "algorithm": name, "baseline": baseline}
        | {"pairs": found.estimate.count, "difference": found.estimate.mean}
        | {"half_width": found.estimate.half_width}
        | {"lower": found.lower, "same": found.same, "higher": found.higher}
        for finding in findings
        for (name, baseline, measure), found in finding.estimates.differences.items()
    ]


def difference_tables(findings: Sequence[Finding]) -> dict[str, Table]:
    """Of the measures: one table for each pair of algorithms, by its heading."""
    axes, cells = axis_columns([finding.cell for finding in findings])
    header = [*axes, "measure", "pairs", "difference", "lower / same / higher"]
    tables: dict[str, Table] = {}
    for cell, finding in zip(cells, findings, strict=True):
        for (name, baseline, measure), found in finding.estimates.differences.items():
            heading = f"Measures of {title(name)} minus {title(baseline)}"
            interval = value_interval(found.estimate.mean, found.estimate.half_width)
            signs = f"{found.lower} / {found.same} / {found.higher}"
            row = [*cell, measure, str(found.estimate.count), interval, signs]
            tables.setdefault(heading, (header, []))[1].append(row)
    return tables


def plotted_records(charts: Sequence[Chart]) -> list[dict[str, Any]]:
    return [
        {"figure": chart.name, **column.cell.axes(), "algorithm": name, "x": column.x}
        | {"y": estimate.mean, "half_width": estimate.half_width, "state": column.state}
        for chart in charts
        for columns in chart.panels.values()
        for column in columns
        for name, estimate in column.values.items()
    ]


def to_csv(records: Sequence[Mapping[str, Any]]) -> bytes:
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

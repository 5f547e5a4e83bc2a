"""The figures of a sweep's measures."""

from __future__ import annotations

import dataclasses
import functools
import re
from collections.abc import Iterator, Sequence

from runner.report.cell_table import in_order
from runner.report.charts import Chart, Column, charts_along, describe, paged, views_of
from runner.report.findings import Estimate, Finding

# The label of the axis, and the caption.
_WORDS = {
    "regenerations": ("Regenerations", "The mean over all pairs of the fewest that they need."),
    "detour": (
        "Detour (share of the path)",
        "The mean excess of a pair's shortest route over its shortest fibre path.",
    ),
    "fibre_cuts": ("Share of fibre cuts", "The single cuts that part a pair needlessly."),
}
_BLOCKING = re.compile(r"blocking\(load=([^,]+),(.*)\)")
BLOCKING_CAPTION = (
    "The share of requests that find no free card. A mean of 0 has no place on this scale, and a "
    "bar that runs off the bottom is an interval that includes it."
)


def measure_charts(findings: Sequence[Finding]) -> list[Chart]:
    """Blocking against load; the others along the first axis of each cell."""
    charts = list(_blocking_charts(findings))
    for measure in in_order(name for finding in findings for _, name in finding.estimates.values):
        if _BLOCKING.fullmatch(measure):
            continue
        y_label, caption = _WORDS.get(measure, (measure, "A measure of your own."))
        values = functools.partial(_values, measure=measure)
        for axis, groups in views_of(findings)[1].items():
            along = charts_along(
                f"measure-{measure}", measure, y_label, caption, axis, groups, values
            )
            charts += [dataclasses.replace(chart, least_top=0.0) for chart in along]
    return charts


def _values(finding: Finding, measure: str) -> dict[str, Estimate]:
    return {name: x for (name, own), x in finding.estimates.values.items() if own == measure}


def _blocking_charts(findings: Sequence[Finding]) -> Iterator[Chart]:
    panels: dict[str, list[Column]] = {}
    for finding in findings:
        for measure in in_order(name for _, name in finding.estimates.values):
            if found := _BLOCKING.fullmatch(measure):
                settings = re.sub(r"(\w+)=(\d+),?", r"\2 \1 ", found[2]).strip()
                values = _values(finding, measure)
                column = Column(
                    float(found[1]), finding.cell, finding.accumulator.state, values, frozenset()
                )
                panels.setdefault(f"{describe(finding.cell)}\n{settings}", []).append(column)
    labels = "Load (Erlang)", "Share of requests blocked"
    name = "measure-blocking-by-load"
    return paged(Chart(name, "Blocking against load", BLOCKING_CAPTION, *labels, panels, True))

"""The figures of a sweep's measures."""

from __future__ import annotations

import dataclasses
import functools
import re
from collections.abc import Iterator, Sequence

from runner.grid.plan import MEASURES, function_of
from runner.report.cell_table import in_order
from runner.report.charts import Chart, Column, charts_along, describe, paged, views_of
from runner.report.findings import Estimate, Finding

# The label of the axis, and the caption.
WORDS = {
    "cost": ("Cost", "The cost of the sites, with that of the working cards where they have one."),
    "cards": ("Working cards", "The working cards at all sites together."),
    "spare_cards": ("Spare cards", "The spare cards at all sites together."),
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
    """Blocking against load, costs and cards in every view, and the others in the first views."""
    charts = list(_blocking_charts(findings))
    views, first_views = views_of(findings)
    quantities = {name for finding in findings for name in finding.cell.quantities}
    names = in_order(name for finding in findings for _, name in finding.estimates.values)
    for number, measure in enumerate(name for name in names if not _BLOCKING.fullmatch(name)):
        is_quantity = measure in quantities
        is_known = is_quantity or measure in MEASURES
        y_label, caption = WORDS[measure] if is_known else (measure, "A measure of your own.")
        name = measure.replace("_", "-") if is_quantity else f"measure-{function_of(measure)}"
        if function_of(measure) != measure:  # its parameters are the user's text, and no file name
            name += f"-{number + 1}"
        values = functools.partial(values_of, measure=measure)
        for axis, groups in (views if is_quantity else first_views).items():
            having = [group for group in groups if any(map(values, group))]
            what = y_label if is_quantity else measure
            along = (
                charts_along(name, what, y_label, caption, axis, having, values) if having else ()
            )
            charts += [dataclasses.replace(chart, least_top=0.0) for chart in along]
    return charts


def values_of(finding: Finding, measure: str) -> dict[str, Estimate]:
    return {name: x for (name, own), x in finding.estimates.values.items() if own == measure}


def _blocking_charts(findings: Sequence[Finding]) -> Iterator[Chart]:
    panels: dict[str, list[Column]] = {}
    for finding in findings:
        for measure in in_order(name for _, name in finding.estimates.values):
            if found := _BLOCKING.fullmatch(measure):
                settings = re.sub(r"(\w+)=(\d+),?", r"\2 \1 ", found[2]).strip()
                values = values_of(finding, measure)
                column = Column(
                    float(found[1]), finding.cell, finding.accumulator.state, values, frozenset()
                )
                panels.setdefault(f"{describe(finding.cell)}\n{settings}", []).append(column)
    labels = "Load (Erlang)", "Share of requests blocked"
    name = "measure-blocking-by-load"
    return paged(Chart(name, "Blocking against load", BLOCKING_CAPTION, *labels, panels, True))

"""Which figures a sweep gets, and every point in them. Nothing is drawn here."""

from __future__ import annotations

import collections
import dataclasses
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from runner.grid.plan import AXES, DOAR_LESLIE, Cell, plain
from runner.report.findings import Estimate, Finding, ranked

MOST_PANELS = 8
MOST_PAGES = 3
MOST_LABELS = 12
MOST_NAMED_NETWORKS = 30  # in a panel; more are drawn as points by their size
PERCENT = "%3R (share of sites)"
_AXIS_LABELS = {
    "size": "Size (sites)",
    "ti": "Mean degree of the reach graph",
    "reach_km": "Reach (km)",
    "min_gsnr_db": "Least GSNR (dB)",
    "degree": "Mean degree of the topology",
    "k": "Connectivity k",
    "network": "",
    "mode": "",
    "generator": "",
}
_AXIS_WORDS = {
    "ti": "the degree of the reach graph",
    "reach_km": "reach",
    "min_gsnr_db": "the least GSNR",
}
_FORMS = {
    "network": "{}",
    "size": "{} sites",
    "degree": "degree {}",
    "k": "k = {}",
    "ti": "TI = {}",
    "reach_km": "{} km",
    "min_gsnr_db": "{} dB",
    "transceiver": "{}",
    "mode": "{}",
    "generator": "{}",
}
Values = Callable[[Finding], dict[str, Estimate]]
Views = dict[str, list[list[Finding]]]  # by axis: the cells of each panel


@dataclass(frozen=True)
class Column:
    """One cell in a panel. A text ``x`` is a category."""

    x: float | str
    cell: Cell
    state: str
    values: dict[str, Estimate]
    unproved: frozenset[str]
    note: str = ""
    is_scattered: bool = False  # no line joins it to its neighbours


@dataclass(frozen=True)
class Chart:
    name: str
    title: str
    caption: str
    x_label: str
    y_label: str
    panels: dict[str, list[Column]]
    logarithmic: bool = False
    least_top: float = 1.0  # of a linear axis, so that a rounding error is not drawn as a trend


def _own_axes(cell: Cell) -> dict[str, Any]:
    """A real network's size and degree are no axes of their own."""
    hidden = ("size", "degree") if cell.network else ()
    return {axis: v for axis, v in cell.axes().items() if v is not None and axis not in hidden}


def describe(cell: Cell, axes: Sequence[str] = AXES) -> str:
    values = ((a, v) for a, v in _own_axes(cell).items() if a in axes)
    return ", ".join(_FORMS[a].format(v if isinstance(v, str) else plain(v)) for a, v in values)


def _groups(findings: Sequence[Finding], axis: str) -> list[list[Finding]]:
    """The sets of two or more cells that differ in this axis alone, the largest first."""
    groups = collections.defaultdict(list)
    for finding in findings:
        axes = _own_axes(finding.cell)
        is_generated = axis == "generator" and not finding.cell.network
        if axes.pop(axis, None) is not None or is_generated:
            groups[tuple(axes.items())].append(finding)
    return sorted((group for group in groups.values() if len(group) > 1), key=lambda g: -len(g))


def _column(finding: Finding, axis: str, values: Values, baseline: str = "") -> Column | None:
    cell = finding.cell
    accumulator = finding.accumulator
    x = finding.estimates.reach_degree if axis == "ti" else getattr(cell, axis, None)
    if axis == "generator":
        x = x or DOAR_LESLIE
    if axis == "cell":
        x = describe(cell).replace(", k =", "\nk =")
    if x is None:
        return None
    unproved = {name for name, tally in accumulator.tallies.items() if tally.unproved}
    marked = frozenset(accumulator.tallies if baseline in unproved else unproved)
    note = f"TI {cell.ti}" if axis == "ti" else ""
    return Column(x, cell, accumulator.state, values(finding), marked, note)


def charts_along(
    name: str, what: str, y_label: str, caption: str,
    axis: str, groups: list[list[Finding]], values: Values, baseline: str = "",
) -> Iterator[Chart]:  # fmt: skip
    panels = {}
    has_generators = any(group[0].cell.generator for group in groups)
    for number, group in enumerate(groups, 1):
        heading = describe(group[0].cell, [other for other in AXES if other != axis])
        if (
            has_generators
            and axis != "generator"
            and not (group[0].cell.generator or group[0].cell.network)
        ):
            heading += f", {DOAR_LESLIE}"
        if axis == "cell":
            heading = f"Part {number}" if len(groups) > 1 else ""
        if columns := [c for finding in group if (c := _column(finding, axis, values, baseline))]:
            panels[heading] = columns
    against = "by cell" if axis == "cell" else f"against {_AXIS_WORDS.get(axis, axis)}"
    name = f"{name}-by-{axis.replace('_', '-')}"
    x_label = _AXIS_LABELS.get(axis, "")
    if axis == "network" and max(map(len, groups)) > MOST_NAMED_NETWORKS:
        against = "of each network, against its size"
        x_label = _AXIS_LABELS["size"]
        panels = {heading: _by_size(columns) for heading, columns in panels.items()}
    is_time = name.startswith("time")
    return paged(Chart(name, f"{what} {against}", caption, x_label, y_label, panels, is_time))


def _by_size(columns: list[Column]) -> list[Column]:
    points = (dataclasses.replace(x, x=x.cell.size, is_scattered=True) for x in columns)
    return sorted(points, key=lambda column: column.cell.size)


def paged(chart: Chart) -> Iterator[Chart]:
    shown = list(chart.panels.items())[: MOST_PANELS * MOST_PAGES]
    caption = chart.caption
    if len(shown) < len(chart.panels):
        caption += (
            f" The first {len(shown)} of {len(chart.panels)} panels; summary.csv has every cell."
        )
    for page, first in enumerate(range(0, len(shown), MOST_PANELS), 1):
        yield dataclasses.replace(
            chart,
            name=f"{chart.name}-{page}" if page > 1 else chart.name,
            title=f"{chart.title} ({page})" if page > 1 else chart.title,
            caption=caption,
            panels=dict(shown[first : first + MOST_PANELS]),
        )


def _chunks(group: list[Finding]) -> list[list[Finding]]:
    return [group[first : first + MOST_LABELS] for first in range(0, len(group), MOST_LABELS)]


def views_of(findings: Sequence[Finding]) -> tuple[Views, Views]:
    """Along every axis that varies, and along the first such axis of each cell."""
    views = {axis: groups for axis in _AXIS_LABELS if (groups := _groups(findings, axis))}
    first_views = {}
    covered = set()
    for axis, groups in views.items():
        if new := [group for group in groups if any(f.cell not in covered for f in group)]:
            first_views[axis] = new
        covered |= {f.cell for group in groups for f in group}
    if alone := [finding for finding in findings if finding.cell not in covered]:
        views["cell"] = first_views["cell"] = _chunks(alone)
    return views, first_views


def choose_charts(findings: Sequence[Finding]) -> list[Chart]:
    """%3R in every view; the gap and the time in the first views."""
    views, first_views = views_of(findings)
    charts: list[Chart] = []
    for axis, groups in views.items():
        caption = "The share of sites that hold regenerators."
        caption += {"size": " The paper's Fig. 1.", "ti": " The paper's Fig. 2."}.get(axis, "")
        charts += charts_along(
            "percent", "%3R", PERCENT, caption, axis, groups, lambda f: f.estimates.percent
        )
    present = ranked(name for finding in findings for name in finding.estimates.percent)
    baseline = next((name for name in ("optimize", "lower_bound") if name in present), "")
    if baseline and len(present) > 1:
        target = "the optimum" if baseline == "optimize" else "the lower bound"
        y_label = f"%3R above {target.removeprefix('the ')} (points)"
        caption = f"Paired differences from {target}, on the same topologies."
        if baseline == "optimize":
            caption += " Where that is not proved, from the best placement found."
        for axis, groups in first_views.items():
            charts += charts_along(
                "gap", f"Gap to {target}", y_label, caption, axis, groups,
                lambda f: _gaps(f, baseline), baseline,
            )  # fmt: skip
    caption = (
        "Seconds for one sample. The bound and Select-&-Prune both include the cover that they "
        "share. A bar that runs off the bottom is an interval that includes zero."
    )
    for axis, groups in list(first_views.items())[:1]:
        charts += charts_along(
            "time", "Run time", "Seconds", caption, axis, groups, lambda f: f.estimates.seconds
        )
    return charts


def _gaps(finding: Finding, baseline: str) -> dict[str, Estimate]:
    pairs = finding.estimates.comparisons.items()
    return {name: comparison.points for (name, base), comparison in pairs if base == baseline}

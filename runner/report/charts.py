"""Which figures a sweep gets, and every point in them. Nothing is drawn here."""

from __future__ import annotations

import collections
import dataclasses
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from runner.grid.cell import DOAR_LESLIE, Cell, is_number, is_share, shown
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
    variants: Mapping[str, str] = dataclasses.field(default_factory=dict)  # behind some series

    def algorithm(self, series: str) -> str:
        """Whose rows a series shows in this column."""
        return self.variants.get(series, series)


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
    of_all_pages: Sequence[Column] = ()  # which share one scale


def _own_axes(cell: Cell) -> dict[str, Any]:
    """Those that it uses. A real network's size is no axis of its own."""
    axes = cell.shown_axes() | ({"size": None} if cell.network else {})
    return {axis: x for axis, x in axes.items() if x is not None and x is not False}


def describe(cell: Cell, without: str = "") -> str:
    values = ((axis, shown(axis, x)) for axis, x in _own_axes(cell).items() if axis != without)
    return ", ".join(
        _FORMS[axis].format(x) if axis in _FORMS else f"{axis} {x}" for axis, x in values
    )


def _category(axis: str, value: Any) -> str:
    return "none" if value is None else shown(axis, value)


def alike(panels: dict[str, list[Column]], axis: str) -> dict[str, list[Column]]:
    """If any column is a category, all are."""
    if len({isinstance(x.x, str) for columns in panels.values() for x in columns}) < 2:
        return panels
    return {
        heading: [dataclasses.replace(column, x=shown(axis, column.x)) for column in columns]
        for heading, columns in panels.items()
    }


def _groups(findings: Sequence[Finding], axis: str) -> list[list[Finding]]:
    """The sets of two or more cells that differ in this axis alone, the largest first."""
    groups = collections.defaultdict(list)
    for finding in findings:
        cell = finding.cell
        axes = _own_axes(cell)
        may_be_none = axis in cell.columns or (axis == "generator" and not cell.network)
        if axis == "generator" and not cell.network:  # each is given the same degree
            axes["degree"] = cell.degree
        if axes.pop(axis, None) is not None or may_be_none:
            groups[tuple(axes.items())].append(finding)
    return sorted((group for group in groups.values() if len(group) > 1), key=lambda g: -len(g))


def _column(finding: Finding, axis: str, values: Values, baseline: str = "") -> Column | None:
    cell = finding.cell
    accumulator = finding.accumulator
    x = finding.estimates.reach_degree if axis == "ti" else cell.axes().get(axis)
    if axis in cell.columns:  # a number still, if all the panel's are
        x = x if is_number(x) and not is_share(axis, x) else _category(axis, x)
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
        heading = describe(group[0].cell, without=axis)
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
    panels = alike(panels, axis)
    against = "by cell" if axis == "cell" else f"against {_AXIS_WORDS.get(axis, axis)}"
    name = f"{name}-by-{axis.replace('_', '-')}"
    x_label = _AXIS_LABELS.get(axis, "" if axis == "cell" else axis)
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
    listed = list(chart.panels.items())[: MOST_PANELS * MOST_PAGES]
    caption = chart.caption
    if len(listed) < len(chart.panels):
        caption += (
            f" The first {len(listed)} of {len(chart.panels)} panels; summary.csv has every cell."
        )
    for page, first in enumerate(range(0, len(listed), MOST_PANELS), 1):
        yield dataclasses.replace(
            chart,
            name=f"{chart.name}-{page}" if page > 1 else chart.name,
            title=f"{chart.title} ({page})" if page > 1 else chart.title,
            caption=caption,
            of_all_pages=[column for _, columns in listed for column in columns],
            panels=dict(listed[first : first + MOST_PANELS]),
        )


def _chunks(group: list[Finding]) -> list[list[Finding]]:
    return [group[first : first + MOST_LABELS] for first in range(0, len(group), MOST_LABELS)]


def views_of(findings: Sequence[Finding]) -> tuple[Views, Views]:
    """Along every axis that varies, and along the first such axis of each cell."""
    axes = [*_AXIS_LABELS, *(findings[0].cell.columns if findings else ())]
    views = {axis: groups for axis in axes if (groups := _groups(findings, axis))}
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
    return {name: comparison.difference for (name, base), comparison in pairs if base == baseline}

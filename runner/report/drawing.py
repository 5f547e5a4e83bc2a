"""A chart as a matplotlib figure. Markers and dashes tell the series apart without colour."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

import kcd3s
from kcd3s.presenting.canvas import fitted
from runner.report.charts import Chart, Column
from runner.report.findings import ranked, title

# Okabe and Ito's palette and then Tol's, in the order of the table of algorithms. Baselines lie
# beneath the others, and are larger so that they still show where values agree.
_STYLES = (
    ("#000000", "v", 8, ":"),
    ("#0072B2", "o", 4, "-"),
    ("#D55E00", "s", 5, "--"),
    ("#009E73", "D", 6, "-."),
    ("#CC79A7", "^", 5, (0, (5, 1, 1, 1, 1, 1))),
    ("#E69F00", "P", 5, (0, (8, 2))),
    ("#56B4E9", "X", 5, (0, (3, 1))),
    ("#882255", "*", 7, (0, (1, 1, 4, 1))),
    ("#999933", "<", 5, (0, (6, 3))),
    ("#332288", ">", 5, (0, (2, 2))),
)
MARGIN = 0.08  # of the span of a linear axis, so that no marker is cut
LOG_MARGIN = 2.0
_GREY: dict[str, Any] = {"color": "#444444", "linestyle": "none"}
_MARKS: dict[str, dict[str, Any]] = {
    "not converged": _GREY | {"marker": "o", "markerfacecolor": "white"},
    "not all proved": _GREY | {"marker": (6, 2, 0), "markersize": 7},
    "infeasible": _GREY | {"marker": "x", "markersize": 7},
    "no samples": _GREY | {"marker": "|", "markersize": 9},
}


def _style(algorithm: str, everyone: Sequence[str]) -> dict[str, Any]:
    """A built-in algorithm always has the same style, and the others take those left over."""
    places = {name: i for i, name in enumerate(kcd3s.ALGORITHMS) if name in everyone}
    free = [i for i in range(len(_STYLES)) if i not in places.values()]
    others = [name for name in everyone if name not in places]
    places |= dict(zip(others, itertools.cycle([*free[1:], *free[:1]])))  # black is for bounds
    color, marker, size, dashes = _STYLES[places[algorithm]]
    return {
        "color": color,
        "marker": marker,
        "linestyle": dashes,
        "markersize": size,
        "linewidth": 1.3,
    }


def draw(chart: Chart, across: int = 2) -> Figure:
    """Call within ``house_style``."""
    categories = max(len(c) * isinstance(c[0].x, str) for c in chart.panels.values())
    wide = across > 1 and (len(chart.panels) == 1 or categories > 4)
    across = 1 if wide else across
    down = math.ceil(len(chart.panels) / across)
    width = (7.2 if categories > 4 else 5.4) if wide else 3.6 * across
    figure = Figure(
        (width, (3.2 if wide or categories else 2.6) * down + 0.6), layout="constrained"
    )
    algorithms = ranked(
        name for columns in chart.panels.values() for c in columns for name in c.values
    )
    marks: set[str] = set()
    for place, (heading, columns) in enumerate(chart.panels.items(), 1):
        axes = figure.add_subplot(down, across, place)
        axes.set(title=fitted(heading, 40), xlabel=chart.x_label, ylabel=chart.y_label)
        xs = _lay_out(axes, columns, chart.logarithmic and _shared_scale(chart) is not None)
        for rank, algorithm in enumerate(algorithms):
            shift = (
                min(0.14, 0.7 / len(algorithms)) * (rank - (len(algorithms) - 1) / 2)
                if categories
                else 0
            )
            marks |= _draw_series(
                axes, algorithm, _style(algorithm, algorithms), [x + shift for x in xs], columns
            )
        marks |= _mark_empty_cells(axes, xs, columns)
        if not any(column.values for column in columns):
            axes.set_yticks([])
        elif limits := _shared_scale(chart):
            axes.set_ylim(*limits)
    keys = [
        Line2D([], [], label=title(name).lstrip("_"), **_style(name, algorithms))
        for name in algorithms
    ]
    keys += [Line2D([], [], label=mark, **look) for mark, look in _MARKS.items() if mark in marks]
    if keys:
        longest = max(14, *(len(str(key.get_label())) for key in keys))
        key_inches = 0.7 + 0.065 * longest  # the line, and the letters
        columns_of_keys = min(len(keys), max(1, int(width / key_inches)))
        figure.legend(
            handles=keys,
            loc="outside upper center",
            ncols=columns_of_keys,
            frameon=False,
            handlelength=2.8,
        )
    return figure


def _shared_scale(chart: Chart) -> tuple[float, float] | None:
    """The limits of the y axis in all panels and pages, so that they can be compared."""
    estimates = [x for column in chart.of_all_pages for x in column.values.values()]
    lows = [x.mean - (x.half_width or 0) for x in estimates]
    highs = [x.mean + (x.half_width or 0) for x in estimates]
    if chart.logarithmic:
        means = [x.mean for x in estimates if x.mean > 0]
        return (min(means) / LOG_MARGIN, max(highs) * LOG_MARGIN) if means else None
    bottom, top = min(0, *lows), max(*highs, chart.least_top)
    margin = MARGIN * (top - bottom) or 1.0
    return bottom - margin * (min(lows) < margin), top + margin


def _lay_out(axes: Axes, columns: Sequence[Column], logarithmic: bool) -> list[float]:
    """Set up the axes; return where each column stands."""
    axes.grid(axis="y", color="#e4e4e4", linewidth=0.6)
    axes.margins(x=0.08, y=0.1)
    if logarithmic:
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"{y:g}"))
        axes.yaxis.set_minor_formatter(NullFormatter())
    if isinstance(columns[0].x, str):
        slanted: dict[str, Any] = {"rotation": 30, "ha": "right"} if len(columns) > 2 else {}
        axes.set_xticks(range(len(columns)), [fitted(str(c.x), 24) for c in columns], **slanted)
        axes.set_xlim(-0.6, len(columns) - 0.4)
        return list(range(len(columns)))
    xs = [float(column.x) for column in columns]
    if columns[0].note:
        above = axes.secondary_xaxis("top")
        above.set_xticks(
            xs,
            [c.note if i == 0 else c.note.split()[-1] for i, c in enumerate(columns)],
            fontsize=8,
        )
        above.spines["top"].set_visible(False)
        for x in xs:
            axes.axvline(x, color="#e4e4e4", linewidth=0.6, zorder=0)
    elif columns[0].is_scattered:
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
    elif len(xs) <= 7 and all(b - a > (xs[-1] - xs[0]) / 9 for a, b in pairwise(xs)):
        axes.set_xticks(xs, [f"{x:g}" for x in xs])
    else:
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=all(x.is_integer() for x in xs)))
    return xs


def _draw_series(
    axes: Axes,
    algorithm: str,
    style: dict[str, Any],
    xs: Sequence[float],
    columns: Sequence[Column],
) -> set[str]:
    marks = set()
    found = [column.values.get(algorithm) for column in columns]
    ys = [estimate.mean if estimate else math.nan for estimate in found]
    if axes.get_yscale() == "log":
        ys = [y if y > 0 else math.nan for y in ys]
    spreads = [(estimate and estimate.half_width) or 0.0 for estimate in found]
    if isinstance(columns[0].x, str):
        style["linestyle"] = "none"
    if columns[0].is_scattered:
        style |= {"linestyle": "none", "markersize": 0.6 * style["markersize"], "alpha": 0.7}
    axes.errorbar(xs, ys, spreads, capsize=2, elinewidth=0.9, label=algorithm, **style)
    for x, estimate, column in zip(xs, found, columns, strict=True):
        if estimate and column.state != "converged":
            axes.plot(x, estimate.mean, zorder=3, **style | {"markerfacecolor": "white"})
            marks.add("not converged")
        if estimate and algorithm in column.unproved:
            axes.annotate(
                "∗",
                (x, estimate.mean),
                (4, 2),
                textcoords="offset points",
                fontsize=12,
                color=style["color"],
            )
            marks.add("not all proved")
    return marks


def _mark_empty_cells(axes: Axes, xs: Sequence[float], columns: Sequence[Column]) -> set[str]:
    marks = set()
    for x, column in zip(xs, columns, strict=True):
        if not column.values:
            marks.add(mark := "infeasible" if column.state == "infeasible" else "no samples")
            axes.plot(x, 0.05, transform=axes.get_xaxis_transform(), **_MARKS[mark])
    return marks

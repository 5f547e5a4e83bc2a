"""Cells and their results, as columns of text for the terminal and the report."""

from __future__ import annotations

import collections
import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from runner.grid.cell import AXES, DOAR_LESLIE, Cell, shown

if TYPE_CHECKING:
    from runner.sweep.accumulator import Accumulator


def axis_columns(cells: Sequence[Cell]) -> tuple[list[str], list[list[str]]]:
    """The axes that some cell uses, and each cell's values."""
    values = [cell.shown_axes() for cell in cells]
    if any(cell.generator for cell in cells):
        for cell, row in zip(cells, values, strict=True):
            row["generator"] = DOAR_LESLIE if cell.is_doar_leslie else cell.generator
    used = [axis for axis in AXES if any(row[axis] is not None for row in values)]
    used += cells[0].columns if cells else ()
    return used, [["-" if row[x] is None else shown(x, row[x]) for x in used] for row in values]


def _interval(row: dict[str, Any] | None) -> str:
    if row is None or row["mean"] is None:
        return "-"
    spread = "" if row["half_width"] is None else f" ± {100 * row['half_width']:.2f}"
    return f"{100 * row['mean']:.2f}{spread}{'*' if row['unproved'] else ''}"


def _mixed_versions(accumulators: Sequence[Accumulator]) -> dict[str, str]:
    """The algorithms whose rows are of more than one version, and how many are of which."""
    mixed = {}
    for name in dict.fromkeys(name for accumulator in accumulators for name in accumulator.earlier):
        earlier = sum(
            (collections.Counter(x.earlier.get(name)) for x in accumulators), collections.Counter()
        )
        tallies = (
            accumulator.tallies[name] for accumulator in accumulators if name in accumulator.tallies
        )
        latest = sum(tally.samples + tally.infeasible for tally in tallies) - earlier.total()
        parts = [
            f"{count:,} rows of version {version}" for version, count in sorted(earlier.items())
        ]
        if latest:
            parts.append(f"{latest:,} of the latest")
        if len(parts) > 1:
            mixed[name] = " and ".join(parts)
    return mixed


def result_columns(accumulators: Sequence[Accumulator]) -> tuple[list[str], list[list[str]]]:
    """The header, and a row for each cell."""
    axes, rows = axis_columns([accumulator.cell for accumulator in accumulators])
    algorithms = list(
        dict.fromkeys(name for accumulator in accumulators for name in accumulator.tallies)
    )
    mixed = _mixed_versions(accumulators)
    for row, accumulator in zip(rows, accumulators, strict=True):
        summary = {entry["algorithm"]: entry for entry in accumulator.summary()}
        row.append(accumulator.state)
        row += [str(max(e[count] for e in summary.values())) for count in ("samples", "infeasible")]
        for name in algorithms:
            mark = "†" if name in mixed and accumulator.earlier.get(name) else ""
            row.append(_interval(summary.get(name)) + mark)
    return [*axes, "state", "samples", "infeasible", *algorithms], rows


def in_order(measures: Iterable[str]) -> list[str]:
    """Each once, by name, with numbers by their value."""

    def parts(name: str) -> list[Any]:
        return [float(x) if i % 2 else x for i, x in enumerate(re.split(r"(\d+(?:\.\d+)?)", name))]

    return sorted(set(measures), key=parts)


def value_interval(mean: float, half_width: float | None) -> str:
    return f"{mean:.4g}" + ("" if half_width is None else f" ± {half_width:.2g}")


def measure_columns(accumulators: Sequence[Accumulator]) -> tuple[list[str], list[list[str]]]:
    """The header, and a row for each cell and measure that has values."""
    axes, cells = axis_columns([accumulator.cell for accumulator in accumulators])
    algorithms = list(
        dict.fromkeys(name for accumulator in accumulators for name, _ in accumulator.values)
    )
    rows = []
    for cell, accumulator in zip(cells, accumulators, strict=True):
        confidence = accumulator.plan.stop.confidence
        intervals = {
            key: value_interval(x.mean, x.half_width(confidence) if x.samples > 1 else None)
            for key, x in accumulator.values.items()
            if x.samples
        }
        for measure in in_order(measure for _, measure in intervals):
            rows.append(
                [*cell, measure, *(intervals.get((name, measure), "-") for name in algorithms)]
            )
    return [*axes, "measure", *algorithms], rows


def measure_notes(accumulators: Sequence[Accumulator]) -> list[str]:
    has_quantities = any(x.cell.quantities for x in accumulators)
    what = "Costs, cards and measures" if has_quantities else "Measures"
    lines = [f"{what}: mean ± half-width at {_levels(accumulators)} confidence."]
    if any(
        x.samples > 1 and not x.squares
        for accumulator in accumulators
        for x in accumulator.values.values()
    ):
        lines.append("0 ± 0 says that every sample was 0, not that no other could be above it.")
    return lines


def _levels(accumulators: Sequence[Accumulator]) -> str:
    return " or ".join(sorted({f"{100 * x.plan.stop.confidence:g}%" for x in accumulators}))


def notes(accumulators: Sequence[Accumulator]) -> list[str]:
    """How to read the columns, and last how many cells are in each state."""
    levels = _levels(accumulators)
    has_huts = any(x.cell.asks("huts_km") for x in accumulators)
    places = "sites and huts" if has_huts else "sites"
    lines = [f"Per cent of {places} with regenerators: mean ± half-width at {levels} confidence."]
    tallies = [tally for accumulator in accumulators for tally in accumulator.tallies.values()]
    if any(tally.unproved for tally in tallies):
        lines.append("* Not proved in every sample.")
    if mixed := _mixed_versions(accumulators):
        counts = "; ".join(f"{name} has {parts}" for name, parts in mixed.items())
        lines.append(f"† Versions are mixed, and this holds rows of an earlier one: {counts}.")
    if hurried := sum(tally.timed_out for tally in tallies):
        lines.append(f"{hurried} rows hit the wall-clock limit, and may not repeat.")
    states = collections.Counter(accumulator.state for accumulator in accumulators)
    return [*lines, "Cells: " + ", ".join(f"{n} {state}" for state, n in states.items()) + "."]

"""The figures along an algorithm's parameter."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping, Sequence

from runner.grid.cell import Pairs, as_text, is_number, sort_key
from runner.grid.plan import function_of, variant_name
from runner.report.charts import PERCENT, Chart, Column, Values, alike, describe, paged
from runner.report.findings import Finding
from runner.report.measure_charts import WORDS, values_of
from runner.sweep.records import QUANTITIES

CAPTION = "An algorithm without this parameter is a level line, for comparison."
Points = dict[object, dict[str, str]]  # by the parameter's value: the variant behind each series


def parameter_charts(findings: Sequence[Finding], variants: Mapping[str, Pairs]) -> list[Chart]:
    """%3R, and costs and cards where cells have them, along each parameter that varies."""
    charts: list[Chart] = []
    for parameter in dict.fromkeys(name for pairs in variants.values() for name, _ in pairs):
        if len(points := _points(parameter, variants)) < 2:
            continue
        along = functools.partial(_along, findings, parameter, points)
        charts += along("percent", "%3R", PERCENT, lambda finding: finding.estimates.percent)
        for name in QUANTITIES:
            label = WORDS[name][0]
            values = functools.partial(values_of, measure=name)
            charts += along(name.replace("_", "-"), label, label, values)
    return charts


def _points(parameter: str, variants: Mapping[str, Pairs]) -> Points:
    """Variants that differ in this parameter alone make one series."""
    points: Points = {}
    for name, pairs in variants.items():
        if (value := dict(pairs).get(parameter)) is not None:
            others = tuple(pair for pair in pairs if pair[0] != parameter)
            points.setdefault(value, {})[variant_name(function_of(name), others)] = name
    return dict(sorted(points.items(), key=lambda point: sort_key(point[0])))


def _along(
    findings: Sequence[Finding], parameter: str, points: Points,
    name: str, what: str, y_label: str, values: Values,
) -> Iterator[Chart]:  # fmt: skip
    panels = {describe(x.cell): _columns(x, points, values) for x in findings if values(x)}
    return paged(
        Chart(
            f"{name}-by-{parameter.replace('_', '-')}",
            f"{what} against {parameter}",
            CAPTION,
            parameter,
            y_label,
            alike(panels, parameter),
            least_top=1.0 if name == "percent" else 0.0,
        )
    )


def _columns(finding: Finding, points: Points, values: Values) -> list[Column]:
    estimates = values(finding)
    varying = {variant for variants in points.values() for variant in variants.values()}
    series = {name for variants in points.values() for name in variants}
    # The function without any parameter would have the name of its own series.
    level = {f"{x} by default" if x in series else x: x for x in estimates if x not in varying}
    unproved = frozenset(x for x, tally in finding.accumulator.tallies.items() if tally.unproved)
    columns = []
    for value, variants in points.items():
        behind = {label: x for label, x in (level | variants).items() if x in estimates}
        columns.append(
            Column(
                float(str(value)) if is_number(value) else as_text(value),
                finding.cell,
                finding.accumulator.state,
                {label: estimates[variant] for label, variant in behind.items()},
                unproved,
                variants=behind,
            )
        )
    return columns

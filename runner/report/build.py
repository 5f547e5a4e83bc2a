"""Putting a report together."""

from __future__ import annotations

import base64
import importlib.resources
import json
import os
import re

import jinja2

from kcd3s.presenting.canvas import encode, house_style
from runner.report import tables
from runner.report.cell_table import measure_columns, measure_notes, notes, result_columns
from runner.report.charts import choose_charts
from runner.report.drawing import draw
from runner.report.findings import gather, title
from runner.report.measure_charts import measure_charts
from runner.report.parameter_charts import parameter_charts
from runner.store.columns import Columns
from runner.store.reader import Reader

MOST_ROWS = 500  # of a table on the page
_OUR_FIGURE = re.compile(
    r"report/(percent|gap|time|cost|cards|spare-cards|measure-[\w-]+)-by-[\w-]+\.(pdf|svg|png)"
)


def write_report(results: str | os.PathLike[str]) -> str:
    """Write RESULTS/report/ and return where its page is."""
    reader = Reader(results)
    manifest = reader.manifest()
    findings = gather(reader, manifest)
    accumulators = [finding.accumulator for finding in findings]
    charts = choose_charts(findings) + measure_charts(findings)
    charts += parameter_charts(findings, manifest.variants)
    header, rows = result_columns(accumulators)
    summary = list(map(title, header)), rows
    records = {
        "summary.csv": [row for accumulator in accumulators for row in accumulator.summary()],
        "comparisons.csv": tables.comparison_records(findings),
        "figures.csv": tables.plotted_records(charts),
    }
    output = {"summary.tex": tables.to_latex(summary, notes(accumulators))}
    measure_header, measure_rows = measure_columns(accumulators)
    measures = list(map(title, measure_header)), measure_rows
    if measure_rows:
        output["measures.tex"] = tables.to_latex(measures, measure_notes(accumulators))
        records["measure-comparisons.csv"] = tables.difference_records(findings)
    columns = Columns(manifest)
    output |= {name: tables.to_csv(listed, columns) for name, listed in records.items()}
    pictures = []
    with house_style():
        for chart in charts:
            figure = draw(chart)
            output |= {
                f"{chart.name}.{kind}": encode(figure, kind) for kind in ("png", "svg", "pdf")
            }
            wide = output[f"{chart.name}.svg"]
            narrow = encode(draw(chart, across=1), "svg")
            pictures.append((chart, *(base64.b64encode(svg).decode() for svg in (wide, narrow))))
    template = (importlib.resources.files(__package__) / "page.html").read_text("utf-8")
    page = jinja2.Environment(autoescape=True, trim_blocks=True).from_string(template)
    output["index.html"] = page.render(
        name=reader.files.shown.rstrip("/").rpartition("/")[2],
        accumulators=accumulators,
        notes=notes(accumulators),
        pictures=pictures,
        summary=summary,
        comparisons=tables.comparison_tables(findings, of_measures=False),
        measures=measures,
        measure_notes=measure_notes(accumulators),
        differences=tables.comparison_tables(findings, of_measures=True),
        manifest=manifest,
        identities={name: json.dumps(what) for name, what in manifest.identities.items()},
        most_rows=MOST_ROWS,
    ).encode()
    for name, data in output.items():
        reader.files.write(f"report/{name}", data)
    for name in reader.files.names("report"):
        if _OUR_FIGURE.fullmatch(name) and name.removeprefix("report/") not in output:
            reader.files.delete(name)  # it shows an earlier state of the results
    return reader.files.describe("report/index.html")

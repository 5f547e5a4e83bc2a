import json
import shutil
from xml.etree import ElementTree

import pandas as pd
import pytest
from scipy import stats

from runner.report.build import write_report
from runner.report.charts import choose_charts
from runner.report.drawing import draw
from runner.report.findings import gather
from runner.store.reader import Reader
from tests.browser import opened
from tests.commands import call
from tests.runner.inline import SMALL, run

pytestmark = pytest.mark.xdist_group("report")
NAMES = ["<b>x</b>", "=1+1", "a_b$%"]
SOURCES = ["sndlib/polska", "sndlib/nobel-germany", "sndlib/germany50"]
NETWORKS = json.dumps([{"file": f, "name": n} for f, n in zip(SOURCES, NAMES, strict=True)])
AXES = ["size", "k", "ti"]


def reported(factory, grid, **options):
    run(grid, out := factory.mktemp("results"), **options)
    write_report(out)
    return out


@pytest.fixture(scope="module")
def generated(tmp_path_factory):
    return reported(tmp_path_factory, "size: [20, 30]\nk: 3\nti: [1, 2]")


@pytest.fixture(scope="module")
def named(tmp_path_factory):
    return reported(tmp_path_factory, f"network: {NETWORKS}\nk: 2\nreach_km: 400")


def interval(values, one_site):
    n = len(values)
    error = (stats.sem(values) ** 2 + 0.5 * one_site**2 / (n * (n - 1))) ** 0.5
    return values.mean(), error * stats.t.ppf(0.95, n - 1)


def test_plotted_numbers_equal_a_group_by_of_the_samples(generated):
    samples = pd.read_parquet(generated / "samples").query("status == 'ok'")
    bounds = samples.query("algorithm == 'lower_bound'").set_index(["cell", "seed"]).fraction_3r
    samples = samples.join(bounds.rename("least"), on=["cell", "seed"])
    samples = samples.assign(percent=100 * samples.fraction_3r, time=samples.seconds)
    groups = samples.assign(gap=samples.percent - 100 * samples.least).groupby([*AXES, "algorithm"])
    reader, points = Reader(generated), 0
    for chart in choose_charts(gather(reader, reader.manifest())):
        measure, _, axis = chart.name.split("-")
        for axes, columns in zip(draw(chart).axes, chart.panels.values(), strict=True):
            for series in axes.containers:
                line, _, (bars,) = series.lines
                drawn = zip(columns, line.get_xydata(), bars.get_segments(), strict=True)
                for column, (x, y), bar in (d for d in drawn if d[0].state != "infeasible"):
                    group = groups.get_group(
                        (*(getattr(column.cell, a) for a in AXES), series.get_label())
                    )
                    assert x == pytest.approx(
                        group["reach_degree" if axis == "ti" else axis].mean()
                    )
                    assert (y, bar[1][1] - y) == pytest.approx(
                        interval(group[measure], 100 / column.cell.size * (measure != "time"))
                    )
                    points += 1
    assert points == len(pd.read_csv(generated / "report/figures.csv")) > 20


def test_paired_comparisons_equal_differences_seed_by_seed(generated):
    wide = pd.read_parquet(generated / "samples").pivot(
        index=[*AXES, "seed"], columns="algorithm", values="fraction_3r"
    )
    listed = pd.read_csv(generated / "report/comparisons.csv")
    for row in listed.itertuples():
        pairs = wide.sort_index().loc[row.size, row.k, row.ti].dropna()
        points = 100 * (pairs[row.algorithm] - pairs[row.baseline])
        assert (row.points, row.points_half_width) == pytest.approx(
            interval(points, 100 / row.size)
        )
        assert row.more == (points > 0).sum()
    assert len(listed) == 6


def test_each_figure_comes_in_three_formats_and_marks_infeasible_cells(generated):
    for name in ("percent-by-size", "percent-by-ti", "gap-by-size", "time-by-size"):
        files = {p.suffix: p.read_bytes() for p in generated.glob(f"report/{name}.*")}
        assert files[".pdf"].startswith(b"%PDF") and files[".png"].startswith(b"\x89PNG")
        assert b">infeasible<" in files[".svg"]


@pytest.mark.parametrize(
    ("grid", "batches", "marks"),
    [
        (SMALL, 0, ["no samples"]),
        (
            "size: 150\nk: 2\nti: 2\nbudget: {proof_nodes: 0}\nstop: {min_samples: 100}",
            2,
            ["not converged", "not all proved"],
        ),
    ],
    ids=["nothing yet", "one partial cell"],
)
def test_a_partial_run_is_reported_and_marked(tmp_path_factory, grid, batches, marks):
    out = reported(tmp_path_factory, grid, batches=batches)
    figure = min(out.glob("report/percent-*.svg")).read_text()
    assert [mark for mark in marks if mark in figure] == marks


def test_names_stay_text_in_the_figures_and_the_csv(named):
    figure = ElementTree.parse(named / "report/percent-by-network.svg")
    assert set(NAMES) <= set(figure.getroot().itertext())
    for table in named.glob("report/*.csv"):
        assert set(pd.read_csv(table).network) == {"<b>x</b>", "'=1+1", "a_b$%"}


@pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="needs TeX"
)
def test_the_latex_table_compiles_and_names_stay_text(named, tmp_path, env):
    shutil.copy(named / "report/summary.tex", tmp_path)
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{article}\begin{document}\input{summary}\end{document}"
    )
    assert (
        call("pdflatex", "-interaction=nonstopmode", "paper", cwd=tmp_path, env=env).returncode == 0
    )
    text = call("pdftotext", "paper.pdf", "-", cwd=tmp_path).stdout
    assert all(part in text for part in ("<b>x</b>", "=1+1", "b$%"))  # TeX draws _ as a rule


@pytest.mark.slow
def test_the_page_is_self_contained_and_fits_a_laptop_and_a_phone(named, tmp_path):
    with opened(shutil.copy(named / "report/index.html", tmp_path)) as page:
        for width in (1366, 375):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
            assert len(widths) == 3 and all(widths)
        assert set(NAMES) <= set(page.locator("td").all_text_contents())
        assert not page.locator("b").count()

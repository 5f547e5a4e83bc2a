"""The tutorials, and the site that `make docs` builds."""

import csv
import re
import shutil
from xml.etree import ElementTree

import pytest

from runner import load_results
from tests import browser, tutorials
from tests.commands import ROOT, SCRIPTS, call


def test_the_researchers_tutorial_shows_what_it_says(tmp_path):
    notebook = tutorials.executed(tutorials.FOLDER / "researcher.ipynb", tmp_path)
    said = r"report/index.html.*hasty returned no k-CD3S.*kcd3s replay.*Cells: 4 converged"
    assert re.search(said, tutorials.printed(notebook), re.S)
    assert (tmp_path / "results/prune/report/percent-by-greed.svg").exists()
    summary = load_results(tmp_path / "results/prune", "summary").to_pandas()
    assert set(summary.state) == {"converged"} and not summary.unproved.any()
    means = summary.pivot(index="size", columns="algorithm", values="mean")
    order = ["optimize", "select_and_prune", "prune(greed=1)", "prune(greed=0.5)", "prune(greed=0)"]
    assert all(row.is_monotonic_increasing for _, row in means[order].iterrows())


def test_the_planners_tutorial_ends_with_an_order_list_and_a_kml(tmp_path):
    printed = tutorials.printed(tutorials.executed(tutorials.FOLDER / "planner.ipynb", tmp_path))
    assert re.search(r"gap +301 m.*impossible.*proved optimal.*proved the fewest", printed, re.S)
    with open(tmp_path / "order.csv", encoding="utf-8-sig") as file:
        order = {row["site"]: int(row["total"]) for row in csv.DictReader(file)}
    assert re.search(rf"all sites .* {sum(order.values())}\n", printed)
    kml = ElementTree.parse(tmp_path / "plan.kml")
    regenerators = kml.findall(".//{*}Folder[{*}name='Regenerators']/{*}Placemark/{*}name")
    assert {name.text for name in regenerators} == order.keys()
    assert (tmp_path / "plan.png").exists() and (tmp_path / "plan.html").exists()


@pytest.fixture
def clone(tmp_path):
    for name in ("docs", "jobs"):
        shutil.copytree(ROOT / name, tmp_path / name)
    for name in ("README.md", "CONTRIBUTING.md", "LICENSE", "CITATION.cff", "Makefile"):
        shutil.copy(ROOT / name, tmp_path)
    return tmp_path


def make_docs(clone):
    installed = [f"BIN={SCRIPTS}", "VENV=.venv", "--assume-old=.venv/installed-dev"]
    return call("make", "docs", *installed, cwd=clone)


def test_the_site_has_the_docstrings_and_searches_offline(clone):
    made = make_docs(clone)
    assert made.returncode == 0, made.stderr
    site = clone / "build/site"
    assert "Links that cannot have huts, each as" in (site / "docs/reference.html").read_text()
    with browser.opened(site / "index.html", beside=site) as page:
        page.fill("input.sidebar-search", "Raman")
        page.press("input.sidebar-search", "Enter")
        page.click("ul.search a[href^='docs/gnpy.html']")
        page.wait_for_selector("h1:has-text('Reach by signal quality')")


def test_a_broken_link_fails_the_site(clone):
    with open(clone / "docs/concepts.md", "a") as page:
        page.write("\nSee [this](planning.md#no-such-heading) and [that](no-such-page.md).\n")
    made = make_docs(clone)
    assert made.returncode and "no-such-heading" in made.stderr and "no-such-page" in made.stderr

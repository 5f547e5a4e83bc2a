"""The commands and examples of the README and the docs, run where `make run` has just run."""

import dataclasses
import re
import shlex
import shutil
import sys
import typing

import pytest

import kcd3s
from kcd3s.options import ASKING
from kcd3s.presenting import shapes
from tests import commands
from tests.commands import ROOT, SCRIPTS, call
from tests.runner.inline import grid_of

pytestmark = pytest.mark.xdist_group("docs")
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(language):
    pattern = re.compile(f"^```{language}\n(.*?)^```", re.MULTILINE | re.DOTALL)
    return [block for page in PAGES for block in pattern.findall(page.read_text("utf-8"))]


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clone")
    shutil.copytree(ROOT / "jobs", folder / "jobs")
    with commands.private_environment() as env:
        installed = [f"BIN={SCRIPTS}", "VENV=.venv", "--assume-old=.venv/installed"]
        made = call("make", "-f", ROOT / "Makefile", "run", *installed, env=env, cwd=folder)
        assert made.returncode == 0 and "results/quick/report/index.html" in made.stdout
        yield {"env": env, "cwd": folder}


@pytest.mark.slow
def test_the_commands_succeed(clone):
    lines = [shlex.split(line, comments=True) for b in blocks("sh") for line in b.splitlines()]
    local = [words for words in lines if words[0].startswith("kcd3s") and "--address" not in words]
    assert len(local) > 5
    for words in local:
        assert call(*words, **clone).returncode == 0, words


@pytest.mark.slow
@pytest.mark.parametrize("block", blocks("console"), ids=lambda block: block[2:30])
def test_commands_print_what_is_shown(clone, block):
    command, _, shown = block.partition("\n")
    assert call(*shlex.split(command)[1:], **clone).stdout == shown


@pytest.mark.slow
def test_the_python_examples_run_and_the_recipes_agree_with_the_summary(clone):
    agreement = """
import pytest
means = summary.sort_by([(key, "ascending") for key in keys])["mean"].to_pylist()
for found in (by_pandas, by_duckdb["mean"], by_polars["fraction_3r"]):
    assert list(found) == pytest.approx(means)
"""
    (own,) = (block for block in blocks("python") if block.startswith("# mine.py"))
    (clone["cwd"] / "mine.py").write_text(own)
    done = call(sys.executable, "-c", "\n".join([*blocks("python"), agreement]), **clone)
    assert re.search(r"algorithm: .*by_degree", done.stdout)
    assert done.returncode == 0 and (clone["cwd"] / "placement.png").exists()


def test_the_table_of_risk_groups_is_read(tmp_path):
    (tmp_path / "risks.csv").write_text(*blocks("csv"))
    groups = kcd3s.read_risk_groups(tmp_path / "risks.csv", kcd3s.read_network("sndlib/polska"))
    assert {name: len(parts) for name, parts in groups.items()} == {"duct 7": 2, "flood": 1}


def test_the_grids_load():
    assert [len(grid_of(block).plan.cells) for block in blocks("yaml")] == [12, 16, 6, 2]
    assert blocks("yaml")[0] in (ROOT / "jobs/quick.yaml").read_text()


def test_every_json_key_is_described():
    keys = {field.name for field in dataclasses.fields(kcd3s.Overview)}
    for shape in filter(typing.is_typeddict, vars(shapes).values()):
        keys |= shape.__annotations__.keys()
    keys |= {option.name for option in ASKING}
    page = (ROOT / "docs/json.md").read_text("utf-8")
    assert keys - set(re.findall(r"`(\w+)`", page)) == set()
    first_cells = "".join(re.findall(r"^\| (`.*?) \|", page, re.MULTILINE))
    assert set(re.findall(r"`(\w+)`", first_cells)) - keys == set()


@pytest.mark.parametrize("option", ASKING, ids=lambda option: option.name)
def test_every_option_is_described_for_planners_and_for_grids(option):
    assert f"`{option.flag}" in (ROOT / "docs/planning.md").read_text("utf-8")
    assert f"`{option.name}`" in (ROOT / "docs/grids.md").read_text("utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for target, heading in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        text = (page.parent / target if target else page).read_text("utf-8", "replace")
        titles = re.findall(r"^#+ (.*)", text.lower(), re.MULTILINE)
        assert heading in ["", *(re.sub(r"[^\w -]", "", t).replace(" ", "-") for t in titles)]

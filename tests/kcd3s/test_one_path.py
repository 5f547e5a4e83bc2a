"""One declaration of each option, one check of each plan, and a library that editors understand."""

import dataclasses
import inspect
import subprocess
import sys

import networkx as nx
import pytest
from matplotlib.figure import Figure

import kcd3s
import runner
from kcd3s import options
from kcd3s.algorithms import optimize, stages
from runner.grid.load import KEYS
from tests.commands import ROOT
from tests.interface import interface

REACH = {"km": None} | {x.name: x.default for x in options.REACH}


def declared(*groups):
    return {option.name: option.default for group in groups for option in group}


def keywords(function):
    found = inspect.signature(function).parameters.values()
    assert not any(x.kind is x.VAR_KEYWORD for x in found)
    return {x.name: x.default for x in found if x.default is not x.empty}


def test_signatures_flags_and_keys_agree_with_the_one_declaration():
    asking = REACH | declared(options.ASKING)
    assert keywords(kcd3s.place) == asking | declared(options.SEARCH) | {
        "steps": None,
        "watch": None,
    }
    prices = declared(options.PRICES)
    assert keywords(kcd3s.verify) == {x: y for x, y in asking.items() if x not in prices}
    assert keywords(kcd3s.disjoint_routes) == keywords(kcd3s.reach_graph) == REACH
    assert keywords(kcd3s.single_outages) == REACH | {"forbidden": ()}
    assert (
        keywords(kcd3s.read_network) == keywords(kcd3s.parse_network) == declared(options.READING)
    )
    assert keywords(kcd3s.Guarantees) == declared(options.GUARANTEES)
    assert keywords(kcd3s.Service) == declared(options.SERVICE)
    assert keywords(kcd3s.Traffic) == declared(options.TRAFFIC)
    assert declared(options.HOSTS, options.PRICES).items() <= keywords(kcd3s.Request).items()
    assert {x.flag for x in options.OPTIONS.values()} <= set(interface()["kcd3s place"])
    assert declared(options.ASKING).keys() <= set(KEYS)


def for_users():
    stub = (ROOT / "kcd3s/__init__.pyi").read_text("utf-8").partition("# Helpers")[0]
    names = [(kcd3s, x) for x in kcd3s.__all__ if f" as {x}\n" in stub]
    named = [*names, *((runner, x) for x in runner.__all__)]
    return [x for package, name in named if callable(x := getattr(package, name))]


@pytest.mark.parametrize("public", for_users(), ids=lambda x: x.__name__)
def test_each_public_docstring_explains_its_parameters_and_has_an_example(public):
    text = inspect.getdoc(public)
    assert ">>> " in text
    if inspect.isclass(public) and not dataclasses.is_dataclass(public):
        return
    for other in (kcd3s.place, kcd3s.read_network, kcd3s.Placement):
        if (
            other is not public and f"``{other.__name__}``" in text
        ):  # to which it leaves the keywords that they share
            text += inspect.getdoc(other)
    names = [x for x in inspect.signature(public).parameters if not x.startswith("_")]
    assert [x for x in names if f"\n    {x}: " not in text] == []


@pytest.mark.slow
def test_a_type_checker_catches_plain_mistakes(tmp_path):
    mistakes = [
        "kcd3s.place(G, 2, kms=300)",
        "kcd3s.place(G, 2, km='300')",
        "kcd3s.place(G, 2, km=300, best_effort='yes')",
        "kcd3s.verify(G, ['A'], 2, km=300, costs={})",
        "kcd3s.read_network('a.csv', encodng='cp1250')",
        "kcd3s.place(G, 2, reach_km=300).sties",
    ]
    right = "kcd3s.place(G, 2, reach_km=300, costs={'A': 2}, demands={('A', 'B'): 400}).sites"
    lines = ["import kcd3s", "G = kcd3s.read_network('a.csv')", right, *mistakes]
    (tmp_path / "use.py").write_text("\n".join(lines))
    pytest.importorskip("mypy")
    command = [sys.executable, "-m", "mypy", "--cache-dir", tmp_path, tmp_path / "use.py"]
    said = subprocess.run(command, capture_output=True, text=True, cwd=ROOT).stdout
    faulty = {int(x.split(":")[1]) for x in said.splitlines() if "use.py" in x and "error" in x}
    assert faulty == set(range(4, 10)), said


@pytest.mark.parametrize(
    "asked",
    [
        {"survive": "fibre"},
        {"max_detour": 0},
        {"max_extra_regens": 0},
        {"max_detour": 0, "demands": "network"},
        {"existing": ["Rzeszow"]},
    ],
)
def test_a_search_that_forgets_what_was_asked_gives_no_answer(asked, monkeypatch):
    def forgetful(instance, *others):
        nobody = instance.existing & False
        bare = dataclasses.replace(instance, asked=kcd3s.Guarantees(), existing=nobody)
        return stages.Stages(bare, *others)

    monkeypatch.setattr(optimize, "Stages", forgetful)
    with pytest.raises(kcd3s.Kcd3sError, match="internal error: optimize gave a placement"):
        kcd3s.place(kcd3s.read_network("sndlib/polska"), 1, km=300, **asked)


def test_the_search_for_cards_is_checked_too(monkeypatch):
    from kcd3s.traffic.choice import Choice

    monkeypatch.setattr(Choice, "is_valid", lambda *_: True)
    monkeypatch.setattr(Choice, "constraints", property(lambda self: self._covering.guesses))
    network = kcd3s.read_network("sndlib/polska")
    with pytest.raises(kcd3s.Kcd3sError, match="internal error"):
        kcd3s.place(network, 1, km=400, survive="fibre,site", max_detour=0, demands="network")


def test_reach_km_is_another_name_for_km():
    network = kcd3s.read_network("sndlib/polska")
    assert kcd3s.place(network, 2, reach_km=400).sites == kcd3s.place(network, 2, km=400).sites
    with pytest.raises(kcd3s.InputError, match="two names for one option"):
        kcd3s.place(network, 2, km=300, reach_km=400)


@pytest.mark.parametrize(
    "network",
    [nx.grid_2d_graph(3, 3), nx.cycle_graph(7).to_directed(), nx.MultiGraph(nx.cycle_graph(7))],
)
def test_a_plan_of_any_graph_prints_draws_and_writes_itself(network, tmp_path):
    first, *_, last = network
    plan = kcd3s.place(network, 1, hops=2, survive="fibre", demands={(first, last): 100})
    assert all(f"  {site}\n" in str(plan) for site in plan.sites)
    axes = kcd3s.draw_plan(plan, Figure().add_subplot(), route=(first, last))
    (drawn,) = (x for x in axes.collections if x.get_label() == "regenerator")
    assert len(drawn.get_offsets()) == plan.size
    kcd3s.write_page(plan, tmp_path / "plan.html")
    assert f"{plan.size} regenerator site" in (tmp_path / "plan.html").read_text("utf-8")


def test_a_notebook_shows_names_as_text():
    shown = kcd3s.place(nx.path_graph(["a", "<script>", "b"]), 1, hops=1)._repr_html_()
    assert "&lt;script&gt;" in shown and "<script>" not in shown and "data:image/png" in shown

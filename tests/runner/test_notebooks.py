"""Functions that a grid is given as objects. A worker must get what the notebook itself gets."""

import importlib
import itertools
import linecache
import os
import re
import shutil
import sys

import pytest

import kcd3s
import runner
from runner.grid.load import grid_from_mapping
from tests.commands import ROOT, call
from tests.runner.inline import rows, run

SEEDS = 4
CELL_NUMBERS = itertools.count(1)
TAKES = "def m(network, reach, sites, seed):"
MODULES = {
    "lab_tuned.py": "BETA = 2\nRATES = {'a': 1}\ndef scaled(x, by=1): return BETA * x * by\n",
    "lab_deco.py": (
        "import functools\ndef doubled(f):\n    @functools.wraps(f)\n"
        "    def wrapper(*a, **k): return 2 * f(*a, **k)\n    return wrapper\n"
    ),
    "lab_wrapped.py": f"import lab_deco\n@lab_deco.doubled\n{TAKES} return 3.0\n",
    "lab_data.py": (
        "import pathlib\nVALUE = float(pathlib.Path(__file__).with_name('value.txt').read_text())\n"
        f"{TAKES} return VALUE\n"
    ),
    "lab_state.py": (
        "import functools, math, random, threading\nRNG = random.Random()\nbackend = math\n"
        "LOCK = threading.Lock()\ndef draw(): return RNG.random()\n"
        "class Options:\n    _beta = 1\n    @staticmethod\n    def one(): return 101\n"
        "@functools.cache\ndef two(): return 202\n"
    ),
    "value.txt": "1",
}
NOTEBOOKS = {
    "a seeded shuffle": (
        f"import random\nfrom random import shuffle\n{TAKES}\n    random.seed(seed + 7)\n"
        "    shuffle(order := list(range(999)))\n    return order[0]"
    ),
    "numpy's own generator": (
        f"from numpy.random import rand, seed as sow\n{TAKES}\n    sow(seed + 7)\n    return rand()"
    ),
    "a helper that was redefined": (
        "def f(): return 1\nold = f",
        f"def f(): return 5\n{TAKES} return f() - old()",
    ),
    "a module's setting": f"import lab_tuned\nlab_tuned.BETA = 7\n{TAKES} return lab_tuned.BETA",
    "a setting behind a function": (
        "import lab_tuned\nfrom lab_tuned import scaled\nlab_tuned.BETA = 7\n"
        f"{TAKES} return scaled(3)"
    ),
    "a module's dict": (
        f"import lab_tuned\nlab_tuned.RATES['a'] = 9\n{TAKES} return lab_tuned.RATES['a']"
    ),
    "a module's function, replaced": (
        f"import lab_tuned\nlab_tuned.scaled = lambda x: -x\n{TAKES} return lab_tuned.scaled(4)"
    ),
    "a module's own generator": (
        f"from lab_state import RNG, draw\n{TAKES}\n    RNG.seed(seed)\n    return draw()",
    ),
    "attributes within a module": (
        "import cmath, lab_state as h\nh.Options._beta, h.draw.by, h.backend = 7, 10, cmath\n"
        f"{TAKES} return h.Options._beta * h.draw.by + len(h.backend.__name__)"
    ),
    "a dataclass": (
        "import dataclasses, functools, typing\nT = typing.TypeVar('T')\n@dataclasses.dataclass\n"
        "class P(typing.Generic[T]):\n    a: int = 4\n    @functools.cached_property\n"
        f"    def b(self): return 2 * self.a\n{TAKES} return P(seed).b + P().a"
    ),
    "a table of helpers": (
        "import functools, lab_tuned\nRULES = {'w': functools.partial(lab_tuned.scaled, by=5)}\n"
        f"{TAKES} return RULES['w'](seed)"
    ),
    "a decorator from a file": f"import lab_deco\n@lab_deco.doubled\n{TAKES} return seed",
    "a decorated function of a file": "from lab_wrapped import m",
    "a submodule": (
        f"import xml.etree.ElementTree\n{TAKES}\n"
        "    return len(xml.etree.ElementTree.fromstring('<a><b/><b/></a>'))"
    ),
    "a class, a closure and a cache": (
        "import functools\nclass Rule:\n    rate = 3\n    def of(self, x): return self.rate * x\n"
        "def make(rule):\n    @functools.cache\n    def f(x): return rule.of(x)\n    return f\n"
        f"f = make(Rule())\n{TAKES} return f(seed)"
    ),
}


@pytest.fixture
def lab(tmp_path, monkeypatch):
    """A folder with the user's modules, which is on the path as a notebook's own is."""
    (folder := tmp_path / "lab").mkdir()
    for name, text in MODULES.items():
        (folder / name).write_text(text)
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield folder
    for name in MODULES:
        sys.modules.pop(name.removesuffix(".py"), None)


def notebook(cells, names=None):
    names = {"__name__": "__main__"} if names is None else names
    for text in [cells] if isinstance(cells, str) else cells:
        file = f"<cell {next(CELL_NUMBERS)}>"
        linecache.cache[file] = len(text), None, text.splitlines(keepends=True), file
        exec(compile(text, file, "exec"), names)
    return names


def grid(measure):
    keys = {"size": 9, "k": 1, "ti": 2, "seeds": SEEDS, "algorithms": "all_sites"}
    return keys | {"measures": [measure]}


def values(out):
    return runner.load_results(out, "measures").sort_by("seed")["value"].to_pylist()


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_worker_gets_what_the_notebook_gets(name, lab, tmp_path):
    measure = notebook(NOTEBOOKS[name])["m"]
    run(grid(measure), tmp_path / "out")
    assert not run(grid(notebook(NOTEBOOKS[name])["m"]), tmp_path / "out")
    assert values(tmp_path / "out") == [measure(None, None, (), seed) for seed in range(SEEDS)]


def test_a_decorated_function_may_be_named_in_a_grid_file(lab, tmp_path):
    run(grid(f"{lab}/lab_wrapped.py:m"), tmp_path / "out")
    assert values(tmp_path / "out") == [6.0] * SEEDS


@pytest.mark.parametrize(
    "change",
    ["lab_tuned.BETA = 7", "RATE[0] = 2", "def helper(): return 2", "lab_tuned.RATES['b'] = 0"],
)
def test_a_change_in_what_a_function_uses_is_refused(change, lab, tmp_path):
    names = notebook(
        "import lab_tuned, numpy\nRATE = numpy.ones(3)\ndef helper(): return 1\n"
        f"{TAKES} return lab_tuned.scaled(RATE[0]) + helper()"
    )
    run(grid(names["m"]), tmp_path / "out")
    notebook(change, names)
    named = re.search(r"BETA|RATES?|helper", change)[0]
    with pytest.raises(kcd3s.InputError, match=rf"{named}\), has changed .--redo m"):
        run(grid(names["m"]), tmp_path / "out")


def test_comments_other_cells_and_a_graphs_caches_are_no_change(tmp_path):
    text = f"import networkx as nx\nG = nx.path_graph(4)\n{TAKES}\n    return len(G)\n"
    run(grid(notebook(text)["m"]), tmp_path)
    names = notebook(["other = 1", "\n\n" + text.replace("    return", "    # all\n    return")])
    assert names["G"].degree[0] == len(names["G"].adj[0]) == 1
    assert not run(grid(names["m"]), tmp_path)


def test_a_set_in_a_dict_has_one_fingerprint_in_every_session(tmp_path, env):
    (script := tmp_path / "study.py").write_text(
        "import runner\nTAGS = {'a': set('abcdefgh')}\n"
        f"{TAKES} return len(TAGS) + (seed in {{'x', 'y', 'z'}})\n"
        "keys = {'size': 9, 'k': 1, 'ti': 2, 'seeds': 1, 'algorithms': 'all_sites'}\n"
        "runner.run_grid(keys | {'measures': m}, 'out', workers=0)"
    )
    for order in "12":
        done = call(sys.executable, script, cwd=tmp_path, env=env | {"PYTHONHASHSEED": order})
        assert done.returncode == 0


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (f"import threading\nLOCK = threading.Lock()\n{TAKES} return LOCK.locked()", "LOCK"),
        (f"STREAM = (x for x in range(9))\n{TAKES} return next(STREAM)", "STREAM"),
        (f"RATE = 2\n{TAKES} return globals()['RATE']", "globals"),
        ("m = lambda network, reach, sites, seed: 1", "name"),
    ],
)
def test_what_cannot_be_sent_is_refused_by_its_name(text, named):
    with pytest.raises(kcd3s.InputError, match=named):
        grid_from_mapping(grid(notebook(text)["m"]))


def test_a_module_that_was_edited_since_its_import_is_refused_until_it_is_reloaded(lab, tmp_path):
    names = notebook(f"import lab_tuned\n{TAKES} return lab_tuned.scaled(1)")
    (lab / "lab_tuned.py").write_text(MODULES["lab_tuned.py"].replace("* by", "* by + 10"))
    with pytest.raises(kcd3s.InputError, match=r"reload\(lab_tuned\)"):
        grid_from_mapping(grid(names["m"]))
    importlib.reload(names["lab_tuned"])
    run(grid(names["m"]), tmp_path / "out")
    assert values(tmp_path / "out") == [12] * SEEDS


@pytest.mark.parametrize("constant", ["101", "202"])
def test_an_edit_behind_a_decorator_is_noticed_too(constant, lab):
    names = notebook(f"import lab_state\n{TAKES} return lab_state.two()")
    (note,) = grid_from_mapping(grid(names["m"])).notes
    assert "lab_state.LOCK cannot be pickled" in note
    (lab / "lab_state.py").write_text(MODULES["lab_state.py"].replace(constant, "0"))
    with pytest.raises(kcd3s.InputError, match="reload"):
        grid_from_mapping(grid(names["m"]))


def test_a_redo_reads_a_data_file_again(lab, tmp_path):
    run(grid("lab_data:m"), tmp_path / "out")
    (lab / "value.txt").write_text("2")
    run(grid("lab_data:m"), tmp_path / "out", redo=["m"])
    assert values(tmp_path / "out") == [2] * SEEDS
    assert values(tmp_path / "out/set_aside/1") == [1] * SEEDS


def test_a_released_store_knows_its_notebook_functions(tmp_path):
    out = shutil.copytree(ROOT / "tests/fixtures/format-4-notebook", tmp_path / "out")
    before = rows(out)
    text = (ROOT / "tests/fixtures/format-4-notebook.cell").read_text()
    with pytest.raises(kcd3s.InputError, match="--redo"):
        run(notebook(text.replace("0.5", "0.75"))["GRID"], out)
    assert [sorted(runner.rebuild_row(out, row)[0][0])[1] for row in before] == [6, 5, 4]
    assert [job.seed for _, job in run(notebook(text)["GRID"] | {"seeds": 4}, out)] == [3]
    assert rows(out)[:3] == before and values(out) == [6] * 4
    assert not run(notebook(text)["GRID"] | {"seeds": 4}, out)


ON_ONE_RAY = """
import pathlib, random, sys
from random import shuffle
import lab_tuned
from runner import load_results, run_grid
from runner.cluster.private import private_ray

def m(network, reach, sites, seed):
    random.seed(seed)
    shuffle(order := list(range(999)))
    return order[0] + lab_tuned.BETA

def stored(measure, out, **options):
    keys = {"size": 9, "k": 1, "ti": 2, "seeds": 4, "algorithms": "all_sites"}
    run_grid(keys | {"measures": [measure]}, out, **options)
    return load_results(out, "measures").sort_by("seed")["value"].to_pylist()

lab_tuned.BETA = 7000
here = [m(None, None, (), seed) for seed in range(4)]
with private_ray(1):
    assert stored(m, "one") == here
    assert stored("lab_data:m", "two") == [1] * 4
    pathlib.Path("value.txt").write_text("2")
    assert stored("lab_data:m", "two", redo="m") == [2] * 4
    pathlib.Path("lib/lab_far.py").write_text("VALUE = 3")
    sys.path.append(str(pathlib.Path("lib").absolute()))
    pathlib.Path("near.py").write_text("import lab_far\\ndef m(*_): return lab_far.VALUE")
    assert stored("near.py:m", "three") == [3] * 4
    pathlib.Path("lib/lab_far.py").write_text("VALUE = 4")
    assert stored("near.py:m", "three", redo="m") == [4] * 4
"""


@pytest.mark.slow
def test_workers_that_outlive_a_run_keep_nothing_of_it(lab, env):
    os.mkdir(lab / "lib")
    (lab / "study.py").write_text(ON_ONE_RAY)
    done = call(sys.executable, "study.py", cwd=lab, env=env)
    assert done.returncode == 0, done.stderr

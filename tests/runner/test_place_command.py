import itertools
import os
import pty
import re
import signal
import sys
from xml.etree import ElementTree

import pytest

from tests import reference
from tests.commands import call, descendants, finish, start, wait_for

RING = "from,to,km\nAå,B,100\nB,C,100\nC,D,100\nD,E,100\nE,F,100\nF,Aå,100\n"


@pytest.fixture
def ring(tmp_path):
    (tmp_path / "ring.csv").write_text(RING, "utf-8")
    return tmp_path / "ring.csv"


@pytest.mark.slow
def test_the_command_gives_every_proved_reference_answer(reference_data, ask):
    cases = [
        r
        for r in reference.table(reference_data / "reference/real.csv")
        if r["best_proved"] == "yes"
    ]
    for row in cases:
        words = ("place", row["network"], "-k", row["k"], "--reach-km", row["reach_km"])
        answer = ask(*words, "--time-limit", 100, status=3 * (row["best"] == "infeasible"))
        assert str(answer["size"] or "infeasible") == row["best"], row
        assert answer["proved"] == answer["feasible"]
    assert len(cases) > 20


def test_a_ring_needs_all_but_two_sites_for_one_route(ring, cli):
    lines = cli("place", ring, "-k", 1, "--hops", 1, "--forbidden", "aå", "b").stdout.splitlines()
    assert lines[:6] == [
        "ring: 6 sites, 6 links; lengths from the file.",
        "k = 1 at 1 hop: 4 regenerator sites, proved optimal (lower bound 4).",
        *(f"  {site}" for site in "CDEF"),
    ]


def test_costs_and_existing_sites_steer_the_answer(ring, ask, tmp_path):
    (tmp_path / "costs.csv").write_text("site;cost\nB;2,5\nC;9\nD;9\n")
    asked = ("place", ring, "-k", 1, "--reach-km", 100, "--costs", tmp_path / "costs.csv")
    assert ask(*asked)["sites"] == ["Aå", "B", "E", "F"] and ask(*asked)["cost"] == 5.5
    assert ask(*asked, "--existing", "D", "--cost", "E=0")["sites"] == ["Aå", "D", "E", "F"]


@pytest.mark.parametrize("algorithm", ["select-and-prune", "k_coverage", "dai_wu"])
def test_any_algorithm_gives_a_placement_that_verifies(ask, algorithm):
    question = ("sndlib/germany50", "-k", 2, "--reach-km", 200)
    answer = ask("place", *question, "--algorithm", algorithm)
    assert answer["bound"] <= 14 <= answer["size"]
    assert ask("verify", *question, "--sites", *answer["sites"])["valid"]


def test_an_impossible_request_explains_itself(ring, ask, cli):
    answer = ask("place", ring, "-k", 3, "--reach-km", 150, status=3)
    assert (answer["highest_k"], answer["least_reach_km"], len(answer["separator"])) == (2, 200, 2)
    assert "allows k = 3 is 200 km" in cli("place", ring, "-k", 3, "--reach-km", 150).stdout


def test_several_reaches_give_a_table(ring, cli):
    done = cli("place", ring, "-k", 1, "--reach-km", "100G=300", "400G=100", "800G=50")
    table = [line.split()[:4] for line in done.stdout.splitlines()[3:6]]
    assert table == [
        ["100G", "300", "km", "1"],
        ["400G", "100", "km", "4"],
        ["800G", "50", "km", "impossible"],
    ]


def test_verify_names_the_failure_that_breaks_a_placement(ring, ask):
    answer = ask("verify", ring, "-k", 2, "--hops", 1, "--sites", "B,C,D,E,F", status=3)
    assert answer["violation"]["failed"] in (["C"], ["D"], ["E"]) and answer["fibre_cuts"]


def test_routes_give_their_regenerators_and_km(ring, ask):
    routes = ask("place", ring, "-k", 2, "--reach-km", 100, "--route", "B", "D")["routes"]
    assert sorted(route["regenerators"] for route in routes) == [["Aå", "F", "E"], ["C"]]
    assert [s["km"] for route in routes for s in route["segments"]] == [100] * 6


def test_a_map_keeps_names_as_text(tmp_path, cli):
    names = ["<b>x</b>", "=1+1", "a_b$%$", "\x1b[2J"]
    links = "".join(f"{a};{b};5\n" for a, b in itertools.combinations(names, 2))
    (tmp_path / "odd.csv").write_text("from;to;km\n" + links)
    for kind in ("png", "svg"):
        done = cli(
            "place", tmp_path / "odd.csv", "-k", 4, "--hops", 1, "--map", tmp_path / f"m.{kind}"
        )
    assert done.exit_code == 0 and "\x1b" not in done.stdout
    assert set(names[:3]) <= set(ElementTree.parse(tmp_path / "m.svg").getroot().itertext())
    assert (tmp_path / "m.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "either --hops or --reach-km"),
        ("--reach-km -5", "above 0"),
        ("--reach-km 1,500", "ambiguous"),
        ("--hops 1 --existing Aa2", "Aa2"),
        ("--hops 1 --existing B --forbidden B", "both existing and forbidden"),
        ("--hops 1 --cost B=dear", "SITE=COST"),
        ("--hops 1 --map ring.csv", ".svg"),
        ("--hops 1 --algorithm optimise", "optimize"),
        ("--hops 1 --time-limit nan", "--time-limit"),
    ],
)
def test_bad_arguments_exit_with_2(ring, cli, words, message):
    done = cli("place", ring, "-k", 1, *words.split())
    assert (done.exit_code, done.stdout) == (2, "") and message in done.stderr


def test_ctrl_c_during_the_first_compilation_is_a_plain_interruption(ring, env, tmp_path):
    cold = env | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    process = start("kcd3s", "place", ring, "-k", 2, "--hops", 1, env=cold)
    wait_for(lambda: len(list(tmp_path.glob("cache/*/*.done"))) > 1)
    helpers = descendants(process)
    process.send_signal(signal.SIGINT)
    done = finish(process)
    assert done.returncode == 130 and done.stderr.startswith("interrupted")
    assert not any(helper.is_running() for helper in helpers) and helpers


@pytest.mark.parametrize(
    ("words", "unwanted"), [("--help", "numpy networkx"), ("place {} -k 2 --hops 2", "ray pyarrow")]
)
def test_commands_import_only_what_they_need(ring, words, unwanted):
    program = "from runner.cli.main import app; app()"
    done = call(sys.executable, "-X", "importtime", "-c", program, *words.format(ring).split())
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0 and "typer" in imported and not imported & set(unwanted.split())


def test_long_work_shows_its_progress_on_a_terminal(env):
    screen, terminal = pty.openpty()
    question = ("place", "gabriel/500/0", "-k", 2, "--reach-km", 300, "--time-limit", 2)
    done = call("kcd3s", *question, env=env, stderr=terminal)
    os.close(terminal)
    shown = os.read(screen, 2**16).decode()
    os.close(screen)
    assert done.returncode == 0 and re.search(r"00:\d\d .*best so far \d+, bound \d+", shown)

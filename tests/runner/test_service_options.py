"""Best effort, terminals and huts in the commands and in grids."""

import pytest

import kcd3s
import runner
from tests.runner.inline import grid_of, rows, run, states

GEANT = ("topozoo/Geant2012", "-k", 2, "--reach-km", 1500)
AARNET = ("topozoo/Aarnet", "-k", 2, "--reach-km", 1500, "--huts", 80, "--best-effort")


def test_an_impossible_request_names_the_long_links_and_the_ways_out(cli):
    done = cli("place", *GEANT)
    assert done.exit_code == 3 and "Too long for the reach: CY - UK (3,219 km)" in done.stdout
    assert "--best-effort gives a plan" in done.stdout and "--huts 80" in done.stdout
    assert cli("place", *GEANT, "--huts", 80).exit_code == 0


def test_best_effort_says_who_is_left_out_and_why(cli):
    text = cli("place", *GEANT, "--best-effort", "--survive", "fibre").stdout
    assert "Not served: CY, IL, IS, RU." in text and "back up: PT on ES." in text
    assert "To blame, as too long for the reach: CY - UK (3,219 km)" in text


def test_huts_are_sites_that_verify_takes_back(ask, tmp_path):
    files = ("--map", tmp_path / "map.svg", "--report", tmp_path / "plan.html")
    answer = ask("place", *AARNET, *files, "--routes", tmp_path / "routes.csv")
    assert answer["unserved_pairs"] == 0 and answer["huts"]
    for hut in answer["huts"]:
        assert hut["name"] in answer["sites"] and hut["name"].endswith(f"@{hut['km']:.0f}km")
        assert all(hut["name"] in (tmp_path / x).read_text() for x in ("plan.html", "routes.csv"))
    assert ask("verify", *AARNET, "--sites", *answer["sites"])["valid"]
    assert not ask("verify", *AARNET, "--sites", *answer["sites"][1:], status=3)["valid"]


def test_a_sea_cable_has_no_huts(ask):
    sea = ("--no-huts", "Adelaide1-Perth1", "perth2:adelaide2")
    answer = ask("place", *AARNET, *sea)
    assert ["Perth1", "Perth2"] in answer["parts"]
    assert not any("Perth" in hut["name"] for hut in answer["huts"])


def test_several_reaches_have_their_own_huts_on_one_page(ask, tmp_path):
    question = ("place", "topozoo/Aarnet", "-k", 1, "--huts", 80, "--reach-km", 800, 2500)
    near, far = ask(*question, "--report", tmp_path / "plan.html")["reaches"]
    assert len(near["huts"]) > len(far["huts"])


def test_direct_reach_is_said_first_and_the_size_stays_k(cli, ask):
    question = ("place", "sndlib/polska", "-k", 2, "--reach-km", 1500)
    assert cli(*question).stdout.splitlines()[1].startswith("No regenerator is needed")
    assert (ask(*question)["size"], ask(*question, "--best-effort")["size"]) == (2, 0)


def test_an_unknown_terminal_is_named(cli):
    done = cli("place", *GEANT, "--terminals", "DE", "Frnace")
    assert done.exit_code == 2 and "no site 'Frnace'" in done.stderr


GRID = "network: topozoo/Aarnet\nk: 2\nreach_km: [1500, 9000]\n"
GRID += "algorithms: [optimize, optimize_fibre]\n"


def test_a_grid_takes_them_and_an_empty_placement_counts(ask, cli, tmp_path):
    out = tmp_path / "out"
    run(f"{GRID}best_effort: true\nhuts_km: 80", out)
    assert not run(f"{GRID}best_effort: true\nhuts_km: 80", out)
    assert set(states(out).values()) == {"converged"}
    first = {row["reach_km"]: row for row in rows(out) if row["algorithm"] == "optimize"}
    assert first[1500]["regenerators"] == ask("place", *AARNET)["size"]
    assert (first[9000]["regenerators"], first[9000]["status"]) == (0, "ok")
    assert runner.rebuild_row(out, first[1500])[2] == first[1500]["site_names"]
    assert cli("report", out).exit_code == 0
    with pytest.raises(kcd3s.InputError, match="would not match the stored rows"):
        run(GRID, out)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("network: topozoo/Aarnet\nk: 1\nti: 2\nbest_effort: yes", "k_coverage.* cannot take this"),
        (f"{GRID}terminals: [Darwin, Atlantis]", "line 5.*no site 'Atlantis'"),
    ],
)
def test_a_grid_that_cannot_take_them_is_refused(text, message):
    with pytest.raises(kcd3s.InputError, match=message):
        grid_of(text)

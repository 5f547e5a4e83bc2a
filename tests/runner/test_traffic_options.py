"""Traffic on the command line."""

import csv
import json

import networkx as nx
import pytest

from tests import plain_cards
from tests.kcd3s.test_cards import KM, random_case

POLSKA = "sndlib/polska", "-k", 2, "--demands", "network"


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("options", "kinds"),
    [
        (["-k", 2], ["regenerator"]),
        (["-k", 1, "--survive", "fibre"], ["fibre"]),
        (["-k", 2, "--survive", "fibre,site", "--only-demands"], ["regenerator", "fibre", "site"]),
        (["-k", 2, "--disjoint", "fibre"], ["regenerator", "fibre"]),
        (["-k", 2, "--disjoint", "site"], ["regenerator", "fibre", "site"]),
    ],
)
def test_the_cards_are_enough_in_a_replay_of_every_failure(tmp_path, ask, options, kinds, seed):
    _, network, demands = random_case(seed, 12)
    links, traffic, routes = (tmp_path / name for name in ("l.csv", "d.csv", "r.json"))
    links.write_text("from,to,km\n" + "\n".join(nx.generate_edgelist(network, ",", ["km"])))
    rows = (f"{u},{v},{count}\n" for (u, v), count in demands.items())
    traffic.write_text("from,to,lightpaths\n" + "".join(rows))
    answer = ask(
        "place", links, "--reach-km", KM, "--best-effort", "--demands", traffic, "--routes", routes,
        *options,
    )  # fmt: skip
    routed = json.loads(routes.read_text())
    assert {tuple(x["pair"]): x["lightpaths"] for x in routed} == demands
    most = plain_cards.replay(network, KM, answer, routed, kinds)
    ordered = {site: sum(cards.values()) for site, cards in answer["cards_by_site"].items()}
    assert ordered == {site: most[site] for site in answer["sites"]}
    working = (x["lightpaths"] * len(x["routes"][0]["regenerators"]) for x in routed)
    assert answer["cards"] == sum(working) > 0


def test_verify_counts_the_same_cards_and_writes_them(tmp_path, ask):
    placed = ask("place", *POLSKA, "--reach-km", 400)
    path = tmp_path / "cards.csv"
    checked = ask(
        "verify", *POLSKA, "--reach-km", 400, "--cards", path, "--sites", *placed["sites"]
    )
    assert checked["cards_by_site"] == placed["cards_by_site"]
    rows = list(csv.DictReader(path.read_text().splitlines()))
    assert [row["site"] for row in rows] == placed["sites"]
    assert sum(int(row["working"]) for row in rows) == placed["cards"]


def test_each_reach_takes_the_line_rate_in_its_name(ask, cli):
    named = ask("place", *POLSKA, "--reach-km", "100G=400", "40G=300", "far=900")["reaches"]
    assert [(x["line_rate"], x["lightpaths"]) for x in named] == [(100, 131), (40, 276), (100, 131)]
    assert (
        ask("place", *POLSKA, "--reach-km", "40G=400", "--line-rate", "0.1T")["lightpaths"] == 131
    )
    assert "lightpaths  cards" in cli("place", *POLSKA, "--reach-km", 300, 400).stdout


def test_a_fibre_past_96_lightpaths_gets_a_warning(cli):
    said = [cli("place", *POLSKA, "--reach-km", 400, "--line-rate", x).stdout for x in (100, 10)]
    assert ["more than 96" in text for text in said] == [False, True]
    assert "No spectrum is assigned" in said[0]


def test_traffic_that_cannot_be_served_is_listed_everywhere(tmp_path, cli):
    routes = tmp_path / "routes.csv"
    done = cli("place", *POLSKA, "--reach-km", 140, "--best-effort", "--routes", routes)
    assert "Traffic without a route" in done.stdout and "not served" in routes.read_text()


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        (["--cards", "c.csv"], "give --demands"),
        (["--demands", "network", "--gnpy-requests", "r.json"], "give --transceiver and --mode"),
        (["--demands", "network", "--line-rate", "fast"], "--line-rate takes"),
    ],
)
def test_what_cannot_be_given_is_refused_before_the_search(cli, options, fault):
    done = cli("place", "sndlib/polska", "-k", 1, "--reach-km", 400, *options)
    assert done.exit_code == 2 and fault in done.stderr and not done.stdout


@pytest.mark.parametrize("sites", [["Lodz"], ["Bydgoszcz", "Gdansk", "Lodz", "Wroclaw"]])
def test_verify_writes_every_file_for_a_valid_placement_and_an_invalid_one(tmp_path, cli, sites):
    names = {"--report": "p.html", "--map": "m.svg", "--routes": "r.json", "--cards": "c.csv"}
    files = [word for option, name in names.items() for word in (option, tmp_path / name)]
    done = cli("verify", *POLSKA, "--reach-km", 400, *files, "--sites", *sites)
    assert done.exit_code == (0 if len(sites) > 1 else 3)
    assert {path.name for path in tmp_path.iterdir()} == set(names.values())

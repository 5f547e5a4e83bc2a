"""Traffic on the command line."""

import csv
import json
import math

import networkx as nx
import pytest

import kcd3s
from kcd3s import thresholds
from tests import plain_cards, reference
from tests.kcd3s.test_cards import KM, random_case

POLSKA = "sndlib/polska", "-k", 2, "--demands", "network"


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("options", "kinds"),
    [
        (["-k", 2], ["regenerator"]),
        (["-k", 3, "--survive", "fibre", "--channels", 20], ["regenerator", "fibre"]),
        (["-k", 1, "--survive", "fibre"], ["fibre"]),
        (["-k", 2, "--survive", "fibre,site", "--only-demands"], ["regenerator", "fibre", "site"]),
        (["-k", 2, "--disjoint", "fibre"], ["regenerator", "fibre"]),
        (["-k", 2, "--disjoint", "site"], ["regenerator", "fibre", "site"]),
    ],
)
def test_the_cards_are_enough_in_a_replay_of_every_failure(tmp_path, ask, options, kinds, seed):
    answer, most, loads = replayed(tmp_path, ask, options, kinds, seed)
    ordered = {site: sum(cards.values()) for site, cards in answer["cards_by_site"].items()}
    assert ordered == {site: most[site] for site in answer["sites"]}
    assert {frozenset(x["link"]): x["worst"] for x in answer["fibre_loads"]} == loads
    for load in answer["fibre_loads"]:
        assert load["fibre_pairs"] == math.ceil(load["worst"] / answer["channels"])


@pytest.mark.parametrize("seed", range(3))
def test_losses_that_are_too_many_to_try_get_enough_and_say_so(tmp_path, ask, monkeypatch, seed):
    monkeypatch.setattr(thresholds, "SPARE_LOSSES", 0)
    answer, most, loads = replayed(tmp_path, ask, ["-k", 3], ["regenerator"], seed)
    assert answer["spare_is_rough"] and answer["spare_bound"] <= answer["spare_cards"]
    assert all(sum(answer["cards_by_site"][site].values()) >= most[site] for site in most)
    assert all(x["worst"] >= loads[frozenset(x["link"])] for x in answer["fibre_loads"])


def test_a_double_loss_has_its_cards(tmp_path, ask):
    """Three ways from A to Z, each with one regenerator.

    Either of the other two may be the last.
    """
    ways = "".join(f"A,{x},{km}\n{x},Z,{km}\n" for x, km in (("M", 400), ("N", 410), ("P", 420)))
    (tmp_path / "three.csv").write_text("source,target,km\n" + ways)
    (tmp_path / "traffic.csv").write_text("source,target,gbps\nA,Z,1000\n")
    traffic = "--demands", tmp_path / "traffic.csv", "--only-demands"
    answer = ask("place", tmp_path / "three.csv", "-k", 3, "--reach-km", 500, *traffic)
    assert [x["spare"] for x in answer["cards_by_site"].values()] == [0, 10, 10]
    assert answer["spare_proved"]


def spare_case(row, ask, *more):
    return ask(
        "verify", row["network"], "-k", 2, "--reach-km", row["reach_km"], "--survive", "fibre",
        "--demands", "network", "--line-rate", row["line_rate"], *more,
        "--sites", *row["sites"].split(),
    )  # fmt: skip


def test_the_fewest_spare_cards_are_those_of_a_separate_solver(reference_data, ask):
    for row in reference.table(reference_data / "reference/spares.csv"):
        answer = spare_case(row, ask, "--time-limit", 300)
        found = (
            answer["cards"],
            answer["spare_cards"],
            answer["spare_bound"],
            answer["spare_proved"],
        )
        assert found == (int(row["working"]), int(row["spare"]), int(row["spare"]), True)


def test_without_time_the_spare_cards_are_not_called_the_fewest(reference_data, ask):
    row = list(reference.table(reference_data / "reference/spares.csv"))[5]
    answer = spare_case(row, ask, "--time-limit", 1e-9)
    assert answer["spare_bound"] <= int(row["spare"]) < answer["spare_cards"]
    assert not answer["spare_proved"]


def test_backups_spread_over_fibres_that_have_room():
    """After the cut of A - B, its 120 lightpaths fit on the two ways round, but not on one."""
    network = nx.Graph()
    links = [("A", "B", 10), ("A", "C", 10), ("C", "B", 10), ("A", "D", 11), ("D", "B", 11)]
    network.add_weighted_edges_from(links, "km")
    demands = {("A", "B"): kcd3s.Demand(lightpaths=120)}
    cards = kcd3s.place(network, 1, km=100, survive="fibre", demands=demands).evidence.cards
    pairs = {"".join(sorted(link)): count for link, count in cards.fibre_pairs.items()}
    assert pairs == {"AB": 2, "AC": 1, "BC": 1, "AD": 1, "BD": 1}


def replayed(tmp_path, ask, options, kinds, seed):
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
    working = (x["lightpaths"] * len(x["routes"][0]["regenerators"]) for x in routed)
    assert answer["cards"] == sum(working) > 0
    return answer, *plain_cards.replay(network, KM, answer, routed, kinds)


def test_verify_counts_the_same_cards_and_writes_them(tmp_path, ask):
    placed = ask("place", *POLSKA, "--reach-km", 400)
    path = tmp_path / "cards.csv"
    checked = ask(
        "verify", *POLSKA, "--reach-km", 400, "--cards", path, "--sites", *placed["sites"]
    )
    assert checked["cards_by_site"] == placed["cards_by_site"]
    rows = list(csv.DictReader(path.read_text().splitlines()))
    assert [row["site"] for row in rows] == placed["sites"]
    assert list(rows[0])[-2:] == ["latitude", "longitude"]
    assert all(
        49 < float(row["latitude"]) < 55 and 14 < float(row["longitude"]) < 24 for row in rows
    )
    assert sum(int(row["working"]) for row in rows) == placed["cards"]


def test_each_reach_takes_the_line_rate_in_its_name(ask, cli):
    named = ask("place", *POLSKA, "--reach-km", "100G=400", "40G=300", "far=900")["reaches"]
    assert [(x["line_rate"], x["lightpaths"]) for x in named] == [(100, 131), (40, 276), (100, 131)]
    assert (
        ask("place", *POLSKA, "--reach-km", "40G=400", "--line-rate", "0.1T")["lightpaths"] == 131
    )
    assert "lightpaths  cards" in cli("place", *POLSKA, "--reach-km", 300, 400).stdout


def test_a_link_past_96_lightpaths_is_a_line_of_the_order(cli):
    said = [cli("place", *POLSKA, "--reach-km", 400, "--line-rate", x).stdout for x in (100, 10)]
    assert ["more than one fibre pair of 96" in text for text in said] == [False, True]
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

import csv
import json

import pytest

import kcd3s
from tests.plain_guarantees import Checker

CONUS = "CORONET_CONUS_Topology.json"
POLSKA = ("sndlib/polska", "-k", 2, "--reach-km", 400)


@pytest.mark.parametrize(
    ("name", "km"),
    [
        ("sndlib/polska", 400), ("sndlib/germany50", 300), ("sndlib/nobel-eu", 1500),
        ("sndlib/janos-us", 1500), (CONUS, 1500), (CONUS, 2000), (CONUS, 2500),
    ],
)  # fmt: skip
def test_disjoint_fibres_cost_no_more_than_surviving_and_the_written_routes_hold(
    name, km, ask, request, tmp_path
):
    if name == CONUS:
        name = request.getfixturevalue("reference_data") / "networks" / name
    question, file = ("place", name, "-k", 2, "--reach-km", km), tmp_path / "routes.json"
    answer = ask(*question, "--disjoint", "fibre", "--routes", file, "--time-limit", 100)
    assert answer["size"] == ask(*question, "--survive", "fibre")["size"] and answer["proved"]
    network, written = kcd3s.read_network(name), json.loads(file.read_text())
    checker = Checker(network.to_directed(), 1, km, disjoint="fibre")
    assert (
        len({frozenset(entry["pair"]) for entry in written})
        == len(network) * (len(network) - 1) / 2
    )
    for entry in written:
        routes = [[segment["path"] for segment in route["segments"]] for route in entry["routes"]]
        walks = checker.check_routes(answer["sites"], entry["pair"], routes)
        assert checker.most_disjoint(entry["pair"], walks[:2]) == 2


def test_avoidable_failures_name_the_option_that_removes_them(cli):
    assert "add --survive fibre." in cli("place", *POLSKA).stdout
    text = cli("place", *POLSKA, "--survive", "fiber", "site").stdout
    assert "5 regenerator sites, proved optimal" in text and "--survive" not in text
    assert "a route after any one fibre cut or site outage, wherever" in text


def test_unavoidable_failures_stand_apart(cli, tmp_path):
    (tmp_path / "spur.csv").write_text("from,to\na,b\nb,c\nc,d\nd,e\ne,a\na,spur\n")
    text = cli("place", tmp_path / "spur.csv", "-k", 1, "--hops", 2).stdout
    avoidable, _, rest = text.partition("add --survive fibre.")
    assert "a - spur" not in avoidable and "no placement can prevent this:\n  a - spur" in rest


def test_verify_names_the_failure_and_the_pair(ask):
    question = ("verify", *POLSKA, "--sites", "Bydgoszcz", "Gdansk", "Lodz", "Wroclaw")
    assert ask(*question)["valid"]
    broken = ask(*question, "--survive", "fibre", status=3)["violation"]
    assert broken["failed"] == ["Katowice", "Krakow"] and "Rzeszow" in broken["pair"]


def test_the_options_combine_and_agree_with_the_library(ask, tmp_path):
    (tmp_path / "risks.csv").write_text("group,from,to\nduct,Gdansk,Warsaw\nduct,Lodz,Warsaw\n")
    words = (
        "--risk-groups",
        tmp_path / "risks.csv",
        "--max-detour",
        "10%",
        "--max-extra-regens",
        0,
    )
    words += ("--forbidden", "Poznan")
    table = ask("place", *POLSKA, 600, *words, "--existing", "Gdansk", "--cost", "Warsaw=3")
    for answer in table["reaches"]:
        plan = kcd3s.place(
            kcd3s.read_network("sndlib/polska"), 2, km=answer["reach_km"], max_detour=0.1,
            max_extra_regens=0, risk_groups=tmp_path / "risks.csv", forbidden=["Poznan"],
            existing=["Gdansk"], costs={"Warsaw": 3},
        )  # fmt: skip
        assert (answer["cost"], answer["guarantee"]) == (plan.cost, plan.evidence.promise)
    assert ask("verify", *POLSKA, *words, "--sites", *table["reaches"][0]["sites"])["valid"]


def test_routes_as_csv_have_a_row_for_each_segment_and_no_formula(cli, tmp_path):
    (tmp_path / "line.csv").write_text("from,to,km\n=a,b,5\nb,c,7\n")
    cli("place", tmp_path / "line.csv", "-k", 1, "--hops", 1, "--routes", tmp_path / "routes.csv")
    rows = list(csv.DictReader((tmp_path / "routes.csv").read_text().splitlines()))
    assert [(row["source"], row["target"], row["path"], row["km"]) for row in rows] == [
        ("'=a", "b", "'=a > b", "5.0"),
        ("'=a", "c", "'=a > b", "5.0"),
        ("'=a", "c", "b > c", "7.0"),
        ("b", "c", "b > c", "7.0"),
    ]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--max-detour 20", "ambiguous"),
        ("--max-detour long", "such as 20%"),
        ("--survive link", "fibre or site"),
        ("--routes all.txt", ".json or .csv"),
        ("--risk-groups nowhere.csv", "cannot read nowhere.csv"),
        ("--survive site --algorithm lower_bound", "use optimize"),
    ],
)
def test_bad_guarantees_exit_with_2(cli, words, message):
    done = cli("place", *POLSKA, *words.split())
    assert (done.exit_code, done.stdout) == (2, "") and message in done.stderr


def test_a_failure_is_told_apart_site_by_site(cli, ask):
    question = (
        "verify",
        "sndlib/abilene",
        "-k",
        2,
        "--reach-km",
        2413,
        "--sites",
        "DNVRng,HSTNng,KSCYng",
    )
    avoidable, _, always = cli(*question).stdout.partition("add --survive site.")
    assert "  ATLAng: cuts off WASHng\n" in avoidable and "  ATLAng: cuts off ATLAM5\n" in always
    (outage,) = (x for x in ask(*question)["site_outages"] if x["failed"] == ["ATLAng"])
    assert outage["always_cut_off"] == ["ATLAM5"] and outage["cut_off"] == ["ATLAM5", "WASHng"]


@pytest.mark.parametrize(
    ("words", "remark"),
    [
        ("-k 2 --hops 2 --disjoint site", "--disjoint site implies --survive fibre,site."),
        ("-k 1 --hops 2 --disjoint fibre", "--disjoint adds nothing"),
        ("-k 1 --hops 2 --max-detour 20%", "a detour counts links"),
    ],
)
def test_the_answer_says_what_an_option_means_here(cli, words, remark):
    assert remark in cli("place", "sndlib/polska", *words.split()).stdout

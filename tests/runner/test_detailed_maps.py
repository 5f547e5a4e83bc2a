"""Maps with far more manholes than buildings, from choosing sites to the plan's own map."""

import csv
import itertools
import json
import random
from xml.etree import ElementTree

import networkx as nx
import pytest

import kcd3s
from kcd3s import thresholds
from tests.kcd3s.maps import DEGREE_KM, drawn, feature, geojson, line
from tests.kcd3s.test_gis import ROUTE, read
from tests.plain_guarantees import Checker

BUILDINGS = "*exch*,*excch*,*site*,*station*,*shelter*,*tkl*"
ODD_NAME = "=<b>007</b> & 'Co'"


def site(at, name, kind):
    return feature("Point", at, {"name": name, "KIND": kind})


def ring_with_a_spur():
    """A square of 1 degree with a bend in its last side, and a spur with two manholes."""
    corners = [(0, 0), (1, 0), (1, 1), (0, 1)]
    names = [ODD_NAME, "East Exchange", "North Exchange", "West [old]"]
    sites = [site(at, name, "Building") for at, name in zip(corners, names, strict=True)]
    sites += [site((1.2, 0), "MH1", "Manhole"), site((1.4, 0), "MH2", "Manhole")]
    sites.append(site((1.5, 0), "Far", "Building"))
    return [*sites, line(*corners, (-0.5, 0.5), (0, 0)), line((1, 0), (1.5, 0))]


@pytest.mark.parametrize(
    ("entry", "count"),
    [
        ("*exchange*", 2),
        ("kind=BUILD*", 5),
        ("MH?,far", 3),
        ("West [old]", 1),
        ("west [*", 1),
        (ODD_NAME, 1),
    ],
)
def test_a_pattern_chooses_by_name_or_by_field(entry, count):
    assert len(kcd3s.select_sites(drawn(*ring_with_a_spur()), [entry])) == count


def test_a_pattern_that_matches_nothing_is_refused_with_what_there_is():
    with pytest.raises(kcd3s.InputError, match=r"no site matches 'KIND=Shed'.*Building, Manhole"):
        kcd3s.select_sites(drawn(*ring_with_a_spur()), ["KIND=Shed"])


def test_a_sites_layer_is_any_of_its_folders():
    mark = "<Placemark><name>{}</name><Point><coordinates>{},0</coordinates></Point></Placemark>"
    inner = f"<Folder><name>Huts</name>{mark.format('B', 2)}</Folder>"
    network = read(
        f"<kml><Folder><name>Sites</name>{mark.format('A', 1)}{inner}</Folder>{ROUTE}</kml>"
    )
    chosen = [kcd3s.select_sites(network, [x]) for x in ("layer=sites", "layer=huts")]
    assert chosen == [["A", "B"], ["B"]]
    assert kcd3s.overview(network).layers["Huts"] == {"points": 1, "lines": 0}


def test_inspect_counts_the_kinds_of_site_and_shows_what_snapping_would_join(tmp_path, ask):
    island = line((1.5, 0.004), (1.5, 0.504))  # 445 m from the spur's end
    (tmp_path / "map.geojson").write_text(geojson(*ring_with_a_spur(), island))
    found = ask("inspect", tmp_path / "map.geojson")
    assert found["fields"] == {"KIND": {"Building": 5, "Manhole": 2}}
    assert [(x["snap_m"], x["pieces"]) for x in found["snap_growth"]] == [
        (100, 2),
        (200, 2),
        (500, 1),
    ]
    assert found["snap_growth"][0]["largest_share"] == pytest.approx(4.914 / 5.414, rel=0.001)


@pytest.fixture
def plan_files(tmp_path, ask):
    (tmp_path / "map.geojson").write_text(geojson(*ring_with_a_spur()))
    with (tmp_path / "traffic.csv").open("w", newline="") as file:
        csv.writer(file).writerows([("source", "target", "lightpaths"), ("West [old]", "Far", 7)])

    def write(suffix):
        answer = ask(
            "place", tmp_path / "map.geojson", "-k", 1, "--reach-km", 170, "--survive", "fibre",
            "--terminals", "KIND=Building", "--candidates", "KIND=Building", "--existing", ODD_NAME,
            "--demands", tmp_path / "traffic.csv", "--map", path := tmp_path / f"plan{suffix}",
        )  # fmt: skip
        return answer, path

    return write


def test_the_geojson_has_cards_loads_weak_points_and_the_drawn_routes(plan_files):
    answer, path = plan_files(".geojson")
    features = {x["properties"]["name"]: x for x in json.loads(path.read_text())["features"]}
    assert not {"MH1", "MH2"} & set(answer["sites"])
    for name, cards in answer["cards_by_site"].items():
        assert features[name]["properties"]["cards"] == sum(cards.values())
    spur = features["MH1 - MH2"]["properties"]
    assert (spur["worst"], spur["fibre_pairs"], spur["weak_point"]) == (7, 1, "unavoidable")
    assert [-0.5, 0.5] in features[f"{ODD_NAME} - West [old]"]["geometry"]["coordinates"]


@pytest.mark.parametrize("suffix", [".geojson", ".kml", ".gpkg"])
def test_a_plans_map_reads_back_with_its_names_as_text(plan_files, suffix):
    if suffix == ".gpkg":
        pytest.importorskip("pyogrio")
    _, path = plan_files(suffix)
    network = kcd3s.read_network(path)
    assert network.nodes[ODD_NAME]["role"] == "regenerator"
    assert network.size("km") == pytest.approx((3.5 + 2**0.5) * DEGREE_KM, rel=0.001)
    if suffix == ".kml":
        assert not [x for x in ElementTree.parse(path).iter() if x.tag.endswith("}b")]


def test_a_hut_stands_on_the_drawn_route():
    network = drawn(line((0, 0), (1, 1), (2, 0)))
    request = kcd3s.request_of(network, 1, kcd3s.Reach(km=200), {"huts_km": 200})
    (hut,) = request.place().huts
    assert request.with_huts.nodes[hut.name]["pos"] == pytest.approx((1, 1), abs=0.001)


def chained(seed):
    """A few branch points, with chains of sites between them."""
    rng = random.Random(seed)
    skeleton = nx.random_labeled_tree(4, seed=seed)
    skeleton.add_edges_from(rng.sample(list(nx.non_edges(skeleton)), rng.randint(1, 2)))
    network = nx.Graph()
    for u, v in skeleton.edges:
        nx.add_path(network, [u, *(10 * (4 * u + v) + i + 4 for i in range(rng.randint(0, 4))), v])
    for link in network.edges:
        network.edges[link]["km"] = rng.randint(1, 5)
    return rng, network


@pytest.mark.parametrize("seed", range(40))
def test_taking_a_stretch_as_one_changes_no_verdict_and_no_optimum(seed, monkeypatch):
    rng, network = chained(seed)
    options = {"best_effort": True, "survive": rng.choice([["fibre"], ["site"], ["fibre", "site"]])}
    options["forbidden"] = [v for v in network if rng.random() < rng.choice([0, 0.6])]
    options["terminals"] = rng.sample(list(network), max(2, len(network) // rng.choice([1, 3])))
    k, km = rng.randint(1, 2), rng.choice([8, 14, 25])
    by_tables = kcd3s.place(network, k, km=km, **options)
    monkeypatch.setattr(thresholds, "DETAILED_SITES", 0)
    monkeypatch.setattr(thresholds, "DETAILED_LINKS_PER_SITE", 9)
    by_walks = kcd3s.place(network, k, km=km, **options)
    assert (by_walks.size, by_walks.proved) == (by_tables.size, True)
    checker = Checker(network.to_directed(), k, km, **options)
    assert checker.is_valid(by_walks.sites)
    for _ in range(5):
        sites = {v for v in sorted(checker.allowed) if rng.random() < rng.choice([0.1, 0.4])}
        assert (kcd3s.verify(network, sites, k, km=km, **options) is None) == checker.is_valid(
            sites
        )


def test_a_stretch_of_cuts_is_reported_once_by_its_ends(tmp_path, cli, ask):
    links = [f"m{i},m{i + 1},1" for i in range(400)]
    (tmp_path / "cable.csv").write_text("\n".join(["source,target,km", *links]))
    question = "place", tmp_path / "cable.csv", "-k", 1, "--reach-km", 200, "--best-effort"
    answer = ask(*question)
    assert answer["sites"] == ["m200"] and answer["outages_complete"]
    assert sorted(x["failed"] for x in answer["fibre_cuts"]) == [["m0", "m200"], ["m200", "m400"]]
    assert sum(len(list(itertools.pairwise(x["stretch"]))) for x in answer["fibre_cuts"]) == 400
    assert len(cli(*question).stdout.splitlines()) < 20


@pytest.mark.parametrize(("km", "sites"), [(400, 12), (200, 32)])
def test_kenyas_buildings_need_what_a_reduced_network_gives(reference_data, ask, km, sites):
    answer = ask(
        "place", reference_data / "networks/maps/kenya.kmz", "-k", 2, "--reach-km", km,
        "--best-effort", "--survive", "fibre", "--terminals", BUILDINGS, "--candidates", BUILDINGS,
        "--time-limit", 200,
    )  # fmt: skip
    assert (len(answer["terminals"]), answer["size"], answer["proved"]) == (67, sites, True)

"""Joining keeps the cable: it shortens no route, and makes no second one."""

import importlib.util
import itertools
import math
import random

import networkx as nx
import pytest

import kcd3s
from tests import reference
from tests.kcd3s.maps import DEGREE_KM, METRE, drawn, line, point
from tests.kcd3s.test_gis import ROUTE, SITE, kml, read


def random_map(rng):
    """Towns, winding routes between them that may cross, and spurs that leave those on the way."""
    towns = {f"t{i}": (rng.uniform(0, 0.3), rng.uniform(0, 0.3)) for i in range(5)}
    routes = []
    for a, b in rng.sample(list(itertools.permutations(towns, 2)), 6):
        (x, y), (to_x, to_y) = towns[a], towns[b]
        bends = [
            (
                x + share * (to_x - x) + rng.gauss(0, 0.02),
                y + share * (to_y - y) + rng.gauss(0, 0.02),
            )
            for share in (0.3, 0.7)
        ]
        routes.append([towns[a], *bends, towns[b]])
    for i, route in enumerate(routes[:2]):
        towns[f"end{i}"] = route[1][0] + 0.01, route[1][1] - 0.02
        routes.append([route[1], towns[f"end{i}"]])
    return [point(at, name) for name, at in towns.items()], routes


def cut_up(route, rng, metres):
    """Into lines of about that length, each drawn either way."""
    points = [route[0]]
    for (x, y), (to_x, to_y) in itertools.pairwise(route):
        count = round(math.hypot(to_x - x, to_y - y) / METRE / metres)
        shares = sorted(rng.random() for _ in range(count))
        points += [(x + s * (to_x - x), y + s * (to_y - y)) for s in shares] + [(to_x, to_y)]
    ends = [0, *(i for i, at in enumerate(points) if at not in route), len(points) - 1]
    return [line(*points[a : b + 1][:: rng.choice([1, -1])]) for a, b in itertools.pairwise(ends)]


def facts(network):
    """Between the towns: the distances, and which pairs no single cut parts."""
    towns = sorted(x for x, is_junction in network.nodes(data="junction") if not is_junction)
    km = {a: nx.single_source_dijkstra_path_length(network, a, weight="km") for a in towns}
    rings = {frozenset(part) & set(towns) for part in nx.k_edge_components(network, 2)}
    bridges_km = sum(network.edges[link]["km"] for link in nx.bridges(network))
    distances = [km[a].get(b, -1) for a, b in itertools.combinations(towns, 2)]
    return pytest.approx([*distances, bridges_km], abs=0.01), rings - {frozenset()}


@pytest.mark.parametrize("metres", [60, 400, 3000])
@pytest.mark.parametrize("seed", range(6))
def test_cutting_the_lines_at_random_changes_no_distance_and_no_bridge(seed, metres):
    rng = random.Random(seed)
    towns, routes = random_map(rng)
    pieces = [piece for route in routes for piece in cut_up(route, rng, metres)]
    rng.shuffle(pieces)
    whole, rings = facts(drawn(*towns, *(line(*route) for route in routes)))
    cut, cut_rings = facts(drawn(*towns, *pieces))
    assert (cut.expected, cut_rings) == (whole, rings)


def cable(count, metres, miss=0):
    ends = [(i * metres * METRE, 0) for i in range(count + 1)]
    lines = [line((x + miss * METRE, 0), to) for (x, _), to in itertools.pairwise(ends)]
    return [point(ends[0], "A"), point(ends[-1], "Z"), *lines]


@pytest.mark.parametrize("miss", [0, 2])
def test_a_cable_of_short_lines_keeps_its_length_and_gains_no_loop(miss):
    network = drawn(*cable(100, 90, miss))
    assert nx.is_tree(network) and len(network) < 12
    assert nx.dijkstra_path_length(network, "A", "Z", "km") == pytest.approx(0.1 * (90 - miss))


def test_short_drops_close_together_leave_the_main_line_as_it_is():
    drops = [line((i * 90 * METRE, 0), (i * 90 * METRE, 60 * METRE)) for i in range(1, 20)]
    network = drawn(*cable(20, 90), *drops)
    assert nx.is_tree(network) and network.size("km") == pytest.approx(1.8 + 19 * 0.06)
    assert nx.dijkstra_path_length(network, "A", "Z", "km") == pytest.approx(1.8)


def test_one_cable_in_ten_thousand_lines_gets_a_plan():
    assert kcd3s.place(drawn(*cable(10_000, 100)), 1, km=400, best_effort=True).size == 2


def test_two_routes_fail_separately_only_if_they_are_far_apart():
    towns = point((0, 0), "A"), point((1, 0), "Z")
    north = line((0, 0), (0.5, 0.2), (1, 0))
    apart = drawn(*towns, north, line((0, 0), (0.5, -0.3), (1, 0)))
    assert not nx.has_bridges(apart)
    together = drawn(*towns, north, line((0, 0), (0.5, 0.2 + 50 * METRE), (1, 0)))
    assert list(together.edges) == [("A", "Z")]


def test_a_manhole_near_one_end_of_two_cables_in_a_duct_makes_no_ring():
    cables = [line((0, 0), (0.01, y * METRE), (0.1, 0)) for y in (0, 40)]
    network = drawn(point((0, 0), "A"), point((0.1, 0), "Z"), point((150 * METRE, 0), "M"), *cables)
    assert nx.is_tree(network) and network.size("km") == pytest.approx(0.1 * DEGREE_KM, rel=0.001)


@pytest.mark.parametrize(
    "columns", ["layer=nosuch", "name=nosuch", "km=nosuch", "source=a,target=b"]
)
def test_a_name_in_columns_that_matches_nothing_is_refused(columns):
    with pytest.raises(kcd3s.InputError, match=r"nosuch|'a'"):
        read(kml(ROUTE, SITE), columns=columns)


# The table's figures for these two are not those of the files, which hold one line of 74.8 km, and
# two links that state 99 and 80 km.
AS_THE_FILES_HAVE_IT = {
    "prj_with_bom.zip": {"sites": "2", "links": "1", "total_km": "74.8"},
    "edited.gpkg": {"total_km": "179"},
}


def test_each_map_that_was_misread_reads_as_expected(reference_data):
    folder = reference_data / "networks/misread"
    for row in reference.table(folder / "expected.csv"):
        row = row | AS_THE_FILES_HAVE_IT.get(row["file"], {})
        if row["file"].endswith((".gpkg", ".zip")) and not importlib.util.find_spec("pyogrio"):
            continue
        network = kcd3s.read_network(folder / row["file"])
        found = kcd3s.overview(network)
        assert row["sites"] in ("", str(found.sites)) and row["links"] in ("", str(found.links)), (
            row
        )
        total_km = pytest.approx(float(row["total_km"]), rel=0.01) if row["total_km"] else None
        assert found.total_km == total_km, row
        names = {"site_name_field.gpkg": "Cedar", "no_code_page.zip": "Łódź", "start_end.kml": "C"}
        assert row["file"] not in names or names[row["file"]] in network


def test_each_file_of_demands_that_was_misread_reads_as_expected(reference_data):
    folder = reference_data / "networks/demands"
    for row in reference.table(folder / "expected.csv"):
        demands = kcd3s.read_demands(
            folder / row["file"], kcd3s.read_network(folder / row["network"])
        )
        by_pair = {frozenset(pair): demand.gbps for pair, demand in demands.items()}
        assert len(by_pair) == int(row["pairs"]), row
        assert sum(by_pair.values()) == pytest.approx(float(row["total_gbps"])), row
        assert row["file"] != "unnamed_matrix.txt" or set(by_pair) == {frozenset("13")}


def test_packaged_demands_keep_their_unit_or_say_that_it_is_assumed():
    abilene, germany = (
        kcd3s.request_of(kcd3s.read_network(name), 1, kcd3s.Reach(hops=2), {"demands": "network"})
        for name in ("sndlib/abilene", "sndlib/germany50")
    )
    assert abilene.place().lightpaths < 100  # SNDlib's 3 Tbit/s between 66 pairs
    assert "Mbit/s" in abilene.notes[0] and "taken as Gbit/s" in germany.notes[0]


def test_an_unknown_unit_of_demands_is_refused(tmp_path):
    (tmp_path / "d.txt").write_text(
        "META (\n unit = ERLANG\n)\nDEMANDS (\n D ( Lodz Gdansk ) 1 4 UNLIMITED\n)\n"
    )
    with pytest.raises(kcd3s.InputError, match="ERLANG"):
        kcd3s.read_demands(tmp_path / "d.txt", kcd3s.read_network("sndlib/polska"))

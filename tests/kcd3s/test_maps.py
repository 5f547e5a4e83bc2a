"""Geometry decides what a map joins."""

import json

import networkx as nx
import pytest

import kcd3s
from tests import reference
from tests.kcd3s.maps import DEGREE_KM, METRE, degrees, drawn, geojson, line, point, read
from tests.kcd3s.test_readings import notes

TRUNK = line([0, 0], [0.5, 0], [1, 0], [3, 0])


def test_each_fault_reads_as_expected_or_is_refused(reference_data):
    folder = reference_data / "networks/faults"
    for row in reference.table(folder / "expected.csv"):
        try:
            found = kcd3s.overview(kcd3s.read_network(folder / row["file"]))
        except kcd3s.InputError:
            assert row["expect"] != "read", row
            continue
        assert row["expect"] != "refuse"
        assert (str(found.sites), str(found.links)) == (row["sites"], row["links"]), row
        total_km = pytest.approx(float(row["total_km"]), rel=0.01) if row["total_km"] else None
        assert found.total_km == total_km, row


def test_nigerias_undefined_ends_are_no_hub(reference_data):
    folder = reference_data / "networks/maps"
    network = kcd3s.read_network(
        folder / "NGA_lines.geojson", sites_file=folder / "NGA_nodes.geojson"
    )
    assert (len(network), network.size()) == pytest.approx((250, 283), rel=0.03)
    assert network.size("km") == pytest.approx(12_758, rel=0.01)
    assert "Undefined" not in network


@pytest.mark.parametrize(("name", "km"), [("eb5_fwf_routes.geojson", 442), ("SLE.kmz", 1577)])
def test_a_real_map_is_one_piece(reference_data, name, km):
    if name.endswith(".kmz"):
        pytest.importorskip("pyogrio")
    network = kcd3s.read_network(reference_data / "networks/maps" / name)
    assert nx.is_connected(network)
    assert 0.98 * km < network.size("km") < 1.01 * km  # of parallel links, one is kept


def test_a_line_that_ends_near_another_joins_it_between_vertices():
    branch = line([2, 60 * METRE], [2, 1.5], [2, 4])
    assert degrees(drawn(TRUNK, branch)) == [1, 2, 4]
    assert degrees(drawn(TRUNK, branch, snap_m=50)) == [3, 4]


def test_lines_that_cross_do_not_join():
    assert nx.number_connected_components(drawn(TRUNK, line([2, -1], [2, 0.5], [2, 1]))) == 2


def test_a_point_beside_a_line_is_a_site_on_it_and_one_far_away_is_none():
    network = drawn(TRUNK, point([2, 22 * METRE], "Birch"), point([2, 1], "Far"))
    assert degrees(network) == [1, 2] and network.degree("Birch") == 2
    assert "1 point on no line" in notes(network)


def test_one_name_in_distant_places_is_two_sites():
    ends = [("Alder", "Birch"), ("Birch", "Cedar"), ("Cedar", "Alder")]
    lines = [
        line([i, 0], [i + 0.5, 0], [i + 1, 0], source=u, target=v) for i, (u, v) in enumerate(ends)
    ]
    for network in (drawn(*lines), drawn(TRUNK, point([1, 0], "Alder"), point([2, 0], "Alder"))):
        assert degrees(network) == [1, 1, 1] and nx.is_tree(network)
        assert "a site for each place: Alder" in notes(network)


def test_a_line_cut_at_the_date_line_is_one_link():
    halves = line([178, 0], [179, 0], [180, 0]), line([-180, 0], [-178, 0], [-177, 0])
    assert degrees(drawn(*halves)) == [5]


def test_a_declared_projection_is_honoured():
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3857"}}
    network = read(geojson(line([0, 0], [50_000, 0], [222_639, 0]), crs=crs))
    assert degrees(network) == [2]


def test_routes_show_whether_stated_lengths_are_metres_or_wrong():
    def stated(factor):
        routes = [([i, 0], [i + 0.5, 0], [i + 1, 0]) for i in range(3)]
        return drawn(*(line(*route, distance=factor * DEGREE_KM) for route in routes))

    assert degrees(stated(1000)) == [1, 1, 1] and "metres" in notes(stated(1000))
    assert degrees(stated(7)) == [7, 7, 7] and "drawn" in notes(stated(7))
    assert "drawn" not in notes(stated(1.05))


def test_an_empty_geometry_is_left_out_with_a_note():
    network = drawn(TRUNK, line())
    assert degrees(network) == [3] and "left out" in notes(network)


def test_routes_as_wkt_and_as_gml_points_give_lengths():
    assert degrees(read('WKT,name\n"LINESTRING (0 0, 1 0, 1 1)",x\n')) == [2]
    sites = "".join(f'node [ id {i} label "{i}" Longitude {i} Latitude {i} ]' for i in (0, 1))
    bends = "".join(f"point [ Longitude {x} Latitude {y} ]" for x, y in ((0, 0), (1, 0), (1, 1)))
    assert degrees(read(f"graph [ {sites} edge [ source 0 target 1 points [ {bends} ] ] ]")) == [2]


def test_inspect_names_the_snap_that_closes_the_smallest_gap(tmp_path, ask, cli):
    path = tmp_path / "map.geojson"
    spurs = line([2, 400 * METRE], [2, 1], [2, 2]), line([1, -900 * METRE], [1, -1], [1, -2])
    path.write_text(geojson(TRUNK, *spurs))
    gaps = ask("inspect", path)["gaps"]
    assert [round(gap["metres"]) for gap in gaps] == [400, 900]
    assert gaps[0]["to"] == pytest.approx([2, 0], abs=1e-5)
    assert f"--snap-m {gaps[0]['snap_m']}" in cli("inspect", path).stdout
    pieces = [ask("inspect", path, "--snap-m", gap["snap_m"])["components"] for gap in gaps]
    assert list(map(len, pieces)) == [2, 1]


def test_only_points_owes_junctions_nothing(tmp_path, ask):
    path = tmp_path / "map.geojson"
    points = point([0, 0], "Alder"), point([1, 0], "Birch")
    path.write_text(geojson(TRUNK, line([2, 0], [2, 0.5], [2, 1]), *points))
    question = "place", path, "-k", 1, "--reach-km", 120
    assert len(ask(*question)["sites"]) == 2
    assert ask(*question, "--only-points")["sites"] == []


def test_a_layer_of_points_gives_a_link_table_its_coordinates(tmp_path):
    (tmp_path / "sites.json").write_text(geojson(point([1, 0], "a"), point([3, 0], "b")))
    network = read("from,to\na,b\n", sites_file=tmp_path / "sites.json", route_factor=1)
    assert degrees(network) == [2]


def test_spans_that_are_not_fibre_are_left_out():
    nodes = [{"id": name, "name": name} for name in "abc"]
    spans = [
        {"id": v, "start": "a", "end": v, "fibreLength": 50, "transmissionMedium": [medium]}
        for v, medium in (("b", "fibre"), ("c", "microwave"))
    ]
    network = read(json.dumps({"networks": [{"id": "n", "nodes": nodes, "spans": spans}]}))
    assert list(network.edges) == [("a", "b")] and "not fibre" in notes(network)

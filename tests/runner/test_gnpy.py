import itertools
import json
import re
import subprocess

import networkx as nx
import pytest

from tests.commands import ROOT, SCRIPTS

pytest.importorskip("gnpy")

from gnpy.core.parameters import SimParams
from gnpy.tools.convert_legacy_yang import legacy_to_yang

import kcd3s
import runner
from tests.propagation import CONUS, EXAMPLES, MESH, SWEDEN, Propagation
from tests.runner.inline import rows, run

NETWORK, EQUIPMENT = (EXAMPLES / name for name in MESH)


@pytest.mark.parametrize(
    ("files", "threshold"),
    [
        (MESH, 24),
        pytest.param(SWEDEN, 19, marks=pytest.mark.slow),
        pytest.param(CONUS, 16, marks=pytest.mark.slow),
    ],
)
def test_every_segment_of_every_route_passes_propagation(files, threshold, ask, tmp_path):
    answer = ask(
        "place", EXAMPLES / files[0], "-k", 2 - (files == MESH), "--equipment", EXAMPLES / files[1],
        "--min-gsnr-db", threshold, "--survive", "fibre", "--routes", tmp_path / "routes.json",
    )  # fmt: skip
    assert answer["size"] > 0 and answer["proved"]
    claimed = {path: x["gsnr_db"] for path, x in segments_in(tmp_path / "routes.json").items()}
    truth = Propagation(*files)
    assert max(map(len, claimed)) > 2
    for path, gsnr_db in claimed.items():
        assert threshold <= gsnr_db <= truth.worse_way(path) <= gsnr_db + 0.5, path


def test_a_workbook_and_a_plain_network_are_designed_too(ask):
    for network, threshold in ((NETWORK.with_suffix(".xls"), 20), ("sndlib/polska", 21)):
        answer = ask(
            "place", network, "-k", 1, "--equipment", EQUIPMENT, "--min-gsnr-db", threshold
        )
        assert answer["size"] > 0 and answer["proved"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:500], "line"),
        (lambda text: "[]", "eqpt.json"),
        (lambda text: text.replace('"Span"', '"Spam"'), "lacks Span"),
        (lambda text: text.replace('"SSMF"', '"SSMF2"'), "defines no Fiber 'SSMF'"),
        (
            lambda text: text.replace('"baud_rate": 32e9', '"baud_rate": "x"'),
            "/baud_rate: GNPy refuses it",
        ),
        (lambda text: text.replace('"type_variety"', '"kind"'), "Edfa: GNPy refuses it"),
    ],
)
def test_a_bad_equipment_file_is_named_in_a_short_message(change, message, cli, tmp_path):
    (tmp_path / "eqpt.json").write_text(change(EQUIPMENT.read_text()))
    done = cli("place", NETWORK, "-k", 1, "--equipment", tmp_path / "eqpt.json", "--min-gsnr-db", 9)
    assert done.exit_code == 2 and message in done.stderr and "eqpt.json" in done.stderr
    assert len(done.stderr) < 600


def test_a_grid_takes_an_equipment_file(ask, tmp_path):
    grid = f"network: [{NETWORK}]\nequipment: {EQUIPMENT}\nk: 1\nmin_gsnr_db: [18, 26]\n"
    run(f"{grid}algorithms: optimize", tmp_path / "out")
    question = ("place", NETWORK, "-k", 1, "--equipment", EQUIPMENT, "--min-gsnr-db")
    found = {row["min_gsnr_db"]: row["regenerators"] for row in rows(tmp_path / "out")}
    assert found == {db: ask(*question, db)["size"] for db in (18, 26)}


def test_files_with_sorted_keys_give_the_same_gsnr(tmp_path):
    network, equipment = (json.loads(path.read_text()) for path in (NETWORK, EQUIPMENT))
    (tmp_path / "net.json").write_text(json.dumps(legacy_to_yang(network), sort_keys=True))
    (tmp_path / "eqpt.json").write_text(json.dumps(equipment, sort_keys=True))
    found = kcd3s.read_network(tmp_path / "net.json", equipment=tmp_path / "eqpt.json")
    for u, v, level in kcd3s.read_network(NETWORK, equipment=EQUIPMENT).edges(data="gsnr_db"):
        assert found.edges[u, v]["gsnr_db"] == pytest.approx(level, abs=0.001)


def segments_in(path):
    """Each once, whichever way it is listed."""
    found = (
        x for pair in json.loads(path.read_text()) for r in pair["routes"] for x in r["segments"]
    )
    return {min(tuple(x["path"]), tuple(x["path"][::-1])): x for x in found}


def write_ring(path, weak=(), raman=(), parallel=()):
    """Sites A to F, 90 km apart. A ``weak`` link has no amplifier, a ``parallel`` one a twin."""
    elements = [
        {
            "uid": site,
            "type": "Roadm",
            "metadata": {"location": {"city": site, "latitude": 1, "longitude": i, "region": ""}},
        }
        for i, site in enumerate("ABCDEF")
    ]
    chains = []
    for site in "ABCDEF":
        elements.append({"uid": f"trx {site}", "type": "Transceiver"})
        chains.append([site, f"trx {site}", site])
    for link in ("AB", "BC", "CD", "DE", "EF", "FA", *(f"{x}2" for x in parallel)):
        for name in (link, link[1::-1] + link[2:]):
            params = {"length": 25 if link in weak else 90, "length_units": "km"}
            params["loss_coef"] = 0.2
            if link.endswith("2"):
                params |= {"length": 80, "loss_coef": 0.38}
            line = [{"uid": name, "type": "Fiber", "type_variety": "SSMF", "params": params}]
            if link in weak:
                splices = [
                    {"uid": f"{name} {i}", "type": "Fused", "params": {"loss": 0}} for i in "12"
                ]
                line = [splices[0], *line, splices[1]]
            if link in raman:
                pump = {"power": 0.2, "frequency": 205e12, "propagation_direction": "counterprop"}
                line[0] |= {
                    "type": "RamanFiber",
                    "operational": {"temperature": 283, "raman_pumps": [pump]},
                }
                params |= {"con_in": 0.5, "con_out": 0.5}
                amplifier = {"gain_target": 10, "delta_p": 0, "tilt_target": 0, "out_voa": 0}
                line.append(
                    {
                        "uid": f"{name} amp",
                        "type": "Edfa",
                        "type_variety": "std_low_gain",
                        "operational": amplifier,
                    }
                )
                line.insert(
                    0,
                    {
                        "uid": f"{name} booster",
                        "type": "Edfa",
                        "type_variety": "std_medium_gain",
                        "operational": amplifier | {"gain_target": 20},
                    },
                )
            elements += line
            chains.append([name[0], *(x["uid"] for x in line), name[1]])
    connections = [{"from_node": a, "to_node": b} for x in chains for a, b in itertools.pairwise(x)]
    path.write_text(json.dumps({"elements": elements, "connections": connections}))
    return path


def test_a_line_that_arrives_weak_is_warned_of_and_charged_for_the_harm_behind_it(tmp_path):
    path = write_ring(tmp_path / "ring.json", weak=["AB", "BC"])
    network = kcd3s.read_network(path, equipment=EQUIPMENT)
    assert any("GNPy warns: maximum target power" in note for note in network.graph["notes"])
    truth = Propagation(path, EQUIPMENT)
    model = kcd3s.NoiseModel.of(network)
    for s, t in itertools.combinations(network, 2):
        for way in nx.all_simple_paths(network, s, t):
            noises = (10 ** (-network.edges[x]["gsnr_db"] / 10) for x in itertools.pairwise(way))
            assert model.gsnr_db(sum(map(model.length, noises))) <= truth.worse_way(way), way


@pytest.mark.slow
def test_every_segment_over_conus_unamplified_link_passes(reference_data, ask, tmp_path):
    path = reference_data / "networks/claims/conus_unamplified.json"
    question = ("place", path, "-k", 2, "--equipment", EQUIPMENT, "--min-gsnr-db", 16)
    answer = ask(*question, "--routes", tmp_path / "routes.json")
    assert answer["propagated"] > 100 and answer["least_margin_db"] >= 0
    truth = Propagation(path, EQUIPMENT)
    over = [
        x for x in segments_in(tmp_path / "routes.json") if {"Oakland", "San_Francisco"} <= set(x)
    ]
    assert len(over) > 5 and min(map(truth.worse_way, over)) >= 16


def test_a_lightpath_that_the_model_passes_and_gnpy_fails_is_named(tmp_path):
    network = kcd3s.read_network(write_ring(tmp_path / "ring.json"), equipment=EQUIPMENT)
    nx.set_edge_attributes(network, 60, "gsnr_db")
    with pytest.raises(kcd3s.InputError, match=r"GNPy fails the lightpath (. > ){3}. at 25 dB"):
        kcd3s.place(network, 1, min_gsnr_db=25)
    assert kcd3s.verify(network, ["A"], 1, min_gsnr_db=25).guarantee == "signal"


@pytest.mark.slow
def test_raman_fibre_is_designed_and_leaves_gnpys_settings_alone(tmp_path):
    network = kcd3s.read_network(
        write_ring(tmp_path / "ring.json", raman=["AB"]), equipment=EQUIPMENT
    )
    assert not SimParams().raman_params.flag
    (route,) = kcd3s.place(network, 1, min_gsnr_db=22).evidence.routes("A", "B")
    try:
        shipped = json.loads((EXAMPLES / "sim_params.json").read_text())
        SimParams.set_params({"raman_params": shipped["raman_params"]})
        truth = Propagation(tmp_path / "ring.json", EQUIPMENT).worse_way("AB")
    finally:
        SimParams.set_params({})
    assert truth - 0.3 < route.segments[0].gsnr_db <= truth


def test_of_parallel_lines_the_clearer_counts_though_it_is_longer(tmp_path):
    network = kcd3s.read_network(
        write_ring(tmp_path / "ring.json", parallel=["AB"]), equipment=EQUIPMENT
    )
    link = network.edges["A", "B"]
    assert (link["km"], link["gsnr_km"]) == (80, 90)
    assert link["gsnr_db"] == network.edges["C", "D"]["gsnr_db"]


def test_a_multiband_network_says_which_band_is_judged():
    files = EXAMPLES / "multiband_example_network.json", EXAMPLES / "eqpt_config_multiband.json"
    notes = kcd3s.read_network(files[0], equipment=files[1]).graph["notes"]
    assert any("only one band" in note and "191.3 to 195.1 THz" in note for note in notes)


OPENROADM = "OpenROADM MSA ver. 5.0"


@pytest.fixture(scope="module")
def sweden():
    return kcd3s.read_network(EXAMPLES / SWEDEN[0], equipment=EXAMPLES / SWEDEN[1])


@pytest.mark.slow
@pytest.mark.parametrize("part", ["27.95", "31.57 Gbaud, DP-QPSK", "200 Gbit/s, DP-QPSK", "8QAM"])
def test_every_path_in_a_modes_reach_passes_and_few_pairs_that_pass_are_lost(sweden, part):
    (reach,) = kcd3s.find_modes(sweden, OPENROADM, [part])
    truth = Propagation(*SWEDEN, OPENROADM, reach.mode)
    shares, limit = kcd3s.reach_shares(sweden, reach)
    in_reach, passing = set(), set()
    for s, t in itertools.combinations(sweden, 2):
        for way in nx.all_simple_paths(sweden, s, t):
            share = sum(map(shares.get, itertools.pairwise(way)))
            if share <= limit:
                assert truth.worse_way(way) >= 0, way
                in_reach.add((s, t))
            if share <= 1.5 * limit and (s, t) not in passing and truth.worse_way(way) >= 0:
                passing.add((s, t))
    assert len(in_reach) >= 0.85 * len(passing) > 0


def test_a_modes_segments_have_gnpys_own_margin(sweden):
    plan = kcd3s.place(
        sweden, 2, transceiver=OPENROADM, mode="200 Gbit/s, DP-QPSK", survive="fibre"
    )
    truth = Propagation(*SWEDEN, OPENROADM, "200 Gbit/s, DP-QPSK")
    segments = [x for route in plan.evidence.routes("Umeå", "Malmö") for x in route.segments]
    assert len(segments) > 3
    for segment in segments:
        assert 0 <= segment.margin_db == pytest.approx(truth.worse_way(segment.path), abs=1e-9)


def test_several_modes_give_a_table_and_an_unknown_name_lists_those_that_exist(cli):
    question = ("place", NETWORK, "-k", 1, "--equipment", EQUIPMENT, "--transceiver")
    table = cli(*question, "voyager", "--mode", "mode 1", "mode 2").stdout
    assert "100G  mode 'mode 1'" in table and "400G  mode 'mode 2'" in table
    assert "'mode 3', 'mode 4'" in cli(*question, "Voyager", "--mode", "mode 9").stderr
    assert "'Voyager', 'vendorA_trx-type1'" in cli(*question, "acme").stderr


def test_a_grid_takes_modes_and_its_rows_can_be_rebuilt_without_gnpy(tmp_path):
    grid = f"network: {NETWORK}\nequipment: {EQUIPMENT}\nk: 1\ntransceiver: Voyager\n"
    for _ in range(2):
        run(f"{grid}mode: [mode 1, mode 2]\nalgorithms: optimize", tmp_path / "out")
    network = kcd3s.read_network(NETWORK, equipment=EQUIPMENT)
    found = {row["mode"]: row for row in rows(tmp_path / "out")}
    assert set(found) == {"mode 1", "mode 2"}
    for mode, row in found.items():
        reach = kcd3s.reach_graph(network, transceiver="Voyager", mode=mode)
        assert nx.utils.edges_equal(runner.rebuild_row(tmp_path / "out", row)[1].edges, reach.edges)


def test_gnpys_own_settings_are_taken_and_a_coarse_step_gets_a_note(tmp_path):
    ring = write_ring(tmp_path / "ring.json", raman=["AB"])
    settings = tmp_path / "sim.json"
    raman = {"flag": True, "result_spatial_resolution": 10e3, "solver_spatial_resolution": 10e3}
    settings.write_text(json.dumps({"raman_params": raman}))
    network = kcd3s.read_network(ring, equipment=EQUIPMENT, sim_params=settings)
    assert any("steps of 10000 m" in note for note in network.graph["notes"])
    settings.write_text(json.dumps({"raman_params": raman | {"flag": False}}))
    with pytest.raises(kcd3s.InputError, match="needs its flag set"):
        kcd3s.read_network(ring, equipment=EQUIPMENT, sim_params=settings)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "pair", "mode"),
    [
        ("CORONET_CONUS_Topology.json", "roadm Abilene,roadm Boston", "mode 1"),
        ("raman120.json", "roadm A,roadm C", "mode 1"),
        ("parallel_cables.json", "roadm A,roadm C", "mode 2"),
    ],
)
def test_gnpy_passes_the_requests_by_the_manuals_command(name, pair, mode, request, ask, tmp_path):
    is_gnpys = (EXAMPLES / name).exists()
    folder = EXAMPLES if is_gnpys else request.getfixturevalue("reference_data") / "networks/claims"
    (tmp_path / "traffic.csv").write_text(f"source,target,lightpaths\n{pair},1\n")
    ask(
        "place", folder / name, "-k", 1, "--equipment", EQUIPMENT, "--transceiver", "Voyager",
        "--mode", mode, "--demands", tmp_path / "traffic.csv", "--only-demands",
        "--gnpy-requests", tmp_path / "requests.json",
    )  # fmt: skip
    (command,) = re.findall("(?m)^gnpy-path-request (.*)", (ROOT / "docs/gnpy.md").read_text())
    words = [*command.replace("EQPT.json", str(EQUIPMENT)).split(), "-o", "out.json"]
    subprocess.run([SCRIPTS / "gnpy-path-request", *words], cwd=tmp_path, check=True)
    answers = (tmp_path / "out.json").read_text()
    assert "path-properties" in answers and "no-path" not in answers

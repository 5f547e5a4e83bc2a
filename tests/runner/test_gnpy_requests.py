"""GNPy's own planning of the requests that kcd3s writes."""

import json

import pytest

pytest.importorskip("gnpy")

from gnpy.core.elements import Roadm
from gnpy.tools import json_io
from gnpy.tools.worker_utils import designed_network, planning

from tests.propagation import EXAMPLES, MESH, SWEDEN


def planned(files, requests):
    equipment = json_io.load_equipment(EXAMPLES / files[1])
    network, *_ = designed_network(equipment, json_io.load_network(EXAMPLES / files[0], equipment))
    _, paths, _, answered, *_ = planning(network, equipment, json_io.load_gnpy_json(requests))
    return zip(answered, paths, strict=True)


def test_gnpy_takes_each_route_and_blocks_none(tmp_path, ask):
    demands = tmp_path / "demands.csv"
    demands.write_text("from,to,rate\nStockholm,Örebro,800G\nGothenburg,Jönköping,1\n")
    requests = tmp_path / "requests.json"
    answer = ask(
        "place", EXAMPLES / SWEDEN[0], "--equipment", EXAMPLES / SWEDEN[1], "-k", 1,
        "--best-effort", "--mode", "400 Gbit", "--demands", demands, "--gnpy-requests", requests,
    )  # fmt: skip
    written = json.loads(requests.read_text())["path-request"]
    bits = sum(x["path-constraints"]["te-bandwidth"]["path_bandwidth"] for x in written)
    assert answer["line_rate"] == 400 and answer["cards"] > 0 and not answer["unserved_demands"]
    assert bits == 400e9 * (answer["lightpaths"] + answer["cards"])
    for request, path in planned(SWEDEN, requests):
        assert request.blocking_reason is None
        roadms = [element.uid for element in path if isinstance(element, Roadm)]
        assert roadms == [uid for uid in request.nodes_list if uid.startswith("roadm")]


def test_gnpys_services_are_demands_in_json_and_in_the_workbook(ask):
    services = EXAMPLES / "meshTopologyExampleV2_services.json"
    question = "-k", 1, "--hops", 1, "--demands"
    from_json = ask("place", EXAMPLES / MESH[0], *question, services)
    from_workbook = ask("place", EXAMPLES / "meshTopologyExampleV2.xls", *question, "network")
    assert from_json["lightpaths"] == from_workbook["lightpaths"] > 5

"""GNPy's own verdict on a lightpath, by way of nothing in kcd3s."""

import copy
import functools
import importlib.resources
import itertools
from pathlib import Path

import networkx as nx
from gnpy.core.elements import Roadm, Transceiver
from gnpy.tools.json_io import (
    DEFAULT_EXTRA_CONFIG,
    load_equipment,
    load_json,
    network_from_json,
    requests_from_json,
)
from gnpy.tools.worker_utils import designed_network
from gnpy.topology.request import propagate

EXAMPLES = Path(str(importlib.resources.files("gnpy") / "example-data"))
CONUS = ("CORONET_CONUS_Topology.json", "eqpt_config.json")
SWEDEN = ("Sweden_OpenROADMv5_example_network.json", "eqpt_config_openroadm_ver5.json")
MESH = ("meshTopologyExampleV2.json", "eqpt_config.json")


class Propagation:
    def __init__(self, network, equipment, transceiver=None, mode=None):
        self.equipment = load_equipment(EXAMPLES / equipment, DEFAULT_EXTRA_CONFIG)
        loaded = network_from_json(load_json(EXAMPLES / network), self.equipment)
        self.elements, self.request, _ = designed_network(self.equipment, loaded)
        if mode:
            known = self.equipment["Transceiver"][transceiver].mode
            (spacing,) = (x["min_spacing"] for x in known if x["format"] == mode)
            band = {"trx_type": transceiver, "trx_mode": mode, "spacing": spacing}
            asked = {"request-id": 0, "source": "", "destination": "", "bidirectional": True}
            asked["path-constraints"] = {"te-bandwidth": band | {"path_bandwidth": 1e11}}
            (self.request,) = requests_from_json({"path-request": [asked]}, self.equipment)
        self.roadms = {x.location.city: x for x in self.elements if isinstance(x, Roadm)}
        self.gsnr_db = functools.cache(self._gsnr_db)
        self.figure = "remaining_margin" if mode else "snr_01nm"

    def _line(self, start, end):
        others = [x for x in self.roadms.values() if x not in (start, end)]
        return nx.shortest_path(nx.restricted_view(self.elements, others, []), start, end)[1:]

    def _gsnr_db(self, sites):
        """Of the worst channel, in 0.1 nm, with all the ends' noise; or a mode's margin."""
        roadms = [self.roadms[site] for site in sites]
        sender, receiver = (
            next(x for x in self.elements[end] if isinstance(x, Transceiver))
            for end in (roadms[0], roadms[-1])
        )
        lines = (x for pair in itertools.pairwise(roadms) for x in self._line(*pair))
        path = copy.deepcopy([sender, roadms[0], *lines, receiver])
        propagate(path, self.request, self.equipment)
        return float(min(getattr(path[-1], self.figure)))

    def worse_way(self, sites):
        return min(self.gsnr_db(tuple(sites)), self.gsnr_db(tuple(reversed(sites))))

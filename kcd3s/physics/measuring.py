"""GNPy's propagation over each line, and the figures of ``networks.noise`` that follow from it.

Every figure is that of the worst channel, and a link's is that of its worst line, in either
direction. So the model errs on the safe side, and a few long lightpaths are propagated to check it.
"""

from __future__ import annotations

import copy
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from gnpy.core.elements import Roadm, Transceiver
from gnpy.topology.request import propagate

from kcd3s.networks.noise import NoiseModel, from_db, to_db
from kcd3s.physics.design import Design

MARGIN_DB = 0.05  # on the examples that come with GNPy, the model alone is within 0.001 dB
CHECKED_PATHS = 4
Line = list[Any]  # elements, from one ROADM to the next


class Arrival(NamedTuple):
    line_noise: float
    all_noise: float  # with what the transceiver and the ROADMs add
    transceiver_noise: float
    frequencies: Any
    baud_rate: float


def _lines(design: Design) -> Iterator[Line]:
    for roadm in (element for element in design.elements if isinstance(element, Roadm)):
        walks = [[roadm, first] for first in design.elements[roadm]]
        for walk in walks:
            if isinstance(walk[-1], Roadm):
                yield from [walk] * (walk[-1] is not roadm)
            elif not isinstance(walk[-1], Transceiver):
                walks += [[*walk, x] for x in design.elements[walk[-1]] if x not in walk[1:]]


def _transceiver(design: Design, roadm: Any) -> Any:
    return next(x for x in design.elements[roadm] if isinstance(x, Transceiver))


def _roadm_noise(roadm: Any, frequencies: Any, before: Any, after: Any) -> Any:
    osnr = roadm.get_impairment("roadm-osnr", frequencies, from_degree=before.uid, degree=after.uid)
    return 0.0 if osnr is None else 10 ** (-np.asarray(osnr, float) / 10)


def _propagate(design: Design, lines: Sequence[Line]) -> Arrival:
    path = [lines[0][0], *(element for line in lines for element in line[1:])]
    path = [_transceiver(design, path[0]), *path, _transceiver(design, path[-1])]
    path = copy.deepcopy(path)  # propagation changes the elements
    spectrum = propagate(path, design.request, design.equipment)
    worst = (
        from_db(float(np.min(x)))
        for x in (path[-1].raw_snr_01nm, path[-1].snr_01nm, spectrum.tx_osnr)
    )
    return Arrival(
        next(worst), next(worst), next(worst), spectrum.frequency, float(spectrum.baud_rate.max())
    )


def measure(design: Design, network: nx.Graph) -> None:
    """Give the network's links their ``gsnr_db``, and the network what ``NoiseModel`` needs."""
    worst = nx.DiGraph()  # of the sites, with each direction's noisiest line
    adding = dropping = sending = baud_rate = 0.0
    for line in _lines(design):
        start = line[0]
        end = line[-1]
        arrival = _propagate(design, [line])
        at = arrival.frequencies
        adding = max(adding, np.max(_roadm_noise(start, at, _transceiver(design, start), line[1])))
        dropping = max(dropping, np.max(_roadm_noise(end, at, line[-2], _transceiver(design, end))))
        sending = max(sending, arrival.transceiver_noise)
        baud_rate = max(baud_rate, arrival.baud_rate)
        onward = (x for x in design.elements[end] if not isinstance(x, Transceiver))
        passing = max((np.max(_roadm_noise(end, at, line[-2], x)) for x in onward), default=0.0)
        u = design.sites[start.uid]
        v = design.sites[end.uid]
        noise = arrival.line_noise + passing
        if noise >= worst.get_edge_data(u, v, {"noise": 0.0})["noise"]:
            worst.add_edge(u, v, noise=float(noise), line=line)
    model = NoiseModel(float(adding + dropping + sending), baud_rate / 1e9)
    margin = MARGIN_DB + _hopefulness_db(design, worst, model)
    for u, v in network.edges:
        noise = max(
            worst.get_edge_data(*arc, {"noise": 1e-30})["noise"] for arc in ((u, v), (v, u))
        )
        network.edges[u, v]["gsnr_db"] = _rounded_down(to_db(noise) - margin)
    network.graph["terminal_gsnr_db"] = _rounded_down(to_db(model.terminal_noise) - margin)
    network.graph["baud_rate_gbd"] = model.baud_rate_gbd


def _hopefulness_db(design: Design, worst: nx.DiGraph, model: NoiseModel) -> float:
    """By how much the model is too hopeful at most, on the paths of most links from a few sites."""
    excess = 0.0
    sites = list(worst)
    for start in sites[:: math.ceil(len(sites) / CHECKED_PATHS)]:
        path = max(nx.single_source_shortest_path(worst, start).values(), key=len)
        if arcs := [worst.edges[arc] for arc in itertools.pairwise(path)]:
            expected = model.gsnr_db(sum(model.length(arc["noise"]) for arc in arcs))
            found = to_db(_propagate(design, [arc["line"] for arc in arcs]).all_noise)
            excess = max(excess, expected - found)
    return excess


def _rounded_down(decibels: float) -> float:
    return math.floor(1000 * decibels) / 1000

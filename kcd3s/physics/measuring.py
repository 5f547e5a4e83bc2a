"""What each line does to a signal, and the figures of ``networks.noise`` that follow from it.

Every figure is that of the worst channel, and a link's is that of its worse direction. So the model
errs on the safe side.
"""

from __future__ import annotations

import collections
import itertools
import math
from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from gnpy.core.elements import Fiber, Transceiver

from kcd3s.errors import InputError
from kcd3s.networks.noise import NoiseModel, from_db, to_db
from kcd3s.physics.design import Design
from kcd3s.physics.propagation import Line, Propagator, lines_of, transceiver_at

MARGIN_DB = 0.05  # on the examples that come with GNPy, the model alone is within 0.001 dB
CHECKED_PATHS = 4  # long ones, on which the model is tried; it is lowered by what it is out
SAME_POWER_DB = (
    0.01  # a launch that differs by less changes a line's noise far less than the margin
)
MOST_CHAINS = 500  # of weak lines that begin with one line
NO_NOISE = 1e-30
Arc = tuple[Hashable, Hashable]
Lines = Mapping[Arc, Line]


class Noise(NamedTuple):
    model: NoiseModel
    gsnr_db: dict[Arc, float]  # by link, in both directions


def roadm_impairment(name: str, frequencies: Any, before: Any, roadm: Any, after: Any) -> Any:
    return roadm.get_impairment(name, frequencies, before.uid, after.uid)


def crossings(design: Design, line: Line) -> tuple[Line, list[Line], Line]:
    """Through its ROADMs, as the element before, the ROADM and that after: add, pass on, drop."""
    start, end = line[0], line[-1]
    onward = (x for x in design.elements[end] if not isinstance(x, Transceiver))
    return (
        (transceiver_at(design, start), start, line[1]),
        [(line[-2], end, x) for x in onward],
        (line[-2], end, transceiver_at(design, end)),
    )


def _roadm_noise(frequencies: Any, crossing: Line) -> float:
    osnr = roadm_impairment("roadm-osnr", frequencies, *crossing)
    return 0.0 if osnr is None else from_db(float(np.min(osnr)))


def _line_noise(light: Propagator, *lines: Line) -> float:
    with np.errstate(divide="ignore"):  # a line of no length has no noise
        return max(NO_NOISE, from_db(float(np.min(light.arriving(*lines).opt_gsnr_db))))


def measure(design: Design, network: nx.Graph) -> Lines:
    """Give the links their ``gsnr_db``, and the network what ``NoiseModel`` needs.

    Returns the line that each direction of each link stands for: of parallel ones, the clearest.
    """
    light = Propagator(design, design.request)
    parallel = collections.defaultdict(list)
    for line in lines_of(design):
        parallel[design.sites[line[0].uid], design.sites[line[-1].uid]].append(line)
    lines: dict[Arc, Line] = {
        arc: min(found, key=lambda line: _line_noise(light, line))
        for arc, found in parallel.items()
    }
    model, gsnr_db = measure_noise(light, lines)
    for u, v, link in network.edges(data=True):
        link["gsnr_db"] = gsnr_db[u, v]
        link.pop("gsnr_km", None)
        if len(parallel.get((u, v), ())) > 1:
            link["gsnr_km"] = (
                sum(x.params.length for x in lines[u, v] if isinstance(x, Fiber)) / 1e3
            )
    network.graph["terminal_gsnr_db"] = round(to_db(model.terminal_noise), 3)
    network.graph["baud_rate_gbd"] = model.baud_rate_gbd
    return lines


def measure_noise(light: Propagator, lines: Lines) -> Noise:
    adding = dropping = 0.0
    passing = {}
    for arc, line in lines.items():
        at = light.arriving(line).frequency
        add, onward, drop = crossings(light.design, line)
        adding = max(adding, _roadm_noise(at, add))
        dropping = max(dropping, _roadm_noise(at, drop))
        passing[arc] = max((_roadm_noise(at, crossing) for crossing in onward), default=0.0)
    sending = from_db(light.request.tx_osnr)
    model = NoiseModel(adding + dropping + sending, light.request.baud_rate / 1e9)
    noise = {arc: _with_after_effects(light, lines, arc, model) + passing[arc] for arc in lines}
    margin = MARGIN_DB + _hopefulness_db(light, lines, noise, model)
    gsnr_db = {}
    for u, v in lines:
        worse = max(noise[u, v], noise.get((v, u), NO_NOISE))
        gsnr_db[u, v] = gsnr_db[v, u] = _rounded_down(to_db(worse) - margin)
    terminal = from_db(_rounded_down(to_db(model.terminal_noise) - margin))
    return Noise(NoiseModel(terminal, model.baud_rate_gbd), gsnr_db)


def _with_after_effects(light: Propagator, lines: Lines, arc: Arc, model: NoiseModel) -> float:
    """A line's noise, and the most that it adds to that of the lines behind it.

    A ROADM cannot amplify. So a line that arrives weak launches the next one weak, which is then
    noisier than it is on its own, and so on until an amplifier has made up for it.
    """
    own = _line_noise(light, lines[arc])
    excess = 0.0
    chains = [list(arc)]
    for sites in chains:
        if len(chains) > MOST_CHAINS:
            raise InputError(
                f"the line from {arc[0]} to {arc[1]} leads into too many lines whose light arrives "
                "too weak for their ROADMs; add amplifiers there, or lower the ROADMs' target power"
            )
        for v in (v for u, v in lines if u == sites[-1] and v not in sites):
            chain = [lines[link] for link in itertools.pairwise([*sites, v])]
            if _is_launched_as_alone(light, chain):
                continue
            apart = sum(model.length(_line_noise(light, line)) for line in chain)
            excess = max(excess, model.length(_line_noise(light, *chain)) - apart)
            chains.append([*sites, v])
    return model.noise(model.length(own) + excess) if excess else own


def _is_launched_as_alone(light: Propagator, chain: list[Line]) -> bool:
    if not light.carries(*chain):
        return True
    behind = light.launched(*chain)
    alone = light.launched(chain[-1])
    usual = np.interp(behind.frequency, alone.frequency, alone.pch_dbm)
    return bool(np.abs(behind.pch_dbm - usual).max() < SAME_POWER_DB)


def _hopefulness_db(
    light: Propagator, lines: Lines, noise: Mapping[Arc, float], model: NoiseModel
) -> float:
    """By how much the model is too hopeful at most, on the paths of most links from a few sites."""
    excess = 0.0
    graph = nx.DiGraph(list(lines))
    for start in list(graph)[:: math.ceil(len(graph) / CHECKED_PATHS)]:
        path = max(nx.single_source_shortest_path(graph, start).values(), key=len)
        arcs = list(itertools.pairwise(path))
        if arcs and light.carries(*(chain := [lines[arc] for arc in arcs])):
            expected = model.gsnr_db(sum(model.length(noise[arc]) for arc in arcs))
            excess = max(excess, expected - float(np.min(light.received(*chain).snr_01nm)))
    return excess


def _rounded_down(decibels: float) -> float:
    return math.floor(1000 * decibels) / 1000

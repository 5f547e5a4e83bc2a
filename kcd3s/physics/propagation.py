"""GNPy's propagation, a line at a time, so that lightpaths that begin alike share the work."""

from __future__ import annotations

import copy
import functools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from gnpy.core.elements import Roadm, Transceiver
from gnpy.core.info import create_input_spectral_information, select_channels
from gnpy.core.parameters import TransceiverRole
from gnpy.topology.request import filter_si

from kcd3s.physics.design import Design

REMEMBERED = 4000  # beginnings of lightpaths, of 20 kB each
Line = tuple[Any, ...]  # elements, from one ROADM to the next


class Light(NamedTuple):
    spectrum: Any
    roadm_osnr: tuple[Any, ...]  # what each ROADM so far adds, which GNPy counts at the receiver


def lines_of(design: Design) -> Iterator[Line]:
    for roadm in (element for element in design.elements if isinstance(element, Roadm)):
        walks: list[Line] = [(roadm, first) for first in design.elements[roadm]]
        for walk in walks:
            if not isinstance(walk[-1], Roadm | Transceiver):
                walks += [(*walk, x) for x in design.elements[walk[-1]] if x not in walk[1:]]
            elif isinstance(walk[-1], Roadm) and walk[-1] is not roadm:
                yield walk


def transceiver_at(design: Design, roadm: Any) -> Any:
    return next(x for x in design.elements[roadm] if isinstance(x, Transceiver))


def _copied(spectrum: Any) -> Any:
    twin = copy.copy(spectrum)
    vars(twin).update({name: copy.copy(value) for name, value in vars(spectrum).items()})
    return twin


class Propagator:
    """It gives what GNPy's ``propagate`` gives. That changes elements, so each is copied first."""

    def __init__(self, design: Design, request: Any) -> None:
        self.design = design
        self.request = request
        self._arriving = functools.lru_cache(REMEMBERED)(self._propagate)
        self._spectrum = create_input_spectral_information(
            f_min=request.f_min,
            f_max=request.f_max,
            roll_off=request.roll_off,
            baud_rate=request.baud_rate,
            spacing=request.spacing,
            tx_osnr=request.tx_osnr,
            tx_power=request.tx_power,
            required_osnr_db_01nm=request.required_osnr_db_01nm,
            penalties=request.penalties,
            rx_channel_power_min_dbm=request.rx_channel_power_min_dbm,
            rx_channel_power_max_dbm=request.rx_channel_power_max_dbm,
            detailed_rx=request.detailed_rx,
            delta_pdb=request.offset_db,
        )
        self._channels = functools.cache(self._channels_of)

    def _channels_of(self, line: Line) -> frozenset[float]:
        return frozenset(filter_si(list(line), self.design.equipment, self._spectrum).frequency)

    def _leaving(self, lines: tuple[Line, ...], channels: frozenset[float]) -> Light:
        roadm, onward = lines[-1][:2]
        if len(lines) > 1:
            return _crossed(self._arriving(lines[:-1], channels), lines[-2][-2], roadm, onward)
        lit = np.isin(self._spectrum.frequency, list(channels))
        spectrum = select_channels(self._spectrum, lit)
        return _crossed(Light(spectrum, ()), transceiver_at(self.design, roadm), roadm, onward)

    def _propagate(self, lines: tuple[Line, ...], channels: frozenset[float]) -> Light:
        spectrum, roadm_osnr = self._leaving(lines, channels)
        for element in lines[-1][1:-1]:
            spectrum = _fresh(element)(spectrum)
        return Light(spectrum, roadm_osnr)

    def _common(self, lines: tuple[Line, ...]) -> frozenset[float]:
        """The channels that all the amplifiers on the way pass."""
        return frozenset.intersection(*map(self._channels, lines))

    def carries(self, *lines: Line) -> bool:
        return bool(self._common(lines))

    def launched(self, *lines: Line) -> Any:
        """The spectrum as it enters the last line."""
        return self._leaving(lines, self._common(lines)).spectrum

    def arriving(self, *lines: Line) -> Any:
        """The spectrum at the end of the last line, before its ROADM."""
        return self._arriving(lines, self._common(lines)).spectrum

    def received(self, *lines: Line) -> Any:
        """The last transceiver, with all its figures."""
        channels = self._common(lines)
        before, roadm = lines[-1][-2:]
        receiver = copy.copy(transceiver_at(self.design, roadm))
        spectrum, roadm_osnr = _crossed(self._arriving(lines, channels), before, roadm, receiver)
        receiver(spectrum, role=TransceiverRole.RECEIVER)
        receiver.update_snr(*roadm_osnr, spectrum.tx_osnr)
        receiver.update_rx_snr(spectrum)
        receiver.calc_feasibility(spectrum)
        return receiver


def _fresh(element: Any) -> Any:
    """A multiband amplifier holds other amplifiers, which need copying too."""
    return copy.deepcopy(element) if hasattr(element, "amplifiers") else copy.copy(element)


def _crossed(light: Light, before: Any, roadm: Any, after: Any) -> Light:
    spectrum = copy.copy(roadm)(_copied(light.spectrum), degree=after.uid, from_degree=before.uid)
    osnr = roadm.get_impairment("roadm-osnr", spectrum.frequency, before.uid, after.uid)
    return Light(spectrum, (*light.roadm_osnr, osnr))

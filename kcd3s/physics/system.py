"""A designed GNPy network, as the rest of the library asks about it."""

from __future__ import annotations

import collections
import functools
import itertools
import math
from collections.abc import Hashable, Sequence
from typing import Any

import networkx as nx
import numpy as np
from gnpy.core.elements import Fiber
from gnpy.tools.json_io import requests_from_json
from gnpy.topology.request import remaining_margin

from kcd3s.errors import InputError, name_some
from kcd3s.networks.line_system import Verdict
from kcd3s.networks.reach_limit import Reach
from kcd3s.physics.design import Design, Json, simulating
from kcd3s.physics.measuring import Lines
from kcd3s.physics.modes import link_shares
from kcd3s.physics.propagation import Line, Propagator, lines_of, transceiver_at


class GnpySystem:
    """See ``LineSystem``."""

    def __init__(self, design: Design, lines: Lines) -> None:
        self._design = design
        self._lines = lines
        self._modes = {
            kind: {mode["format"]: mode for mode in transceiver.mode}
            for kind, transceiver in design.equipment["Transceiver"].items()
        }
        self.modes = {
            kind: {name: mode["bit_rate"] / 1e9 for name, mode in modes.items()}
            for kind, modes in self._modes.items()
        }
        self._light = functools.cache(self._new_light)
        self._one_way = functools.cache(self._propagate)
        self._marks = functools.cache(self._find_marks)
        self.shares = functools.cache(self._shares)

    def _request(self, reach: Reach, name: str, ends: Sequence[str], lightpaths: int) -> Json:
        """With the mode's channels as close together as it allows."""
        mode = self._modes[reach.transceiver][reach.mode]
        return {
            "request-id": name,
            "source": ends[0],
            "destination": ends[1],
            "src-tp-id": ends[0],
            "dst-tp-id": ends[1],
            "bidirectional": True,
            "path-constraints": {
                "te-bandwidth": {
                    "technology": "flexi-grid",
                    "trx_type": reach.transceiver,
                    "trx_mode": reach.mode,
                    "spacing": float(mode["min_spacing"]),
                    "path_bandwidth": float(lightpaths * mode["bit_rate"]),
                }
            },
        }

    @property
    def why_no_requests(self) -> str:
        if not self._design.is_own:
            return (
                "they name the elements of a network in GNPy's JSON or workbook, and this is none"
            )
        if bare := self._design.without_transceiver:
            return f"the network has no Transceiver at {name_some(bare)}"
        return ""

    @property
    def inputs(self) -> dict[str, Json]:
        return {"network": self._design.topology, "sim-params": self._design.settings}

    def path_requests(
        self, name: str, path: Sequence[Hashable], reach: Reach, lightpaths: int
    ) -> list[Json]:
        """For the way back, GNPy takes the first of parallel cables, and not the one judged."""
        there = self._path_request(name, path, reach, lightpaths)
        if self._parallel.isdisjoint(map(frozenset, itertools.pairwise(path))):
            return [there]
        back = self._path_request(f"{name}, back", path[::-1], reach, lightpaths)
        return [request | {"bidirectional": False} for request in (there, back)]

    @functools.cached_property
    def _parallel(self) -> set[frozenset[Hashable]]:
        """The links that have several lines in one direction."""
        sites = self._design.sites
        arcs = collections.Counter(
            (sites[x[0].uid], sites[x[-1].uid]) for x in lines_of(self._design)
        )
        return {frozenset(arc) for arc, count in arcs.items() if count > 1}

    def _path_request(
        self, name: str, path: Sequence[Hashable], reach: Reach, lightpaths: int
    ) -> Json:
        lines = [self._lines[arc] for arc in itertools.pairwise(path)]
        ends = [transceiver_at(self._design, x).uid for x in (lines[0][0], lines[-1][-1])]
        passed = [lines[0][0], *(element for line in lines for element in self._marks(line))]
        hops = [
            {
                "index": index,
                "explicit-route-usage": "route-include-ero",
                "num-unnum-hop": {
                    "node-id": element.uid,
                    "link-tp-id": "link-tp-id is not used",
                    "hop-type": "STRICT",
                },
            }
            for index, element in enumerate(passed)
        ]
        route = {"explicit-route-objects": {"route-object-include-exclude": hops}}
        return self._request(reach, name, ends, lightpaths) | route

    def _find_marks(self, line: Line) -> Line:
        """Its last ROADM; and a fibre too, where GNPy could take another way to that."""
        shortest = nx.dijkstra_path(self._design.elements, line[0], line[-1])
        fibres = [element for element in line if isinstance(element, Fiber)]
        sites = frozenset(self._design.sites[end.uid] for end in (line[0], line[-1]))
        is_plain = tuple(shortest) == line and sites not in self._parallel
        return (line[-1],) if is_plain else (*fibres[:1], line[-1])

    def _new_light(self, reach: Reach | None) -> Propagator:
        """Of a mode, or else of the equipment's reference channel."""
        if reach is None:
            return Propagator(self._design, self._design.request)
        asked = {"path-request": [self._request(reach, "reach", ["a", "z"], 1)]}
        return Propagator(self._design, requests_from_json(asked, self._design.equipment)[0])

    def _shares(self, reach: Reach) -> dict[frozenset[Hashable], float]:
        try:
            with simulating(self._design.settings):
                return link_shares(self._light(reach), self._lines)
        except InputError:
            raise
        except Exception as error:  # GNPy's errors have no common base
            reason = " ".join(str(error).split())[:300]
            raise InputError(f"GNPy cannot propagate {reach}: {reason}") from error

    def verdict(self, path: Sequence[Hashable], reach: Reach) -> Verdict | None:
        ways = [tuple(path), tuple(reversed(path))]
        if not all(arc in self._lines for way in ways for arc in itertools.pairwise(way)):
            return None
        gsnr_db, margin_db = np.min([self._one_way(way, reach) for way in ways], axis=0).tolist()
        return Verdict(gsnr_db, margin_db)

    def _propagate(self, path: tuple[Hashable, ...], reach: Reach) -> Verdict:
        light = self._light(reach if reach.mode else None)
        lines = [self._lines[arc] for arc in itertools.pairwise(path)]
        if not light.carries(*lines):
            return Verdict(-math.inf, -math.inf)
        with simulating(self._design.settings):
            receiver: Any = light.received(*lines)
        gsnr_db = float(np.min(receiver.snr_01nm))
        if reach.min_gsnr_db is not None:
            return Verdict(gsnr_db, gsnr_db - reach.min_gsnr_db)
        return Verdict(gsnr_db, float(np.min(remaining_margin(receiver))))

"""The measures of one sample's placements."""

from __future__ import annotations

import functools
from collections.abc import Hashable, Iterator

import kcd3s
from runner.grid.plan import MEASURES, Measure
from runner.sweep.own_functions import Own
from runner.sweep.records import Measured, Placed
from runner.sweep.topology import Topology


class Measuring:
    def __init__(self, topology: Topology, seed: int, own: Own) -> None:
        self._topology = topology
        self._seed = seed
        self._own = own

    @functools.cached_property
    def _built_in(self) -> kcd3s.Measures:
        topology = self._topology
        return kcd3s.Measures(topology.network, topology.reach_limit, topology.service)

    def of(self, placed: Placed) -> Iterator[Measured]:
        labels = list(self._topology.reach)
        sites = frozenset(labels[v] for v in placed.sites)
        return (Measured(placed.algorithm, x, self._value(x, sites)) for x in placed.measures)

    def _value(self, measure: Measure, sites: frozenset[Hashable]) -> float:
        topology = self._topology
        if measure.kind not in MEASURES:
            return self._own.measure(
                measure.kind, topology.hosts, topology.reach, sites, self._seed
            )
        if measure.load is None:
            return float(getattr(self._built_in, measure.kind)(sites))
        return kcd3s.blocking(
            topology.reach,
            sites,
            measure.load,
            measure.cards or 0,
            measure.requests or 0,
            self._seed,
            terminals=self._built_in.terminals if topology.service else None,
        )

"""The measures of one sample's placements."""

from __future__ import annotations

from collections.abc import Hashable, Iterator

import kcd3s
from runner.grid.cell import Cell
from runner.grid.huts import stored_sites
from runner.grid.plan import MEASURES, Measure
from runner.sweep.own_functions import Own
from runner.sweep.records import Measured, Placed


class Measuring:
    def __init__(self, cell: Cell, request: kcd3s.Request, seed: int, own: Own) -> None:
        self._cell = cell
        self._request = request
        self._seed = seed
        self._own = own

    def of(self, placed: Placed) -> Iterator[Measured]:
        network = self._request.network
        sites = frozenset(stored_sites(self._cell, network, placed.sites, placed.names))
        return (Measured(placed.algorithm, x, self._value(x, sites)) for x in placed.measures)

    def _value(self, measure: Measure, sites: frozenset[Hashable]) -> float:
        request = self._request
        if measure.kind not in MEASURES:
            return self._own.measure(measure, request, sites, self._seed)
        if measure.load is None:
            return float(getattr(request.measures, measure.kind)(sites))
        cards, requests = measure.cards or 0, measure.requests or 0
        return request.measures.blocking(sites, measure.load, cards, requests, self._seed)

"""The measures of one sample's placements."""

from __future__ import annotations

import functools
from collections.abc import Hashable, Iterator

import kcd3s
from runner.grid.plan import MEASURES, Measure
from runner.sweep.own_functions import Own
from runner.sweep.records import Measured, Placed


class Measuring:
    def __init__(self, request: kcd3s.Request, seed: int, own: Own) -> None:
        self._request = request
        self._seed = seed
        self._own = own

    @functools.cached_property
    def _built_in(self) -> kcd3s.Measures:
        request = self._request
        return kcd3s.Measures(request.network, request.reach, request.service)

    def of(self, placed: Placed) -> Iterator[Measured]:
        labels = list(self._request.with_huts)
        sites = frozenset(labels[v] for v in placed.sites)
        return (Measured(placed.algorithm, x, self._value(x, sites)) for x in placed.measures)

    def _value(self, measure: Measure, sites: frozenset[Hashable]) -> float:
        request = self._request
        if measure.kind not in MEASURES:
            return self._own.measure(measure, request, sites, self._seed)
        if measure.load is None:
            return float(getattr(self._built_in, measure.kind)(sites))
        return kcd3s.blocking(
            request.reach_graph,
            sites,
            measure.load,
            measure.cards or 0,
            measure.requests or 0,
            self._seed,
            terminals=self._built_in.terminals if request.service.is_relaxed else None,
        )

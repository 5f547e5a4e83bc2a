"""In the intact network, a route with not many more regenerations than the fewest possible."""

from __future__ import annotations

import math

import numpy as np

from kcd3s.connectivity.protocol import Connectivity
from kcd3s.connectivity.stops import hop_table
from kcd3s.errors import counted
from kcd3s.guarantees.route_limit import RouteLimit
from kcd3s.kernels.arrays import FloatRows
from kcd3s.kernels.basics.bits import to_mask
from kcd3s.networks.lightpaths import Lightpaths
from kcd3s.results import Route


class Regenerations(RouteLimit):
    """Each lightpath weighs 1, so a route weighs one more than its regenerations."""

    option = "max_extra_regens"
    purpose = "fewest regenerations"

    def __init__(self, lightpaths: Lightpaths, connectivity: Connectivity, extra: int) -> None:
        super().__init__(lightpaths, connectivity)
        self._extra = extra

    @property
    def promise(self) -> str:
        if not self._extra:
            return "a route with its fewest possible regenerations"
        more = counted(self._extra, "regeneration")
        return f"a route with at most {more} more than its fewest possible"

    def _weights(self) -> FloatRows:
        is_near = np.array([to_mask(row, len(self._stops)) for row in self._stops.near])
        weight = np.where(is_near, 1.0, math.inf)
        np.fill_diagonal(weight, 0.0)
        return weight

    def _best_quickly(self) -> FloatRows:
        stops = len(self._stops)
        hops = hop_table(self._stops.near, self._allowed, np.arange(stops))
        return np.where(hops <= stops, hops, math.inf)

    def _most(self, best: FloatRows) -> FloatRows:
        return best + min(self._extra, len(best))

    def _weight_of(self, route: Route) -> float:
        return len(route.segments)

    def _complaint(self, weight: float, best: float) -> str:
        return (
            f"a route needs {counted(int(weight) - 1, 'regeneration')}, where {best - 1:g} would do"
        )

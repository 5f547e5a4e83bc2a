"""In the intact network, a route not much longer than the shortest possible."""

from __future__ import annotations

import math

import numpy as np

from kcd3s.connectivity.protocol import Connectivity
from kcd3s.guarantees.route_limit import RouteLimit
from kcd3s.kernels.arrays import FloatRows
from kcd3s.networks.fibres import SLACK
from kcd3s.networks.lengths import require_lengths
from kcd3s.networks.lightpaths import Lightpaths
from kcd3s.results import Route


class Detour(RouteLimit):
    option = "max_detour"
    purpose = "shortest"
    by_length = True
    is_met_by_paths = True

    def __init__(self, lightpaths: Lightpaths, connectivity: Connectivity, share: float) -> None:
        super().__init__(lightpaths, connectivity)
        self._share = float(share)
        self._in_km = self._fibres.reach.hops is None
        if self._in_km:
            require_lengths(self._fibres.network, "a limit on detours")

    @property
    def promise(self) -> str:
        if not self._share:
            return "a route as short as its shortest possible"
        return f"a route at most {100 * self._share:.10g}% longer than its shortest possible"

    def _weights(self) -> FloatRows:
        return self._stops.shortest_lengths(self._lightpaths)

    def _best_quickly(self) -> FloatRows | None:
        """With a regenerator everywhere, each path over the spans that are in reach is a route."""
        fibres = self._fibres
        is_everywhere = self._allowed.all() and len(self._stops.sites) == fibres.graph.n
        if not is_everywhere or fibres.reach.by_signal or len(fibres.directions) > 1:
            return None
        spans = np.where(fibres.lengths > fibres.limit, math.inf, fibres.lengths)
        return fibres.shortest_paths(spans)[np.ix_(self._stops.site_of, self._stops.site_of)]

    def _most(self, best: FloatRows) -> FloatRows:
        return best * ((1 + self._share) * SLACK)

    def _weight_of(self, route: Route) -> float:
        return math.fsum((x.km or 0) if self._in_km else x.hops for x in route.segments)

    def _complaint(self, weight: float, best: float) -> str:
        unit = "km" if self._in_km else "links"
        return f"the shortest route has {weight:.6g} {unit}, where {best:.6g} are possible"

"""The regenerations that demands need, with any placement."""

from __future__ import annotations

import numpy as np

from kcd3s.connectivity.stops import Stops, hop_table
from kcd3s.kernels.arrays import IntRows, Ints, Mask
from kcd3s.kernels.traffic.hops import NO_ROUTE as NO_ROUTE


class Hops:
    """Of some demands, each a row of two ends and a count, with one placement.

    Sites are numbered as the stops number them.
    """

    def __init__(self, stops: Stops, demands: IntRows, member: Mask) -> None:
        self._flip = stops.flip
        ends, rows = np.unique(demands[:, :2], return_inverse=True)
        self._rows = rows.reshape(-1, 2)
        self._counts = demands[:, 2]
        self._table = hop_table(stops.near, member[stops.owner], ends)
        self.each: Ints = self._table[self._rows[:, 0], demands[:, 1]].astype(np.int64)

    @property
    def is_routed(self) -> Mask:
        return self.each < NO_ROUTE

    @property
    def cards(self) -> int:
        return int(self._counts @ (self.each - 1))

    def cards_with(self, site: int) -> int:
        """If that site regenerated too. A hut that one route passes twice may give fewer."""
        one, other = (self._table[:, stop][self._rows] for stop in (site, self._flip[site]))
        through = np.minimum(one[:, 0] + other[:, 1], other[:, 0] + one[:, 1])
        return int(self._counts @ (np.minimum(self.each, through) - 1))

"""The distances by which a map is read. All but the first grow with the snapping distance."""

from __future__ import annotations

from typing import NamedTuple

EXACT_KM = 5e-5  # degrees with six decimals are rounded by this much, so nearer points are one


class Tolerances(NamedTuple):
    snap_km: float

    @property
    def loop_km(self) -> float:
        """A way round of up to this length is the drawing's imprecision, and no loop of fibre."""
        return 4 * self.snap_km

    @property
    def duct_km(self) -> float:
        """Routes within this distance of each other could both be snapped to one manhole."""
        return 2 * self.snap_km

    @property
    def joints_km(self) -> float:
        """Unnamed joints that lie closer together are drawing. The default, 1 km, is small beside
        any reach, and large beside the lines in which surveys are drawn."""
        return 10 * self.snap_km

"""Traffic between two sites."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass

MAX_DEMANDS = 200_000  # all pairs of over 600 sites
MAX_LIGHTPATHS = 10**9  # of all demands; sums of cards then stay exact in floats
_NOISE = 1e-12  # so that 0.1 + 0.2 Gbit/s fit a line rate of 0.3
Pair = tuple[Hashable, Hashable]


@dataclass(frozen=True)
class Demand:
    """The traffic between two sites.

    Attributes:
        gbps: A bit rate in Gbit/s, which is rounded up to whole lightpaths.
        lightpaths: A number of whole lightpaths beside that.

    Examples:
        >>> Demand(gbps=250).needs(line_rate=100), Demand(lightpaths=2).needs(line_rate=400)
        (3, 2)
    """

    gbps: float = 0.0
    lightpaths: int = 0

    def needs(self, line_rate: float) -> int:
        """Count its lightpaths, where each carries ``line_rate`` Gbit/s."""
        filled = min(self.gbps / line_rate * (1 - _NOISE), MAX_LIGHTPATHS + 1)
        return self.lightpaths + math.ceil(filled)

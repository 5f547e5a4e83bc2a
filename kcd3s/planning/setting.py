"""A request as arrays, with the guarantees that one search or one check works with."""

from __future__ import annotations

import functools
from dataclasses import dataclass

from kcd3s.connectivity.stops import Stops
from kcd3s.guarantees.asked import Guarantees, build
from kcd3s.guarantees.base import Guarantee
from kcd3s.kernels.arrays import IntRows
from kcd3s.networks.failures import Failure
from kcd3s.networks.fibres import Fibres
from kcd3s.networks.lightpaths import Lightpaths
from kcd3s.networks.required import RequiredPairs


@dataclass(frozen=True)
class Setting:
    """Guarantees learn as they are asked, so each search needs a setting of its own to repeat."""

    k: int
    fibres: Fibres
    required: RequiredPairs
    asked: Guarantees
    risks: list[Failure]
    demands: IntRows | None  # two ends and a count of lightpaths in each row
    pairs: str  # what the required pairs are called, after "pairs": "of terminals", say
    channels: int  # the lightpaths that one fibre pair carries

    @functools.cached_property
    def stops(self) -> Stops:
        return Stops(self.required, "traffic")

    @functools.cached_property
    def lightpaths(self) -> Lightpaths:
        return Lightpaths(self.fibres)

    @functools.cached_property
    def guarantees(self) -> list[Guarantee]:
        if self.asked == Guarantees():  # as in most samples of a sweep, which need no lightpaths
            return []
        return build(self.asked, self.k, self.lightpaths, self.required, self.risks)

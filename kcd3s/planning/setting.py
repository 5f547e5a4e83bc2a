"""A request, as arrays."""

from __future__ import annotations

from dataclasses import dataclass

from kcd3s.guarantees.base import Guarantee
from kcd3s.guarantees.failures import Failure
from kcd3s.kernels.arrays import IntRows
from kcd3s.networks.lightpaths import Lightpaths
from kcd3s.networks.required import RequiredPairs
from kcd3s.planning.promises import Guarantees


@dataclass(frozen=True)
class Setting:
    k: int
    lightpaths: Lightpaths
    required: RequiredPairs
    asked: Guarantees
    guarantees: list[Guarantee]
    risks: list[Failure]
    demands: IntRows | None  # two ends and a count of lightpaths in each row

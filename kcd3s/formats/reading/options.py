"""What a user can say about how to read a network."""

from __future__ import annotations

import numbers
import os
from dataclasses import dataclass

from kcd3s.errors import InputError, positive_number
from kcd3s.formats.reading.columns import Spec

MAX_SNAP_M = 100_000


@dataclass(frozen=True, kw_only=True)
class Reading:
    """See ``read_network``."""

    route_factor: float = 1.0
    encoding: str | None = None
    decimal: str | None = None
    columns: Spec = None
    sites_file: str | os.PathLike[str] | None = None
    equipment: str | os.PathLike[str] | None = None
    snap_m: float = 100.0  # ends that are drawn by hand miss each other by some metres

    def __post_init__(self) -> None:
        if not isinstance(self.snap_m, numbers.Real) or not 0 <= float(self.snap_m) <= MAX_SNAP_M:
            raise InputError(
                f"the snapping distance must be from 0 to {MAX_SNAP_M:,} m, not {self.snap_m!r}"
            )
        if not 1 <= positive_number("the route factor", self.route_factor) <= 10:
            raise InputError(f"the route factor must be from 1 to 10, not {self.route_factor:g}")

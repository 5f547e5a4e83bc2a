"""What a user can say about how to read a network."""

from __future__ import annotations

import os
from dataclasses import dataclass

from kcd3s.errors import InputError
from kcd3s.formats.reading.columns import Spec
from kcd3s.options import check_fields


@dataclass(frozen=True, kw_only=True)
class Reading:
    """See ``read_network``."""

    route_factor: float
    encoding: str | None
    decimal: str | None
    columns: Spec
    sites_file: str | os.PathLike[str] | None
    equipment: str | os.PathLike[str] | None
    snap_m: float
    sim_params: str | os.PathLike[str] | None

    def __post_init__(self) -> None:
        check_fields(self)
        if self.sim_params is not None and self.equipment is None:
            raise InputError("GNPy's --sim-params needs its equipment file too; give --equipment")

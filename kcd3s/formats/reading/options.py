"""What a user can say about how to read a network."""

from __future__ import annotations

import os
from dataclasses import dataclass

from kcd3s.errors import InputError, positive_number
from kcd3s.formats.reading.columns import Spec


@dataclass(frozen=True, kw_only=True)
class Reading:
    """See ``read_network``."""

    route_factor: float = 1.0
    encoding: str | None = None
    decimal: str | None = None
    columns: Spec = None
    sites_file: str | os.PathLike[str] | None = None
    equipment: str | os.PathLike[str] | None = None

    def __post_init__(self) -> None:
        if not 1 <= positive_number("the route factor", self.route_factor) <= 10:
            raise InputError(f"the route factor must be from 1 to 10, not {self.route_factor:g}")

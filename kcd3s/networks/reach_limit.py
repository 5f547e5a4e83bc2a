"""How far a lightpath may go."""

from __future__ import annotations

import numbers
from dataclasses import dataclass

from kcd3s.errors import InputError, counted, positive_number, whole_number

GSNR_RANGE_DB = 100  # either side of 0; far beyond any line system


@dataclass(frozen=True)
class Reach:
    """At most ``hops`` links, at most ``km`` of fibre, or a GSNR of ``min_gsnr_db`` or more.

    Or as far as GNPy passes this ``mode`` of this ``transceiver``, in a network that was read with
    an equipment file.

    >>> print(Reach(km=600))
    600 km
    """

    hops: int | None = None
    km: float | None = None
    min_gsnr_db: float | None = None
    transceiver: str | None = None
    mode: str | None = None

    def __post_init__(self) -> None:
        if (self.transceiver is None) != (self.mode is None):
            raise InputError("a reach by mode needs both the transceiver and the mode")
        if [self.hops, self.km, self.min_gsnr_db, self.mode].count(None) != 3:
            raise InputError("give the reach as either hops or km, or as min_gsnr_db or a mode")
        if self.hops is not None:
            whole_number("hops", self.hops, 1)
        elif self.km is not None:
            positive_number("km", self.km)
        elif self.mode is None:
            db = self.min_gsnr_db
            if not isinstance(db, numbers.Real) or not abs(db) <= GSNR_RANGE_DB:
                raise InputError(f"min_gsnr_db must be a number of dB, not {db!r}")

    @property
    def by_signal(self) -> bool:
        """Whether the signal's quality limits a lightpath, so the shortest may not be the best."""
        return self.hops is None and self.km is None

    def __str__(self) -> str:
        if self.hops is not None:
            return counted(self.hops, "hop")
        if self.mode is not None:
            return f"mode {self.mode!r}"
        return f"{self.min_gsnr_db:.10g} dB GSNR" if self.km is None else f"{self.km:.10g} km"

"""How far a lightpath may go."""

from __future__ import annotations

from dataclasses import dataclass

from kcd3s.errors import InputError, counted
from kcd3s.options import OPTIONS, check_fields


@dataclass(frozen=True)
class Reach:
    """How far a lightpath may go before it must be regenerated. Give exactly one kind of reach.

    Attributes:
        hops: At most this many links.
        km: At most this many km of fibre.
        min_gsnr_db: A GSNR of at least this many dB, in 0.1 nm.
        transceiver: With ``mode``: as far as GNPy passes that mode of this transceiver. The network
            must have been read with an equipment file.
        mode: The name of the transceiver's mode.

    Raises:
        InputError: If no kind of reach or several are given, or a value is out of range.

    Examples:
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
        check_fields(self)
        OPTIONS["reach_km"].check(self.km)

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


def reach_of(
    hops: int | None,
    km: float | None,
    reach_km: float | None,
    min_gsnr_db: float | None,
    transceiver: str | None,
    mode: str | None,
) -> Reach:
    """From the keywords of a public function, of which ``km`` and ``reach_km`` mean the same."""
    if km is not None and reach_km is not None:
        raise InputError("km and reach_km are two names for one option; give only one")
    return Reach(hops, reach_km if km is None else km, min_gsnr_db, transceiver, mode)

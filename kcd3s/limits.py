"""The sizes that kcd3s accepts. Importing this compiles nothing, so grids are checked at once."""

from __future__ import annotations

from kcd3s.errors import InputError, positive_number, whole_number

GENERATOR_VERSION = 1  # raise it if a seed ever gives another topology: stores refuse to mix them
DEFAULT_ALPHA = 0.25
MAX_SITES = 10_000
MAX_PLACES = 30_000  # sites and huts together; a table of one bit for each pair then has 110 MB
MAX_LINKS = 1_000_000
MAX_THREADS = 64
MAX_SNAP_M = 100_000
GSNR_RANGE_DB = 100  # either side of 0; far beyond any line system
MAX_FILE_BYTES = 64 * 2**20


def link_count(size: int, degree: float) -> int:
    """The links of a topology of this size and mean degree; InputError if there is none."""
    if whole_number("size", size, 3) > MAX_SITES:
        raise InputError(f"size {size} is past the limit of {MAX_SITES:,}")
    if not 2 <= positive_number("degree", degree) <= size - 1:
        raise InputError(f"degree {degree:g} is impossible at size {size}: use 2 to {size - 1}")
    count = round(size * degree / 2)
    if count > MAX_LINKS:
        raise InputError(
            f"degree {degree:g} at size {size} is past the limit of {MAX_LINKS:,} links"
        )
    return count


def check_alpha(alpha: float) -> float:
    if not 0.01 <= positive_number("alpha", alpha) <= 1000:
        raise InputError(f"alpha must be from 0.01 to 1000, not {alpha:g}")
    return float(alpha)


# Of a simulation of blocking
MAX_LOAD = 10**6
MAX_CARDS = 10**7
MAX_TABLE_SITES = 3000  # for what needs tables of all pairs; four of those then take 300 MB

"""The rows of a covering problem."""

from __future__ import annotations

import threading
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from kcd3s.kernels.arrays import Index, Mask, RowArrays, ints


class Row(NamedTuple):
    """A valid set holds ``demand`` of these sites; unless it is ``proved``, only probably."""

    sites: Index
    demand: int
    proved: bool = True


class Rows:
    """Rows are only ever appended, so their numbers stay valid."""

    def __init__(self, arrays: RowArrays | None = None) -> None:
        self.arrays = arrays or RowArrays(np.zeros(1, np.uint32), np.zeros(0, np.uint32), ints(0))
        self._known: set[tuple[bytes, int]] = set()
        self._lock = threading.Lock()  # readers need none: ``arrays`` is replaced whole

    def __len__(self) -> int:
        return len(self.arrays.demand)

    def __getitem__(self, r: int) -> Row:
        ptr, sites, demand = self.arrays
        return Row(sites[ptr[r] : ptr[r + 1]], int(demand[r]))

    @property
    def entries(self) -> int:
        return len(self.arrays.sites)

    def each(self, first: int = 0) -> list[Row]:
        return [self[r] for r in range(first, len(self))]

    def broken_by(self, member: Mask) -> Mask:
        """By row: whether it holds too few of the members."""
        ptr, sites, demand = self.arrays
        is_short: Mask = np.diff(np.cumsum(np.r_[0, member[sites]])[ptr]) < demand
        return is_short

    def are_met_by(self, member: Mask) -> bool:
        return not self.broken_by(member).any()

    def copy(self) -> Rows:
        with self._lock:
            twin = Rows(self.arrays)
            twin._known = set(self._known)
        return twin

    def extend(self, rows: Iterable[Row]) -> int:
        """Append those that were not appended before; return how many."""
        new = []
        tidy = [Row(np.sort(row.sites), row.demand) for row in rows]
        with self._lock:
            for row in tidy:
                if (key := (row.sites.tobytes(), row.demand)) not in self._known:
                    self._known.add(key)
                    new.append(row)
            self.arrays = appended(self.arrays, new)
        return len(new)


def appended(arrays: RowArrays, rows: list[Row]) -> RowArrays:
    if not rows:
        return arrays
    ends = arrays.ptr[-1] + np.cumsum([len(row.sites) for row in rows])
    return RowArrays(
        np.concatenate([arrays.ptr, ends.astype(np.uint32)]),
        np.concatenate([arrays.sites, *(row.sites for row in rows)]),
        np.concatenate([arrays.demand, [row.demand for row in rows]]),
    )


def joined(first: RowArrays, second: RowArrays) -> RowArrays:
    if not len(second.demand):
        return first
    ptr = np.concatenate([first.ptr, first.ptr[-1] + second.ptr[1:]])
    sites = np.concatenate([first.sites, second.sites])
    return RowArrays(ptr, sites, np.concatenate([first.demand, second.demand]))

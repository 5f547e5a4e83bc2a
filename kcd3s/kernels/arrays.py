"""The types that kernels take: these arrays, int, float, bool, and NamedTuples of all those."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Index = NDArray[np.uint32]  # unsigned, so numba leaves out its test for negative subscripts
Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Rng = NDArray[np.uint64]
IntRows = NDArray[np.int64]
FloatRows = NDArray[np.float64]
MaskRows = NDArray[np.bool_]
Word = np.uint64
Bits = NDArray[np.uint64]  # a set of sites, 64 to a word
BitRows = NDArray[np.uint64]
FloatCube = NDArray[np.float64]
IndexRows = NDArray[np.uint32]
Shorts = NDArray[np.uint16]  # for tables by pair of sites, which are large
ShortRows = NDArray[np.uint16]
ShortCube = NDArray[np.uint16]
# A tuple's fields cannot be assigned, so a number that changes is an array of one.
IntCell = NDArray[np.int64]
FloatCell = NDArray[np.float64]

NUMBA_TYPES = {
    "int": "int64",
    "float": "float64",
    "bool": "boolean",
    "Index": "uint32[::1]",
    "Ints": "int64[::1]",
    "Floats": "float64[::1]",
    "Mask": "boolean[::1]",
    "Rng": "uint64[::1]",
    "IntRows": "int64[:, ::1]",
    "FloatRows": "float64[:, ::1]",
    "MaskRows": "boolean[:, ::1]",
    "Word": "uint64",
    "Bits": "uint64[::1]",
    "BitRows": "uint64[:, ::1]",
    "FloatCube": "float64[:, :, ::1]",
    "IndexRows": "uint32[:, ::1]",
    "Shorts": "uint16[::1]",
    "ShortRows": "uint16[:, ::1]",
    "ShortCube": "uint16[:, :, ::1]",
    "IntCell": "int64[::1]",
    "FloatCell": "float64[::1]",
}


def ints(length: int = 1) -> Ints:
    return np.zeros(length, np.int64)


def mask(length: int) -> Mask:
    return np.zeros(length, np.bool_)


class Graph(NamedTuple):
    """The neighbours of v are ``adj[ptr[v] : ptr[v + 1]]``, in order. A place in adj is an arc."""

    ptr: Index
    adj: Index


class ConstraintArrays(NamedTuple):
    """A cover holds ``rhs[r]`` of ``sites[ptr[r] : ptr[r + 1]]``, for each constraint r."""

    ptr: Index
    sites: Index
    rhs: Ints


class Choices(NamedTuple):
    """What each site costs, and which sites a cover must and may hold."""

    cost: Floats
    fixed: Mask
    allowed: Mask


def as_lists(lists: Sequence[Sequence[int]]) -> Graph:
    """Any lists of numbers, in the form in which a graph has its neighbours."""
    ptr = np.cumsum([0, *map(len, lists)]).astype(np.uint32)
    return Graph(ptr, np.fromiter(itertools.chain.from_iterable(lists), np.uint32))

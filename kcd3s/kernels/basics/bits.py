"""Sets of sites as bits, 64 to a word."""

from __future__ import annotations

from typing import Any

import numpy as np
from numba import config, int64
from numba.cpython.unsafe import numbers
from numba.extending import intrinsic

from kcd3s.kernels.arrays import BitRows, Bits, Mask, Word
from kcd3s.kernels.jit import step


def words_for(n: int) -> int:
    return (n + 63) // 64


def bit_rows(rows: int, n: int) -> BitRows:
    return np.zeros((rows, words_for(n)), np.uint64)


def to_bits(member: Mask) -> Bits:
    padded = np.zeros(64 * words_for(len(member)), np.bool_)
    padded[: len(member)] = member
    return np.packbits(padded, bitorder="little").view("<u8")


def to_mask(bits: Bits, n: int) -> Mask:
    return np.unpackbits(bits.view(np.uint8), count=n, bitorder="little").view(np.bool_)


def _instruction(_context: object, word: Any) -> Any:
    def build(_context: object, builder: Any, _signature: object, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return int64(word), build


def _popcount(word: Word) -> int:
    return int(word).bit_count()


def _trailing_zeros(word: Word) -> int:
    return (int(word) & -int(word)).bit_length() - 1


if not config.DISABLE_JIT:  # type: ignore[attr-defined,unused-ignore]
    _popcount = intrinsic(_instruction)
    _trailing_zeros = numbers.trailing_zeros


@step
def lowest_site(place: int, word: Word) -> int:
    """Of the word at that place in a set. It must not be 0."""
    return 64 * place + int(np.int64(_trailing_zeros(word)))


@step
def holds(bits: Bits, v: int) -> bool:
    return bool(bits[v >> 6] >> np.uint64(v & 63) & np.uint64(1))


@step
def put(bits: Bits, v: int) -> None:
    bits[v >> 6] |= np.uint64(1) << np.uint64(v & 63)


@step
def take(bits: Bits, v: int) -> None:
    bits[v >> 6] &= ~(np.uint64(1) << np.uint64(v & 63))


@step
def assign(bits: Bits, other: Bits) -> None:
    for w in range(len(bits)):
        bits[w] = other[w]


@step
def unite(bits: Bits, other: Bits) -> None:
    for w in range(len(bits)):
        bits[w] |= other[w]


@step
def ones_in(word: Word) -> int:
    return _popcount(word)


@step
def count_in(bits: Bits, other: Bits) -> int:
    """The sites that are in both."""
    count = 0
    for w in range(len(bits)):
        count += _popcount(bits[w] & other[w])
    return count

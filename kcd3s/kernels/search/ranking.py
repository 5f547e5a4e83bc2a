"""A tournament that finds the site of least key in time that grows with the logarithm of the size.

Invariant: ``winner[i]`` is the better of ``winner[2i]`` and ``winner[2i + 1]``, and the leaf of
site v is n + v. Of equal keys the lower ``moved`` wins.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kcd3s.kernels.arrays import Floats, Ints
from kcd3s.kernels.jit import step


class Ranking(NamedTuple):
    key: Floats
    moved: Ints
    winner: Ints


def new_ranking(moved: Ints, n: int) -> Ranking:
    """Fill in the keys, and then ``play_all``."""
    return Ranking(np.full(n, np.inf), moved, np.tile(np.arange(n), 2))


@step
def _better(ranking: Ranking, u: int, v: int) -> int:
    key = ranking.key
    moved = ranking.moved
    return u if (key[u] < key[v]) | ((key[u] == key[v]) & (moved[u] <= moved[v])) else v


@step
def play_all(ranking: Ranking) -> None:
    winner = ranking.winner
    for i in range(len(ranking.key) - 1, 0, -1):
        winner[i] = _better(ranking, winner[2 * i], winner[2 * i + 1])


@step
def rekey(ranking: Ranking, v: int, key: float) -> None:
    winner = ranking.winner
    i = (len(ranking.key) + v) >> 1
    ranking.key[v] = key
    while i:
        best = _better(ranking, winner[2 * i], winner[2 * i + 1])
        if best == winner[i] and best != v:
            return
        winner[i] = best
        i = i >> 1

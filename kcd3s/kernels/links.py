"""Drawing links with probability proportional to exp(-distance / scale)."""

from __future__ import annotations

import math

import numpy as np

from kcd3s.kernels.heap import pop, push
from kcd3s.kernels.jit import FloatRows, IntRows, Mask, MaskRows, Rng, kernel, leaf
from kcd3s.kernels.rng import permutation, uniform


@leaf
def _distance(points: FloatRows, u: int, v: int) -> float:
    return math.sqrt((points[u, 0] - points[v, 0]) ** 2 + (points[u, 1] - points[v, 1]) ** 2)


@kernel
def scatter(n: int, rng: Rng) -> tuple[FloatRows, float]:
    """Points uniform in the unit square, and the largest distance between two of them."""
    points = np.zeros((n, 2))
    span = 0.0
    for u in range(n):
        points[u, 0] = uniform(rng)
        points[u, 1] = uniform(rng)
        for v in range(u):
            span = max(span, _distance(points, u, v))
    return points, span


@leaf
def _partner(points: FloatRows, scale: float, u: int, taken: Mask, rng: Rng) -> int:
    """A site other than u and not taken, drawn by weight in one pass (a reservoir of one)."""
    chosen, total, threshold = -1, 0.0, 0.0
    for v in range(len(taken)):
        if v != u and not taken[v]:
            total += math.exp(-_distance(points, u, v) / scale)
            if total >= threshold:
                chosen, threshold = v, total / (1.0 - uniform(rng))
    return chosen


@kernel
def draw_links(points: FloatRows, scale: float, count: int, ring: bool, rng: Rng) -> IntRows:
    """``count`` links with two or more at every site; none if two per site took more than that.

    The first two links of a site are drawn by weight, or with ``ring`` form a weighted random tour.
    """
    n = len(points)
    linked: MaskRows = np.zeros((n, n), np.bool_)
    links = np.zeros((max(count, 2 * n), 2), np.int64)
    degree = np.zeros(n, np.int64)
    toured = np.zeros(n, np.bool_)
    order = permutation(n, rng)
    made, v = 0, order[0]
    for i in range(n):
        u = v if ring else order[i]
        toured[u] = True
        for _ in range(1 if ring else 2 - degree[u]):
            v = _partner(points, scale, u, toured if ring else linked[u], rng)
            if v < 0:
                v = order[0]
            linked[u, v] = linked[v, u] = True
            degree[v] += 1
            links[made, 0], links[made, 1] = u, v
            made += 1
    if made >= count:
        return links[: count if made == count else 0]
    # Drawing without replacement is a race of exponential clocks: keep the earliest in a heap.
    keys, pairs, size = np.zeros(count + 1), np.zeros(count + 1, np.int64), 0
    for u in range(n):
        for v in range(u):
            if not linked[u, v]:
                slowness, draw = math.exp(_distance(points, u, v) / scale), uniform(rng)
                if size < count - made or -draw * slowness > keys[0]:  # as log(1 - x) <= -x
                    size = push(keys, pairs, size, math.log1p(-draw) * slowness, u * n + v)
                    if size > count - made:
                        size = pop(keys, pairs, size)
    for i in range(size):
        links[made + i, 0], links[made + i, 1] = pairs[i] // n, pairs[i] % n
    return links[:count]

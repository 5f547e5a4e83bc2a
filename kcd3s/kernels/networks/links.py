"""Drawing links with probability proportional to exp(-distance / scale)."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from kcd3s.kernels.arrays import FloatRows, IntRows, Ints, Mask, MaskRows, Rng, ints
from kcd3s.kernels.basics.heap import Heap, new_heap, pop, push
from kcd3s.kernels.basics.rng import permutation, uniform
from kcd3s.kernels.jit import kernel, step


@step
def _distance(points: FloatRows, u: int, v: int) -> float:
    return math.sqrt((points[u, 0] - points[v, 0]) ** 2 + (points[u, 1] - points[v, 1]) ** 2)


@kernel
def scatter(points: FloatRows, rng: Rng) -> float:
    """Fill in points uniform in the unit square; return the largest distance between two."""
    span = 0.0
    for u in range(len(points)):
        points[u, 0] = uniform(rng)
        points[u, 1] = uniform(rng)
        for v in range(u):
            span = max(span, _distance(points, u, v))
    return span


@step
def _partner(points: FloatRows, scale: float, u: int, taken: Mask, rng: Rng) -> int:
    """A site other than u and not taken, drawn by weight in one pass (a reservoir of one)."""
    chosen = -1
    total = 0.0
    threshold = 0.0
    for v in range(len(taken)):
        if v != u and not taken[v]:
            total += math.exp(-_distance(points, u, v) / scale)
            if total >= threshold:
                chosen = v
                threshold = total / (1.0 - uniform(rng))
    return chosen


class Drawing(NamedTuple):
    points: FloatRows
    scale: float
    linked: MaskRows
    degree: Ints
    toured: Mask
    links: IntRows


def draw_links(points: FloatRows, scale: float, count: int, ring: bool, rng: Rng) -> IntRows:
    """``count`` links with two or more at every site; none if two per site took more than that.

    The first two links of a site are drawn by weight, or with ``ring`` form a weighted random tour.
    """
    n = len(points)
    links = np.zeros((max(count, 2 * n), 2), np.int64)
    drawing = Drawing(points, scale, np.zeros((n, n), bool), ints(n), np.zeros(n, bool), links)
    made = _two_links_each(drawing, permutation(n, rng), ring, rng)
    if made < count:
        winners = new_heap(count + 1)
        _race(drawing, count - made, winners, rng)
        links[made:count, 0], links[made:count, 1] = np.divmod(winners.items[: count - made], n)
    return links[: count if made <= count else 0]


@kernel
def _two_links_each(drawing: Drawing, order: Ints, ring: bool, rng: Rng) -> int:
    """Return how many links that took."""
    made = 0
    v = order[0]
    for i in range(len(order)):
        u = v if ring else order[i]
        drawing.toured[u] = True
        for _ in range(1 if ring else 2 - drawing.degree[u]):
            taken = drawing.toured if ring else drawing.linked[u]
            v = _partner(drawing.points, drawing.scale, u, taken, rng)
            if v < 0:
                v = order[0]
            drawing.linked[u, v] = drawing.linked[v, u] = True
            drawing.degree[v] += 1
            drawing.links[made, 0] = u
            drawing.links[made, 1] = v
            made += 1
    return made


@kernel
def _race(drawing: Drawing, count: int, winners: Heap, rng: Rng) -> None:
    """Drawing without replacement is a race of exponential clocks: keep the earliest pairs."""
    n = len(drawing.points)
    size = 0
    for u in range(n):
        for v in range(u):
            if not drawing.linked[u, v]:
                slowness = math.exp(_distance(drawing.points, u, v) / drawing.scale)
                draw = uniform(rng)
                if size < count or -draw * slowness > winners.keys[0]:  # as log(1 - x) <= -x
                    size = push(winners, size, math.log1p(-draw) * slowness, u * n + v)
                    if size > count:
                        size = pop(winners, size)

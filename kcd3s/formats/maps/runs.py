"""Lines that only continue each other become one run, before anything is snapped.

So it does not matter into how many lines a cable was cut when it was drawn.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np

from kcd3s.formats.maps.polylines import Joint, Polyline
from kcd3s.formats.maps.surface import Surface
from kcd3s.formats.maps.tolerances import EXACT_KM, Tolerances

End = tuple[Polyline, int]  # 0 for its start, 1 for its end


def runs_of(
    polylines: list[Polyline],
    surface: Surface,
    tolerances: Tolerances,
    may_continue: Callable[[Polyline], bool],
) -> list[Polyline]:
    """Two unnamed ends continue each other if they meet, and no third one is there."""

    def gap_of_short_lines(one: Polyline, other: Polyline) -> float:
        """Lines so short that snapping would confuse their ends may miss each other a little."""
        shorter = min(one.length, other.length)
        return shorter / 2 if shorter <= tolerances.loop_km else 0.0

    exact = _mates(polylines, surface, EXACT_KM, lambda *_: math.inf, may_continue)
    runs = list(_chained(polylines, exact))
    rough = _mates(runs, surface, tolerances.snap_km, gap_of_short_lines, may_continue)
    return list(_chained(runs, rough))


def _mates(
    polylines: list[Polyline],
    surface: Surface,
    within_km: float,
    allowed_gap: Callable[[Polyline, Polyline], float],
    may_continue: Callable[[Polyline], bool],
) -> dict[End, End]:
    """The ends that are each other's nearest, and twice as near as any other."""
    ends = [(polyline, end) for polyline in polylines if polyline.is_drawn for end in (0, 1)]
    tips = [polyline.tip(end) for polyline, end in ends]
    nearest: dict[End, End] = {}
    for i, near in enumerate(surface.neighbours(np.array(tips).reshape(-1, 2), within_km)):
        polyline, end = ends[i]
        if polyline.names[end].id or not may_continue(polyline):
            continue
        others = (j for j in near if ends[j][0] is not polyline)
        gaps = sorted((surface.distance(tips[i], tips[j]), j) for j in others)
        if not gaps or (len(gaps) > 1 and gaps[1][0] <= max(2 * gaps[0][0], EXACT_KM)):
            continue
        is_a_ring = i ^ 1 in near and surface.distance(tips[i], tips[i ^ 1]) <= gaps[0][0]
        gap, mate = gaps[0]
        if gap <= allowed_gap(polyline, ends[mate][0]) and not is_a_ring:
            nearest[ends[i]] = ends[mate]
    return {end: mate for end, mate in nearest.items() if nearest.get(mate) == end}


def _chained(polylines: list[Polyline], mates: dict[End, End]) -> Iterator[Polyline]:
    """In the order of their first lines. A ring opens at the start of that line."""
    taken: set[Polyline] = set()

    def beyond(last: End) -> Iterator[End]:
        """Each further polyline, with the end at which it is entered."""
        while (entry := mates.get(last)) and entry[0] not in taken:
            taken.add(entry[0])
            yield entry
            last = entry[0], 1 - entry[1]

    for polyline in polylines:
        if polyline not in taken:
            taken.add(polyline)
            after = list(beyond((polyline, 1)))
            before = [(x, 1 - entry) for x, entry in beyond((polyline, 0))]
            chain = [*reversed(before), (polyline, 0), *after]
            yield _as_one([_turned(x) if entry else x for x, entry in chain])


def _turned(polyline: Polyline) -> Polyline:
    last = len(polyline.positions) - 1
    return Polyline(
        polyline.lines[::-1],
        polyline.positions[::-1],
        polyline.length - polyline.km[::-1],
        (polyline.names[1], polyline.names[0]),
        (polyline.ranks[1], polyline.ranks[0]),
        [Joint(last - joint.vertex - 1, joint.rank) for joint in reversed(polyline.joints)],
    )


def _as_one(chain: list[Polyline]) -> Polyline:
    """Both vertices of a joint stay, with no length between them."""
    if len(chain) == 1:
        return chain[0]
    joints = []
    km = []
    vertices = 0
    length = 0.0
    for before, part in zip([None, *chain], chain, strict=False):
        if before:
            joints.append(Joint(vertices - 1, min(before.ranks[1], part.ranks[0])))
        joints += [Joint(vertices + joint.vertex, joint.rank) for joint in part.joints]
        km.append(length + part.km)
        vertices += len(part.km)
        length += part.length
    return Polyline(
        [line for part in chain for line in part.lines],
        np.concatenate([part.positions for part in chain]),
        np.concatenate(km),
        (chain[0].names[0], chain[-1].names[1]),
        (chain[0].ranks[0], chain[-1].ranks[1]),
        joints,
    )

"""Which ends a line's properties name, checked against where the lines are drawn.

A line may be drawn from its target to its source. And ``start`` and ``end`` may be dates.
"""

from __future__ import annotations

import collections
from collections.abc import Hashable, Sequence

from kcd3s.formats.reading.geography import Point, great_circle_km, on_earth

Names = tuple[Hashable, Hashable]
Tips = tuple[Point, Point]
WITNESSES = 3  # other lines of a site that are asked where it is; all of them would be quadratic
LOOSE_SHARE = 0.5  # of a line's span, by which its tips may miss those of the lines that it meets


def reversed_lines(lines: Sequence[tuple[Names, Tips] | None]) -> list[bool] | None:
    """Whether each line runs against its names; None if lines of one name mostly do not meet."""
    drawn = {i: x for i, x in enumerate(lines) if x and all(map(on_earth, x[1]))}
    lines_of = collections.defaultdict(list)
    for i, (names, _) in drawn.items():
        for name in names:
            lines_of[name].append(i)

    def miss(line: int, name: Hashable, tip: Point) -> float:
        others = (drawn[i][1] for i in lines_of[name][: WITNESSES + 1] if i != line)
        return max((min(great_circle_km(tip, x) for x in tips) for tips in others), default=0)

    backward = [False] * len(lines)
    loose = 0
    for i, ((u, v), (first, last)) in drawn.items():
        along = miss(i, u, first) + miss(i, v, last)
        against = miss(i, u, last) + miss(i, v, first)
        backward[i] = against < along
        loose += min(along, against) > LOOSE_SHARE * great_circle_km(first, last)
    return None if 2 * loose > len(drawn) else backward

"""The losses of regenerators that a pair's routes must be tried against.

A loss that spares some route does the pair no harm. So a larger loss can matter only if it also
takes one of that route's regenerators, and it is enough to branch on those.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable

Loss = frozenset[int]


def branch_on_losses(
    most_lost: int, relays_after: Callable[[Loss], Iterable[int]], most_branches: float = math.inf
) -> bool:
    """Try each loss of up to ``most_lost`` regenerators that matters, the small ones first.

    ``relays_after`` gives the regenerators of a route that survives a loss, or none if no route
    does. Return False if that would take more than ``most_branches`` losses.
    """
    losses = [Loss()]
    seen = set(losses)
    for lost in losses:
        relays = relays_after(lost)
        for v in relays if len(lost) < most_lost else ():
            if (larger := lost | {v}) not in seen:
                seen.add(larger)
                losses.append(larger)
        if len(losses) > most_branches:
            return False
    return True

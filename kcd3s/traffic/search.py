"""Fewer cards, by dropping, swapping and adding one site at a time."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from kcd3s.kernels.arrays import Mask
from kcd3s.kernels.basics.rng import permutation, stream
from kcd3s.traffic.choice import Choice, Merit

KICKS = 3  # random swaps that lead away from a placement which no single move improves
DEMANDS_PER_STEP = 500
NOBODY = -1


class Search:
    def __init__(self, choice: Choice) -> None:
        self._choice = choice
        self._rng = stream(choice.task.seed, "cards")

    def descend(self, member: Mask) -> None:
        """From a valid placement, until no move improves it."""
        choice = self._choice
        merit = choice.merit_of(member, choice.hops(member).cards)
        choice.offer(member, merit)
        improved = True
        while improved:
            improved = False
            for leaving in [*self._in_random_order(member & ~choice.task.existing), NOBODY]:
                if choice.clock.expired:
                    return
                better = sorted(x for x in self._moves(member, leaving) if x[0] < merit)
                for new_merit, joining in better:
                    if choice.is_valid(moved := _moved(member, leaving, joining)):
                        member = moved
                        merit = new_merit
                        if choice.stops.has_huts:
                            merit = choice.merit_of(member, choice.hops(member).cards)
                        choice.offer(member, merit)
                        improved = True
                        break

    def try_elsewhere(self) -> None:
        choice = self._choice
        member = choice.best
        for leaving in self._in_random_order(member & ~choice.task.existing)[:KICKS]:
            others = self._in_random_order(self._stand_ins(_moved(member, leaving, NOBODY)))
            swaps = (_moved(member, leaving, v) for v in others if v != leaving)
            member = next(filter(choice.is_valid, swaps), member)
        self.descend(member)

    def _in_random_order(self, sites: Mask) -> list[int]:
        order = permutation(len(sites), self._rng)
        chosen: list[int] = order[sites[order]].tolist()
        return chosen

    def _stand_ins(self, member: Mask) -> Mask:
        """The sites that would each mend all the known constraints."""
        ptr, sites, _ = self._choice.constraints.arrays
        is_short = self._choice.constraints.broken_by(member)
        mended = np.bincount(sites[np.repeat(is_short, np.diff(ptr))], minlength=len(member))
        mends_all: Mask = mended == is_short.sum()
        return mends_all & self._choice.task.allowed & ~member

    def _moves(self, member: Mask, leaving: int) -> Iterator[tuple[Merit, int]]:
        """By the site that joins. They may not be valid."""
        choice = self._choice
        rest = _moved(member, leaving, NOBODY)
        hops = choice.hops(rest)
        yield choice.merit_of(rest, hops.cards), NOBODY
        budget = choice.merit_of(member, hops.cards).cost - choice.merit_of(rest, 0).cost
        joiners = self._stand_ins(rest) & ~member & (choice.task.cost <= budget * (1 + 1e-9))
        for v in np.flatnonzero(joiners).tolist():
            choice.clock.check()
            choice.clock.spend(3 + len(choice.demands) // DEMANDS_PER_STEP)
            yield choice.merit_of(_moved(rest, NOBODY, v), hops.cards_with(v)), v


def _moved(member: Mask, leaving: int, joining: int) -> Mask:
    moved = member.copy()
    if leaving != NOBODY:
        moved[leaving] = False
    if joining != NOBODY:
        moved[joining] = True
    return moved

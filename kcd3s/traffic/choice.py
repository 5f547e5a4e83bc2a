"""Which of two placements is better for some traffic, and the best one so far."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from kcd3s.clock import Clock
from kcd3s.connectivity.constraints import Constraints
from kcd3s.connectivity.stops import Stops
from kcd3s.kernels.arrays import IntRows, Mask
from kcd3s.solving.cheapest import Task
from kcd3s.solving.covering import Covering
from kcd3s.solving.requirements import Requirements
from kcd3s.traffic.hops import Hops

ENTRIES_PER_STEP = 2000  # of a table of hops, in the time of one search step
CALL_STEPS = 10


class Merit(NamedTuple):
    """The less the better, in this order."""

    cost: float  # of the sites, and of the cards if they have a cost
    cards: int
    size: int


class Choice:
    """``best`` is valid at every moment. All the demands have a route in any valid placement."""

    def __init__(
        self,
        task: Task,
        stops: Stops,
        demands: IntRows,
        card_cost: float,
        start: Mask,
        clock: Clock,
    ) -> None:
        self.task = task
        self.stops = stops
        self.demands = demands
        self.card_cost = card_cost
        self.clock = clock
        allowed = task.allowed
        # Unlike the search for the cheapest sites, this may need sites that others dominate.
        self._covering = Covering(Constraints(), task.k, task.cost, task.existing, allowed, start)
        self._covering.learn(list(task.known))
        self.requirements = Requirements(task.connectivity, self._covering, clock, task.guarantees)
        self.best = start.copy()
        self.merit = self.merit_of(start, self.hops(start).cards)
        with_all = self.hops(allowed)
        self.fewest_hops = with_all.each  # of each demand
        self.fewest_cards = with_all.cards

    @property
    def constraints(self) -> Constraints:
        """That every valid placement meets."""
        return self._covering.constraints

    def hops(self, member: Mask) -> Hops:
        ends = min(len(member), 2 * len(self.demands))
        self.clock.spend(CALL_STEPS + ends * len(member) // ENTRIES_PER_STEP)
        return Hops(self.stops, self.demands, member)

    def merit_of(self, member: Mask, cards: int) -> Merit:
        cost = math.fsum([*self.task.cost[member].tolist(), self.card_cost * cards])
        return Merit(cost, cards, int(np.count_nonzero(member)))

    def is_valid(self, member: Mask) -> bool:
        """The constraints that it breaks are kept."""
        if not (self.constraints.are_met_by(member) and self._covering.guesses.are_met_by(member)):
            return False
        broken = self.requirements.violated_by(member)
        self._covering.learn(broken)
        return not broken

    def offer(self, member: Mask, merit: Merit) -> None:
        """The members must be valid."""
        if merit < self.merit:
            self.best = member.copy()
            self.merit = merit

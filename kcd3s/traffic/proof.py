"""A lower bound on the cards, or on the cost of sites and cards together.

"This demand has more than r regenerations unless one of these sites joins" is a covering constraint
that may be broken, at a penalty of the demand's lightpaths. Such constraints, and those that make a
placement valid, are added whenever a solution of the model shows that they are missing.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from kcd3s.connectivity.stops import hop_table
from kcd3s.guarantees.route_limit import Limit, mending_constraint
from kcd3s.kernels.arrays import Index, Mask
from kcd3s.solving.costs import FINEST, common_step
from kcd3s.solving.proof.highs import STEPS_PER_ITERATION, Program
from kcd3s.traffic.choice import Choice

UNROUTED_LEVELS = 1  # of extra regenerations get constraints, for a demand that has no route at all
RELAXATIONS = 12  # rounds of constraints for the linear relaxation, after which few are found
LEVELS = (0.01, 0.3)  # a fractional solution is rounded up from each of these
# The search has a good placement already, so all of HiGHS's time goes to the bound.
ONLY_THE_BOUND = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
}


class Proof:
    """No valid placement is worth less than ``bound``.

    Its worth is its cards, if it costs no more than the best; or its cost, where cards have one.
    """

    def __init__(self, choice: Choice) -> None:
        self._choice = choice
        task = choice.task
        allowed = task.allowed
        self._stops = stops = choice.stops
        self._allowed = allowed[stops.owner]
        self._best = hop_table(stops.near, self._allowed, np.arange(len(stops))).astype(np.float64)
        self._weight = np.where(self._best > 1, math.inf, self._best)
        self._fewest = choice.fewest_hops
        self._site_cost = np.where(allowed & bool(choice.card_cost), task.cost, 0.0)
        card = choice.card_cost or 1.0
        dearest = max(float(self._site_cost.max()), card)
        step = common_step(np.append(self._site_cost, card) / dearest)
        self._is_exact = step is not None
        self._unit = dearest * (step or FINEST)  # of the model's objective
        self._penalty = card / self._unit
        self._sites = len(allowed)  # they are the model's first variables
        self._model = Program(**ONLY_THE_BOUND)
        self._model.add_variables(self._site_cost / self._unit, task.existing, allowed)
        self._penalties: dict[tuple[int, int], int] = {}  # variables, by demand and lightpaths
        self._penalised: set[tuple[int, int, bytes]] = set()
        self._given = 0
        self._limited_to = math.inf
        self._least = 0.0  # in units, beyond the fewest cards
        self.stuck = False

    def _units(self) -> float:
        """Of the best placement."""
        choice = self._choice
        sites = math.fsum(self._site_cost[choice.best]) / self._unit
        return sites + self._penalty * (choice.merit.cards - choice.fewest_cards)

    @property
    def closed(self) -> bool:
        return self._is_exact and self._least > self._units() - 0.5

    @property
    def bound(self) -> float:
        return self._unit * (self._least + self._penalty * self._choice.fewest_cards)

    def _prove(self, units: float) -> None:
        units = min(units, self._units())
        if math.isfinite(units):
            rounded = math.ceil(units - FINEST) if self._is_exact else units - 1
            self._least = max(self._least, rounded)

    def start(self) -> None:
        """With the constraints that the best routes, the best placement and the relaxation show."""
        choice = self._choice
        self._add_layers()
        self._add_penalties(choice.best)
        for _ in range(RELAXATIONS):
            self._catch_up()
            if self.closed or choice.clock.expired:
                return
            found = self._model.relax(choice.clock)
            choice.clock.spend(STEPS_PER_ITERATION)
            if found is None:
                return
            value, x = found[0], found[1][: self._sites]
            self._prove(value)
            choice.constraints.extend(choice.requirements.violated_by_fractions(x))
            penalised = sum(self._add_penalties(x > level) for level in LEVELS)
            if not penalised and self._given == len(choice.constraints):
                return

    def solve(self) -> Iterator[Mask]:
        """One solve; yield the valid placements that it met."""
        choice = self._choice
        self._catch_up()
        outcome = self._model.solve(self._sites, self._units() - 0.5, choice.clock)
        choice.clock.spend(STEPS_PER_ITERATION)
        self._prove(outcome.bound)
        penalised = 0
        before = choice.merit
        for solution in outcome.solutions:
            member = solution[: self._sites] > 0.5
            if self.closed:
                return
            penalised += self._add_penalties(member)
            if choice.is_valid(member):
                yield member
        # Nothing new means a tolerance, or a check that could neither prove nor refute.
        self.stuck = (
            not penalised and self._given == len(choice.constraints) and choice.merit == before
        )

    def _catch_up(self) -> None:
        choice = self._choice
        for constraint in choice.constraints.each(self._given):
            self._model.add_row(constraint.rhs, np.inf, constraint.sites)
        self._given = len(choice.constraints)
        if not choice.card_cost and choice.merit.cost < self._limited_to:
            self._limited_to = budget = choice.merit.cost
            cost = choice.task.cost
            unit = float(cost[cost <= budget].max(initial=0.0)) or 1.0
            priced = np.flatnonzero(cost)
            weights = np.minimum(cost[priced], 2 * budget + unit) / unit
            self._model.add_row(-np.inf, budget / unit + FINEST / 2, priced, weights)

    def _penalise(self, d: int, most: int, sites: Index) -> bool:
        """Make demand d pay for a route of over ``most`` lightpaths, unless one of the sites joins.

        Return whether that is new.
        """
        if (d, most, sites.tobytes()) in self._penalised:
            return False
        self._penalised.add((d, most, sites.tobytes()))
        if (d, most) not in self._penalties:
            amount = self._choice.demands[d, 2:] * self._penalty
            self._penalties[d, most] = self._model.add_variables(amount, 0, 1)
        self._model.add_row(1, np.inf, np.append(sites, self._penalties[d, most]))
        return True

    def _add_layers(self) -> None:
        """A route with the fewest regenerations has its ith at i lightpaths from its start."""
        stops = self._stops
        for d, (s, t, _) in enumerate(self._choice.demands.tolist()):
            self._choice.clock.check()
            on_the_way = self._allowed & (
                self._best[s] + self._best[t, stops.flip] == self._fewest[d]
            )
            for layer in range(1, self._fewest[d]):
                on_it = np.flatnonzero(on_the_way & (self._best[s] == layer)).astype(np.uint32)
                self._penalise(d, int(self._fewest[d]), stops.owners(on_it))

    def _add_penalties(self, member: Mask) -> int:
        """For what these members give each demand beyond its fewest; return how many are new."""
        choice = self._choice
        hops = choice.hops(member).each
        working = member[self._stops.owner]
        new = 0
        for d in np.flatnonzero(hops > self._fewest).tolist():
            choice.clock.check()
            s, t, _ = choice.demands[d].tolist()
            fewest = int(self._fewest[d])
            for most in range(fewest, min(int(hops[d]), fewest + self._levels(hops[d]))):
                limit = Limit(self._weight, self._best, self._allowed, most)
                constraint = mending_constraint(limit, (s, t), working, choice.clock)
                sites = np.sort(self._stops.owners(constraint.sites))
                new += self._penalise(d, most, sites)
        return new

    def _levels(self, hops: int) -> int:
        """All for a demand that has a route; one without any violates a constraint anyway."""
        return hops if hops < len(self._best) else UNROUTED_LEVELS

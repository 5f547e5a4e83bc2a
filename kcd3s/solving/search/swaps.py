"""The swap search."""

from __future__ import annotations

import functools

import numpy as np

from kcd3s import thresholds
from kcd3s.clock import Clock
from kcd3s.connectivity.constraints import Constraint, Constraints, appended, joined
from kcd3s.kernels.arrays import ConstraintArrays, Rng, ints, mask
from kcd3s.kernels.connectivity.blocks import new_blocks, new_nearby
from kcd3s.kernels.connectivity.fans import new_fans
from kcd3s.kernels.search.ranking import new_ranking
from kcd3s.kernels.search.swaps import KEEP, LEARN_CUTS, Connection, Goal, Walk, swap_search
from kcd3s.kernels.search.weights import Books, new_books
from kcd3s.networks.indexed import IndexedGraph
from kcd3s.solving.covering import EPSILON, Covering
from kcd3s.solving.requirements import Requirements

NEW_CUTS = 200  # learnt in one slice at most
# more slow every step, so the lighter half is forgotten
MOST_CUTS = 1000
KEPT_CUTS = 500
# A slice begins by indexing the constraints, and a step's time grows with the square of their
# length.
SLICE_WORK = 2e7
SHORTEST_SLICE = 200
LONGEST_SLICE = 20_000
SITES_PER_SLICE = 2000  # on a larger graph a slice is longer, or indexing would be its main cost
ENTRIES_PER_STEP = 500  # are indexed in the time of one step


class Search:
    """Improves ``covering.best``. ``mode`` is one of the kernel's ways to treat connectivity.

    The kernel knows the other ``requirements`` by their constraints alone, so each of its finds is
    checked.
    """

    def __init__(
        self,
        graph: IndexedGraph,
        covering: Covering,
        mode: int,
        rng: Rng,
        requirements: Requirements | None = None,
        fewest: int | None = None,
    ) -> None:
        self._covering = covering
        self._rng = rng
        self._cuts = Constraints()
        self._checker = None if not requirements or requirements.is_plain else requirements
        links = graph.links
        n = graph.n
        if fewest is None:
            fewest = requirements.cuts.fewest if requirements else covering.k
        self._connection = Connection(
            links, fewest, mode, new_nearby(links), new_blocks(n), new_fans(n)
        )
        self.restart()

    def restart(self) -> None:
        """Go back to the best set, and forget the weights."""
        self._member = self._covering.best.copy()
        self._weights = [
            ints(0)
        ] * 3  # of the covering's constraints, its guesses, and the learnt cuts

    def run(self, steps: int, clock: Clock) -> None:
        covering = self._covering
        floor = clock.steps_left - steps
        constraint_length = covering.constraints.entries / len(covering.constraints)
        at_once = int(min(max(SLICE_WORK / constraint_length**2, SHORTEST_SLICE), LONGEST_SLICE))
        at_once *= 1 + len(self._member) // SITES_PER_SLICE
        while clock.steps_left > floor and not covering.closed and not clock.expired:
            clock.spend(self._slice(min(clock.steps_left - max(floor, 0), at_once)))

    def heaviest_cuts(self, count: int) -> list[Constraint]:
        """The learnt cuts that were hardest to satisfy."""
        return [self._cuts[r] for r in np.argsort(-self._weights[-1], kind="stable")[:count]]

    def _slice(self, steps: int) -> int:
        covering = self._covering
        connection = self._connection
        parts = [
            constraints.arrays
            for constraints in (covering.constraints, covering.guesses, self._cuts)
        ]
        weights = [
            np.concatenate([weight, np.ones(len(part.rhs) - len(weight), np.int64)])
            for part, weight in zip(parts, self._weights, strict=True)
        ]
        constraints = functools.reduce(joined, parts)
        room = NEW_CUTS * (connection.mode == LEARN_CUTS)
        books = new_books(constraints, np.concatenate(weights), len(self._member), room)
        best = covering.best.copy()
        margin = covering.step - EPSILON
        incumbent = np.cumsum(covering.cost * best)[-1]
        enough = incumbent - margin if self._checker else covering.bound + EPSILON
        goal = Goal(best, np.array([incumbent]), margin, enough)
        connection.nearby.length[:] = connection.fans.trail.effort[:] = 0
        taken = swap_search(
            covering.choices, self._walk(), books, len(constraints.rhs), connection, goal, steps,
            self._rng,
        )  # fmt: skip
        self._keep(books, len(weights[0]), len(weights[0]) + len(weights[1]))
        if goal.incumbent[0] < incumbent and not (
            self._checker and self._checker.others_violated_by(best)
        ):
            covering.offer(best)
        return taken + int(books.constraints.ptr[books.constraint_count[0]]) // ENTRIES_PER_STEP + 1

    def _keep(self, books: Books, first_guess: int, first_cut: int) -> None:
        """Take the weights and the learnt cuts from the books."""
        ptr, sites, rhs = books.constraints
        end = books.constraint_count[0]
        weight = books.weight
        self._weights = [weight[:first_guess], weight[first_guess:first_cut], weight[first_cut:end]]
        ptr = ptr[first_cut : end + 1]
        self._cuts = Constraints(
            ConstraintArrays(ptr - ptr[0], sites[ptr[0] : ptr[-1]], rhs[first_cut:end])
        )
        if len(self._cuts) > MOST_CUTS:
            self._cuts = Constraints(appended(Constraints().arrays, self.heaviest_cuts(KEPT_CUTS)))
            self._weights[-1] = -np.sort(-self._weights[-1])[:KEPT_CUTS]

    def _walk(self) -> Walk:
        cost, fixed, _ = self._covering.choices
        member = self._member
        n = len(self._member)
        fixed_first = [np.flatnonzero(part) for part in (fixed, member & ~fixed, ~member)]
        moved = ints(n)
        ranked = len(fixed_first[1]) > thresholds.SCANNED_MEMBERS and self._connection.mode != KEEP
        return Walk(
            member=member,
            members=np.concatenate(fixed_first),
            size=np.array([np.count_nonzero(member)]),
            fixed_count=len(fixed_first[0]),
            total=np.cumsum(cost * member)[-1:],
            moved=moved,
            worth=1.0 / np.maximum(cost, 1e-12),
            barred=mask(n),
            ranked=ranked,
            ranking=new_ranking(moved, n if ranked else 0),
            place=ints(n),
        )

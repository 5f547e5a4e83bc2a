"""The cuts that a placement must hold, where routes are walked and not read from a reach graph."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from kcd3s import thresholds
from kcd3s.clock import Clock
from kcd3s.connectivity.constraints import Constraint, ConstraintSource, satisfy
from kcd3s.connectivity.protocol import too_few
from kcd3s.connectivity.walks import INTACT, Scenario, as_arrays, charge
from kcd3s.kernels.arrays import Index, Mask, mask
from kcd3s.kernels.basics.bits import to_mask
from kcd3s.networks.chains import whole_links

if TYPE_CHECKING:
    from kcd3s.connectivity.walked import Walked

CALL_STEPS = 20  # for the Python around the two walks that find a separator
MOST_LAYERS = 30  # separators along one pair's way; a long link with huts needs one for each reach
MOST_ENDS = 3  # give constraints on each side of one scenario
MOST_ENDS_INTACT = 40  # more, since without these constraints no other scenario is tried
MOST_LOSSES = 16  # give constraints in one check
MOST_SLID_LINKS = 2  # a separator across more links has too many forms to be worth listing
LOSSES_AT_A_TIME = 2000


class Parting(NamedTuple):
    """A scenario with a pair that it parts."""

    scenario: Scenario
    s: int
    t: int


class HutRow(NamedTuple):
    """The huts of one link, in order."""

    huts: Index
    blocking: int  # no lightpath passes so many of them


class Separators:
    """From a parted pair to the constraints that would mend it."""

    def __init__(self, walked: Walked) -> None:
        self._required = required = walked.required
        self._pairs = walked.pairs
        self._walks = walked.walks
        fibres = walked.fibres
        self._headings = fibres.headings
        self._rows: list[HutRow] = []
        self._link_of = np.full(fibres.graph.n, -1)  # by hut: the number of its row
        self._slid: set[tuple[int, int, bytes]] = set()
        for link in whole_links(fibres) if fibres.has_huts and len(fibres.directions) == 1 else ():
            if link.huts and required.allowed[link.huts].all():
                self._link_of[link.huts] = len(self._rows)
                blocking = math.floor(fibres.limit / fibres.lengths[link.arcs[0]])
                self._rows.append(HutRow(np.array(link.huts, np.uint32), blocking))

    def of(self, member: Mask, parting: Parting, k: int, clock: Clock) -> list[Constraint]:
        """Each asks for k sites of a separator, or for all of a smaller one under best effort."""
        scenario, s, t = parting
        self._walks.placed.place(member)
        most = MOST_ENDS_INTACT if scenario == INTACT else MOST_ENDS
        ends = self._far_ends(scenario, t, most) or [s]
        constraints = self._layers(member, scenario, ends[0], t, k, MOST_LAYERS, clock)
        for end in ends[1:]:
            constraints += self._layers(member, scenario, end, t, k, 2, clock)
        for i, end in enumerate(self._far_ends(scenario, ends[0], most)):
            layers = 2 if i else MOST_LAYERS
            constraints += self._layers(member, scenario, end, ends[0], k, layers, clock)
        return constraints

    def _far_ends(self, scenario: Scenario, t: int, most: int) -> list[int]:
        """Terminals that lack a route to t. The farthest have the tightest constraints."""
        walks = self._walks
        placed = walks.placed.enter(scenario)
        lacking = to_mask(self._pairs[t], len(walks.allowed)) & ~placed.partners(t)
        lacking &= walks.best.enter(scenario).partners(t)
        distance = placed.distances(t)
        ends: list[int] = []
        while lacking.any() and len(ends) < most:
            ends.append(int(np.where(lacking, distance, -1).argmax()))
            lacking &= placed.distances(ends[-1], walks.fibres.limit / 2) == np.inf
        return ends

    def _layers(
        self, member: Mask, scenario: Scenario, s: int, t: int, k: int, most: int, clock: Clock
    ) -> list[Constraint]:
        """The separator nearest to s, and then those that would be left if it were all members."""
        lost = mask(len(member))
        lost[list(scenario.lost)] = True
        working = member & ~lost
        constraints = []
        for _ in range(most):
            clock.spend(CALL_STEPS)
            charge(self._walks, clock)
            if (found := self._separator(working, scenario, s, t)) is None:
                break
            sites, is_minimal = found
            if is_minimal or (k > 1 and not self._required.best_effort):
                count = int(sites.sum())
                rhs = min(k, count) if self._required.best_effort else k
                constraints.append(Constraint(np.flatnonzero(sites).astype(np.uint32), rhs))
                constraints += self._slid_along_links(constraints[-1]) if is_minimal else []
            else:  # all that is known is that this very loss needs one of the others
                constraints.append(Constraint(np.flatnonzero(sites & ~lost).astype(np.uint32), 1))
            if not sites.any() or (not is_minimal and lost.any()):
                break
            working = working | sites
        return constraints

    def _slid_along_links(self, constraint: Constraint) -> list[Constraint]:
        """A row of huts that is longer than the reach blocks its link wherever on it it stands."""
        sites = constraint.sites
        links, counts = np.unique(self._link_of[sites], return_counts=True)
        slid = []
        for link, count in zip(links.tolist(), counts.tolist(), strict=True):
            if link < 0 or count != self._rows[link].blocking or len(links) > MOST_SLID_LINKS:
                continue
            huts = self._rows[link].huts
            others = sites[self._link_of[sites] != link]
            is_a_row = np.ptp(np.flatnonzero(np.isin(huts, sites))) == count - 1
            if is_a_row and (key := (link, constraint.rhs, others.tobytes())) not in self._slid:
                self._slid.add(key)
                # Each keeps a hut on either side, so that it stays a minimal separator.
                rows = (huts[first : first + count] for first in range(1, len(huts) - count))
                slid += [Constraint(np.concatenate([others, x]), constraint.rhs) for x in rows]
        return slid

    def _separator(
        self, working: Mask, scenario: Scenario, s: int, t: int
    ) -> tuple[Mask, bool] | None:
        """Sites of which each route needs one, and whether any one of them would do."""
        walks = self._walks
        flip = self._headings.flip
        found = None
        for _ in range(MOST_LAYERS):
            near = walks.placed.enter(scenario, working).states_from(s)
            if near[t]:
                break
            frontier = self._sites_of(near) & walks.allowed & ~working
            frontier[s] = False
            far = walks.best.enter(scenario, walks.allowed & ~frontier).states_from(t)
            sites = frontier & self._sites_of(far)
            # A route could go on from the other huts only if the signal turned round there.
            dead_ends = sites & ~self._sites_of(near & far[flip])
            found = sites, not dead_ends.any()
            if not dead_ends.any():
                break
            whole = np.isin(self._link_of, self._link_of[dead_ends]) & (self._link_of >= 0)
            working = working | dead_ends | (whole & ~(sites & ~dead_ends))
        return found

    def _sites_of(self, states: Mask) -> Mask:
        n = len(self._walks.allowed)
        sites: Mask = states[:n] | states[self._headings.flip[:n]]
        return sites


class WalkedCuts(ConstraintSource):
    """Each required pair keeps a route after the loss of any k - 1 regenerators."""

    quick = True

    def __init__(self, walked: Walked, k: int) -> None:
        self._required = walked.required
        self._walks = walked.walks
        self._k = k
        self._separators = Separators(walked)
        is_relative = walked.required.best_effort
        self._needs = walked.walks.needs(
            walked.pairs, needlessly=is_relative, only_routable=is_relative
        )

    def _partings(self, member: Mask, clock: Clock) -> Iterator[Parting]:
        """Of the fewest lost regenerators that part any pair."""
        members = np.flatnonzero(member).tolist()
        is_parted = False
        for size in range(min(self._k, len(members) + 1)):
            losses = itertools.combinations(members, size)
            while some := [Scenario(lost=x) for x in itertools.islice(losses, LOSSES_AT_A_TIME)]:
                for f, s, t in self._walks.partings(
                    member,
                    self._needs,
                    as_arrays(some),
                    np.arange(len(some)),
                    lambda: charge(self._walks, clock),
                ):
                    is_parted = True
                    yield Parting(some[f], s, t)
            if is_parted:
                return

    def violated_by(self, member: Mask, clock: Clock) -> list[Constraint]:
        if member[self._required.allowed].all():  # which is valid, if any placement is
            return []
        return self._violated(member, clock) or too_few(self._required, member, self._k)

    def _violated(self, member: Mask, clock: Clock) -> list[Constraint]:
        constraints = []
        for parting in itertools.islice(self._partings(member, clock), MOST_LOSSES):
            constraints += self._separators.of(member, parting, self._k, clock)
        return constraints

    def parting(self, member: Mask) -> Parting | None:
        """A loss of fewer than k members that parts a pair, if there is any."""
        clock = Clock()
        part = mask(len(member))
        count = int(member.sum())
        if member.all() and self._walks.is_dense_for(self._k):
            return self._parting_without(member, [])
        while (
            self._k > 2
            and math.comb(count, min(self._k - 1, count // 2)) > thresholds.WALKED_LOSSES
        ):
            constraints = self._violated(part, clock)
            if not constraints:
                return None  # a part of them is valid, and further regenerators never hurt
            if short := [x for x in constraints if member[x.sites].sum() < x.rhs]:
                if found := self._parting_without(
                    member, short[0].sites[member[short[0].sites]].tolist()
                ):
                    return found
                break
            satisfy(constraints, part, np.ones(len(member)), member)
        return next(self._partings(member, clock), None)

    def _parting_without(self, member: Mask, lost: list[int]) -> Parting | None:
        scenario = Scenario(lost=lost)
        for _, s, t in self._walks.partings(
            member, self._needs, as_arrays([scenario]), np.arange(1)
        ):
            return Parting(scenario, s, t)
        return None

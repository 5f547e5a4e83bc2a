"""The cuts that a placement must hold, as constraints.

A set keeps every required pair connected through the loss of any k - 1 of its sites, as far as all
the allowed sites would, exactly if it holds min(k, |X|) sites of each minimal separator X of such a
pair. X is made of allowed sites. ``dense_cuts`` has quicker ways for when all pairs are required.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator

import numpy as np

from kcd3s.clock import Clock
from kcd3s.connectivity.constraints import Constraint, Constraints
from kcd3s.connectivity.protocol import too_few
from kcd3s.connectivity.tabled import Tabled
from kcd3s.kernels.arrays import Bits, Floats, Mask
from kcd3s.kernels.basics.bits import bit_rows, to_bits, to_mask
from kcd3s.kernels.connectivity import lost_sets
from kcd3s.kernels.connectivity.fans import new_fans
from kcd3s.kernels.connectivity.flows import TINY, Flow, flow_falls_short, new_flow
from kcd3s.kernels.connectivity.groups import (
    PARTS_NEEDLESSLY,
    Groups,
    Sight,
    Test,
    list_partners,
    needless_pair,
    new_groups,
)
from kcd3s.kernels.connectivity.lost_sets import Losing, Peeling, new_losing, next_separator, peel

CLEARLY_SHORT = 0.05  # a cut that lacks less hardly moves the bound
# losses, or starts of a search for one, that give constraints; more mostly find the same ones
TRIES = 6
MOST_PAIRS = 20  # give constraints for one loss
MOST_LAYERS = 40  # separators along one pair's way; a long link with huts needs one for each reach
SLICE_WORDS = 20_000_000  # a few hundredths of a second, between looks at the clock
WORDS_PER_STEP = 2000
ARCS_PER_STEP = 500
CALL_STEPS = 3


class Cuts:
    """Finds the separators of which a placement holds too few sites."""

    are_kept_by_searches = False  # whether the searches' kernels can keep them met by themselves

    def __init__(self, connectivity: Tabled, k: int, clock: Clock) -> None:
        self._connectivity = connectivity
        self._required = connectivity.required
        self._graph = connectivity.graph
        self._k = k
        self._clock = clock
        self._fans = new_fans(self._graph.n)
        self._turn = 0

    @functools.cached_property
    def sight(self) -> Sight:
        return self._connectivity.sight()

    @functools.cached_property
    def placed(self) -> Groups:
        return new_groups(self._graph.n)

    @functools.cached_property
    def _peeling(self) -> Peeling:
        n = self._graph.n
        reached, far_side = bit_rows(2, n)
        layers = bit_rows(MOST_LAYERS, n)
        allowed = to_bits(self._required.allowed)
        return Peeling(allowed, layers, reached, far_side, new_groups(n), new_groups(n))

    @functools.cached_property
    def _test(self) -> Test:
        n = self._graph.n
        return Test(
            PARTS_NEEDLESSLY, to_bits(self._required.allowed), new_groups(n), bit_rows(2, n)
        )

    def _separators(
        self, s: int, t: int, members: Bits, most: int = MOST_LAYERS
    ) -> list[Constraint]:
        self._clock.spend(CALL_STEPS)
        layers = self._peeling.layers[: peel(self.sight, s, t, members, most, self._peeling)]
        cuts = (np.flatnonzero(to_mask(layer, self._graph.n)) for layer in layers)
        return [Constraint(cut.astype(np.uint32), min(self._k, len(cut))) for cut in cuts]

    def around_sites(self) -> Constraints:
        """The separators within each terminal's reach."""
        constraints: list[Constraint] = []
        nobody = np.zeros_like(self.sight.alive)
        for s in np.flatnonzero(self._required.terminals).tolist():
            self._clock.check()
            beyond = self.sight.required[s] & ~self.sight.near[s]
            while beyond.any():
                t = int(to_mask(beyond, self._graph.n).argmax())
                constraints += self._separators(s, t, nobody, most=1)
                beyond &= ~self._peeling.far_side
        found = Constraints()
        found.extend(constraints)
        return found

    def separating_losses(self, member: Mask, kind: int = PARTS_NEEDLESSLY) -> Iterator[Losing]:
        """Losses of fewer than k members that part a required pair, needlessly or at all.

        There are none only if no such loss does. ``placed`` has the groups of the one at hand.
        """
        test = self._test._replace(kind=kind)
        test.allowed[:] = self._peeling.allowed
        depths = min(self._k, int(member.sum()) + 1)
        losing = new_losing(to_bits(member), self._graph.n, depths)
        while True:
            self._charge(0)
            status = next_separator(self.sight, losing, self.placed, test, SLICE_WORDS)
            if status == lost_sets.EXHAUSTED:
                return
            if status == lost_sets.FOUND:
                yield losing
            else:
                self._clock.check()

    @property
    def fewest(self) -> int:
        """No valid placement has fewer sites, as far as that is known without a search."""
        return 0

    def drop(self, member: Mask, v: int) -> None:
        """Take v out of the members, unless a quick look shows that they need it."""
        member[v] = False

    def are_met_by(self, member: Mask) -> bool:
        return not self.violated_by(member, tries=1)

    def violated_by(self, member: Mask, tries: int = TRIES) -> list[Constraint]:
        """Some cuts with too few members: none only if the members are valid."""
        if member[self._required.allowed].all():
            return []
        found: list[Constraint] = []
        for losing in itertools.islice(self.separating_losses(member), tries):
            for s, t in itertools.islice(self.parted_pairs(), MOST_PAIRS):
                found += self._separators(s, t, losing.members)
                found += self._separators(t, s, losing.members)
        violated = [x for x in found if member[x.sites].sum() < x.rhs]
        return violated or too_few(self._required, member, self._k)

    def parted_pairs(self) -> Iterator[tuple[int, int]]:
        """In the loss at hand. Of the sites that a group serves, one stands for all."""
        sight = self.sight._replace(terminals=self.sight.terminals.copy())
        _, _, best, room = self._test
        s, t = needless_pair(sight, 0, self.placed, best, room)
        while s >= 0:
            yield s, t
            list_partners(sight, s, self.placed, room[0])
            sight.terminals[:] &= ~room[0] | sight.near[s]
            s, t = needless_pair(sight, s + 1, self.placed, best, room)

    def _flow_among(self, sites: Mask, capacity: Floats) -> Flow:
        graph = self._graph
        arcs = sites[graph.adj] & np.repeat(sites, graph.degree)
        return new_flow(graph.links_where(arcs), capacity)

    def violated_by_fractions(self, x: Floats) -> list[Constraint]:
        """Some cuts that weigh clearly too little in a fractional solution."""
        n = self._graph.n
        flow = self._flow_among((x > TINY) | self._required.terminals, x.copy())
        terminals = np.flatnonzero(self._required.terminals)
        self._turn += 1
        found: list[Constraint] = []
        untried = self._required.terminals.copy()
        for t in np.roll(terminals, -self._turn * len(terminals) * 3 // 8 - self._turn).tolist():
            if not untried[t]:
                continue
            partners = to_mask(self.sight.required[t], n)
            untried &= ~partners
            settled = to_mask(self.sight.near[t], n).copy()
            for s in np.flatnonzero(partners).tolist():
                if not settled[s] and not self._clock.expired:
                    flow.capacity[:] = x
                    found += self._light_cuts(flow, s, t, settled)
        return [
            constraint for constraint in found if x[constraint.sites].sum() < constraint.rhs - 0.01
        ]

    def _light_cuts(self, flow: Flow, s: int, t: int, settled: Mask) -> list[Constraint]:
        """One after another: each is made heavy, so that the next shows."""
        found: list[Constraint] = []
        trail = self._fans.trail
        while len(found) < MOST_LAYERS:
            short = flow_falls_short(flow, self._k - CLEARLY_SHORT, s, t, settled, trail)
            self._charge(0)
            if not short:
                break
            (constraint,) = self._separators(s, t, to_bits(trail.left == trail.now), most=1)
            if not (flow.capacity[constraint.sites] > TINY).any():  # it is outside the flow's graph
                return found + self._separators(s, t, to_bits(trail.left == trail.now))
            flow.capacity[constraint.sites] = self._k
            found.append(constraint)
        return found

    def _charge(self, passes: int) -> None:
        effort = self._fans.trail.effort
        arcs = int(effort[0]) + passes * len(self._graph.adj)
        effort[0] = 0
        self._clock.spend(CALL_STEPS + arcs // ARCS_PER_STEP)
        if "sight" in vars(self):
            self._clock.spend(int(self.sight.effort[0]) // WORDS_PER_STEP)
            self.sight.effort[0] = 0

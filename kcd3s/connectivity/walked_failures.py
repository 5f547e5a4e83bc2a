"""Trying failures by walking the fibre again, with those along a stretch taken together.

Along a stretch with no regenerator, a failure leaves each terminal hanging on one of the two ends,
just as the failure next to the other end does. So the two outermost failures tell all that happens
to pairs with an end elsewhere. Only two terminals on either side of the failure need a further
look.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from kcd3s import thresholds
from kcd3s.clock import Clock
from kcd3s.connectivity.bypass import Bypass
from kcd3s.connectivity.constraints import Constraint
from kcd3s.connectivity.protocol import MOST_FAULTS, FailureCheck, Fault
from kcd3s.connectivity.routes import Routes
from kcd3s.connectivity.walked_cuts import Parting, Separators
from kcd3s.connectivity.walks import Scenario, as_arrays, charge
from kcd3s.kernels.arrays import Ints, Mask
from kcd3s.kernels.connectivity.partings import Needs
from kcd3s.kernels.connectivity.walks import NOBODY
from kcd3s.networks.failures import Failure
from kcd3s.networks.stretches import Series, Stretches

if TYPE_CHECKING:
    from kcd3s.connectivity.walked import Walked


class WalkedFailures(FailureCheck):
    def __init__(self, walked: Walked, failures: Sequence[Failure]) -> None:
        super().__init__(walked, failures)
        self._walked = walked
        self._walks = walked.walks
        self._fibres = walked.fibres
        self._scenarios = [Scenario(x.arcs, x.sites) for x in failures]
        self._arrays = as_arrays(self._scenarios)
        huts = int(walked.fibres.is_hut.sum())
        links = len(walked.fibres.tails) // 2 - huts
        self._has_many_huts = links * huts > thresholds.BYPASS_WORK
        self._bypass: Bypass | None = None  # of the last placement
        self._short_loops: dict[int, bool] = {}  # by the first link of a chain

    @functools.cached_property
    def _stretches(self) -> Stretches:
        return Stretches(self._fibres, self._failures)

    @functools.cached_property
    def _separators(self) -> Separators:
        return Separators(self._walked)

    @functools.cached_property
    def _needs(self) -> Needs:
        return self._walks.needs(self._walked.pairs, needlessly=True)

    def _faults_among(self, failures: Iterable[int], member: Mask, clock: Clock) -> Iterator[Fault]:
        order = np.fromiter(failures, np.int64)
        order = np.concatenate([order[order >= self._next], order[order < self._next]])
        return itertools.starmap(Fault, self._partings(member, self._needs, order, clock))

    def _partings(
        self, member: Mask, needs: Needs, order: Ints, clock: Clock
    ) -> Iterator[tuple[int, int, int]]:
        """Yield each failure in ``order`` that parts a pair which counts, with such a pair."""
        walks = self._walks
        tick = functools.partial(charge, walks, clock)
        if not (self._has_many_huts and len(order)):
            yield from walks.partings(member, needs, self._arrays, order, tick)
            return
        if self._bypass is None or not np.array_equal(self._bypass.member, member):
            self._bypass = Bypass(walks, member, self._arrays)
        for f in self._bypass.suspects(needs, order, clock):
            yield from walks.partings(member, needs, self._arrays, np.array([f]), tick)

    def faults(self, member: Mask, clock: Clock, *, every: bool = False) -> Iterator[Fault]:
        self._next = 0
        if every:
            return self._faults_among(range(len(self._failures)), member, clock)
        return self._some_faults(member, clock)

    def _some_faults(self, member: Mask, clock: Clock) -> Iterator[Fault]:
        series = list(self._stretches.series(member))
        clock.spend(len(series))
        outermost = sorted(f for x in series for f in x.outermost)
        is_parted = False
        for fault in self._faults_among(outermost, member, clock):
            is_parted = True
            yield fault
        if not is_parted:
            doubtful = (x for x in series if not self._is_on_a_bridge(x))
            between = (f for x in doubtful for f in self._between(x, member))
            yield from self._faults_among(between, member, clock)

    def narrow_to_harmful(self, series: list[Series], member: Mask, clock: Clock) -> list[Series]:
        only_routable = self._walked.required.best_effort
        needs = self._walks.needs(self._walked.pairs, needlessly=False, only_routable=only_routable)

        def parts_a_pair(failures: list[int]) -> bool:
            order = np.array(failures, np.int64)
            return any(self._partings(member, needs, order, clock))

        outermost = np.array([f for x in series for f in x.outermost], np.int64)
        parting = {f for f, _, _ in self._partings(member, needs, outermost, clock)}
        return [
            x
            for x in series
            if parting.intersection(x.outermost) or parts_a_pair(self._between(x, member))
        ]

    def routes(self, f: int, member: Mask) -> Routes:
        return self._walks.routing(member).enter(self._scenarios[f])

    def violated_by(self, member: Mask, clock: Clock) -> list[Constraint]:
        constraints = []
        for f, s, t in itertools.islice(self._some_faults(member, clock), MOST_FAULTS):
            self._next = f + 1
            constraints += self._separators.of(member, Parting(self._scenarios[f], s, t), 1, clock)
        return constraints

    def _between(self, series: Series, member: Mask) -> list[int]:
        """Return the failures between the outermost two, unless those two speak for them."""
        if len(series.failures) < 3 or self._is_settled(series, member):
            return []
        return series.failures[1:-1]

    def _is_on_a_bridge(self, series: Series) -> bool:
        """Say whether no placement could join the two sides, so that their loss is no fault."""
        if series.chain is None or len(self._fibres.directions) > 1:
            return False
        return series.chain.links[0] in self._stretches.chains.bridges

    def _is_settled(self, series: Series, member: Mask) -> bool:
        walks = self._walks
        assert series.chain is not None
        sites, links = series.chain
        if len(self._fibres.directions) > 1:
            return False
        inner = sites[1:-1]
        if walks.allowed[inner].any() and not walks.allowed[[sites[0], sites[-1]]].all():
            return False  # with all allowed sites, a route might turn on both sides of a cut
        terminals = [v for v in inner if walks.terminals[v]]
        if len(terminals) < 2:
            return True
        # Each outermost failure leaves one terminal further from the rest than any other does.
        routing = walks.placed.place(member)
        roots = set()
        for f, in_order in zip(series.outermost, (terminals, terminals[::-1]), strict=True):
            farthest = next(v for v in in_order if v not in self._scenarios[f].dead)
            roots.add(routing.enter(self._scenarios[f]).first_regenerator(farthest))
        is_one_group = len(roots) == 1 and NOBODY not in roots
        return is_one_group or self._is_on_a_short_loop(links[0])

    def _is_on_a_short_loop(self, number: int) -> bool:
        """Whether one lightpath could go all the way round, and so join any two of its sites."""
        if number not in self._short_loops:
            fibres = self._fibres
            link = self._stretches.chains.links[number]
            cut = Scenario([*link.arcs, *fibres.back[link.arcs].tolist()])
            around = self._walks.best.enter(cut).distances(link.u, fibres.limit)[link.v]
            self._short_loops[number] = around + fibres.lengths[link.arcs].sum() <= fibres.limit
        return self._short_loops[number]

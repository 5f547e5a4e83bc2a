"""Routes without a reach graph: for huts, in which a signal cannot turn, and for detailed maps."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from kcd3s.clock import Clock
from kcd3s.connectivity.routes import Routes
from kcd3s.kernels.arrays import BitRows, Bits, Floats, Ints, Mask, as_lists, ints, mask
from kcd3s.kernels.basics.bits import bit_rows, to_bits, to_mask, words_for
from kcd3s.kernels.connectivity.partings import Needs, Room, Scenarios, find_hub, next_parting
from kcd3s.kernels.connectivity.walks import (
    NOBODY,
    TO_THE_END,
    Rows,
    Scene,
    Walker,
    enter,
    spread,
)
from kcd3s.kernels.networks.distances import dijkstra, new_path_tree
from kcd3s.kernels.networks.headings import new_arrivals
from kcd3s.networks.fibres import Fibres

MOST_ENTRIES = 2_000_000  # of one walker's rows, 32 MB; when they are full, they are forgotten
EFFORT_PER_STEP = 1000  # arcs and words, in the time of one search step
SLICE_SCENARIOS = 64  # between looks at the clock


class Scenario(NamedTuple):
    arcs: Sequence[int] = ()  # that are cut, both ways
    dead: Sequence[int] = ()  # the sites that are out
    lost: Sequence[int] = ()  # regenerators that fail; light still passes their sites


INTACT = Scenario()


def as_arrays(scenarios: Sequence[Scenario]) -> Scenarios:
    return Scenarios(*(as_lists([x[field] for x in scenarios]) for field in range(3)))


class Routing(Routes):
    """Who has a route to whom with one set of regenerators, or with a few more or fewer."""

    def __init__(self, fibres: Fibres) -> None:
        ways = fibres.headings.ways
        self._fibres = fibres
        self._n = n = fibres.graph.n
        self._states = states = len(ways.site_of)
        lengths = np.array(fibres.directions)
        entries = min(MOST_ENTRIES, 4 * states * words_for(states)) + 2 * words_for(states)
        start, end, stamp = np.zeros((3, 2, states), np.int64)
        rows = Rows(
            start, end, stamp, ints(2) + 1, ints(entries), np.zeros(entries, np.uint64), ints()
        )
        members, members_now, changed, found, self._reached = bit_rows(5, states)
        intact, now = (Scene(lengths.copy(), mask(n), mask(n)) for _ in range(2))
        self.walker = Walker(
            ways, intact, now, members, members_now, changed, rows, new_arrivals(ways), found,
            ints(states + 2), ints(),
        )  # fmt: skip
        self._path_tree = new_path_tree(fibres.graph.links)
        self._placed = b""

    def place(self, member: Mask) -> Routing:
        """Its rows are kept for as long as these stay the regenerators."""
        walker = self.walker
        if self._placed != member.tobytes():
            self._placed = b""  # in case Ctrl-C comes before all is in place
            for scene in (walker.intact, walker.now):
                scene.member[:] = member
                scene.ends[:] = member & (len(scene.lengths) == 1)
            walker.members[:] = to_bits(member[walker.ways.site_of])
            walker.rows.current[:] += 1
            walker.rows.used[0] = 0
            self._placed = member.tobytes()
        return self

    def enter(self, scenario: Scenario, member: Mask | None = None) -> Routing:
        """``member`` has the regenerators that work, if those are not the placed ones."""
        toggled = np.array(scenario.lost, np.uint32)
        if member is not None:
            toggled = np.flatnonzero(member != self.walker.intact.member).astype(np.uint32)
        enter(self.walker, np.array(scenario.arcs, np.uint32), toggled)
        return self

    def states_from(self, s: int) -> Mask:
        spread(self.walker, s, TO_THE_END, self._reached)
        return to_mask(self._reached, self._states)

    def partners(self, s: int) -> Mask:
        """The sites to which s has a route. Of a hut, it tells only one heading."""
        return self.states_from(s)[: self._n]

    def first_regenerator(self, s: int) -> int:
        """The least that s has a route to, of those that are no huts; or NOBODY."""
        return spread(self.walker, s, TO_THE_END, self._reached)

    def hub(self, s: int, wanted: Mask) -> Mask:
        """Some of the wanted sites, near s, that all have routes to each other."""
        find_hub(self.walker, s, self.as_bits(wanted), self._reached, self._path_tree)
        return to_mask(self._reached, self._n) & wanted

    def distances(self, s: int, limit: float = np.inf) -> Floats:
        """Along the fibre, in the scenario at hand."""
        links = self._fibres.graph.links
        dijkstra(links, self.walker.now.lengths[0], s, limit, self._path_tree)
        return self._path_tree.distance.copy()

    def as_bits(self, sites: Mask) -> Bits:
        return to_bits(np.pad(sites, (0, self._states - self._n)))

    def best_served(self, among: Mask) -> Mask:
        pieces = self._fibres.pieces
        in_its_piece = np.bincount(pieces[among], minlength=self._n)[pieces]
        best = mask(self._n)
        untried = self.walker.now.member & ~self._fibres.is_hut
        while (untried := untried & (in_its_piece > np.count_nonzero(best))).any():
            served = self.partners(int(untried.argmax()))
            untried &= ~served
            best = max(best, served & among, key=np.count_nonzero)
        return best

    def unharmed(self, v: int, pairs: BitRows, among: Mask, candidates: Mask) -> Mask:
        """Those in v's hub that require no route out of it."""
        hub = self.hub(v, among)
        outside = to_bits(among & ~hub)
        unharmed = hub & candidates
        if outside.any():
            unharmed[unharmed] = ~(pairs[unharmed] & outside).any(axis=1)
        return unharmed


class Walks:
    """The routes between some terminals: ``placed`` for a placement, ``best`` for all allowed."""

    def __init__(self, fibres: Fibres, allowed: Mask, terminals: Mask) -> None:
        self.fibres = fibres
        self.allowed = allowed
        self.terminals = terminals
        self.placed = Routing(fibres)
        self.best = Routing(fibres).place(allowed)
        states = len(fibres.headings.site_of)
        wanted, hub, left, partners, possible, waiting, group = bit_rows(7, states)
        path_tree = new_path_tree(fibres.graph.links)
        self._room = Room(wanted, hub, left, partners, possible, waiting, group, path_tree)

    def routing(self, member: Mask) -> Routing:
        return self.best if np.array_equal(member, self.allowed) else self.placed.place(member)

    def is_dense_for(self, k: int) -> bool:
        """Whether any path is a route with all the allowed sites but k - 1, whichever those are."""
        fibres = self.fibres
        return bool(self.allowed.all() and k * fibres.lengths.max(initial=0) <= fibres.limit)

    @functools.cached_property
    def terminals_by_piece(self) -> list[Mask]:
        counts = np.bincount(self.fibres.pieces[self.terminals])
        return [self.terminals & (self.fibres.pieces == i) for i in np.flatnonzero(counts > 1)]

    def routed(self, member: Mask) -> BitRows:
        """The sites to which each terminal has a route."""
        routing = self.placed.place(member).enter(INTACT)
        routed = bit_rows(len(member), len(member))
        left = self.terminals.copy()
        while left.any():
            s = int(left.argmax())
            piece = self.terminals & (self.fibres.pieces == self.fibres.pieces[s])
            is_one_hub = left[piece].all() and routing.hub(s, piece).sum() == piece.sum()
            same = piece if is_one_hub else np.arange(len(left)) == s
            partners = piece if is_one_hub else routing.partners(s)
            if member[s]:  # regenerators that have a route to each other have the same routes
                same = same | (partners & member & self.terminals)
            routed[same] = to_bits(partners)
            left &= ~same
        return routed

    def needs(self, pairs: BitRows, *, needlessly: bool, only_routable: bool = True) -> Needs:
        """With ``only_routable``, a pair that lies in two pieces does not count."""
        parts = self.terminals_by_piece if only_routable else [self.terminals]
        as_rows = np.array([to_bits(part) for part in parts], np.uint64)
        return Needs(pairs, as_rows.reshape(-1, pairs.shape[1]), needlessly)

    def partings(
        self,
        member: Mask,
        needs: Needs,
        scenarios: Scenarios,
        order: Ints,
        tick: Callable[[], None] = lambda: None,
    ) -> Iterator[tuple[int, int, int]]:
        """Each of the scenarios in ``order`` that parts a required pair, with such a pair."""
        walkers = self.placed.walker, self.best.walker
        while len(order):
            tick()
            self.placed.place(member)
            some = np.ascontiguousarray(order[:SLICE_SCENARIOS])
            place, s, t = next_parting(*walkers, needs, scenarios, some, self._room)
            order = order[len(some) if place == NOBODY else place + 1 :]
            if place != NOBODY:
                yield int(some[place]), s, t


def charge(walks: Walks, clock: Clock) -> None:
    """Spend the work of the walks since the last charge, and check the time."""
    cells = walks.placed.walker.effort, walks.best.walker.effort
    clock.spend(1 + sum(int(cell[0]) for cell in cells) // EFFORT_PER_STEP)
    for cell in cells:
        cell[0] = 0
    clock.check()

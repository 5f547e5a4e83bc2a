"""The reach that each failure takes from each site, as a table."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from kcd3s.clock import Clock
from kcd3s.connectivity.tabled import Tabled, TabledRoutes
from kcd3s.errors import InputError
from kcd3s.kernels.arrays import BitRows, Graph, Index, Ints, Mask, as_lists, ints, mask
from kcd3s.kernels.basics.bits import bit_rows, to_bits
from kcd3s.kernels.connectivity.groups import SPLITS, Test, find_groups, new_groups
from kcd3s.kernels.connectivity.members import members_in_reach
from kcd3s.kernels.guarantees.losses import Detours, Entries, Failures, Links, list_losses
from kcd3s.kernels.guarantees.survival import Losses, Screen, World, next_to_break, set_failed
from kcd3s.kernels.networks.distances import new_path_tree
from kcd3s.networks.failures import Failure
from kcd3s.networks.fibres import Fibres

MAX_ENTRIES = 30_000_000  # about 1 GB; a continental backbone of 850 sites needs a twentieth
SLICE_FAILURES = 256  # between looks at the clock
WORDS_PER_STEP = 2000  # are looked at in the time of one search step
UNKNOWN = -1  # the failure that a kernel is trying, in case Ctrl-C ends it


def _indexed(fibres: Fibres, failures: Sequence[Failure]) -> Failures:
    arcs = as_lists([failure.arcs for failure in failures])
    owners: Index = np.repeat(np.arange(len(failures), dtype=np.uint32), np.diff(arcs.ptr))
    order = np.argsort(arcs.adj, kind="stable")
    ptr = np.searchsorted(arcs.adj[order], np.arange(len(fibres.tails) + 1)).astype(np.uint32)
    return Failures(arcs, Graph(ptr, owners[order]))


class Damage:
    """The reach of the ``sources`` after each failure. That of other sites is never right."""

    def __init__(
        self,
        tabled: Tabled,
        failures: Sequence[Failure],
        sources: Mask,
        clock: Clock,
    ) -> None:
        self._tabled = tabled
        self.fibres = fibres = tabled.fibres
        self.failures = failures
        self._reach_graph = tabled.graph
        n = fibres.graph.n
        losses = self._losses(tabled.near, np.flatnonzero(sources).tolist(), clock)
        self.sight = tabled.sight()._replace(near=tabled.near.copy())
        self._world = World(losses, tabled.near, self.sight)
        self._failure: int | None = None  # in which ``sight`` is
        self.groups = new_groups(n)
        self.test = Test(SPLITS, to_bits(tabled.required.allowed), new_groups(n), bit_rows(2, n))

    def _losses(self, intact: BitRows, sources: Iterable[int], clock: Clock) -> Losses:
        fibres = self.fibres
        failures = self.failures
        n = len(intact)
        indexed = _indexed(fibres, failures)
        path_tree = new_path_tree(fibres.graph.links)
        room = Detours(
            mask(len(fibres.tails)), mask(n), ints(n), np.zeros(n), mask(len(failures)),
            bit_rows(1, n)[0],
        )  # fmt: skip
        ways = [Links(fibres.graph.links, x, fibres.back, fibres.limit) for x in fibres.directions]
        # Memory is touched only as it is used.
        most = min(MAX_ENTRIES, len(ways) * len(failures) * intact.size)
        failure, source, word = np.empty((3, most), np.uint32)
        out = Entries(failure, source, word, np.empty(most, np.uint64), ints())
        for site in sources:
            clock.check()
            for links in ways:
                list_losses(links, indexed, site, intact, path_tree, room, out)
            if out.size[0] > most:
                raise InputError(
                    "at this reach, single failures change the reach of too many pairs of sites "
                    f"(the limit is {MAX_ENTRIES:,} groups of up to 64)"
                )
        order = np.argsort(failure[: out.size[0]], kind="stable")
        ptr = np.searchsorted(failure[order], np.arange(len(failures) + 1))
        sites = as_lists([failure.sites for failure in failures])
        return Losses(ptr, source[order], word[order], out.bits[order], sites)

    def breaking(
        self, member: Mask, clock: Clock, kind: int, order: Ints | None = None
    ) -> Iterator[int]:
        """Each failure that PARTS a required pair, or PARTS_NEEDLESSLY; and perhaps some others.

        While the caller has one, ``sight`` is in that failure and ``groups`` are its groups.
        """
        sight = self.sight
        self._repair()
        members = to_bits(member)
        test = self.test._replace(kind=SPLITS if self._tabled.asks_for_kcd3s else kind)
        screen = Screen(
            find_groups(sight, members, self.groups) and bool(self.groups.size[0] == 1),
            np.where(member, self.groups.parent, -1),
            members_in_reach(self._reach_graph.links, member) + member,
            ints(len(member)),
            np.full(len(member), -1),
            ints(4 * len(member) + 1),
        )
        left = np.arange(len(self.failures)) if order is None else order
        while len(left):
            clock.spend(1 + int(sight.effort[0]) // WORDS_PER_STEP)
            clock.check()
            sight.effort[0] = 0
            some = left[:SLICE_FAILURES]
            self._failure = UNKNOWN
            place = next_to_break(self._world, some, members, screen, self.groups, test)
            self._failure = None if place < 0 else int(some[place])
            left = left[len(some) if place < 0 else place + 1 :]
            if self._failure is not None:
                yield self._failure
                self._repair()

    def reaches_left(self, member: Mask, share: float) -> Iterator[Index]:
        """Of a site, after each failure that takes that share or more of the members in it."""
        ptr, source, word, bits, _ = self._world.losses
        reach = self._reach_graph
        failure = np.repeat(np.arange(len(ptr) - 1), np.diff(ptr))
        starts = np.flatnonzero(np.diff(failure * reach.n + source, prepend=-1))
        ends = np.append(starts[1:], len(source))[: len(starts)]
        lost = np.cumsum(np.r_[0, np.bitwise_count(bits & to_bits(member)[word])], dtype=np.int64)
        had = members_in_reach(reach.links, member)[source[starts]]
        is_hard = lost[ends] - lost[starts] >= share * had
        gone = np.zeros_like(self._world.intact[0])
        for first, end in zip(starts[is_hard].tolist(), ends[is_hard].tolist(), strict=True):
            gone[word[first:end]] = bits[first:end]
            near = reach.neighbours(source[first])
            yield near[gone[near >> 6] >> (near & 63) & 1 == 0]
            gone[word[first:end]] = 0

    def routes(self, f: int, member: Mask) -> TabledRoutes:
        """Return the routes that these members give after a failure."""
        self._repair()
        self._failure = UNKNOWN
        set_failed(self._world, f, True)
        self._failure = f
        find_groups(self.sight, to_bits(member), self.groups)
        return TabledRoutes(self.sight, self.groups)

    def _repair(self) -> None:
        """Put ``sight`` back into the intact network."""
        if self._failure == UNKNOWN:
            self.sight.near[:] = self._world.intact
            self.sight.alive[:] = to_bits(~mask(len(self.sight.near)))
        elif self._failure is not None:
            set_failed(self._world, self._failure, False)
        self._failure = None

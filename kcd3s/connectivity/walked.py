"""Routes found by walking the fibre: for huts, in which a signal cannot turn, and detailed maps."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Sequence

import networkx as nx
import numpy as np

from kcd3s import thresholds
from kcd3s.connectivity.constraints import ConstraintSource
from kcd3s.connectivity.protocol import Connectivity, FailureCheck, Separator, too_few
from kcd3s.connectivity.tabled import Tabled
from kcd3s.connectivity.walked_cuts import WalkedCuts
from kcd3s.connectivity.walked_failures import WalkedFailures
from kcd3s.connectivity.walks import INTACT, Routing, Scenario, Walks, as_arrays
from kcd3s.errors import InputError
from kcd3s.kernels.arrays import BitRows, Floats, Ints, Mask, ints, mask
from kcd3s.kernels.basics.bits import bit_rows, to_bits
from kcd3s.networks.failures import Failure
from kcd3s.networks.indexed import IndexedGraph
from kcd3s.networks.lightpaths import Lightpaths
from kcd3s.networks.required import RequiredPairs

SPREAD_PER_REACH = 12  # sites; each regenerator is then within a few per cent of its best place


class Walked(Connectivity):
    """It serves one thread at a time."""

    @functools.cached_property
    def walks(self) -> Walks:
        return Walks(self.fibres, self.required.allowed, self.required.terminals)

    def routes(self, member: Mask, lost: Sequence[int] = ()) -> Routing:
        return self.walks.routing(member).enter(Scenario(lost=lost))

    def _routed(self, member: Mask) -> BitRows:
        return self.walks.routed(member)

    @property
    def are_in_direct_reach(self) -> bool:
        needs = self.walks.needs(self.required.asked, needlessly=False, only_routable=False)
        nobody = mask(self.fibres.graph.n)
        return not any(self.walks.partings(nobody, needs, as_arrays([INTACT]), ints(1)))

    def _has_kcd3s(self) -> bool:
        in_full = Walked(self.fibres, dataclasses.replace(self.required, best_effort=False))
        return WalkedCuts(in_full, self.required.k).parting(self.required.allowed) is None

    @property
    def reach_degree(self) -> float:
        lightpaths = Lightpaths(self.fibres)
        n = self.fibres.graph.n
        return sum(len(lightpaths.in_reach(v)) for v in range(n)) / n

    @property
    def places(self) -> Ints:
        return np.flatnonzero(self.required.allowed | self.required.terminals)

    def reach_among(self, states: Ints) -> BitRows:
        near = bit_rows(len(states), len(states))
        for i, lengths in enumerate(self.fibres.lightpath_lengths(states)):
            near[i] = to_bits(lengths < np.inf)
        return near

    def _find_separator(self, member: Mask, k: int) -> Separator | None:
        if (parting := WalkedCuts(self, k).parting(member)) is None:
            return None
        scenario, s, t = parting
        failed = mask(len(member))
        failed[list(scenario.lost)] = True
        routing = self.walks.placed.place(member).enter(scenario)
        return Separator(failed, routing.cut_off(self.pairs, self.required.terminals), (s, t))

    def graph_among(self, sites: Ints) -> Tabled:
        """The graph has no links and no terminals, so all that is asked is omitted from it."""
        labels = self.fibres.graph.labels
        graph = IndexedGraph(nx.empty_graph([labels[v] for v in sites]))
        nobody = RequiredPairs(self.required.k, self.required.allowed[sites], mask(len(sites)))
        return Tabled(self.fibres, nobody, graph)

    def omitted_cuts(self) -> list[ConstraintSource]:
        return [WalkedCuts(self, self.required.k)]

    def relaxation(self) -> Tabled | None:
        """Let a signal turn round in huts, where that asks no more than the true model does.

        The guarantees ask for what all the allowed sites give. Where every site is allowed, a turn
        in a hut gives no more: the site before it could regenerate, or if that one is lost, the
        site beyond.
        """
        fibres = self.fibres
        required = self.required
        if not (fibres.has_huts and required.allowed.all() and len(fibres.directions) == 1):
            return None
        if required.best_effort and required.k > 2 and not self.walks.is_dense_for(required.k):
            return None
        try:
            return Tabled(fibres, required, fibres.reach_graph_within(thresholds.TURNING_PAIRS))
        except InputError:
            return None

    def safe_placement(self, existing: Mask) -> Mask | None:
        """No path goes further than the reach over k without meeting one of these members.

        So every path is a route, even after k - 1 of them are lost.
        """
        fibres = self.fibres
        k = self.required.k
        if not self.walks.is_dense_for(k):
            return None
        spans = np.maximum(fibres.lengths, fibres.lengths[fibres.back]).tolist()
        ptr, heads = fibres.graph.ptr.tolist(), fibres.graph.adj.tolist()
        member = ~mask(fibres.graph.n)
        gaps = nx.utils.UnionFind()
        touched: dict[int, float] = {}  # by gap: the length of all the spans at its places
        for v in np.flatnonzero(~existing).tolist():
            arcs = range(ptr[v], ptr[v + 1])
            beside = {gaps[heads[j]] for j in arcs if not member[heads[j]]}
            length = sum(touched[gap] for gap in beside)
            length += sum(spans[j] for j in arcs if member[heads[j]])
            if k * length <= fibres.limit:
                member[v] = False
                gaps.union(v, *beside)
                touched[gaps[v]] = length
        return None if too_few(self.required, member, k) else member

    def spread_out(self, cost: Floats, existing: Mask) -> Mask | None:
        """No allowed site is far from a chosen one. Cheap sites and branch points come first."""
        fibres = self.fibres
        if self.required.allowed.sum() <= thresholds.SPREAD_OUT_SITES:
            return None
        routing = self.walks.best.enter(INTACT)
        chosen = existing.copy()
        is_covered = ~self.required.allowed
        spacing = fibres.limit / SPREAD_PER_REACH
        for v in np.lexsort((-fibres.graph.degree, fibres.is_hut, cost)).tolist():
            if not is_covered[v]:
                chosen[v] = True
                is_covered |= routing.distances(v, spacing) < np.inf
        return chosen

    def under(self, failures: Sequence[Failure]) -> FailureCheck:
        return WalkedFailures(self, failures)

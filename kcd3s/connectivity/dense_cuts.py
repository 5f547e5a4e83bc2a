"""The cuts where all pairs are required: a set is a k-CD3S iff it holds k sites of each vertex cut.

(Buchanan, Sung, Butenko and Pasiliao, INFORMS Journal on Computing, 2015.)
"""

from __future__ import annotations

import numpy as np

from kcd3s import thresholds
from kcd3s.clock import Clock
from kcd3s.connectivity.constraints import Constraint, Constraints
from kcd3s.connectivity.tabled import Tabled
from kcd3s.connectivity.tabled_cuts import CLEARLY_SHORT, TRIES, Cuts
from kcd3s.kernels.arrays import Floats, Index, Mask, mask
from kcd3s.kernels.connectivity.flows import TINY, flow_falls_short
from kcd3s.kernels.connectivity.members import prune
from kcd3s.kernels.connectivity.separators import border, cuts_around, violated_cut
from kcd3s.networks.indexed import IndexedGraph
from kcd3s.networks.validity import find_separation

SINKS = 12  # fractional cuts lead to each of this many heaviest sites in turn


def neighbourhoods(graph: IndexedGraph, k: int) -> Constraints:
    """Return the constraints of k-domination, which need no search for cuts."""
    around = map(graph.neighbours, np.flatnonzero(graph.degree < graph.n - 1).tolist())
    constraints = Constraints()
    constraints.extend(Constraint(x, k) for x in (np.arange(graph.n, dtype=np.uint32), *around))
    return constraints


class VertexCuts(Cuts):
    are_kept_by_searches = True

    def __init__(self, connectivity: Tabled, k: int, clock: Clock) -> None:
        super().__init__(connectivity, k, clock)
        self._out = np.zeros(len(self._graph.adj) + self._graph.n, np.uint32)

    @property
    def fewest(self) -> int:
        return self._k

    def drop(self, member: Mask, v: int) -> None:
        prune(self._graph.links, member, np.array([v]), self._k)

    def are_met_by(self, member: Mask) -> bool:
        return find_separation(self._graph, self._k, member) is None

    def around_sites(self) -> Constraints:
        """The minimal cuts within each neighbourhood, and one constraint of all sites.

        A set that satisfies these has k sites and is k-dominating; only connectivity is left.
        """
        graph = self._graph
        out = self._out
        done = mask(self._graph.n)
        found = [np.arange(graph.n, dtype=np.uint32)]
        ends = np.zeros(graph.n + 1, np.uint32)
        # Each site costs a pass over the graph. On a huge one, plain neighbourhoods must do.
        affordable = graph.n * len(graph.adj) <= thresholds.MINIMAL_CUT_WORK
        for v in np.flatnonzero(graph.degree < graph.n - 1).tolist():
            if affordable and not self._clock.expired:
                count = cuts_around(graph.links, v, out, ends, done, self._fans)
                found += [out[ends[i] : ends[i + 1]].copy() for i in range(count)]
            else:
                found.append(graph.neighbours(v))
        constraints = Constraints()
        constraints.extend(Constraint(cut, self._k) for cut in found)
        return constraints

    def violated_by(self, member: Mask, tries: int = TRIES) -> list[Constraint]:
        """Some cuts with fewer than k members: none only if the members are k-connected."""
        graph = self._graph
        found = []
        for attempt in range(tries):
            start = attempt * graph.n // tries
            size = violated_cut(graph.links, member, self._k, start, self._out, self._fans)
            if size < 0:
                break
            found.append(Constraint(self._out[:size].copy(), self._k))
        self._charge(len(found))
        return found

    def violated_by_fractions(self, x: Floats) -> list[Constraint]:
        """Some cuts that weigh clearly less than k in a fractional solution."""
        graph = self._graph
        used = x > TINY
        need = self._k - CLEARLY_SHORT
        flow = self._flow_among(used, x)
        ptr, adj = flow.graph
        found = list[Index]()
        support = np.argsort(-x, kind="stable")[: np.count_nonzero(used)].tolist()
        self._turn += 1
        for t in support[self._turn % SINKS :][:1] or support[:1]:
            settled = mask(graph.n)
            settled[adj[ptr[t] : ptr[t + 1]]] = settled[t] = True
            for s in support:
                if settled[s] or self._clock.expired:
                    continue
                short = flow_falls_short(flow, need, s, t, settled, self._fans.trail)
                self._charge(short)
                if short:
                    found.append(self._out[: border(graph.links, t, self._out, self._fans)].copy())
        return [Constraint(cut, self._k) for cut in found if x[cut].sum() < self._k - 0.01]

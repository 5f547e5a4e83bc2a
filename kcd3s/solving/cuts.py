"""The vertex cuts of a reach graph, as rows: a set is a k-CD3S iff it holds k sites of each.

(Buchanan, Sung, Butenko and Pasiliao, INFORMS Journal on Computing, 2015.)
"""

from __future__ import annotations

import numpy as np

from kcd3s.indexed import IndexedGraph
from kcd3s.kernels.cuts import border, cuts_around, violated_cut
from kcd3s.kernels.fans import CLOCK, EFFORT, workspace
from kcd3s.kernels.flows import flow_falls_short, reverse_arcs
from kcd3s.kernels.jit import Floats, Index, Mask
from kcd3s.solving.clock import Clock
from kcd3s.solving.covering import Rows


class Cuts:
    def __init__(self, graph: IndexedGraph, k: int, clock: Clock) -> None:
        self._graph, self._k, self._clock = graph, k, clock
        self._work = workspace(graph.n)
        self._out = np.zeros(len(graph.adj) + graph.n, np.uint32)
        self._turn = 0

    def around_sites(self) -> Rows:
        """The minimal cuts within each neighbourhood, and one row of all sites.

        A set that satisfies these has k sites and is k-dominating; only connectivity is left.
        """
        graph, ends = self._graph, np.zeros(self._graph.n + 1, np.uint32)
        found = [np.arange(graph.n, dtype=np.uint32)]
        # Each site costs a pass over the graph. On a huge one, plain neighbourhoods must do.
        affordable = graph.n * len(graph.adj) <= 4e8
        for v in np.flatnonzero(graph.degree < graph.n - 1).tolist():
            if affordable and not self._clock.expired:
                count = cuts_around(graph.ptr, graph.adj, v, self._out, ends, self._work)
                found += [self._out[ends[i] : ends[i + 1]].copy() for i in range(count)]
            else:
                found.append(graph.adj[graph.ptr[v] : graph.ptr[v + 1]])
        rows = Rows()
        rows.extend(found)
        return rows

    def violated_by(self, member: Mask, tries: int = 6) -> list[Index]:
        """Some cuts with fewer than k members: none only if the members are k-connected."""
        graph, found = self._graph, []
        for attempt in range(tries):
            start = attempt * graph.n // tries
            size = violated_cut(graph.ptr, graph.adj, member, self._k, start, self._out, self._work)
            if size < 0:
                break
            found.append(self._out[:size].copy())
        self._charge(len(found))
        return found

    def lighter_than_k(self, x: Floats) -> list[Index]:
        """Some cuts that weigh clearly less than k in a fractional solution."""
        graph, found, used = self._graph, [], x > 1e-6
        arcs = used[graph.adj] & np.repeat(used, graph.degree)
        ptr = np.concatenate([[0], np.cumsum(arcs)])[graph.ptr].astype(np.uint32)
        adj = graph.adj[arcs]
        back = reverse_arcs(ptr, adj)
        support = np.argsort(-x, kind="stable")[: np.count_nonzero(used)].tolist()
        self._turn += 1
        for t in support[self._turn % 12 :][:1] or support[:1]:
            settled = np.zeros(graph.n, np.bool_)
            settled[adj[ptr[t] : ptr[t + 1]]] = settled[t] = True
            for s in support:
                if settled[s] or self._clock.expired:
                    continue
                short = flow_falls_short(
                    ptr, adj, back, x, self._k - 0.05, s, t, settled, self._work
                )
                self._charge(short)
                if short:
                    found.append(
                        self._out[: border(graph.ptr, graph.adj, t, self._out, self._work)].copy()
                    )
        return [cut for cut in found if x[cut].sum() < self._k - 0.01]

    def _charge(self, passes: int) -> None:
        arcs = int(self._work[CLOCK, EFFORT]) + passes * len(self._graph.adj)
        self._clock.spend(3 + arcs // 500)
        self._work[CLOCK, EFFORT] = 0

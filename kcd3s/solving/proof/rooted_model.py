"""A linear model for k = 1: the members form a tree, in which each has one parent.

The variables are the allowed sites, then the arcs between them, then the arcs from the root's
source into the smallest neighbourhood, which must hold a member. All lie between 0 and 1.

- The arcs into a site add up to that site, and those from the source to 1.
- Arcs of weight 1 enter each set that holds a whole neighbourhood.
- The tree is a breadth-first one, so no member is in reach of its grandparent: an arc u -> v, and
  the arcs into u from v's neighbourhood, add up to at most site u.
"""

from __future__ import annotations

import functools
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from kcd3s import thresholds
from kcd3s.kernels.arrays import Floats, Mask
from kcd3s.networks.indexed import IndexedGraph
from kcd3s.solving import tuning

Matrix = Any  # scipy's sparse arrays
UNIT = 100_000  # of capacity, since scipy's flows are whole
CREEP = 5  # added to each capacity, so that of equal cuts the one with the fewest arcs is found
VIOLATED = 0.98


def _picking(columns: Any, width: int) -> Matrix:
    constraints = np.arange(len(columns))
    return sparse.csr_array(
        (np.ones(len(constraints)), (constraints, columns)), shape=(len(constraints), width)
    )


class RootedModel:
    def __init__(self, graph: IndexedGraph, allowed: Mask) -> None:
        self.sites = np.flatnonzero(allowed)
        links = sparse.csr_array(
            (np.ones(len(graph.adj)), graph.adj, graph.ptr), (graph.n, graph.n)
        )
        self._around = sparse.csr_array(links + sparse.eye_array(graph.n))[:, self.sites]
        self._tails, self._heads = links[self.sites][:, self.sites].nonzero()
        self._roots = self._around[[np.diff(self._around.indptr).argmin()]].indices
        self._tail, self._head = (_picking(x, len(self.sites)) for x in (self._tails, self._heads))
        self._ends_in = self._around @ self._head.T  # by neighbourhood and arc
        self._inside = self._ends_in.multiply(self._around @ self._tail.T)
        self._next_site = 0

    @functools.cached_property
    def clustering(self) -> float:
        """How much likelier a link is within a neighbourhood than anywhere."""
        sizes = np.diff(self._around.indptr).astype(float)
        m = len(self.sites)
        within = self._inside.nnz / max(1.0, (sizes * (sizes - 1)).sum())
        return float(within - len(self._tails) / max(1, m * (m - 1)))

    @functools.cached_property
    def entries(self) -> int:
        """Of the constraints of the neighbourhoods, roughly."""
        return int(min(self._inside.nnz, self._ends_in.nnz - self._inside.nnz))

    def constraints(self) -> tuple[Matrix, Floats, Floats]:
        """The matrix, and each constraint's least and greatest value."""
        m = len(self.sites)
        arcs = len(self._tails)
        n = self._around.shape[0]
        root = _picking(self._roots, m).T
        lifted = self.entries <= thresholds.LIFTED_ENTRIES  # or else only from v itself
        near_head = self._head @ self._around[self.sites] if lifted else self._head
        barred = (self._tail @ self._head.T).multiply(near_head @ self._tail.T)
        # What enters a neighbourhood equals its sites less the arcs inside; take the shorter form.
        entering = self._ends_in - self._inside
        by_inside = self._inside.sum(axis=1) + self._around.sum(axis=1) < entering.sum(axis=1)
        one, other = (sparse.diags_array(x * 1.0) for x in (by_inside, ~by_inside))
        matrix = sparse.block_array(
            [
                [-sparse.eye_array(m), self._head.T, root],
                [None, None, sparse.csr_array(np.ones((1, len(self._roots))))],
                [self._tail, -sparse.eye_array(arcs) - barred, None],
                [
                    one @ self._around,
                    other @ entering - one @ self._inside,
                    other @ self._around @ root,
                ],
            ],
            format="csr",
        )
        matrix.eliminate_zeros()
        least = np.concatenate([np.zeros(m), [1.0], np.zeros(arcs), np.ones(n)])
        return matrix, least, np.where(np.arange(len(least)) <= m, least, np.inf)

    def violated_cuts(self, solution: Floats) -> tuple[Matrix, int]:
        """Sets that the solution enters too lightly, as constraints; and the work in arcs."""
        m, n = len(self.sites), self._around.shape[0]
        source = m
        sink = m + 1
        tails = np.concatenate([self._tails, np.full(len(self._roots), source)])
        heads = np.concatenate([self._heads, self._roots])
        weight = solution[m:]
        capacity = (np.maximum(weight, 0) * UNIT).astype(np.int32) + CREEP
        found = dict[bytes, Mask]()
        tried = 0
        while tried < min(n, tuning.ROOTED_FLOWS) and len(found) < tuning.ROOTED_CUTS:
            tried = tried + 1
            self._next_site = (self._next_site + 1) % n
            near = self._around.indices[slice(*self._around.indptr[self._next_site :][:2])]
            ends = np.concatenate([tails, near]), np.concatenate([heads, np.full(len(near), sink)])
            capacities = np.concatenate([capacity, np.full(len(near), 100 * UNIT, np.int32)])
            network = sparse.csr_array(
                (capacities, tuple(x.astype(np.int32) for x in ends)), (m + 2, m + 2)
            )
            flow = maximum_flow(network, source, sink)
            if flow.flow_value < VIOLATED * UNIT:
                inside = np.zeros(m + 2, np.bool_)
                residual = (network - flow.flow) > 0
                inside[breadth_first_order(residual.T, sink, return_predecessors=False)] = True
                cut = inside[heads] & ~inside[tails]
                found[cut.tobytes()] = np.concatenate([np.zeros(m, np.bool_), cut])
        constraints = np.array(list(found.values())).reshape(len(found), len(solution))
        return sparse.csr_array(constraints, dtype=np.float64), tried * len(tails)

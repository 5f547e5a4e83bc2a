"""One reach graph and one k, as the algorithms share them."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING

import networkx as nx
import numpy as np

from kcd3s.budget import Budget
from kcd3s.errors import Kcd3sError, whole_number
from kcd3s.kernels.arrays import Mask
from kcd3s.networks.indexed import IndexedGraph
from kcd3s.networks.reach_limit import Reach
from kcd3s.networks.required import RequiredPairs
from kcd3s.networks.validity import find_separation, require_feasible

if TYPE_CHECKING:
    from kcd3s.solving.cover import Cover


class Problem:
    """One reach graph and one k, which several algorithms can share. Its cover is solved once.

    Args:
        reach: The reach graph, as ``reach_graph`` gives it.
        k: Each pair keeps a route after the loss of any k - 1 regenerators.
        seed: The seed of all random choices.
        budget: The limits on the search for the cover and on its proof.
        solver: The name of a PuLP solver that is to prove the cover, in the place of our own.
        forbidden: Sites that cannot host a regenerator.
        network: The fibres behind the reach graph, for the algorithms that survive failures.
            Without it, each link of the reach graph counts as a fibre that is just in reach.
        reach_limit: The reach in that network.

    Raises:
        InfeasibleError: If the graph has no k-CD3S.

    Examples:
        >>> problem = Problem(nx.cycle_graph(8), k=1)
        >>> [kcd3s.ALGORITHMS[name].solve(problem).size for name in ("lower_bound", "optimize")]
        [4, 6]
    """

    def __init__(
        self,
        reach: nx.Graph | IndexedGraph,
        k: int,
        seed: int = 0,
        *,
        budget: Budget | None = None,
        solver: str | None = None,
        forbidden: Iterable[Hashable] = (),
        network: nx.Graph | None = None,
        reach_limit: Reach | None = None,
    ) -> None:
        self.graph = reach if isinstance(reach, IndexedGraph) else IndexedGraph(reach)
        self.network = reach if network is None else network
        self.reach_limit = reach_limit or Reach(hops=1)
        self.k = whole_number("k", k, 1)
        self.seed = whole_number("seed", seed, 0)
        self.budget = budget or Budget()
        self.solver = solver
        self.allowed: Mask = np.logical_not(self.graph.mask(forbidden))
        self._cover: Cover | None = None
        require_feasible(self.graph, self.k, self.allowed)

    @functools.cached_property
    def owed(self) -> RequiredPairs:
        """The required pairs, which are all."""
        return RequiredPairs.of_kcd3s(self.k, self.allowed)

    @property
    def cover(self) -> Cover:
        return self.cover_within(self.budget.seconds)

    def cover_within(self, seconds: float) -> Cover:
        """The limit binds only if it is not solved yet."""
        from kcd3s.solving.cover import solve_cover

        if self._cover is None:
            budget = dataclasses.replace(self.budget, seconds=max(seconds, 1e-9))
            self._cover = solve_cover(self.graph, self.k, self.seed, budget, self.solver)
        return self._cover

    def is_placement(self, member: Mask) -> bool:
        return find_separation(self.graph, self.k, member) is None

    def verified(self, member: Mask) -> frozenset[Hashable]:
        """The labels of a placement. Every algorithm's answer passes through here."""
        if not self.is_placement(member) or np.count_nonzero(member & ~self.allowed):
            raise Kcd3sError("internal error: an algorithm produced an invalid placement")
        return self.graph.sites(member)

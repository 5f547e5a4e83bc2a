"""One reach graph and one k, as the algorithms share them."""

from __future__ import annotations

import functools
from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING

import networkx as nx
import numpy as np

from kcd3s.budget import Budget
from kcd3s.errors import Kcd3sError, whole_number
from kcd3s.indexed import IndexedGraph
from kcd3s.kernels.jit import Mask
from kcd3s.validity import find_separation, require_feasible

if TYPE_CHECKING:
    from kcd3s.solving.cover import Cover


class Problem:
    """A feasible instance; InfeasibleError otherwise. It is converted once and covered once."""

    def __init__(
        self,
        reach: nx.Graph,
        k: int,
        seed: int = 0,
        *,
        budget: Budget | None = None,
        solver: str | None = None,
        forbidden: Iterable[Hashable] = (),
    ) -> None:
        self.graph = IndexedGraph(reach)
        self.k = whole_number("k", k, 1)
        self.seed = whole_number("seed", seed, 0)
        self.budget = budget or Budget()
        self.solver = solver
        self.allowed: Mask = np.logical_not(self.graph.mask(forbidden))
        require_feasible(self.graph, self.k, self.allowed)

    @functools.cached_property
    def cover(self) -> Cover:
        from kcd3s.solving.cover import solve_cover

        return solve_cover(self.graph, self.k, self.seed, self.budget, self.solver)

    def is_placement(self, member: Mask) -> bool:
        return find_separation(self.graph, self.k, member) is None

    def verified(self, member: Mask) -> frozenset[Hashable]:
        """The labels of a placement. Every algorithm's answer passes through here."""
        if not self.is_placement(member) or (member & ~self.allowed).any():
            raise Kcd3sError("internal error: an algorithm produced an invalid placement")
        return self.graph.sites(member)

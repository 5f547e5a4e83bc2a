"""Who requires what, where that is not every pair a route in any case."""

from __future__ import annotations

import math
import numbers
from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import networkx as nx
import numpy as np

from kcd3s.errors import InputError, positive_number
from kcd3s.kernels.arrays import IntRows, Mask
from kcd3s.networks.fibres import Fibres
from kcd3s.networks.huts import Link, with_huts
from kcd3s.networks.reach_limit import Reach
from kcd3s.networks.required import RequiredPairs
from kcd3s.networks.validity import find_separation


@dataclass(frozen=True, kw_only=True)
class Service:
    """With any of these a placement may be empty, and guarantees cover the required pairs only.

    ``terminals``: only pairs of these are required. Other sites may still regenerate.
    ``best_effort``: after the loss of up to k - 1 regenerators, a pair requires a route only if it
    would have one with every allowed site equipped, less the same losses.
    ``huts_km``: each link longer than the reach is cut into equal spans of at most that. The points
    between may regenerate, cost ``hut_cost`` each and require nothing.
    ``no_huts``: the links, as pairs of sites, that have none, as a sea cable has none.
    ``only_points``: a map's own points and named ends are the terminals, and not its junctions.
    """

    terminals: Iterable[Hashable] | None = None
    best_effort: bool = False
    huts_km: float | None = None
    hut_cost: float = 1
    no_huts: Iterable[Link] = ()
    only_points: bool = False

    def __post_init__(self) -> None:
        if self.terminals is not None and not isinstance(self.terminals, str):
            object.__setattr__(self, "terminals", tuple(self.terminals))
        object.__setattr__(self, "no_huts", tuple(self.no_huts))
        if not isinstance(self.hut_cost, numbers.Real) or not 0 <= float(self.hut_cost) < math.inf:
            raise InputError(f"a hut's cost must be a number of 0 or more, not {self.hut_cost!r}")
        if self.huts_km is not None:
            positive_number("the distance between huts", self.huts_km)
        elif self.no_huts or self.hut_cost != 1:
            raise InputError("there are no huts to price or leave out: give --huts KM too")

    @property
    def is_relaxed(self) -> bool:
        """Whether any of the options is given."""
        chosen = self.terminals is not None or self.only_points
        return chosen or self.best_effort or self.huts_km is not None

    def with_huts(self, network: nx.Graph, reach: Reach) -> nx.Graph:
        if self.huts_km is None:
            return network
        if reach.km is None:
            raise InputError(f"huts need a reach in km, not {reach}")
        if self.huts_km > reach.km:
            raise InputError(
                f"huts every {self.huts_km:g} km are further apart than the reach, {reach}"
            )
        for link in self.no_huts:
            if (
                not isinstance(link, tuple | list)
                or len(link) != 2
                or not (network.has_edge(*link) or network.has_edge(*link[::-1]))
            ):
                raise InputError(f"a link without huts must be two linked sites, not {link!r}")
        return with_huts(network, reach.km, self.huts_km, self.no_huts)

    def owed(
        self, fibres: Fibres, k: int, allowed: Mask, listed: IntRows | None = None
    ) -> RequiredPairs:
        """``listed`` pairs are the only ones that could be required."""
        reach = fibres.reach_graph
        if not self.is_relaxed and listed is None:
            return RequiredPairs.to_all(reach, allowed)
        terminals = self._terminals(fibres)
        if listed is not None:
            listed = listed[terminals[listed].all(axis=1)]
            terminals = np.isin(np.arange(reach.n), listed)
        is_complete = (reach.degree == reach.n - 1).all()  # then the paper alone asks for sites
        is_paper = bool(listed is None and terminals.all() and not is_complete)
        if is_paper and self.best_effort:
            is_paper = find_separation(reach, k, allowed) is None
        return RequiredPairs(reach, allowed, terminals, listed, bool(self.best_effort), is_paper)

    def _terminals(self, fibres: Fibres) -> Mask:
        sites = fibres.network.nodes.values()
        if self.terminals is None and not self.only_points:
            return np.array(["hut" not in site for site in sites])
        terminals = fibres.graph.mask(self.terminals or ())
        if self.only_points:
            terminals |= [not site.keys() & {"hut", "junction"} for site in sites]
        if terminals.sum() < 2:
            found = "the map has" if self.only_points else "there are"
            raise InputError(f"a route needs at least two terminals, and {found} fewer")
        return terminals

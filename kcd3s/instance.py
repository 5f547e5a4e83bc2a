"""A request as frozen arrays.

The solver, the checks, the cards and the measures each get the instance whole, so that none of them
can forget a part of the question.
"""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import networkx as nx

from kcd3s.connectivity.choice import connectivity_of
from kcd3s.connectivity.protocol import Connectivity
from kcd3s.connectivity.stops import Stops
from kcd3s.errors import InputError, name_some
from kcd3s.guarantees.asked import Guarantees, build
from kcd3s.guarantees.base import Guarantee
from kcd3s.kernels.arrays import Floats, IntRows, Mask
from kcd3s.networks.failures import Failure, single_failures
from kcd3s.networks.fibres import Fibres
from kcd3s.networks.indexed import IndexedGraph
from kcd3s.networks.lightpaths import Lightpaths
from kcd3s.networks.required import RequiredPairs
from kcd3s.options import ASKING

G = TypeVar("G", bound=Guarantee)


@dataclass(frozen=True)
class Question:
    """The same in the user's names, for the answer to repeat."""

    network: nx.Graph = field(default_factory=nx.Graph)  # without its huts
    # Each declared option, with its files read and its patterns turned into sites or links.
    options: Mapping[str, Any] = field(default_factory=lambda: {x.name: x.default for x in ASKING})
    notes: Sequence[str] = ()  # on what was assumed in reading those files
    terminals: frozenset[Hashable] = frozenset()
    site_costs: Mapping[Hashable, float] = field(default_factory=dict)  # any other site costs 1
    pairs_beyond_terminals: int = 0  # which are required only because they have traffic


@dataclass(frozen=True, eq=False)
class Instance:
    """Sites and huts are known by their numbers in ``fibres.graph``."""

    fibres: Fibres
    required: RequiredPairs
    cost: Floats
    existing: Mask
    asked: Guarantees = field(default_factory=Guarantees)
    risks: Sequence[Failure] = ()
    demands: IntRows | None = None  # two ends and a count of lightpaths in each row
    question: Question = field(default_factory=Question)
    reach_graph: IndexedGraph | None = None  # where the user gave that, and not a reach
    # The same with far fewer huts, if a search should begin there. It is only ever a first guess.
    coarser: Callable[[], Instance | None] | None = None

    def __post_init__(self) -> None:
        if both := self.sites(self.existing & ~self.required.allowed):
            raise InputError(f"both existing and forbidden: {name_some(both)}")

    @property
    def k(self) -> int:
        return self.required.k

    @property
    def options(self) -> Mapping[str, Any]:
        return self.question.options

    def sites(self, member: Mask) -> frozenset[Hashable]:
        return self.fibres.graph.sites(member)

    @functools.cached_property
    def connectivity(self) -> Connectivity:
        return connectivity_of(self.fibres, self.required, self.reach_graph)

    @functools.cached_property
    def stops(self) -> Stops:
        return Stops(self.connectivity, "traffic")

    @functools.cached_property
    def lightpaths(self) -> Lightpaths:
        return Lightpaths(self.fibres)

    @functools.cached_property
    def failures(self) -> list[Failure]:
        """The failures of fibres, sites and risk groups that a placement must survive."""
        return [*single_failures(self.fibres, self.asked.survived(self.k)), *self.risks]

    @functools.cached_property
    def guarantees(self) -> list[Guarantee]:
        """They learn as they are asked, so a search that is to repeat must start ``afresh``."""
        if self.asked == Guarantees():  # as in most samples of a sweep, which need no lightpaths
            return []
        return build(self.asked, self.lightpaths, self.connectivity, self.failures)

    def guarantee(self, kind: type[G]) -> G | None:
        """Return its guarantee of that kind, if it has one."""
        return next((x for x in self.guarantees if isinstance(x, kind)), None)

    def afresh(self) -> Instance:
        """Return the same instance and connectivity, with guarantees that have learnt nothing."""
        twin = dataclasses.replace(self)
        vars(twin)["connectivity"] = self.connectivity
        return twin

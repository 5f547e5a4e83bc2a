"""All that the solver, the checks and the answers ask about routes.

There are three implementations, and ``choice`` picks one for each instance. They differ only in
their speed, so no caller asks which one it has.

dense   a reach graph in which all pairs need k routes, so that the paper's definition applies
tabled  a reach graph as a table of bits, for any required pairs
walked  no reach graph: it walks the fibre, and so knows a signal's heading in a hut
"""

from __future__ import annotations

import abc
import functools
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from kcd3s.clock import Clock
from kcd3s.connectivity.constraints import Constraint, ConstraintSource
from kcd3s.connectivity.routes import Routes
from kcd3s.kernels.arrays import BitRows, Floats, Ints, Mask, mask
from kcd3s.networks.failures import Failure
from kcd3s.networks.fibres import Fibres
from kcd3s.networks.required import RequiredPairs
from kcd3s.networks.stretches import Series

if TYPE_CHECKING:
    from kcd3s.connectivity.tabled import Tabled

# So many faults give constraints in one check. With more, checks are fewer but slower.
MOST_FAULTS = 24


class Separator(NamedTuple):
    """Without the ``failed`` regenerators, ``cut_off`` loses routes, such as that of ``pair``.

    All three are empty where the only fault is that there are fewer than k regenerators.
    """

    failed: Mask
    cut_off: Mask
    pair: tuple[int, ...]


class Fault(NamedTuple):
    """A failure, by its number, and a pair that it parts though another placement would not."""

    failure: int
    s: int
    t: int


class Harm(NamedTuple):
    """What a failure does to the terminals that it leaves."""

    cut_off: Mask
    always: Mask  # those of them that it would cut off under any placement


class FailureCheck(ConstraintSource):
    """Tries some failures, and gives the constraints that a placement needs to survive them."""

    quick = True

    def __init__(self, connectivity: Connectivity, failures: Sequence[Failure]) -> None:
        self._connectivity = connectivity
        self._failures = failures
        self._next = 0  # a check goes on where the last one stopped, so that all give constraints

    @abc.abstractmethod
    def faults(self, member: Mask, clock: Clock, *, every: bool = False) -> Iterator[Fault]:
        """Yield some faults, and none only if there are none; or one for ``every`` such failure."""

    @abc.abstractmethod
    def narrow_to_harmful(self, series: list[Series], member: Mask, clock: Clock) -> list[Series]:
        """Return the series in which a failure may part a pair. Only those can be tried later."""

    @abc.abstractmethod
    def routes(self, f: int, member: Mask) -> Routes:
        """Return the routes that these members give after a failure."""

    def _may_be_unavoidable(self, f: int) -> bool:
        return True

    def living(self, f: int) -> Mask:
        """Return the terminals that a failure leaves."""
        living = self._connectivity.required.terminals.copy()
        living[list(self._failures[f].sites)] = False
        return living

    def harm(self, f: int, member: Mask) -> Harm:
        pairs = self._connectivity.pairs
        living = self.living(f)
        always = mask(len(member))
        if self._may_be_unavoidable(f):
            always = self.routes(f, self._connectivity.required.allowed).cut_off(pairs, living)
        return Harm(always | self.routes(f, member).cut_off(pairs, living & ~always), always)


class Connectivity(abc.ABC):
    """Who has a route to whom in one network, for one set of required pairs."""

    def __init__(self, fibres: Fibres, required: RequiredPairs) -> None:
        self.fibres = fibres
        self.required = required

    # Who has a route to whom

    @abc.abstractmethod
    def routes(self, member: Mask, lost: Sequence[int] = ()) -> Routes:
        """Return the routes of the intact network, with these members less the ``lost`` ones."""

    @abc.abstractmethod
    def _routed(self, member: Mask) -> BitRows:
        """Return the sites to which each terminal has a route."""

    @functools.cached_property
    def pairs(self) -> BitRows:
        """Each site's partners to which it requires a route while nothing fails."""
        required = self.required
        if not required.best_effort:
            return required.asked
        return required.asked & self._routed(required.allowed)

    @property
    def unservable_pairs(self) -> int:
        """How many of the pairs that are asked for no placement could join."""
        return int(np.bitwise_count(self.required.asked & ~self.pairs).sum()) // 2

    @property
    @abc.abstractmethod
    def are_in_direct_reach(self) -> bool:
        """Whether one lightpath joins each pair that is asked for."""

    @functools.cached_property
    def asks_for_kcd3s(self) -> bool:
        """Whether the valid placements are exactly the k-CD3S of the reach graph."""
        required = self.required
        if required.needs_k_sites:
            return True
        if required.listed is not None or not required.terminals.all() or self.are_in_direct_reach:
            return False
        return not required.best_effort or self._has_kcd3s()

    @abc.abstractmethod
    def _has_kcd3s(self) -> bool:
        """Say whether all the allowed sites serve all pairs in full."""

    @property
    @abc.abstractmethod
    def reach_degree(self) -> float:
        """The mean number of other sites and huts that one lightpath joins to each."""

    @property
    @abc.abstractmethod
    def places(self) -> Ints:
        """The sites that tables must number. They include the terminals and the allowed sites."""

    @abc.abstractmethod
    def reach_among(self, states: Ints) -> BitRows:
        """Return those of the states that one lightpath leads to from each.

        They are the states of the ``places``, less those of any huts.
        """

    # Who is cut off

    @property
    def is_feasible(self) -> bool:
        """Whether any placement is valid. Another site never hurts, so it tries all allowed."""
        return self.find_separator(self.required.allowed) is None

    def find_separator(self, member: Mask, k: int | None = None) -> Separator | None:
        """Find a loss of fewer than k members that parts a pair; None if the members are valid."""
        required = self.required
        k = k or required.k
        if required.best_effort and member[required.allowed].all():
            return None
        if found := self._find_separator(member, k):
            return found
        nobody = mask(len(member))
        return Separator(nobody, nobody, ()) if too_few(required, member, k) else None

    @abc.abstractmethod
    def _find_separator(self, member: Mask, k: int) -> Separator | None: ...

    # Which constraints a set violates

    @abc.abstractmethod
    def graph_among(self, sites: Ints) -> Tabled:
        """Return the graph on which the optimizer chooses among these of the ``places``."""

    def omitted_cuts(self) -> list[ConstraintSource]:
        """Return new sources for the constraints that this graph does not give."""
        return []

    def relaxation(self) -> Tabled | None:
        """Return a model that is quicker to check and asks no more of a placement, if any is."""
        return None

    def safe_placement(self, existing: Mask) -> Mask | None:
        """Return members with which every path is a route, if checks are too slow to wait for."""
        return None

    def spread_out(self, cost: Floats, existing: Mask) -> Mask | None:
        """Return a few of the allowed sites to search among first, if all are too many."""
        return None

    # Which failures need to be tried

    @abc.abstractmethod
    def under(self, failures: Sequence[Failure]) -> FailureCheck:
        """Return a check of these failures. It learns as it goes, so each search needs its own."""


def too_few(required: RequiredPairs, member: Mask, k: int) -> list[Constraint]:
    """Return the paper's demand for k sites, if it applies and the members violate it."""
    if not required.needs_k_sites or member.sum() >= k:
        return []
    return [Constraint(np.flatnonzero(required.allowed).astype(np.uint32), k)]

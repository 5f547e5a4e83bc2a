"""What even a regenerator at every allowed site cannot give."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kcd3s.kernels.arrays import BitRows, Mask
from kcd3s.kernels.basics.bits import to_bits, to_mask
from kcd3s.kernels.connectivity.groups import find_groups, list_partners, new_groups
from kcd3s.networks.fibres import Fibres
from kcd3s.networks.required import RequiredPairs, cut_off


class LongLink(NamedTuple):
    """A link that is out of reach by itself. ``km`` is that of its longer direction, if known."""

    ends: tuple[Hashable, Hashable]
    km: float | None


@dataclass(frozen=True)
class Shortfall:
    """What best effort leaves undone, because no placement could do it.

    Attributes:
        unserved_pairs: How many pairs have no route at all.
        parts: The terminals in parts, the largest first. Within a part, every pair has a route.
        hanging: Each regenerator whose loss no placement can make up for, with the sites that it
            then cuts off.
        long_links: The links to blame, which are out of reach by themselves.
        not_served: The terminals that have no route to any other.

    Examples:
        >>> network = nx.Graph([("A", "B", {"km": 100}), ("B", "C", {"km": 900})])
        >>> shortfall = kcd3s.place(network, k=1, km=500, best_effort=True).evidence.shortfall
        >>> shortfall.unserved_pairs, set(shortfall.not_served)
        (2, {'C'})
    """

    unserved_pairs: int
    parts: tuple[frozenset[Hashable], ...]
    hanging: dict[Hashable, frozenset[Hashable]]
    long_links: tuple[LongLink, ...]
    not_served: frozenset[Hashable] = frozenset()


def long_links(fibres: Fibres) -> list[LongLink]:
    """The longest first."""
    lengths, km = (
        np.maximum(*(np.where(way == math.inf, 0, way) for way in (x, x[fibres.back])))
        for x in (fibres.lengths, fibres.km)
    )
    arcs = np.flatnonzero((lengths > fibres.limit) & (fibres.tails < fibres.graph.adj))
    labels = fibres.graph.labels
    return [
        LongLink(
            (labels[fibres.tails[j]], labels[fibres.graph.adj[j]]),
            None if math.isnan(km[j]) else float(km[j]),
        )
        for j in arcs[np.argsort(-lengths[arcs], kind="stable")]
    ]


class _Tabled:
    """The routes that all the allowed sites give, but perhaps for one, by the reach graph."""

    def __init__(self, required: RequiredPairs) -> None:
        self._required = required
        self._groups = new_groups(len(required.allowed))
        self._sight = required.sight()

    def lose(self, lost: Sequence[int]) -> None:
        others = self._required.allowed.copy()
        others[list(lost)] = False
        find_groups(self._sight, to_bits(others), self._groups)

    def cut_off(self, pairs: BitRows, among: Mask) -> Mask:
        return cut_off(self._sight._replace(required=pairs), self._groups, among)

    def partners(self, v: int) -> Mask:
        partners = np.zeros_like(self._sight.alive)
        list_partners(self._sight, v, self._groups, partners)
        return to_mask(partners, len(self._required.allowed))


class _Walked:
    """The same by walks."""

    def __init__(self, required: RequiredPairs) -> None:
        self._walks = required.walks

    def lose(self, lost: Sequence[int]) -> None:
        from kcd3s.connectivity.walks import Scenario

        self._walks.best.enter(Scenario(lost=lost))

    def cut_off(self, pairs: BitRows, among: Mask) -> Mask:
        return self._walks.cut_off(self._walks.best, pairs, among)

    def partners(self, v: int) -> Mask:
        return self._walks.best.partners(v)


def find_shortfall(fibres: Fibres, required: RequiredPairs, k: int, member: Mask) -> Shortfall:
    """The members must be valid, so that any site that others hang on is among them."""
    graph = fibres.graph
    if required.is_paper or not required.best_effort:
        return Shortfall(0, (graph.sites(required.terminals),), {}, ())
    unserved = required.unservable_pairs
    routes = _Walked(required) if required.walked else _Tabled(required)

    def parted(links: Iterable[LongLink]) -> set[LongLink]:
        ends = {link: [graph.index[end] for end in link.ends] for link in links}
        return {link for link, (u, v) in ends.items() if not routes.partners(u)[v]}

    routes.lose([])
    parts = []
    left = required.terminals
    while left.any():
        rest = routes.cut_off(required.asked, left)
        parts.append(graph.sites(left & ~rest))
        left = rest
    too_long = long_links(fibres)
    blamed = parted(too_long) if unserved else set()
    hanging = {}
    for v in np.flatnonzero(member).tolist() if k > 1 else ():
        routes.lose([v])
        if sites := graph.sites(routes.cut_off(required.pairs, required.terminals)):
            hanging[graph.labels[v]] = sites
            blamed |= parted(link for link in too_long if not sites.isdisjoint(link.ends))
    to_itself = required.listed is None  # a terminal is among its own partners
    alone = required.terminals & (np.bitwise_count(required.pairs).sum(axis=1) == to_itself)
    to_blame = tuple(link for link in too_long if link in blamed)
    largest_first = tuple(sorted(parts, key=len, reverse=True))
    return Shortfall(unserved, largest_first, hanging, to_blame, graph.sites(alone))

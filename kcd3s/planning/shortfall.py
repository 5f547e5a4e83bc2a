"""What even a regenerator at every allowed site cannot give."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kcd3s.kernels.arrays import Mask
from kcd3s.kernels.basics.bits import to_bits, to_mask
from kcd3s.kernels.connectivity.groups import Groups, Sight, find_groups, list_partners
from kcd3s.networks.fibres import Fibres
from kcd3s.networks.required import RequiredPairs, cut_off, groups_of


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


def find_shortfall(fibres: Fibres, required: RequiredPairs, k: int, member: Mask) -> Shortfall:
    """The members must be valid, so that any site that others hang on is among them."""
    graph = fibres.graph
    if required.is_paper or not required.best_effort:
        return Shortfall(0, (graph.sites(required.terminals),), {}, ())
    unserved = required.unservable_pairs
    sight = required.sight(required.asked)
    groups = groups_of(sight, required.allowed)
    parts = sorted(
        map(graph.sites, _parts(sight, groups, required.terminals)), key=len, reverse=True
    )
    too_long = long_links(fibres)
    blamed = set(_parted(fibres, too_long, sight, groups)) if unserved else set()
    hanging = {}
    sight = required.sight()
    for v in np.flatnonzero(member).tolist() if k > 1 else ():
        others = required.allowed.copy()
        others[v] = False
        find_groups(sight, to_bits(others), groups)
        if sites := graph.sites(cut_off(sight, groups, required.terminals)):
            hanging[graph.labels[v]] = sites
            at_them = (link for link in too_long if not sites.isdisjoint(link.ends))
            blamed.update(_parted(fibres, at_them, sight, groups))
    to_itself = required.listed is None  # a terminal is among its own partners
    alone = required.terminals & (np.bitwise_count(required.pairs).sum(axis=1) == to_itself)
    to_blame = tuple(link for link in too_long if link in blamed)
    return Shortfall(unserved, tuple(parts), hanging, to_blame, graph.sites(alone))


def _parts(sight: Sight, groups: Groups, left: Mask) -> Iterable[Mask]:
    while left.any():
        rest = cut_off(sight, groups, left)
        yield left & ~rest
        left = rest


def _parted(
    fibres: Fibres, links: Iterable[LongLink], sight: Sight, groups: Groups
) -> Iterable[LongLink]:
    partners = np.zeros_like(sight.alive)
    for link in links:
        u, v = map(fibres.graph.index.__getitem__, link.ends)
        list_partners(sight, u, groups, partners)
        if not to_mask(partners, fibres.graph.n)[v]:
            yield link

"""What even a regenerator at every allowed site cannot give."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kcd3s.connectivity.protocol import Connectivity
from kcd3s.kernels.arrays import Mask
from kcd3s.networks.fibres import Fibres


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


def find_shortfall(connectivity: Connectivity, member: Mask) -> Shortfall:
    """The members must be valid, so that any site that others hang on is among them."""
    fibres = connectivity.fibres
    required = connectivity.required
    graph = fibres.graph
    if not required.best_effort or connectivity.asks_for_kcd3s:
        return Shortfall(0, (graph.sites(required.terminals),), {}, ())
    unserved = connectivity.unservable_pairs
    routes = connectivity.routes(required.allowed)

    def parted(links: Iterable[LongLink]) -> set[LongLink]:
        ends = {link: [graph.index[end] for end in link.ends] for link in links}
        return {link for link, (u, v) in ends.items() if not routes.partners(u)[v]}

    parts = []
    left = required.terminals
    while left.any():
        rest = routes.cut_off(required.asked, left)
        parts.append(graph.sites(left & ~rest))
        left = rest
    too_long = long_links(fibres)
    blamed = parted(too_long) if unserved else set()
    hanging = {}
    for v in np.flatnonzero(member).tolist() if required.k > 1 else ():
        routes = connectivity.routes(required.allowed, lost=[v])
        if sites := graph.sites(routes.cut_off(connectivity.pairs, required.terminals)):
            hanging[graph.labels[v]] = sites
            blamed |= parted(link for link in too_long if not sites.isdisjoint(link.ends))
    to_itself = required.listed is None  # a terminal is among its own partners
    alone = required.terminals & (np.bitwise_count(connectivity.pairs).sum(axis=1) == to_itself)
    to_blame = tuple(link for link in too_long if link in blamed)
    largest_first = tuple(sorted(parts, key=len, reverse=True))
    return Shortfall(unserved, largest_first, hanging, to_blame, graph.sites(alone))

"""The one place that chooses how routes are found. The choice changes only the time."""

from __future__ import annotations

from typing import Literal

from kcd3s import thresholds
from kcd3s.connectivity.protocol import Connectivity
from kcd3s.connectivity.tabled import Dense, Tabled
from kcd3s.networks.fibres import Fibres
from kcd3s.networks.indexed import IndexedGraph
from kcd3s.networks.required import RequiredPairs

Method = Literal["graph", "graph, with walks for failures", "walks"]


def choose_method(fibres: Fibres, required: RequiredPairs) -> Method:
    """Walk the fibre of a detailed map, whose reach graph would have millions of links."""
    sites = fibres.graph.n
    links = len(fibres.tails) // 2
    if sites <= thresholds.DETAILED_SITES or links >= thresholds.DETAILED_LINKS_PER_SITE * sites:
        return "graph"
    is_worth_a_graph = required.needs_k_sites and sites <= thresholds.DETAILED_DENSE_SITES
    if is_worth_a_graph or fibres.reach.by_signal:
        return "graph, with walks for failures"
    return "walks"


def connectivity_of(
    fibres: Fibres, required: RequiredPairs, graph: IndexedGraph | None = None
) -> Connectivity:
    """Choose the implementation. ``graph`` is the reach graph, where the caller was given one.

    Only walks know that a signal cannot turn round in a hut, so huts leave no choice.
    """
    method = "walks" if fibres.has_huts else choose_method(fibres, required)
    if method == "graph":
        return on_graph(fibres, required, graph or fibres.reach_graph)
    from kcd3s.connectivity.walked import Walked  # which loads its kernels

    walked = Walked(fibres, required)
    if method == "walks" and graph is None:
        return walked
    return on_graph(fibres, required, graph or fibres.reach_graph, walked)


def on_graph(
    fibres: Fibres,
    required: RequiredPairs,
    graph: IndexedGraph,
    for_failures: Connectivity | None = None,
) -> Tabled:
    """Return the quickest implementation for this reach graph."""
    tabled = Tabled(fibres, required, graph, for_failures)
    return Dense(fibres, required, graph, for_failures) if tabled.asks_for_kcd3s else tabled

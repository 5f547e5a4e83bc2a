"""The reach graph: which sites a lightpath joins without regeneration."""

from __future__ import annotations

from collections.abc import Hashable

import networkx as nx
import numpy as np

from kcd3s.networks.fibres import Fibres
from kcd3s.networks.reach_limit import Reach, reach_of


def reach_graph(
    network: nx.Graph,
    hops: int | None = None,
    km: float | None = None,
    *,
    reach_km: float | None = None,
    min_gsnr_db: float | None = None,
    transceiver: str | None = None,
    mode: str | None = None,
) -> nx.Graph:
    """Build the graph that links two sites if one lightpath can join them.

    The paper calls it the connectivity graph. Where a link's two directions differ, both must be in
    reach. Give exactly one kind of reach.

    Args:
        network: The sites and their links. A link's length is its attribute ``km``, or ``km_from``
            by end. A directed graph gives each direction a link of its own.
        hops: The reach as a number of links.
        km: The reach in km of fibre.
        reach_km: Another name for ``km``.
        min_gsnr_db: The reach as the least GSNR, from the links' attribute ``gsnr_db``.
        transceiver: With ``mode``: as far as GNPy passes that mode of this transceiver.
        mode: The name of the transceiver's mode.

    Returns:
        An undirected graph with the same sites, in the same order and with their attributes.

    Raises:
        InputError: If the links lack the attribute that the reach needs.

    Examples:
        >>> sorted(reach_graph(nx.path_graph(4), hops=2).edges)
        [(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)]
    """
    return reach_graph_of(
        Fibres(network, reach_of(hops, km, reach_km, min_gsnr_db, transceiver, mode))
    )


def reach_graph_of(fibres: Fibres) -> nx.Graph:
    graph = fibres.reach_graph
    tails = np.repeat(np.arange(graph.n), graph.degree)
    reach = nx.Graph()
    reach.add_nodes_from(fibres.network.nodes(data=True))
    ends = (side[tails < graph.adj].tolist() for side in (tails, graph.adj))
    reach.add_edges_from(zip(*(map(graph.labels.__getitem__, end) for end in ends), strict=True))
    return reach


def reach_shares(
    network: nx.Graph, reach: Reach
) -> tuple[dict[tuple[Hashable, Hashable], float], float]:
    """What each direction of each link uses up of the reach, and how much a lightpath has."""
    fibres = Fibres(network, reach)
    ends = (
        map(fibres.graph.labels.__getitem__, x.tolist()) for x in (fibres.tails, fibres.graph.adj)
    )
    return dict(zip(zip(*ends, strict=True), fibres.lengths.tolist(), strict=True)), fibres.limit

"""The reach graph: which sites a lightpath joins without regeneration."""

from __future__ import annotations

from collections.abc import Hashable

import networkx as nx
import numpy as np

from kcd3s.networks.fibres import Fibres
from kcd3s.networks.reach_limit import Reach


def reach_graph(
    network: nx.Graph,
    hops: int | None = None,
    km: float | None = None,
    *,
    min_gsnr_db: float | None = None,
    transceiver: str | None = None,
    mode: str | None = None,
) -> nx.Graph:
    """The graph that links two sites at most ``hops`` links, or ``km`` of fibre, apart.

    Lengths are the links' attribute ``km``. Where the two directions differ (a directed graph, or
    the attribute ``km_from``), both must be in reach. With ``min_gsnr_db``, the links' noise
    (attribute ``gsnr_db``) limits a lightpath instead, and with a ``mode`` all that GNPy judges.
    Sites keep their order and attributes.

    >>> sorted(reach_graph(nx.path_graph(4), hops=2).edges)
    [(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)]
    """
    graph = Fibres(network, Reach(hops, km, min_gsnr_db, transceiver, mode)).reach_graph
    tails = np.repeat(np.arange(graph.n), graph.degree)
    reach = nx.Graph()
    reach.add_nodes_from(network.nodes(data=True))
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

"""Random Doar-Leslie topologies."""

from __future__ import annotations

import networkx as nx
import numpy as np

from kcd3s.errors import whole_number
from kcd3s.kernels.basics.rng import stream
from kcd3s.kernels.networks.links import draw_links, scatter
from kcd3s.limits import DEFAULT_ALPHA, check_alpha, link_count
from kcd3s.networks.indexed import IndexedGraph
from kcd3s.networks.validity import find_separation

REDRAWS = 50


def doar_leslie(
    size: int, degree: float = 3, seed: int = 0, *, alpha: float = DEFAULT_ALPHA
) -> nx.Graph:
    """Generate a random 2-connected topology by the model of Doar and Leslie (1993).

    Sites are uniform in the unit square. A link of length d has the weight exp(-d / (alpha L)),
    where L is the largest distance between two sites. Each site is topped up to two links that are
    drawn by weight, and then the other links are drawn. They are all drawn again until they are
    2-connected. Near degree 2 that hardly ever happens, so after 50 draws the first links form a
    ring.

    Args:
        size: The number of sites.
        degree: The mean degree. There are round(size x degree / 2) links.
        seed: The same seed gives the same graph in every release.
        alpha: The length scale. A smaller one gives shorter links.

    Returns:
        A graph on the sites 0 to size - 1, each with its position as ``pos``.

    Raises:
        InputError: If no such graph exists, or it is past the limits on size.

    Examples:
        >>> network = doar_leslie(size=100, degree=3, seed=0)
        >>> network.number_of_edges(), nx.is_biconnected(network)
        (150, True)
    """
    count = link_count(size, degree)
    rng = stream(whole_number("seed", seed, 0), f"topology {size}")
    points = np.zeros((size, 2))
    scale = check_alpha(alpha) * scatter(points, rng)
    graph = nx.Graph()
    graph.add_nodes_from((v, {"pos": (x, y)}) for v, (x, y) in enumerate(points.tolist()))
    for draw in range(REDRAWS + 1):
        links = draw_links(points, scale, count, draw == REDRAWS, rng)
        graph.clear_edges()
        graph.add_edges_from(links.tolist())
        if len(links) and find_separation(IndexedGraph(graph), 2) is None:
            break
    return graph

"""A second model of topologies, for generality.yaml."""

import itertools
import math
import random

import networkx as nx


def geographic(size: int, degree: float, seed: int) -> nx.Graph:
    """Random sites in a square of 1,000 km: the shortest tree, and then the shortest other links.

    It is planar or nearly so, with spurs and bridges, where Doar-Leslie has a ring and long chords.
    """
    rng = random.Random(seed)
    points = [(1000 * rng.random(), 1000 * rng.random()) for _ in range(size)]
    everything = nx.Graph()
    for u, v in itertools.combinations(range(size), 2):
        everything.add_edge(u, v, km=math.dist(points[u], points[v]))
    network = nx.minimum_spanning_tree(everything, "km")
    for u, v, km in sorted(everything.edges(data="km"), key=lambda link: link[2]):
        if 2 * network.number_of_edges() >= degree * size:
            break
        network.add_edge(u, v, km=km)
    return network

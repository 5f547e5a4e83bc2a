"""The Regenerator Location Problem of Chen, Ljubić and Raghavan (2010)."""

import itertools
import random

import networkx as nx

import kcd3s
from tests import reference
from tests.bench.measuring import against, timed

# By size and share of pairs out of reach.
LARGE = [*itertools.product((200, 300, 400, 500), (0.1, 0.3, 0.5)), (200, 0.7), (300, 0.7)]


def random_instance(size, out_of_reach, seed):
    """As the paper makes them: a random tree, and then random links."""
    network = nx.random_labeled_tree(size, seed=seed)
    others = list(nx.non_edges(network))
    network.add_edges_from(
        random.Random(seed).sample(others, round((1 - out_of_reach) * len(others)))
    )
    return network


def rlp(data):
    """optimize at k 1 in 10 s: the files in reference/rlp/, and random ones of each large class"""
    groups = {
        f"{n} sites, {p:.0%} out of reach": [random_instance(n, p, s) for s in range(3)]
        for n, p in LARGE
    }
    known = {}
    if data:
        known = {
            x["instance"]: int(x["optimum"]) for x in reference.table(data / "reference/rlp.csv")
        }
        groups |= {
            x.name: [kcd3s.read_network(x)] for x in sorted((data / "reference/rlp").iterdir())
        }
    for name, networks in groups.items():
        runs = [timed(kcd3s.optimize, network, 1) for network in networks]
        proved = sum(found.proved for found, _ in runs)
        is_right = all(found.cost == known.get(name, found.cost) for found, _ in runs)
        yield {
            "case": name,
            "best": " ".join(
                f"{found.cost}{'' if found.proved else f' (>={found.bound})'}" for found, _ in runs
            ),
            "proved": f"{proved} of {len(runs)} {against('all', proved == len(runs) and is_right)}",
            "slowest": f"{max(seconds for _, seconds in runs):.2f} s",
        }

"""A heuristic of one's own, to copy. guarantees.yaml sets it against the proved optimum."""

import random
from collections.abc import Hashable

import networkx as nx

import kcd3s


def prune(
    reach: nx.Graph, k: int, seed: int, *, request: kcd3s.Request, greed: float = 1.0
) -> set[Hashable]:
    """Start from all allowed sites, and drop each one that the request can do without.

    ``greed`` decides the order. At 0 it is random, as in the paper's k-coverage. At 1, the sites
    that reach the fewest others for their cost go first.

    The parameter ``request`` has all that the cell asks, so the function needs to know nothing
    about guarantees or terminals. ``request.network`` has the fibres, if you want to look at them.
    """
    rng = random.Random(seed)
    costs = request.site_costs
    worth = {site: reach.degree[site] / max(costs.get(site, 1), 1e-9) for site in reach}
    best = max(worth.values()) or 1.0
    rank = {site: greed * worth[site] / best + (1 - greed) * rng.random() for site in reach}
    sites = set(request.allowed_sites)
    for site in sorted(reach, key=rank.__getitem__):
        if site in sites - request.existing_sites and request.is_met_by(sites - {site}):
            sites.remove(site)
    return sites

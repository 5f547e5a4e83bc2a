"""Where a map draws each site."""

from __future__ import annotations

import math

import networkx as nx
import numpy as np

Positions = dict[str, tuple[float, float]]
# the most that each layout places in a few seconds
STRESS_SITES = 300
SPRING_SITES = 1500


def positions(network: nx.Graph, marks: Positions | None = None) -> tuple[Positions, str]:
    """Where each site and mark is drawn, and a remark if that is not where the file puts it."""
    at = {site: pos for site, pos in network.nodes(data="pos") if pos} | (marks or {})
    if len(set(at.values())) < max(2, len(network) / 4):
        plain = nx.Graph(network.edges)
        plain.add_nodes_from(network)
        if len(plain) <= STRESS_SITES and nx.is_connected(plain):
            layout = nx.kamada_kawai_layout(plain)
        elif len(plain) <= SPRING_SITES:
            layout = nx.spring_layout(plain, seed=0)
        else:
            layout = nx.circular_layout(list(nx.dfs_preorder_nodes(plain)))
        return {
            site: (x, y) for site, (x, y) in layout.items()
        }, "Schematic: the file has no positions."
    if network.graph["geographic"]:
        # Cut the globe at the widest gap between sites, and keep distances true at mid-latitude.
        east = np.sort([x for x, _ in at.values()])
        west = east[(np.diff(east, append=east[0] + 360).argmax() + 1) % len(east)]
        squeeze = max(0.2, math.cos(math.radians(np.mean([y for _, y in at.values()]))))
        at = {site: ((x - west) % 360 * squeeze, y) for site, (x, y) in at.items()}
    guessed = [site for site in network if site not in at]
    at |= dict.fromkeys(guessed, tuple(np.mean(list(at.values()), axis=0)))
    for site in guessed * 20:
        if network[site]:
            at[site] = tuple(np.mean([at[other] for other in network[site]], axis=0))
    remark = f"{len(guessed)} sites without a position are drawn among their neighbours."
    return at, remark if guessed else ""

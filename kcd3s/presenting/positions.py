"""Where a map draws each site and link. Sites go by their names as text."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import networkx as nx
import numpy as np

from kcd3s.networks.drawn_routes import route_of

Point = tuple[float, float]
Positions = dict[str, Point]
# The most sites that each layout places in a few seconds
STRESS_SITES = 300
SPRING_SITES = 1500
FINEST_BEND = 1e-5  # of the map's width: a pixel at a hundredfold zoom
AVERAGING_ROUNDS = 20  # for sites without a position; enough to spread a chain of a few


@dataclass(frozen=True)
class Layout:
    """``remark`` says where a position is not the file's."""

    at: Positions
    remark: str = ""
    bends: dict[tuple[str, str], list[Point]] = field(default_factory=dict)  # of drawn routes

    def line(self, u: str, v: str) -> list[Point]:
        """Of a link, from u to v."""
        bends = self.bends.get((u, v)) or self.bends.get((v, u), [])[::-1]
        return [self.at[u], *bends, self.at[v]]


def lay_out(network: nx.Graph, marks: Positions | None = None) -> Layout:
    """The ``marks`` are further points, in the file's own coordinates."""
    plain = nx.empty_graph(map(str, network))
    plain.add_edges_from((str(u), str(v)) for u, v in network.edges())
    given = ((str(site), pos) for site, pos in network.nodes(data="pos") if pos is not None)
    at = {site: (float(pos[0]), float(pos[1])) for site, pos in given} | (marks or {})
    if len(set(at.values())) < max(2, len(network) / 4):
        return Layout(_schematic(plain), "Schematic: the network has no positions.")
    bends = {}
    if network.graph.get("geographic"):
        drawn = {(u, v): route_of(network, u, v) for u, v, x in network.edges(data="route") if x}
        flat = _projection(
            [*at.values(), *(route[len(route) // 2] for route in drawn.values() if route)]
        )
        at = {site: flat(point) for site, point in at.items()}
        size = float(np.ptp(list(at.values()), axis=0).max())
        bends = {
            (str(u), str(v)): _simplified(list(map(flat, route)), FINEST_BEND * size)[1:-1]
            for (u, v), route in drawn.items()
            if route
        }
    guessed = [site for site in plain if site not in at]
    at |= dict.fromkeys(guessed, tuple(np.mean(list(at.values()), axis=0)))
    for site in guessed * AVERAGING_ROUNDS:
        if plain[site]:
            at[site] = tuple(np.mean([at[other] for other in plain[site]], axis=0))
    remark = f"{len(guessed)} sites without a position are drawn among their neighbours."
    return Layout(at, remark if guessed else "", bends)


def _simplified(route: list[Point], tolerance: float) -> list[Point]:
    import shapely  # only drawn maps need it

    kept = shapely.simplify(shapely.linestrings(route), tolerance, preserve_topology=False)
    return [(x, y) for x, y in shapely.get_coordinates(kept).tolist()]


def _schematic(plain: nx.Graph) -> Positions:
    if len(plain) <= STRESS_SITES and nx.is_connected(plain):
        layout = nx.kamada_kawai_layout(plain)
    elif len(plain) <= SPRING_SITES:
        layout = nx.spring_layout(plain, seed=0)
    else:
        layout = nx.circular_layout(list(nx.dfs_preorder_nodes(plain)))
    return {site: (x, y) for site, (x, y) in layout.items()}


def _projection(points: list[Point]) -> Callable[[Point], Point]:
    """Cut the globe in the widest gap between the points, and keep shapes true at mid-latitude."""
    east = np.sort([x for x, _ in points])
    gaps = np.diff(east, append=east[0] + 360)
    cut = float(east[gaps.argmax()] + gaps.max() / 2)
    squeeze = max(0.2, math.cos(math.radians(np.mean([y for _, y in points]))))
    return lambda point: ((point[0] - cut) % 360 * squeeze, point[1])

"""Dai and Wu's decentralized rule, for which the paper's baseline stands in."""

from __future__ import annotations

import networkx as nx
import numpy as np

from kcd3s.algorithms.problem import Problem
from kcd3s.clock import Clock
from kcd3s.errors import whole_number
from kcd3s.kernels.arrays import Ints, Mask
from kcd3s.kernels.basics.rng import permutation, stream
from kcd3s.kernels.connectivity.fans import new_fans
from kcd3s.kernels.connectivity.replacement import SLICE_NEIGHBOURS, replaceable
from kcd3s.kernels.networks.distances import dijkstra, new_path_tree
from kcd3s.networks.indexed import IndexedGraph
from kcd3s.results import Placement


def solve(problem: Problem, view_hops: int | None = None) -> Placement:
    graph = problem.graph
    k = problem.k
    view = 0 if view_hops is None else min(whole_number("view_hops", view_hops, 1), graph.n)
    priority = permutation(graph.n, stream(problem.seed, "dai_wu"))
    clock = Clock(problem.budget.seconds)
    if (graph.degree == graph.n - 1).all():
        member = priority >= graph.n - k
    else:
        member = _irreplaceable(graph, priority, k, view, clock)
    return Placement(
        sites=problem.verified(member), cost=int(member.sum()), timed_out=clock.timed_out
    )


def _irreplaceable(graph: IndexedGraph, priority: Ints, k: int, view: int, clock: Clock) -> Mask:
    """Helpers lie within ``view`` hops of the site that decides; 0 means no limit.

    A site that has not decided in time stays in.
    """
    needed = np.ones(graph.n, np.bool_)
    fans = new_fans(graph.n)
    one_hop = np.ones(len(graph.adj))
    path_tree = new_path_tree(graph.links)
    for v in range(graph.n):
        if clock.late:
            break
        helpers = priority > priority[v]
        if view:
            dijkstra(graph.links, one_hop, v, view, path_tree)
            helpers &= path_tree.distance <= view
        needed[v] = not all(
            not (first and clock.late) and replaceable(graph.links, v, first, helpers, k, fans)
            for first in range(0, graph.degree[v], SLICE_NEIGHBOURS)
        )
    return needed


def dai_wu(reach: nx.Graph, k: int, seed: int = 0, *, view_hops: int | None = None) -> Placement:
    """Place regenerators by Dai and Wu's decentralized rule.

    Sites get random priorities. A site stays out if every two of its neighbours are linked, or have
    k disjoint paths through sites of higher priority. In a complete graph that would leave no site,
    so the k of highest priority are taken.

    The result is a k-CD3S: in any minimal vertex cut, the highest site that stayed out saw k
    disjoint paths cross that cut at higher sites, and those are all in. Source: Dai and Wu, Journal
    of Parallel and Distributed Computing 66, 2006.

    Args:
        reach: The reach graph, as ``reach_graph`` gives it.
        k: Each pair keeps a route after the loss of any k - 1 regenerators.
        seed: The seed of the priorities.
        view_hops: How many hops of the reach graph a site can see. By default it sees all.

    Returns:
        A placement without a bound.

    Raises:
        InfeasibleError: If the graph has no k-CD3S.

    Examples:
        >>> dai_wu(nx.complete_graph(5), k=2).size
        2
    """
    return solve(Problem(reach, k, seed), view_hops)

"""Dai and Wu's decentralized rule, for which the paper's baseline stands in."""

from __future__ import annotations

import networkx as nx

from kcd3s.errors import whole_number
from kcd3s.kernels.replacement import irreplaceable
from kcd3s.kernels.rng import permutation, stream
from kcd3s.problem import Problem
from kcd3s.results import Placement


def solve(problem: Problem, view_hops: int | None = None) -> Placement:
    graph, k = problem.graph, problem.k
    view = 0 if view_hops is None else min(whole_number("view_hops", view_hops, 1), graph.n)
    priority = permutation(graph.n, stream(problem.seed, "dai_wu"))
    if (graph.degree == graph.n - 1).all():
        member = priority >= graph.n - k
    else:
        member = irreplaceable(graph.ptr, graph.adj, priority, k, view)
    return Placement(sites=problem.verified(member), cost=int(member.sum()))


def dai_wu(reach: nx.Graph, k: int, seed: int = 0, *, view_hops: int | None = None) -> Placement:
    """A site stays out if every two of its neighbours have k disjoint paths of higher priority.

    Priorities are a random order. With ``view_hops``, a site sees only the sites that many hops
    away in the reach graph. Linked neighbours need no paths, since no failure parts them. In a
    complete graph that would leave no site, so the k of highest priority are taken.

    The result is a k-CD3S: in any minimal vertex cut, the highest site that stayed out saw k
    disjoint paths cross that cut at higher sites, and those are all in.
    Source: Dai and Wu, Journal of Parallel and Distributed Computing 66, 2006.

    >>> dai_wu(nx.complete_graph(5), k=2).size
    2
    """
    return solve(Problem(reach, k, seed), view_hops)

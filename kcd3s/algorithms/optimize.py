"""Optimal placements, with proof."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping

import networkx as nx
import numpy as np

from kcd3s.errors import InputError, name_some, positive_number, whole_number
from kcd3s.kernels.connectivity import prune
from kcd3s.kernels.jit import Floats, Mask
from kcd3s.problem import Problem
from kcd3s.results import Placement
from kcd3s.solving.clock import Clock
from kcd3s.solving.costs import FINEST, common_step, site_costs
from kcd3s.solving.covering import Covering, Rows
from kcd3s.solving.exact import Optimizer, drop_needless_sites


def solve(problem: Problem) -> Placement:
    n, clock = problem.graph.n, Clock(problem.budget.seconds, problem.budget.optimize_steps)
    placement = _optimize(problem, np.ones(n), np.zeros(n, np.bool_), clock)
    if placement.interrupted:
        raise KeyboardInterrupt
    return placement


def optimize(
    reach: nx.Graph,
    k: int,
    seed: int = 0,
    time_limit: float | None = 10,
    *,
    steps: int | None = None,
    costs: Mapping[Hashable, float] | None = None,
    existing: Iterable[Hashable] = (),
    forbidden: Iterable[Hashable] = (),
) -> Placement:
    """The cheapest k-CD3S found within the limits, and a bound; ``proved`` if the two meet.

    ``time_limit`` is in seconds. ``steps`` limits work instead, and with ``time_limit=None`` gives
    the same answer on every run. Ctrl-C returns the best so far, with ``interrupted`` set.

    A site costs 1 unless ``costs`` says otherwise. ``existing`` sites are always in the placement,
    and count in its size, cost and bound; ``forbidden`` ones never are.

    >>> best = optimize(nx.cycle_graph(8), k=1, forbidden=[0], costs={1: 5})
    >>> sorted(best.sites), best.bound, best.proved
    ([2, 3, 4, 5, 6, 7], 6, True)
    """
    clock = Clock(math.inf if time_limit is None else positive_number("time_limit", time_limit))
    if steps is not None:
        clock.steps_left = whole_number("steps", steps, 0)
    problem = Problem(reach, k, seed, forbidden=forbidden)
    fixed = problem.graph.mask(existing)
    if both := problem.graph.sites(fixed & ~problem.allowed):
        raise InputError(f"both existing and forbidden: {name_some(both)}")
    return _optimize(problem, site_costs(problem.graph, costs), fixed, clock)


def _optimize(problem: Problem, cost: Floats, existing: Mask, clock: Clock) -> Placement:
    graph = problem.graph
    to_pay = np.where(problem.allowed & ~existing, cost, 0.0)
    unit = float(to_pay.max()) or 1.0
    step = common_step(to_pay / unit)
    # Free sites can only help, so the solvers take them all; the needless ones go afterwards.
    fixed, allowed = problem.allowed & (to_pay == 0), problem.allowed.copy()
    covering = Covering(
        Rows(), problem.k, to_pay / unit, fixed, allowed, allowed.copy(), step or FINEST, bool(step)
    )
    covering.prove(float(np.sort(covering.cost[allowed])[: problem.k].sum()))
    poorest_first = np.argsort(graph.degree / np.maximum(covering.cost, 1e-9), kind="stable")
    interrupted = False
    try:
        drop_needless_sites(graph, covering, clock)
        covering.best = allowed.copy()
        prune(graph.ptr, graph.adj, covering.best, poorest_first[~fixed[poorest_first]], problem.k)
        if not covering.closed and not clock.expired:
            Optimizer(graph, covering, problem.seed, clock).run()
    except KeyboardInterrupt:
        interrupted = True
    prune(graph.ptr, graph.adj, covering.best, poorest_first[~existing[poorest_first]], problem.k)
    total = math.fsum(cost[covering.best])
    bound = total if covering.closed else covering.bound * unit + math.fsum(cost[existing])
    if (cost == cost.round()).all():
        total, bound = round(total), round(bound) if step or covering.closed else math.floor(bound)
    return Placement(
        sites=problem.verified(covering.best),
        cost=total,
        bound=bound,
        timed_out=clock.timed_out,
        interrupted=interrupted,
    )

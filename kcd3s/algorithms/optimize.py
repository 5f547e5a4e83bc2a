"""Optimal placements, with proof."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Hashable, Iterable, Mapping, Sequence

import networkx as nx

from kcd3s.algorithms.problem import Problem
from kcd3s.algorithms.stages import Stages, costs_only
from kcd3s.clock import Clock
from kcd3s.errors import positive_number, whole_number
from kcd3s.guarantees.asked import Guarantees
from kcd3s.instance import Instance
from kcd3s.networks.fibres import Fibres
from kcd3s.results import Placement
from kcd3s.solving.cheapest import Watcher
from kcd3s.solving.costs import site_costs
from kcd3s.solving.threads import thread_count

COARSE_SHARE = 0.8  # of the limits, for a first search with huts on long links only


def solve(problem: Problem, survives: Sequence[str] = ()) -> Placement:
    """``survives`` has the kinds of single failure, as ``Guarantees.survive`` does."""
    clock = Clock(problem.budget.seconds, problem.budget.optimize_steps)
    placement, _ = find_optimum(_instance_of(problem, survives), problem.seed, clock)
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
    threads: int | None = None,
) -> Placement:
    """Find the cheapest k-CD3S of a reach graph, with a bound on its cost.

    For guarantees on the fibre, terminals or traffic, use ``place``.

    Args:
        reach: The reach graph, as ``reach_graph`` gives it.
        k: Each pair keeps a route after the loss of any k - 1 regenerators.
        seed: The seed of the searches.
        time_limit: The seconds that it may take, or None for no limit.
        steps: A limit on work. With ``time_limit=None`` the answer is then the same on every run.
        costs: The cost of each site. A site without one costs its attribute ``site_cost``, or 1.
        existing: Sites that are always in the placement. They count in its size, cost and bound.
        forbidden: Sites that are never in it.
        threads: How many searches and proofs run at once. The default is the CPUs, up to 4. With
            ``steps`` there is one.

    Returns:
        The best placement found, which is ``proved`` if it meets its bound. Ctrl-C returns the best
        so far.

    Raises:
        InfeasibleError: If no k-CD3S avoids the forbidden sites.
        InputError: If a site is unknown or a cost is negative.

    Examples:
        >>> best = optimize(nx.cycle_graph(8), k=1, forbidden=[0], costs={1: 5})
        >>> sorted(best.sites), best.bound, best.proved
        ([2, 3, 4, 5, 6, 7], 6, True)
    """
    clock = new_clock(time_limit, steps)
    problem = Problem(reach, k, seed, forbidden=forbidden)
    costs = nx.get_node_attributes(reach, "site_cost") | dict(costs or {})
    instance = _instance_of(problem, costs=costs, existing=existing)
    return find_optimum(instance, problem.seed, clock, thread_count(threads, steps))[0]


def new_clock(time_limit: float | None, steps: int | None) -> Clock:
    clock = Clock(math.inf if time_limit is None else positive_number("time_limit", time_limit))
    if steps is not None:
        clock.steps_left = whole_number("steps", steps, 0)
    return clock


def _instance_of(
    problem: Problem,
    survives: Sequence[str] = (),
    costs: Mapping[Hashable, float] | None = None,
    existing: Iterable[Hashable] = (),
) -> Instance:
    graph = problem.graph
    return Instance(
        Fibres(problem.network, problem.reach_limit),
        problem.owed,
        site_costs(graph, costs),
        graph.mask(existing),
        Guarantees(survive=survives),
        reach_graph=graph,
    )


def find_optimum(
    instance: Instance, seed: int, clock: Clock, threads: int = 1, watch: Watcher | None = None
) -> tuple[Placement, int]:
    """Return the best placement of a feasible instance, and a bound on the cards at its cost.

    ``watch`` is told the cost and the bound as they improve.
    """
    coarser = instance.coarser() if instance.coarser else None
    if coarser is None or not coarser.connectivity.is_feasible:
        return _search(instance, Stages(instance, seed, threads, watch), clock)
    from kcd3s.algorithms.head_start import head_start  # which loads scipy

    first = Stages(coarser, seed, threads, costs_only(watch))
    with clock.share(COARSE_SHARE) as own:
        guess, _ = _search(coarser, first, own)
    interrupted = guess.interrupted
    if interrupted:
        clock.stop()
    try:
        start = head_start(instance, coarser, guess, first.separators(), clock)
    except KeyboardInterrupt:  # so keep the guess, and do without its bound
        interrupted = True
        clock.stop()
        start = head_start(instance, coarser, guess, [], clock)
    found, cards_bound = _search(instance, Stages(instance, seed, threads, watch, start), clock)
    return dataclasses.replace(found, interrupted=interrupted or found.interrupted), cards_bound


def _search(instance: Instance, stages: Stages, clock: Clock) -> tuple[Placement, int]:
    if instance.demands is None:
        return stages.cheapest(clock), 0
    from kcd3s.algorithms.optimize_cards import find_fewest_cards  # which loads its kernels

    return find_fewest_cards(instance, stages, clock)

"""Optimal placements, with proof."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence

import networkx as nx

from kcd3s.algorithms.problem import Problem
from kcd3s.clock import Clock
from kcd3s.connectivity.constraints import Constraints
from kcd3s.errors import InputError, Kcd3sError, name_some, positive_number, whole_number
from kcd3s.networks.failures import single_failures
from kcd3s.networks.fibres import Fibres
from kcd3s.networks.lightpaths import Lightpaths
from kcd3s.networks.required import RequiredPairs
from kcd3s.results import Placement
from kcd3s.solving.cheapest import Cheapest, Task, Watcher
from kcd3s.solving.costs import site_costs
from kcd3s.solving.feasibility import find_separator
from kcd3s.solving.requirements import ConstraintSource
from kcd3s.solving.threads import thread_count


def solve(problem: Problem, survives: Sequence[str] = ()) -> Placement:
    """``survives`` has the kinds of single failure, as ``Guarantees.survive`` does."""
    guarantees = []
    if survives:
        from kcd3s.guarantees.survival import survival_of  # which loads its kernels

        fibres = Fibres(problem.network, problem.reach_limit)
        failures = single_failures(fibres, survives)
        guarantees.append(survival_of(Lightpaths(fibres), problem.owed, failures))
    clock = Clock(problem.budget.seconds, problem.budget.optimize_steps)
    task = new_task(problem.owed, problem.k, problem.seed, guarantees=guarantees)
    placement = find_optimum(task, clock)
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
    task = new_task(problem.owed, problem.k, problem.seed, costs=costs, existing=existing)
    return find_optimum(task, clock, threads=thread_count(threads, steps))


def new_clock(time_limit: float | None, steps: int | None) -> Clock:
    clock = Clock(math.inf if time_limit is None else positive_number("time_limit", time_limit))
    if steps is not None:
        clock.steps_left = whole_number("steps", steps, 0)
    return clock


def new_task(
    required: RequiredPairs,
    k: int,
    seed: int,
    *,
    costs: Mapping[Hashable, float] | None = None,
    existing: Iterable[Hashable] = (),
    guarantees: Sequence[ConstraintSource] = (),
) -> Task:
    graph = required.reach_graph
    equipped = graph.mask(existing)
    if both := graph.sites(equipped & ~required.allowed):
        raise InputError(f"both existing and forbidden: {name_some(both)}")
    return Task(required, k, site_costs(graph, costs), equipped, guarantees, seed)


def find_optimum(
    task: Task,
    clock: Clock,
    *,
    threads: int = 1,
    watch: Watcher | None = None,
    learnt: Constraints | None = None,
) -> Placement:
    """For a feasible request. ``watch`` is told the cost and the bound as they improve.

    The constraints that it finds are added to ``learnt``.
    """
    required = task.required
    cheapest = Cheapest(task, clock, watch)
    interrupted = False
    try:
        cheapest.run(threads)
    except KeyboardInterrupt:
        interrupted = True
    cheapest.drop_spare_sites()
    if learnt is not None:
        learnt.extend(cheapest.constraints)
    if find_separator(required, task.k, cheapest.best) or (cheapest.best & ~required.allowed).any():
        raise Kcd3sError("internal error: the optimizer produced an invalid placement")
    return Placement(
        sites=required.reach_graph.sites(cheapest.best),
        cost=cheapest.cost,
        bound=cheapest.bound,
        timed_out=clock.timed_out,
        interrupted=interrupted,
    )

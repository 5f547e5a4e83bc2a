"""A worker's job: topology, reach graph, algorithms, measures."""

from __future__ import annotations

import contextlib
import faulthandler
import functools
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import kcd3s
from runner.grid.plan import Cell, Settings
from runner.sweep.measuring import Measuring
from runner.sweep.own_functions import Own, OwnFunctionError
from runner.sweep.records import Batch, Failure, Job, Placed, Result, Sample
from runner.sweep.topology import Topology, topology_of

if TYPE_CHECKING:
    import networkx as nx

MOST_CHARACTERS = 1000  # of the reason for a failure


_NO_OWN = Own({})


class _Watchdog:
    """A C thread, so it also ends native code that never returns to Python."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._slack = seconds / 100  # starting it is dear, so quick samples share one start
        self._wound_at = -math.inf

    def wind(self) -> None:
        if kcd3s.working_time() >= self._wound_at + self._slack:
            self._wound_at = kcd3s.working_time()
            self._start()

    def _start(self) -> None:
        left = self._wound_at + self._seconds + self._slack - kcd3s.working_time()
        faulthandler.dump_traceback_later(max(left, self._slack), exit=True, file=2)

    def close(self) -> None:
        faulthandler.cancel_dump_traceback_later()

    @contextlib.contextmanager
    def resting(self, _is_cached: bool) -> Iterator[None]:
        self.close()
        try:
            yield
        finally:
            self._start()


@functools.cache
def _share_the_compiling(algorithms: frozenset[str]) -> None:
    """Or else all the workers of a new node would wait for the same kernel, one after another."""
    kcd3s.Compilation(algorithms).take_part()


def run_batch(
    batch: Batch,
    settings: Settings,
    network: nx.Graph | None,
    sample_seconds: float,
    own: Own = _NO_OWN,
) -> list[Sample | Failure]:
    """The outcomes of the first jobs, in order. A sample that overruns ends the whole process."""
    algorithms = {name for job in batch.jobs for name in job.algorithms} - own.functions.keys()
    for name in algorithms:  # importing is not part of any sample's time
        kcd3s.ALGORITHMS[name].load()
    _ = kcd3s.doar_leslie, kcd3s.reach_graph
    _share_the_compiling(frozenset(algorithms))
    if settings.solver:
        kcd3s.resolve_solver(settings.solver)
    outcomes: list[Sample | Failure] = []
    started = kcd3s.working_time()
    watchdog = _Watchdog(sample_seconds)
    with contextlib.closing(watchdog), kcd3s.around_compiling(watchdog.resting):
        for job in batch.jobs:
            watchdog.wind()
            try:
                outcomes.append(run_sample(batch.cell, job, settings, network, own))
            except OwnFunctionError as error:
                outcomes.append(Failure(job.seed, str(error)[:MOST_CHARACTERS]))
            except Exception as error:
                outcomes.append(Failure(job.seed, f"{type(error).__name__}: {error}"))
            if kcd3s.working_time() - started > batch.seconds:
                break
    return outcomes


def run_sample(
    cell: Cell, job: Job, settings: Settings, network: nx.Graph | None = None, own: Own = _NO_OWN
) -> Sample:
    started = kcd3s.working_time()
    topology = topology_of(cell, job.seed, settings, network, own)
    try:
        results = _solve(cell, job, settings, topology, own) if job.algorithms else []
    except kcd3s.InfeasibleError:
        results = [Result(name, 0.0) for name in job.algorithms]
    new = [Placed(x.algorithm, x.sites, job.measures) for x in results if x.sites is not None]
    measuring = Measuring(topology, job.seed, own)
    values = [x for placed in (*job.stored, *new) if placed.measures for x in measuring.of(placed)]
    reach_degree = 2 * topology.reach.number_of_edges() / len(topology.reach)
    seconds = kcd3s.working_time() - started
    return Sample(job.seed, reach_degree, tuple(results), seconds, tuple(values))


def _solve(cell: Cell, job: Job, settings: Settings, topology: Topology, own: Own) -> list[Result]:
    network = topology.network
    reach = topology.reach
    if topology.service:
        request = kcd3s.Request(network, cell.k, cell.reach, service=topology.service)
        return [_place(name, request, job.seed, settings.budget) for name in job.algorithms]
    problem = kcd3s.Problem(
        reach,
        cell.k,
        job.seed,
        budget=settings.budget,
        solver=settings.solver,
        network=network,
        reach_limit=cell.reach,
    )
    return [
        _run_own(name, own, reach, problem)
        if name in own.functions
        else _run(kcd3s.ALGORITHMS[name], problem, settings)
        for name in job.algorithms
    ]


def _place(name: str, request: kcd3s.Request, seed: int, budget: kcd3s.Budget) -> Result:
    started = kcd3s.working_time()
    if name == "all_sites":
        sites = list(range(len(request.with_huts)))
        is_valid = request.examine(request.with_huts).breach is None
        return Result(name, 0.0, len(sites), sites) if is_valid else Result(name, 0.0)
    plan = request.place(name, seed, budget.seconds, steps=budget.optimize_steps)
    if plan.interrupted:
        raise KeyboardInterrupt
    sites = [i for i, site in enumerate(request.with_huts) if site in plan.sites]
    counts_sites = request.service.hut_cost == 1  # or else the bound is of costs
    bound = int(plan.bound or 0) if counts_sites else None
    seconds = kcd3s.working_time() - started
    return Result(name, seconds, plan.size, sites, plan.proved, bound, plan.timed_out)


def _run_own(name: str, own: Own, reach: nx.Graph, problem: kcd3s.Problem) -> Result:
    sites, seconds = own.place(name, reach, problem.k, problem.seed)
    return Result(name, seconds, len(sites), sorted(problem.graph.index[site] for site in sites))


def _run(algorithm: kcd3s.Algorithm, problem: kcd3s.Problem, settings: Settings) -> Result:
    # The cover is solved once, but counts in the time of each algorithm that needs it.
    shared = problem.cover.seconds if algorithm.uses_cover else 0.0
    started = kcd3s.working_time()
    found = algorithm.solve(
        problem, **{name: getattr(settings, name) for name in algorithm.options}
    )
    seconds = shared + kcd3s.working_time() - started
    if isinstance(found, kcd3s.Bound):
        return Result(
            algorithm.name, seconds, found.size, None, found.proved, found.size, found.timed_out
        )
    sites = sorted(problem.graph.index[site] for site in found.sites)
    proved = found.proved if algorithm.claims_proof else None
    bound = None if found.bound is None else int(found.bound)
    return Result(algorithm.name, seconds, found.size, sites, proved, bound, found.timed_out)

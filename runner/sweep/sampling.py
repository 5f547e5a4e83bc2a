"""A worker's job: topology, reach graph, algorithms."""

from __future__ import annotations

import faulthandler
import time
from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

import kcd3s
from runner.grid.plan import Cell, OwnFunction, Settings
from runner.grid.service import hosts_in, service_in
from runner.sweep.own_functions import OwnFunctionError, run_own
from runner.sweep.records import Batch, Failure, Job, Result, Sample

if TYPE_CHECKING:
    import networkx as nx

MOST_CHARACTERS = 1000  # of the reason for a failure


class Own(NamedTuple):
    """The user's algorithms, and a folder for their code on a node that lacks it."""

    algorithms: Mapping[str, OwnFunction]
    scratch: str | None = None


_NO_OWN = Own({})


def run_batch(
    batch: Batch,
    settings: Settings,
    network: nx.Graph | None,
    sample_seconds: float,
    own: Own = _NO_OWN,
) -> list[Sample | Failure]:
    """The outcomes of the first jobs, in order. A sample that overruns ends the whole process."""
    # Compiling is not part of any sample's time.
    for name in {name for job in batch.jobs for name in job.algorithms} - own.algorithms.keys():
        kcd3s.ALGORITHMS[name].load()
    _ = kcd3s.doar_leslie, kcd3s.reach_graph
    if settings.solver:
        kcd3s.resolve_solver(settings.solver)
    outcomes: list[Sample | Failure] = []
    started = time.monotonic()
    rewind = 0.0
    slack = sample_seconds / 100
    try:
        for job in batch.jobs:
            # The watchdog is a C thread, so it also ends native code that never returns to Python.
            # Starting one is dear beside a small sample, so quick samples share it.
            if time.monotonic() >= rewind:
                faulthandler.dump_traceback_later(sample_seconds + slack, exit=True, file=2)
                rewind = time.monotonic() + slack
            try:
                outcomes.append(run_sample(batch.cell, job, settings, network, own))
            except OwnFunctionError as error:
                outcomes.append(Failure(job.seed, str(error)[:MOST_CHARACTERS]))
            except Exception as error:
                outcomes.append(Failure(job.seed, f"{type(error).__name__}: {error}"))
            if time.monotonic() - started > batch.seconds:
                break
    finally:
        faulthandler.cancel_dump_traceback_later()
    return outcomes


def run_sample(
    cell: Cell, job: Job, settings: Settings, network: nx.Graph | None = None, own: Own = _NO_OWN
) -> Sample:
    started = time.perf_counter()
    if network is None:
        network = kcd3s.doar_leslie(cell.size, cell.degree, job.seed, alpha=settings.alpha)
    reach = kcd3s.reach_graph(hosts_in(network, cell.reach, settings.service), **vars(cell.reach))
    try:
        results = _solve(cell, job, settings, network, reach, own)
    except kcd3s.InfeasibleError:
        results = [Result(name, 0.0) for name in job.algorithms]
    reach_degree = 2 * reach.number_of_edges() / len(reach)
    return Sample(job.seed, reach_degree, tuple(results), time.perf_counter() - started)


def _solve(
    cell: Cell, job: Job, settings: Settings, network: nx.Graph, reach: nx.Graph, own: Own
) -> list[Result]:
    if settings.service:
        service = service_in(network, settings.service)
        request = kcd3s.Request(network, cell.k, cell.reach, service=service)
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
        if name in own.algorithms
        else _run(kcd3s.ALGORITHMS[name], problem, settings)
        for name in job.algorithms
    ]


def _place(name: str, request: kcd3s.Request, seed: int, budget: kcd3s.Budget) -> Result:
    started = time.perf_counter()
    plan = request.place(name, seed, budget.seconds, steps=budget.optimize_steps)
    if plan.interrupted:
        raise KeyboardInterrupt
    sites = [i for i, site in enumerate(request.with_huts) if site in plan.sites]
    counts_sites = request.service.hut_cost == 1  # or else the bound is of costs
    bound = int(plan.bound or 0) if counts_sites else None
    seconds = time.perf_counter() - started
    return Result(name, seconds, plan.size, sites, plan.proved, bound, plan.timed_out)


def _run_own(name: str, own: Own, reach: nx.Graph, problem: kcd3s.Problem) -> Result:
    sites, seconds = run_own(own.algorithms[name], reach, problem.k, problem.seed, own.scratch)
    return Result(name, seconds, len(sites), sorted(problem.graph.index[site] for site in sites))


def _run(algorithm: kcd3s.Algorithm, problem: kcd3s.Problem, settings: Settings) -> Result:
    # The cover is solved once, but counts in the time of each algorithm that needs it.
    shared = problem.cover.seconds if algorithm.uses_cover else 0.0
    started = time.perf_counter()
    found = algorithm.solve(
        problem, **{name: getattr(settings, name) for name in algorithm.options}
    )
    seconds = shared + time.perf_counter() - started
    if isinstance(found, kcd3s.Bound):
        return Result(
            algorithm.name, seconds, found.size, None, found.proved, found.size, found.timed_out
        )
    sites = sorted(problem.graph.index[site] for site in found.sites)
    proved = found.proved if algorithm.claims_proof else None
    bound = None if found.bound is None else int(found.bound)
    return Result(algorithm.name, seconds, found.size, sites, proved, bound, found.timed_out)

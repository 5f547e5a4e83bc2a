"""A worker's job: topology, reach graph, algorithms, measures."""

from __future__ import annotations

import contextlib
import faulthandler
import functools
import math
import pickle
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import kcd3s
from runner.grid.asking import request_of
from runner.grid.cell import Cell
from runner.grid.plan import Instance, Settings, function_of
from runner.sweep.failures import failure_of, turn_of
from runner.sweep.measuring import Measuring
from runner.sweep.own_functions import Own
from runner.sweep.records import Batch, Failure, Job, Measured, Placed, Result, Sample
from runner.sweep.topology import generated

UNUSED_COSTS = (
    "note: the generator gives its sites a site_cost, but this grid counts sites; "
    "add `costs: true` to minimise their cost"
)


_NO_OWN = Own({})


@functools.lru_cache(maxsize=2)  # two sweeps may share a Ray
def own_of_run(pickled: bytes) -> Own:
    """Keep a run's functions loaded from task to task. Each run's pickle is different."""
    _, functions, paths = pickle.loads(pickled)
    return Own(functions, paths, scratch=str(Path(__file__).parents[2]))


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


@contextlib.contextmanager
def _watched(seconds: float | None) -> Iterator[Callable[[], None]]:
    """Give what is to be called before each sample. Without a limit, it does nothing."""
    if seconds is None:
        yield lambda: None
        return
    watchdog = _Watchdog(seconds)
    with contextlib.closing(watchdog), kcd3s.around_compiling(watchdog.resting):
        yield watchdog.wind


@functools.cache
def _share_the_compiling(algorithms: frozenset[str]) -> None:
    """Or else all the workers of a new node would wait for the same kernel, one after another."""
    kcd3s.Compilation(algorithms).take_part()


def run_batch(
    batch: Batch,
    settings: Settings,
    instance: Instance | None,
    sample_seconds: float | None,
    own: Own = _NO_OWN,
) -> list[Sample | Failure]:
    """The outcomes of the first jobs, in order. A sample that overruns ends the whole process."""
    algorithms = {
        function_of(x) for job in batch.jobs for x in job.algorithms
    } - own.functions.keys()
    for name in algorithms:  # importing is not part of any sample's time
        kcd3s.ALGORITHMS[name].load()
    _ = kcd3s.doar_leslie, kcd3s.Solver, kcd3s.request_of
    _share_the_compiling(frozenset(algorithms))
    if settings.solver:
        kcd3s.resolve_solver(settings.solver)
    outcomes: list[Sample | Failure] = []
    started = kcd3s.working_time()
    with _watched(sample_seconds) as wind:
        for job in batch.jobs:
            wind()
            try:
                outcomes.append(run_sample(batch.cell, job, settings, instance, own))
            except Exception as error:
                outcomes.append(failure_of(job.seed, error))
                break  # later seeds count only if this one succeeds
            if kcd3s.working_time() - started > batch.seconds:
                break
    return outcomes


def run_sample(
    cell: Cell, job: Job, settings: Settings, instance: Instance | None = None, own: Own = _NO_OWN
) -> Sample:
    """``instance`` is that of a cell with a real network."""
    started = kcd3s.working_time()
    request = request_of(cell, job.seed, instance or generated(cell, job.seed, own))
    try:
        results = _solve(cell, job, settings, request, own) if job.algorithms else []
    except kcd3s.InfeasibleError:
        results = [Result(name, 0.0) for name in job.algorithms]
    new = [
        Placed(x.algorithm, x.sites, x.site_names, job.measures)
        for x in results
        if x.sites is not None
    ]
    measuring = Measuring(cell, request, job.seed, own)
    values: list[Measured] = []
    for placed in (x for x in (*job.stored, *new) if x.measures):
        with turn_of(placed.algorithm):
            values += measuring.of(placed)
    ignores_costs = cell.generator and request.costs and "costs" not in cell.columns
    notes = (UNUSED_COSTS,) if ignores_costs else ()
    seconds = kcd3s.working_time() - started
    places = len(request.with_huts) if cell.asks("huts_km") else 0
    degree = request.reach_degree
    return Sample(job.seed, degree, tuple(results), seconds, tuple(values), notes, places)


def _solve(
    cell: Cell, job: Job, settings: Settings, request: kcd3s.Request, own: Own
) -> list[Result]:
    solver = kcd3s.Solver(request, job.seed, settings.budget, settings.solver)
    solver.require_feasible()
    results = []
    for name in job.algorithms:
        function = function_of(name)
        parameters = settings.variants.get(name, ())
        with turn_of(name):
            if function in own.functions:
                evidence, seconds = own.place(function, parameters, solver)
                results.append(_placed(Result(name, seconds), cell, request, evidence))
            else:
                algorithm = kcd3s.ALGORITHMS[function]
                options = {x: getattr(settings, x) for x in algorithm.options} | dict(parameters)
                results.append(_run(name, algorithm, options, cell, solver))
    return results


def _run(
    name: str, algorithm: kcd3s.Algorithm, options: dict[str, Any], cell: Cell, solver: kcd3s.Solver
) -> Result:
    # The cover is solved once, but counts in the time of each algorithm that needs it.
    shared = solver.problem.cover.seconds if algorithm.uses_cover else 0.0
    started = kcd3s.working_time()
    found = solver.answer(algorithm, **options)
    seconds = shared + kcd3s.working_time() - started
    proved = found.proved if algorithm.claims_proof else None
    result = Result(name, seconds, proved=proved, timed_out=found.timed_out)
    if isinstance(found, kcd3s.Bound):
        return result._replace(regenerators=found.size, bound=found.size)
    if found.interrupted:
        raise KeyboardInterrupt
    if found.bound is not None and "cost" in cell.quantities:
        result = result._replace(cost_bound=found.bound)
    elif found.bound is not None and (found.evidence.instance.cost == 1).all():  # or else of costs
        result = result._replace(bound=int(found.bound))
    return _placed(result, cell, solver.request, found.evidence)


def _placed(result: Result, cell: Cell, request: kcd3s.Request, evidence: kcd3s.Evidence) -> Result:
    """With the sites, and their cost and cards where the cell has those."""
    sites = {v: site for v, site in enumerate(request.with_huts) if site in evidence.sites}
    result = result._replace(regenerators=len(sites), sites=list(sites))
    if cell.digest or cell.asks("huts_km"):
        result = result._replace(site_names=list(map(str, sites.values())))
    if "cost" in cell.quantities:
        result = result._replace(cost=float(request.cost_of(evidence)))
    if cards := evidence.cards:
        spare = sum(counts["spare"] for counts in cards.by_site.values())
        result = result._replace(cards=cards.working, spare_cards=spare)
    return result

"""A whole sweep: the store, the scheduler, and Ray."""

from __future__ import annotations

import contextlib
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import kcd3s
from runner.cluster.connection import connected
from runner.driver.progress import Reporter, Snapshot
from runner.grid.plan import Grid
from runner.store.changes import Revision
from runner.store.writer import Writer, open_for_run
from runner.sweep.accumulator import Accumulator
from runner.sweep.failures import describe
from runner.sweep.in_process import InProcess
from runner.sweep.loop import Workers, sweep
from runner.sweep.scheduler import Scheduler


@dataclass(frozen=True)
class Job:
    """Without an ``address`` it runs on a private Ray, or as a ``guest`` on this process's.

    With 0 ``workers`` it runs in this process, without Ray.
    """

    grid: Grid
    out: str | os.PathLike[str]
    address: str | None = None
    workers: int | None = None
    guest: bool = False
    revision: Revision = field(default_factory=Revision)

    def __post_init__(self) -> None:
        if self.workers == 0 and self.address:
            raise kcd3s.InputError("--workers 0 runs in this process, and takes no --address")


@dataclass(frozen=True)
class Outcome:
    accumulators: Sequence[Accumulator]
    location: str
    new_samples: int
    measured_samples: int

    @property
    def failures(self) -> list[str]:
        return [describe(x.failure, x.cell, self.location) for x in self.accumulators if x.failure]


def run_job(job: Job, warn: Callable[[str], None], show: Callable[[Snapshot], None]) -> Outcome:
    """To start or join a Ray, it needs the main thread of a process that has not imported it."""
    stop = threading.Event()
    with open_for_run(job.out, job.grid, warn, stop, job.revision) as writer:
        # In this process no worker can die, and a sample that failed would only fail again.
        scheduler = Scheduler(writer.current, 1 if job.workers == 0 else job.grid.faults.attempts)
        writer.flush()
        if scheduler.open_cells:
            with contextlib.closing(kcd3s.Compilation(job.grid.plan.uses)) as compilation:
                if job.address is None and not job.guest:  # or else other machines do the work
                    compilation.start(job.workers or kcd3s.usable_cpus())
                reporter = Reporter(scheduler, len(writer.current), compilation, show)
                with _workers(job, reporter, stop, warn) as workers:
                    _sweep(scheduler, workers, writer, reporter, stop)
    new = scheduler.kept - scheduler.only_measured
    return Outcome(writer.current, writer.location, new, scheduler.only_measured)


@contextlib.contextmanager
def _own_ray(job: Job, stop: threading.Event, warn: Callable[[str], None]) -> Iterator[None]:
    if job.address is None:  # a start takes seconds, and Ray can crash if it is interrupted
        signal.signal(signal.SIGINT, lambda *_: stop.set())
    with connected(job.address, job.workers, warn):
        # Again, because Ray installs handlers of its own as it starts.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: stop.set())
        yield


@contextlib.contextmanager
def _workers(
    job: Job, reporter: Reporter, stop: threading.Event, warn: Callable[[str], None]
) -> Iterator[Workers]:
    if job.workers == 0:
        with contextlib.suppress(KeyboardInterrupt):  # the cells that are left tell of it
            yield InProcess(job.grid, warn)
        return
    with contextlib.ExitStack() as ray:
        if not job.guest:
            with reporter.meanwhile():
                ray.enter_context(_own_ray(job, stop, warn))
        from runner.cluster.workers import RayWorkers  # Ray reads its settings as it is imported

        elastic = job.guest or job.address is not None
        workers = RayWorkers(job.grid, job.workers, warn, elastic=elastic)
        yield ray.enter_context(contextlib.closing(workers))


def _sweep(
    scheduler: Scheduler,
    workers: Workers,
    writer: Writer,
    reporter: Reporter,
    stop: threading.Event,
) -> None:
    def keep_going() -> bool:
        if reporter.is_due():
            reporter.report(workers.slots)
            workers.want(scheduler.useful_workers())
        return not stop.is_set()

    try:
        sweep(scheduler, workers, writer, keep_going)
    finally:
        reporter.report(0)

"""A whole sweep: the store, the scheduler, and Ray."""

from __future__ import annotations

import contextlib
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import kcd3s
from runner.cluster.connection import connected
from runner.driver.progress import Reporter, Snapshot
from runner.grid.plan import Grid
from runner.store.changes import Revision
from runner.store.writer import Writer, open_for_run
from runner.sweep.accumulator import Accumulator
from runner.sweep.loop import sweep
from runner.sweep.scheduler import Scheduler


@dataclass(frozen=True)
class Job:
    """Without an ``address`` it runs on a private Ray, or as a ``guest`` on this process's."""

    grid: Grid
    out: str | os.PathLike[str]
    address: str | None = None
    workers: int | None = None
    guest: bool = False
    revision: Revision | None = None


@dataclass(frozen=True)
class Outcome:
    accumulators: Sequence[Accumulator]
    location: str
    new_samples: int
    measured_samples: int


def run_job(job: Job, warn: Callable[[str], None], show: Callable[[Snapshot], None]) -> Outcome:
    """Unless it is a guest, it needs the main thread of a process that has not imported Ray."""
    stop = threading.Event()
    with open_for_run(job.out, job.grid, warn, stop, job.revision) as writer:
        scheduler = Scheduler(writer.current, job.grid.faults.attempts)
        writer.flush()
        if scheduler.open_cells:
            with contextlib.closing(kcd3s.Compilation(job.grid.plan.uses)) as compilation:
                if job.address is None and not job.guest:  # or else other machines do the work
                    compilation.start(job.workers or kcd3s.usable_cpus())
                reporter = Reporter(scheduler, len(writer.current), compilation, show)
                with contextlib.ExitStack() as ray:
                    if not job.guest:
                        with reporter.meanwhile():
                            ray.enter_context(_own_ray(job, stop, warn))
                    _sweep(job, scheduler, writer, warn, reporter, stop)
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


def _sweep(
    job: Job,
    scheduler: Scheduler,
    writer: Writer,
    warn: Callable[[str], None],
    reporter: Reporter,
    stop: threading.Event,
) -> None:
    from runner.cluster.workers import RayWorkers  # Ray reads its settings as it is imported

    elastic = job.guest or job.address is not None
    with contextlib.closing(RayWorkers(job.grid, job.workers, warn, elastic=elastic)) as workers:

        def keep_going() -> bool:
            if reporter.is_due():
                reporter.report(workers.slots)
                workers.want(scheduler.useful_workers())
            return not stop.is_set()

        try:
            sweep(scheduler, workers, writer, keep_going)
        finally:
            reporter.report(0)

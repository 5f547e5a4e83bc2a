"""Running batches as Ray tasks."""

from __future__ import annotations

import itertools
import os
import pickle
import site
import sys
import time
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

import ray

import kcd3s
from runner.cluster.demand import queue_length
from runner.cluster.errors import ClusterError, gist
from runner.cluster.watch import Task, Watch
from runner.grid.plan import Grid
from runner.sweep import shipping
from runner.sweep.loading import users_paths
from runner.sweep.loop import Finished
from runner.sweep.records import Batch

SILENCE_SECONDS = 30  # from the head, before the cluster counts as lost
GRACE_SECONDS = 600  # on top of a sample's limit: for compiling
WAIT_SECONDS = 0.2  # for a task to end, between looks at everything else
# These also end a task that was only on its way to a worker.
_LOST_WITH_A_NODE = (
    ray.exceptions.NodeDiedError,
    ray.exceptions.LocalRayletDiedError,
    ray.exceptions.WorkerCrashedError,
)


def _remote_function(digest: str, gate_key: bytes) -> Any:
    """It travels by value, so it may use nothing of ours but ``shipping``."""
    run_task = shipping.run_task
    driver_folder = os.getcwd()

    def scratch() -> str:
        context = ray.get_runtime_context()
        return str(Path(context.get_temp_dir(), context.get_session_name()))

    def kcd3s_batch(code: list[Any], key: bytes, serial: int, *arguments: bytes) -> Any:
        from ray.experimental import internal_kv

        gate = internal_kv._internal_kv_get(gate_key)
        if gate is None or serial < int(gate):
            return pickle.dumps([]), None  # withdrawn, with none of its jobs done
        node = ray.get_runtime_context().get_node_id()
        internal_kv._internal_kv_put(key, f"{serial}@{node}".encode())
        # Ray puts the driver's folder first on the path, where a user's files hide packages.
        hiding = driver_folder in sys.path and driver_folder not in site.getsitepackages()
        if hiding:
            sys.path[:] = [entry for entry in sys.path if entry != driver_folder]
        try:
            return run_task(digest, lambda: ray.get(code[0]), scratch, *arguments)
        finally:
            if hiding:  # for the user's own tasks, if this is their Ray
                sys.path.insert(0, driver_folder)

    ray.cloudpickle.register_pickle_by_value(shipping)
    # Retries are the scheduler's: Ray's own have no bound for a worker that runs out of memory.
    return ray.remote(num_cpus=1, max_retries=0)(kcd3s_batch)


class RayWorkers:
    """One task per CPU of the cluster as it is now, or ``limit`` if that is less.

    An ``elastic`` cluster is asked for as many CPUs as the work can use. Only a task that has
    started can cost its jobs an attempt.
    """

    def __init__(
        self, grid: Grid, limit: int | None, warn: Callable[[str], None], *, elastic: bool = False
    ) -> None:
        self._grid = grid
        self._limit = limit or sys.maxsize
        self._warn = warn
        digest, code = shipping.pack()
        self._code = [ray.put(code)]  # in a list, so that only a worker that needs it fetches it
        kinds = {(cell.digest, cell.tables) for cell in grid.plan.cells if cell.digest}
        self._instances = {kind: ray.put(pickle.dumps(grid.instance(*kind))) for kind in kinds}
        own = pickle.dumps((uuid.uuid4(), grid.own, users_paths()))  # which no other run shares
        self._own = ray.put(own) if grid.own else own
        self._versions = shipping.versions(shipping.SOLVING_PACKAGES)
        self._warned = set[str]()
        self._searched_at = 0.0
        self._watch = Watch(elastic=elastic)
        self._function = _remote_function(digest, self._watch.gate_key)
        self._elastic = elastic
        self._serials = itertools.count()
        self._running = self._watch.tasks
        self._free_keys = list[bytes]()

    def close(self) -> None:
        self._watch.close()

    @property
    def slots(self) -> int:
        return min(self._watch.cpus, self._limit)

    @property
    def idle(self) -> int:
        return self.slots - len(self._running)

    @property
    def room(self) -> int:
        queued = queue_length(self.slots, self._watch.wanted) if self._elastic else 0
        return self.idle + queued

    def want(self, workers: int) -> None:
        self._watch.wanted = min(workers, self._limit)

    def submit(self, batch: Batch) -> None:
        arguments = pickle.dumps((batch, self._grid.settings, self._grid.faults.sample_seconds))
        cell = batch.cell
        instance = self._instances[cell.digest, cell.tables] if cell.digest else pickle.dumps(None)
        serial = next(self._serials)
        key = self._free_keys.pop() if self._free_keys else self._watch.prefix + b"%d" % serial
        reference = self._function.remote(self._code, key, serial, arguments, instance, self._own)
        self._running[reference] = Task(batch, key, serial, time.monotonic())

    def wait(self) -> list[Finished]:
        references = [reference for reference, task in self._running.items() if not task.error]
        started = time.monotonic()
        if not self.slots:
            self._warn_once("the cluster has no CPUs now; asking for some, and waiting for a node")
        if not references:
            time.sleep(WAIT_SECONDS)
        elif ray.wait(references, timeout=WAIT_SECONDS)[0]:
            ended = ray.wait(references, num_returns=len(references), timeout=0)[0]
            return [*filter(None, map(self._collect, ended)), *self._abandon_lost()]
        # A suspended laptop does not count.
        self._watch.unanswered += min(time.monotonic() - started, 1)
        if self._watch.unanswered > SILENCE_SECONDS:
            raise ClusterError(
                "the cluster's head stopped answering. Run the command again to resume."
            )
        return self._abandon_lost()

    def _collect(self, reference: Any) -> Finished | None:
        """None for an error that ``_abandon_lost`` settles once the watch has looked at it."""
        task = self._running[reference]
        try:
            outcomes, versions = ray.get(reference)
        except ray.exceptions.RayError as error:
            reason = self._reason(error, time.monotonic() - task.queued_until)
            if not isinstance(error, _LOST_WITH_A_NODE):
                return self._running.pop(reference).batch, reason
            task.ended_at = time.monotonic()
            task.error = reason
            return None
        self._free_keys.append(self._running.pop(reference).key)
        for name, version in (versions or {}).items():
            if version != self._versions[name]:
                self._warn_once(
                    f"a worker has {name} {version}, the driver {self._versions[name]}: "
                    "rows that a budget cut short may differ"
                )
        return task.batch, pickle.loads(outcomes)

    def _reason(self, error: Any, seconds: float) -> str:
        errors = ray.exceptions
        limit = self._grid.faults.sample_seconds
        if isinstance(error, errors.RayTaskError):
            if isinstance(error.cause, ImportError | kcd3s.InputError):
                raise ClusterError(
                    f"a worker cannot run samples: {gist(error.cause)}. "
                    "Install the dependencies of kcd3s on every node."
                ) from error
            return f"{type(error.cause).__name__}: {gist(error.cause)}"
        if isinstance(error, errors.OutOfMemoryError):
            return "out of memory: Ray ended the worker"
        if isinstance(error, errors.WorkerCrashedError) and seconds > limit:
            return f"the worker ended, past the limit of {limit:g} s (faults.sample_seconds)"
        return f"{type(error).__name__}: {gist(error)}"

    def _abandon_lost(self) -> list[Finished]:
        """Give up tasks of dead nodes, and those that their watchdog should have ended long ago."""
        if time.monotonic() < self._searched_at + WAIT_SECONDS:
            return []
        self._searched_at = time.monotonic()
        oldest = self._searched_at - self._grid.faults.sample_seconds - GRACE_SECONDS
        lost: list[Finished] = []
        for reference, task in list(self._running.items()):
            if task.node:
                if task.error or task.orphaned or task.queued_until + task.batch.seconds < oldest:
                    self._watch.give_up(reference)
                    lost.append((task.batch, task.error or "no answer from the worker"))
            elif task.orphaned or (task.error and task.queued_until > task.ended_at):
                lost.append((self._watch.give_up(reference).batch, []))  # it only waited
        return lost

    def _warn_once(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            self._warn(message)

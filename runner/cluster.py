"""The one module that talks to Ray: starting or joining a cluster, and running batches on it."""

from __future__ import annotations

import contextlib
import logging
import os
import pickle
import re
import secrets
import site
import socket
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import psutil

import kcd3s
from runner import shipping
from runner.plan import Grid
from runner.records import Batch
from runner.sweep import Finished

SILENCE_SECONDS = 30  # from the head, before the cluster counts as lost
GRACE_SECONDS = 600  # on top of a sample's limit: for starting a worker and compiling
_QUIET: dict[str, Any] = {"logging_level": logging.CRITICAL, "log_to_driver": False}


class ClusterError(kcd3s.Kcd3sError):
    pass


@contextlib.contextmanager
def connected(address: str | None, workers: int | None) -> Iterator[None]:
    """Join the cluster at ``address``, or without one run a private Ray on loopback."""
    os.environ["RAY_USAGE_STATS_ENABLED"] = "0"
    os.environ["RAY_ENABLE_UV_RUN_RUNTIME_ENV"] = "0"  # or `uv run` uploads the working folder
    if address is None:
        os.environ["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "0"  # selects loopback, on Linux too
    import ray

    earlier = _descendants()
    with tempfile.TemporaryDirectory(prefix="kcd3s-", ignore_cleanup_errors=True) as home:
        try:
            if address is None:
                _start(home, workers)
            else:
                _join(address)
            yield
        except SystemExit:  # how a Ray that is still starting answers SIGTERM
            raise KeyboardInterrupt from None
        finally:
            spawned = _descendants()
            ray.shutdown()
            # A start that was cut short leaves agents that Ray does not know of.
            for process in (spawned | _descendants()) - earlier:
                with contextlib.suppress(psutil.Error):
                    process.kill()


def _descendants() -> set[psutil.Process]:
    return set(psutil.Process().children(recursive=True))


def _start(home: str, workers: int | None) -> None:
    import ray

    # A head probes cloud metadata addresses unless it finds this file in its home.
    Path(home, "ray_bootstrap_config.yaml").write_text("{}")
    # Ray would make this token itself, and print a line about it.
    Path(home, ".ray").mkdir(mode=0o700)
    Path(home, ".ray", "auth_token").touch(mode=0o600)
    Path(home, ".ray", "auth_token").write_text(secrets.token_hex(32))
    spawned = {
        "HOME": home,
        "PYTHONUSERBASE": site.getuserbase(),
        "NUMBA_CACHE_DIR": str(kcd3s.cache_root()),
        "OPENBLAS_NUM_THREADS": "1",
    }
    before = {name: os.environ.get(name) for name in spawned}
    os.environ.update(spawned)
    try:
        ray.init(
            address="local",
            num_cpus=workers,
            num_gpus=0,
            include_dashboard=False,
            object_store_memory=256 * 2**20,
            **_QUIET,
        )
    except Exception as error:
        raise ClusterError(f"Ray did not start: {_gist(error)}") from error
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value


def _join(address: str) -> None:
    import ray

    try:
        if "://" not in address:
            _knock(address)
        ray.init(address=address, **_QUIET)
    except Exception as error:
        raise ClusterError(explain_refusal(address, error)) from error


def _knock(address: str) -> None:
    """Fail at once where nothing listens; Ray itself would retry for minutes."""
    from ray._private.services import canonicalize_bootstrap_address

    found = canonicalize_bootstrap_address(address) if address == "auto" else address
    host, _, port = str(found).rpartition(":")
    if not host or not port.isdigit() or int(port) > 65535:
        raise ConnectionError("an address is 'auto' or HOST:PORT")
    socket.create_connection((host.strip("[]"), int(port)), timeout=5).close()


def explain_refusal(address: str, error: BaseException) -> str:
    text = f"{type(error).__name__} {error}".lower()
    if "version mismatch" in text:
        found = re.findall(r"Ray: (\S+)\s+Python: (\S+)", str(error))
        sides = ", this driver ".join(f"Ray {ray} on Python {python}" for ray, python in found)
        return (
            f"the cluster runs {sides or 'another version of Ray or Python'}. "
            "Install the cluster's versions here, down to Python's patch number."
        )
    if "authentication" in text or "token" in text:
        return (
            "the cluster needs its authentication token. Copy ~/.ray/auth_token from the head "
            "(or set RAY_AUTH_TOKEN), and set RAY_AUTH_MODE=token."
        )
    if "ray[client]" in text:
        return "a ray:// address needs `pip install 'ray[client]'`; or run this on the head"
    detail = "" if address == "auto" else f" ({_gist(error)})"
    return (
        f"no Ray cluster answers at {address!r}{detail}. Start one with `ray start --head`, "
        "or leave out --address to run on this machine."
    )


def _gist(error: BaseException) -> str:
    return str(error).strip().partition("\n")[0][:400] or type(error).__name__


class RayWorkers:
    """One task per CPU of the cluster as it is now, or ``limit`` if that is less."""

    def __init__(self, grid: Grid, limit: int | None, warn: Callable[[str], None]) -> None:
        import ray

        self._ray: Any = ray
        self._grid, self._limit, self._warn = grid, limit or sys.maxsize, warn
        self.code_digest, code = shipping.pack()
        digest, run_task, driver_folder = self.code_digest, shipping.run_task, os.getcwd()
        self._code = [ray.put(code)]  # in a list, so that only a worker that needs it fetches it
        self._networks = {key: ray.put(pickle.dumps(g)) for key, g in grid.networks.items()}
        self._versions = shipping.versions(shipping.SOLVING_PACKAGES)
        self._warned: set[str] = set()

        def scratch() -> str:
            context = ray.get_runtime_context()
            return str(Path(context.get_temp_dir(), context.get_session_name()))

        def kcd3s_batch(code: list[Any], arguments: bytes, network: bytes) -> Any:
            # Ray puts the driver's folder first on the path, where a user's files hide packages.
            if sys.path.count(driver_folder) and driver_folder not in site.getsitepackages():
                sys.path[:] = [entry for entry in sys.path if entry != driver_folder]
            return run_task(digest, lambda: ray.get(code[0]), scratch, arguments, network)

        self._ray.cloudpickle.register_pickle_by_value(shipping)
        # Retries are the scheduler's: Ray's own have no bound for a worker that runs out of memory.
        self._task = ray.remote(num_cpus=1, max_retries=0)(kcd3s_batch)
        self._running: dict[Any, tuple[Batch, float]] = {}
        self._closed = threading.Event()
        self.slots, self._unanswered = 0, 0.0
        self._count_slots()
        self._watcher = threading.Thread(target=self._watch, daemon=True)
        self._watcher.start()

    def close(self) -> None:
        self._closed.set()
        self._watcher.join(1)

    def _count_slots(self) -> None:
        self.slots = min(int(self._ray.cluster_resources().get("CPU", 0)), self._limit)
        self._unanswered = 0.0

    def _watch(self) -> None:
        # On its own thread, because the call blocks for as long as the head is away.
        while not self._closed.wait(1):
            with contextlib.suppress(Exception):
                self._count_slots()

    @property
    def idle(self) -> int:
        return self.slots - len(self._running)

    def submit(self, batch: Batch) -> None:
        arguments = pickle.dumps((batch, self._grid.settings, self._grid.faults.sample_seconds))
        network = self._networks[batch.cell.digest] if batch.cell.digest else pickle.dumps(None)
        self._running[self._task.remote(self._code, arguments, network)] = batch, time.monotonic()

    def wait(self) -> list[Finished]:
        tasks, started = list(self._running), time.monotonic()
        if not tasks:
            self._warn_once("the cluster has no CPUs now; waiting for a node to join")
            time.sleep(0.2)
        elif self._ray.wait(tasks, timeout=0.2)[0]:
            return list(
                map(self._collect, self._ray.wait(tasks, num_returns=len(tasks), timeout=0)[0])
            )
        self._unanswered += min(time.monotonic() - started, 1)  # a suspended laptop does not count
        if self._unanswered > SILENCE_SECONDS:
            raise ClusterError(
                "the cluster's head stopped answering. Run the command again to resume."
            )
        return self._abandon_frozen()

    def _collect(self, task: Any) -> Finished:
        batch, started = self._running.pop(task)
        errors, limit = self._ray.exceptions, self._grid.faults.sample_seconds
        try:
            outcomes, versions = self._ray.get(task)
        except errors.RayTaskError as error:
            if isinstance(error.cause, ImportError | kcd3s.InputError):
                raise ClusterError(
                    f"a worker cannot run samples: {_gist(error.cause)}. "
                    "Install the dependencies of kcd3s on every node."
                ) from error
            return batch, f"{type(error.cause).__name__}: {_gist(error.cause)}"
        except errors.OutOfMemoryError:
            return batch, "out of memory: Ray ended the worker"
        except errors.RayError as error:
            if isinstance(error, errors.WorkerCrashedError) and time.monotonic() - started > limit:
                return (
                    batch,
                    f"the worker ended, past the limit of {limit:g} s (faults.sample_seconds)",
                )
            return batch, f"{type(error).__name__}: {_gist(error)}"
        for name, version in (versions or {}).items():
            if version != self._versions[name]:
                self._warn_once(
                    f"a worker has {name} {version}, the driver {self._versions[name]}: "
                    "rows that a budget cut short may differ"
                )
        return batch, pickle.loads(outcomes)

    def _abandon_frozen(self) -> list[Finished]:
        """Give up tasks whose own watchdog should have ended them long ago."""
        oldest = time.monotonic() - self._grid.faults.sample_seconds - GRACE_SECONDS
        frozen = [task for task, (_, started) in self._running.items() if started < oldest]
        for task in frozen:
            self._ray.cancel(task, force=True)
        return [(self._running.pop(task)[0], "no answer from the worker") for task in frozen]

    def _warn_once(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            self._warn(message)

"""A private Ray: on loopback, within this process's CPUs, and leaving nothing behind."""

from __future__ import annotations

import contextlib
import os
import secrets
import site
import tempfile
from collections.abc import Iterator
from pathlib import Path

import psutil

import kcd3s
from runner.cluster.errors import QUIET, ClusterError, gist

# A socket's path has at most 107 bytes. Ray adds up to 68 to its folder, which adds 11 to this.
LONGEST_BASE = 28
WITHOUT_RAY = "--workers 0 runs the grid in one process, without Ray."


@contextlib.contextmanager
def private_ray(workers: int | None) -> Iterator[None]:
    """For a process that has not imported Ray, and whose environment and children are ours."""
    os.environ["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "0"  # selects loopback, on Linux too
    import ray

    earlier = _descendants()
    with tempfile.TemporaryDirectory("", "kc", _short_base(), ignore_cleanup_errors=True) as home:
        try:
            _start(home, workers or kcd3s.usable_cpus())
            yield
        finally:
            spawned = _descendants()
            ray.shutdown()
            # A start that was cut short leaves agents that Ray does not know of.
            left = (spawned | _descendants()) - earlier
            for process in left:
                with contextlib.suppress(psutil.Error):
                    process.kill()


def _descendants() -> set[psutil.Process]:
    return set(psutil.Process().children(recursive=True))


def _short_base() -> str:
    for base in (
        os.environ.get("RAY_TMPDIR"),
        tempfile.gettempdir(),
        "/tmp",
        "/var/tmp",
        "/dev/shm",
    ):
        path = os.path.abspath(base) if base else ""
        if path and len(os.fsencode(path)) <= LONGEST_BASE and os.access(path, os.W_OK | os.X_OK):
            return path
    raise ClusterError(
        f"Ray needs a writable folder with a path of at most {LONGEST_BASE} bytes; set RAY_TMPDIR. "
        f"{WITHOUT_RAY}"
    )


def _start(home: str, cpus: int) -> None:
    import ray

    # A head probes cloud metadata addresses unless it finds this file in its home.
    Path(home, "ray_bootstrap_config.yaml").write_text("{}")
    # Ray would make this token itself, and print a line about it.
    Path(home, ".ray").mkdir(mode=0o700)
    Path(home, ".ray", "auth_token").touch(mode=0o600)
    Path(home, ".ray", "auth_token").write_text(secrets.token_hex(32))
    spawned = {
        "HOME": home,
        "KCD3S_USERS_HOME": os.path.expanduser("~"),  # workers go back to it, for licences
        "RAY_TMPDIR": home,
        "PYTHONUSERBASE": site.getuserbase(),
        "NUMBA_CACHE_DIR": str(kcd3s.cache_root()),
        "OPENBLAS_NUM_THREADS": "1",
    }
    before = {name: os.environ.get(name) for name in spawned}
    os.environ.update(spawned)
    try:
        ray.init(
            address="local",
            num_cpus=cpus,
            num_gpus=0,
            include_dashboard=False,
            object_store_memory=256 * 2**20,
            _temp_dir=home,
            **QUIET,
        )
    except Exception as error:
        raise ClusterError(f"Ray did not start: {gist(error)}. {WITHOUT_RAY}") from error
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value

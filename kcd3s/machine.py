"""What this machine offers: CPUs and file locks."""

from __future__ import annotations

import contextlib
import errno
import gc
import math
import os
from collections.abc import Iterator
from pathlib import Path
from typing import IO


def usable_cpus() -> int:
    """The CPUs that this process may use: by its affinity, its container and its Slurm job."""
    affinity = getattr(os, "sched_getaffinity", None)
    limits = [len(affinity(0)) if affinity else os.cpu_count() or 1]
    for names in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        with contextlib.suppress(OSError, ValueError):  # no such file, or "max"
            words = " ".join(Path("/sys/fs/cgroup", name).read_text() for name in names).split()
            quota, period = map(int, words)
            limits.append(math.ceil(quota / period))
    with contextlib.suppress(KeyError, ValueError):
        limits.append(int(os.environ["SLURM_CPUS_ON_NODE"]))
    return min(limit for limit in limits if limit > 0)


def locked_by_another(file: IO[bytes]) -> bool:
    """Lock an open file until it is closed, unless another process holds it.

    Some network file systems have no locks. Then this says no, and the caller must be safe anyway.
    """
    try:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except ImportError:
        return False
    except OSError as error:
        return error.errno in (errno.EAGAIN, errno.EACCES)
    return False


@contextlib.contextmanager
def without_collecting() -> Iterator[None]:
    """For work that makes millions of objects, where searching them for garbage takes long."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()

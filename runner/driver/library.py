"""A sweep from Python.

Ray changes the signal handlers and the environment of the process that starts it, and reads its
settings on import. So the driver gets a process of its own, unless the caller has a Ray already.
"""

from __future__ import annotations

import contextlib
import logging
import multiprocessing
import os
import subprocess
import sys
from collections.abc import Callable, Iterable, Mapping
from multiprocessing.connection import Connection
from pathlib import Path
from typing import TYPE_CHECKING, Any

import kcd3s
from runner.driver.assembly import Job, run_job
from runner.driver.progress import Bar, Snapshot
from runner.grid.load import grid_from_mapping, load_grid
from runner.store.changes import Revision
from runner.store.results import load_results

if TYPE_CHECKING:
    import pyarrow as pa

_CHILD = """
import sys
from multiprocessing.connection import Connection
caller = Connection(int(sys.argv[1]))
sys.path[:] = caller.recv()
from runner.driver.child import serve
serve(caller)
"""


def _warn(text: str) -> None:
    logging.getLogger("kcd3s").warning(kcd3s.inert(text))


def run_grid(
    grid: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str] | None = None,
    address: str | None = None,
    workers: int | None = None,
    *,
    redo: str | Iterable[str] = (),
    keep: str | Iterable[str] = (),
) -> pa.Table:
    """Run or resume a sweep, as ``kcd3s-run`` does.

    Args:
        grid: A YAML file, or a dict with the same keys. In a dict, an algorithm, a generator or a
            measure may be the function itself, also one that a notebook's cell defines.
        out: The store's folder or ``s3://`` URI. The default is ``results/`` and the grid's name.
        address: "auto" or the HOST:PORT of a Ray cluster, or "local" for a private Ray. By default
            it runs on this process's Ray if that is initialised, and else on a private one.
        workers: How many tasks run at once. The default is one for each CPU. With 0 the samples
            run in this process, without Ray, so that prints and breakpoints work.
        redo: The names of functions whose rows are to be set aside and computed again.
        keep: The names of functions whose code has changed in a way that alters no row.

    Returns:
        The store's summary as an Arrow table. A cell that failed has that ``state``, and its
        seed, its reason and the command that replays it are logged as a warning.

    Raises:
        InputError: If the grid has a mistake, or would not match the stored rows.

    Examples:
        >>> summary = run_grid({"size": [30, 60], "k": 2, "ti": 2})  # doctest: +SKIP
        >>> summary.select(["size", "algorithm", "mean"])  # doctest: +SKIP
    """
    if workers is not None and (not isinstance(workers, int) or workers < 0):
        raise kcd3s.InputError(f"workers must be a whole number of at least 0, not {workers!r}")
    loaded = grid_from_mapping(grid) if isinstance(grid, Mapping) else load_grid(grid)
    for note in loaded.notes:
        _warn(note)
    out = out or f"results/{'grid' if isinstance(grid, Mapping) else Path(grid).stem}"
    has_ray = "ray" in sys.modules and sys.modules["ray"].is_initialized()
    guest = has_ray and address in (None, "auto") and workers != 0
    revision = Revision(*((x,) if isinstance(x, str) else tuple(x) for x in (redo, keep)))
    job = Job(loaded, out, None if address == "local" else address, workers, guest, revision)
    is_here = guest or workers == 0
    with contextlib.closing(Bar(always="ipykernel" in sys.modules)) as bar:
        failures = run_and_list_failures(job, _warn, bar.show) if is_here else _in_a_child(job, bar)
    for failure in failures:
        _warn(failure)
    return load_results(out, "summary")


def run_and_list_failures(
    job: Job, warn: Callable[[str], None], show: Callable[[Snapshot], None]
) -> list[str]:
    outcome = run_job(job, warn, show)
    if any(accumulator.state == "running" for accumulator in outcome.accumulators):
        raise KeyboardInterrupt
    return outcome.failures


def _in_a_child(job: Job, bar: Bar) -> list[str]:
    ours, theirs = multiprocessing.Pipe()
    command = [sys.executable, "-P", "-c", _CHILD, str(theirs.fileno())]
    # In a session of its own, so that Ctrl-C reaches it through the caller alone.
    child = subprocess.Popen(
        command, stdin=subprocess.DEVNULL, pass_fds=[theirs.fileno()], start_new_session=True
    )
    theirs.close()
    try:
        ours.send([entry or os.getcwd() for entry in sys.path])
        ours.send(job)
        return _listen(ours, bar)
    finally:
        ours.close()  # on which the child stores its rows and ends
        child.wait()


def _listen(child: Connection[Any, Any], bar: Bar) -> list[str]:
    while True:
        try:
            message = child.recv()
        except (EOFError, OSError):
            raise kcd3s.Kcd3sError(
                "the driver's process died; run the grid again to resume"
            ) from None
        if isinstance(message, BaseException):
            raise message
        if isinstance(message, list):
            return message
        if isinstance(message, Snapshot):
            bar.show(message)
        else:
            _warn(message)

"""kcd3s-run"""

from __future__ import annotations

import contextlib
import signal
import threading
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from runner.cli import terminal
from runner.cli.terminal import say, warn

if TYPE_CHECKING:
    from runner.plan import Grid
    from runner.scheduler import Scheduler
    from runner.store.writer import Writer

app = terminal.new_app()


@app.command(no_args_is_help=True)
def run(
    grid_file: Annotated[Path, typer.Argument(metavar="GRID.yaml", help="The grid to run.")],
    address: Annotated[
        str | None,
        typer.Option(
            help="'auto' or HOST:PORT of a Ray cluster. Without it, runs on this machine."
        ),
    ] = None,
    out: Annotated[
        str | None, typer.Option(help="A folder or an s3:// URI.  [default: results/GRID]")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, help="Tasks at once.  [default: one per CPU]")
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="List the cells and stop.")] = False,
    _version: terminal.Version = False,
) -> None:
    """Sample each cell of a grid until its confidence interval is narrow enough.

    Running the same command again resumes. Exit status: 0 done, 1 a failure, 2 bad input,
    3 seeds ran out, 130 interrupted.
    """
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with terminal.reporting_errors():
        from runner.grid.load import load_grid

        grid = load_grid(grid_file)
        if dry_run:
            _list_cells(grid)
            return
        location = out or f"results/{grid_file.stem}"
        status = _run(grid, location, None if address == "local" else address, workers)
    raise typer.Exit(status)


def _list_cells(grid: Grid) -> None:
    from runner.cell_table import axis_columns

    plan, stop = grid.plan, grid.plan.stop
    say(terminal.table(*axis_columns(plan.cells)))
    algorithms = ", ".join(plan.algorithms)
    say(f"\n{len(plan.cells):,} cells, up to {len(plan.seeds):,} seeds each: {algorithms}.")
    say(
        f"A cell stops within {100 * stop.precision:g}% at {100 * stop.confidence:g}% confidence, "
        f"after at least {stop.min_samples} samples."
    )


def _run(grid: Grid, location: str, address: str | None, limit: int | None) -> int:
    from runner.scheduler import Scheduler
    from runner.store.writer import open_for_run

    with open_for_run(location, grid) as writer:
        scheduler = Scheduler(writer.current, grid.faults.attempts)
        writer.flush()
        if scheduler.open_cells:
            _sweep_on_ray(grid, scheduler, writer, address, limit)
    terminal.say_results(writer.current)
    say(f"Results: {writer.location} ({scheduler.kept:,} new samples)")
    states = {ledger.state for ledger in writer.current}
    for state, status, advice in (
        ("running", terminal.INTERRUPTED, "interrupted; the same command resumes"),
        ("failed", terminal.FAILED, "some cells failed; the same command retries them"),
        (
            "exhausted",
            terminal.NO_ANSWER,
            "seeds ran out before the precision was met; raise `seeds`",
        ),
    ):
        if state in states:
            warn(advice)
            return status
    return terminal.DONE


def _sweep_on_ray(
    grid: Grid, scheduler: Scheduler, writer: Writer, address: str | None, limit: int | None
) -> None:
    from runner import cluster
    from runner.cli.progress import Progress
    from runner.sweep import sweep

    stop = threading.Event()
    if address is None:  # a start takes seconds, and Ray can crash if it is interrupted
        signal.signal(signal.SIGINT, lambda *_: stop.set())
    with (
        contextlib.closing(Progress(scheduler, len(writer.current))) as progress,
        cluster.connected(address, limit),
        contextlib.closing(cluster.RayWorkers(grid, limit, warn)) as workers,
    ):
        # Again, because Ray installs handlers of its own as it starts.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: stop.set())

        def keep_going() -> bool:
            progress.update(workers.slots)
            return not stop.is_set()

        sweep(scheduler, workers, writer, keep_going)

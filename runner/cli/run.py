"""kcd3s-run"""

from __future__ import annotations

import contextlib
import importlib.resources
import signal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from kcd3s.presenting.writing import table
from runner.cli import terminal
from runner.cli.terminal import say, warn

if TYPE_CHECKING:
    from runner.driver.assembly import Job

app = terminal.new_app()


def _print_example(asked: bool) -> None:
    if asked:
        print(
            (importlib.resources.files("runner.grid") / "example.yaml").read_text("utf-8"), end=""
        )
        raise typer.Exit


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
        int | None,
        typer.Option(
            min=0, help="Tasks at once. 0 runs here, without Ray.  [default: one per CPU]"
        ),
    ] = None,
    redo: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="Set this function's rows aside, and compute them again."
        ),
    ] = None,
    keep: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Keep this function's rows although its code changed."),
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="List the cells and what each still needs, and stop.")
    ] = False,
    _example: Annotated[
        bool,
        typer.Option(
            "--example", callback=_print_example, is_eager=True, help="Print a commented grid."
        ),
    ] = False,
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
        for note in grid.notes:
            warn(note)
        from runner.driver.assembly import Job
        from runner.store.changes import Revision

        location = out or f"results/{grid_file.stem}"
        cluster = None if address == "local" else address
        revision = Revision(tuple(redo or ()), tuple(keep or ()))
        job = Job(grid, location, cluster, workers, revision=revision)
        status = _preview(job) if dry_run else _run(job)
    raise typer.Exit(status)


def _preview(job: Job) -> int:
    from runner.report.cell_table import axis_columns
    from runner.store.preview import preview

    plan = job.grid.plan
    stop = plan.stop
    cells, has_store, notes = preview(job.out, job.grid, job.revision)
    for note in notes:
        warn(note)
    header, rows = axis_columns([x.cell for x in cells])
    if has_store:
        header += ["state", "samples", "to compute"]
        for row, x in zip(rows, cells, strict=True):
            samples = max(tally.samples for tally in x.tallies.values())
            row += ["unfinished" if x.state == "running" else x.state, str(samples), x.to_do]
    say(table(header, rows))
    algorithms = ", ".join(plan.algorithms)
    say(f"\n{len(plan.cells):,} cells, up to {len(plan.seeds):,} seeds each: {algorithms}.")
    say(
        f"A cell stops within {100 * stop.precision:g}% at {100 * stop.confidence:g}% confidence, "
        f"after at least {stop.min_samples} samples."
    )
    if any(cell.asks("costs") for cell in plan.cells):
        say(
            "A cell with costs waits for that precision in the cost, and not in the count of sites."
        )
    if plan.measures:
        say(f"Measures: {', '.join(measure.name for measure in plan.measures)}.")
    if plan.stop_measures:
        say(f"It waits for that precision in {', '.join(plan.stop_measures)} too.")
    if has_store:
        finished = sum(x.state != "running" for x in cells)
        say(f"Cells in the store: {finished:,} finished, {len(cells) - finished:,} to run.")
    return terminal.DONE


def _run(job: Job) -> int:
    from runner.driver.assembly import run_job
    from runner.driver.progress import Bar

    with contextlib.closing(Bar()) as bar:
        outcome = run_job(job, warn, bar.show)
    terminal.say_results(outcome.accumulators, outcome.location)
    measured = (
        f", {outcome.measured_samples:,} stored ones measured" if outcome.measured_samples else ""
    )
    say(f"Results: {outcome.location} ({outcome.new_samples:,} new samples{measured})")
    states = {accumulator.state for accumulator in outcome.accumulators}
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

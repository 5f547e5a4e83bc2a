"""kcd3s"""

from __future__ import annotations

import contextlib
import time
from typing import Annotated

import typer

import kcd3s
from runner.cli import activity, networks, planning, terminal
from runner.cli.grouping import GroupedCommand, grouped
from runner.output import compiling

app = terminal.new_app()
for command in (planning.place, planning.verify, networks.inspect):
    app.command(cls=GroupedCommand, no_args_is_help=True)(grouped(command))
app.command()(networks.networks)

Results = Annotated[str, typer.Argument(metavar="RESULTS", help="The --out of a kcd3s-run.")]


@app.callback()
def main(_version: terminal.Version = False) -> None:
    """Regenerator placement with guaranteed connectivity. Sweeps are run by kcd3s-run."""


@app.command()
def status(results: Results) -> None:
    """Show each cell's state, count and interval, also while a run is going."""
    with terminal.reporting_errors():
        from runner.store.reader import Reader

        reader = Reader(results)
        terminal.say_results(reader.accumulators(reader.manifest(), reader.stored()))


@app.command()
def report(results: Results) -> None:
    """Write RESULTS/report/: a page, figures as PDF, SVG and PNG, and tables as CSV and LaTeX."""
    with terminal.reporting_errors():
        from runner.report.build import write_report

        terminal.say(write_report(results))


@app.command("compile")
def compile_ahead() -> None:
    """Compile all kernels now, on all cores: for an image, or a cache that nodes share."""
    with terminal.reporting_errors(), contextlib.closing(kcd3s.Compilation()) as compilation:
        with activity.on_a_line(lambda: compiling(compilation)):
            compilation.start(kcd3s.usable_cpus())
            while compilation.is_under_way:
                time.sleep(activity.REFRESH_SECONDS)
            compilation.finish()
        terminal.say(f"{compilation.done} kernels are compiled, in {kcd3s.cache_root()}")

"""kcd3s"""

from __future__ import annotations

import logging
import sys
from typing import Annotated

import typer

from runner.cli import networks, planning, terminal
from runner.cli.grouping import GroupedCommand, grouped

app = terminal.new_app()
for command in (planning.place, planning.verify, networks.inspect):
    app.command(cls=GroupedCommand, no_args_is_help=True)(grouped(command))
app.command()(networks.networks)

Results = Annotated[str, typer.Argument(metavar="RESULTS", help="The --out of a kcd3s-run.")]


@app.callback()
def main(_version: terminal.Version = False) -> None:
    """Regenerator placement with guaranteed connectivity. Sweeps are run by kcd3s-run."""
    if sys.stderr.isatty():
        log = logging.getLogger("kcd3s")
        log.addHandler(logging.StreamHandler())
        log.setLevel(logging.INFO)


@app.command()
def status(results: Results) -> None:
    """Show each cell's state, count and interval, also while a run is going."""
    with terminal.reporting_errors():
        from runner.store.reader import Reader

        reader = Reader(results)
        terminal.say_results(reader.ledgers(reader.manifest(), reader.stored()))


@app.command()
def report(results: Results) -> None:
    """Write RESULTS/report/: a page, figures as PDF, SVG and PNG, and tables as CSV and LaTeX."""
    with terminal.reporting_errors():
        from runner.report.build import write_report

        terminal.say(write_report(results))

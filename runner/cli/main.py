"""kcd3s"""

from __future__ import annotations

import contextlib
import time

import kcd3s
from runner.cli import activity, networks, planning, stores, terminal
from runner.cli.grouping import GroupedCommand, grouped
from runner.output import compiling

app = terminal.new_app()
for command in (planning.place, planning.verify, networks.inspect):
    app.command(cls=GroupedCommand, no_args_is_help=True)(grouped(command))
app.command()(networks.networks)
app.command()(stores.status)
app.command()(stores.report)
app.command(no_args_is_help=True)(stores.merge)
app.command(no_args_is_help=True)(stores.replay)


@app.callback()
def main(_version: terminal.Version = False) -> None:
    """Regenerator placement with guaranteed connectivity. Sweeps are run by kcd3s-run."""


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

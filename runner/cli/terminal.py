"""What the commands share: exit statuses, and errors without tracebacks."""

from __future__ import annotations

import contextlib
import io
import sys
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Annotated

import typer

import kcd3s
from kcd3s.presenting.writing import table

if TYPE_CHECKING:
    from runner.sweep.accumulator import Accumulator

DONE = 0
FAILED = 1
BAD_INPUT = 2
NO_ANSWER = 3
INTERRUPTED = 130


def new_app() -> typer.Typer:
    return typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )


def _print_version(asked: bool) -> None:
    if asked:
        print(f"kcd3s {kcd3s.__version__}")
        raise typer.Exit


Version = Annotated[
    bool,
    typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
]


def say(text: str = "") -> None:
    print(kcd3s.inert(text))


def warn(text: str) -> None:
    print(kcd3s.inert(text), file=sys.stderr)


@contextlib.contextmanager
def reporting_errors() -> Iterator[None]:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        yield
    except kcd3s.Kcd3sError as error:
        warn(f"error: {error}")
        raise typer.Exit(BAD_INPUT if isinstance(error, kcd3s.InputError) else FAILED) from None
    except KeyboardInterrupt:
        warn("interrupted")
        raise typer.Exit(INTERRUPTED) from None


def say_results(accumulators: Sequence[Accumulator], store: str) -> None:
    from runner.report.cell_table import measure_columns, measure_notes, notes, result_columns
    from runner.sweep.failures import describe

    header, rows = measure_columns(accumulators)
    if rows:
        say("\n".join([table(header, rows), "", *measure_notes(accumulators), ""]))
    say("\n".join([table(*result_columns(accumulators)), "", *notes(accumulators)]))
    for accumulator in accumulators:
        if accumulator.failure:
            say(describe(accumulator.failure, accumulator.cell, store))

"""What is kept of a sample that fails, and how it is told."""

from __future__ import annotations

import contextlib
import shlex
import traceback
from collections.abc import Iterator
from pathlib import Path

import kcd3s
from runner.grid.cell import Cell
from runner.sweep.own_functions import OwnFunctionError
from runner.sweep.records import Failure

MOST_CHARACTERS = 1000  # of the reason for a failure
MOST_TRACEBACK = 20_000  # characters, from its end


class AlgorithmError(Exception):
    """Says in whose turn its cause was raised. Its text is that algorithm's name."""


@contextlib.contextmanager
def turn_of(algorithm: str) -> Iterator[None]:
    try:
        yield
    except kcd3s.InfeasibleError:
        raise
    except Exception as error:
        raise AlgorithmError(algorithm) from error


def cause_of(error: BaseException) -> BaseException:
    """Return the error as it was first raised, in the user's code or in ours."""
    while isinstance(error, AlgorithmError | OwnFunctionError) and error.__cause__:
        error = error.__cause__
    return error


def failure_of(seed: int, error: BaseException) -> Failure:
    algorithm = None
    if isinstance(error, AlgorithmError) and error.__cause__:
        algorithm, error = str(error), error.__cause__
    if not isinstance(error, OwnFunctionError):
        return Failure(seed, f"{type(error).__name__}: {error}", algorithm, _traceback(error))
    trace = _traceback(cause_of(error)) if error.__cause__ else None
    sites = None if error.sites is None else list(map(str, error.sites))
    return Failure(seed, str(error)[:MOST_CHARACTERS], algorithm, trace, sites)


def _traceback(error: BaseException) -> str:
    """Format it from the first frame that is not the sweep's own."""
    first = error.__traceback__
    ours = (str(Path(__file__).parent), contextlib.__file__)
    while first and first.tb_next and first.tb_frame.f_code.co_filename.startswith(ours):
        first = first.tb_next
    return "".join(traceback.format_exception(type(error), error, first))[-MOST_TRACEBACK:]


def describe(failure: Failure, cell: Cell, store: str) -> str:
    """Say which sample failed and why, with the command that runs it again."""
    words = ["kcd3s", "replay", store, "--cell", cell.name, "--seed", str(failure.seed)]
    words += ["--algorithm", failure.algorithm] if failure.algorithm else []
    return f"Failed: {cell.in_words}, seed {failure.seed}: {failure.error}\n  {shlex.join(words)}"

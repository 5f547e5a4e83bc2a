"""What passes between the driver and its workers."""

from __future__ import annotations

from typing import NamedTuple

from runner.grid.plan import Cell, Measure


class Placed(NamedTuple):
    """A placement, and the measures that it lacks."""

    algorithm: str
    sites: list[int]
    measures: tuple[Measure, ...]


class Job(NamedTuple):
    position: int  # in the cell's order of work
    seed: int
    algorithms: tuple[str, ...]
    measures: tuple[Measure, ...] = ()  # of those algorithms' placements
    stored: tuple[Placed, ...] = ()  # placements of other algorithms, which are not solved again


class Batch(NamedTuple):
    """One task. It returns early, with jobs left undone, once it has run for ``seconds``."""

    cell: Cell
    jobs: tuple[Job, ...]
    seconds: float


class Result(NamedTuple):
    """One algorithm's answer. Without ``regenerators`` the sample is infeasible."""

    algorithm: str
    seconds: float
    regenerators: int | None = None
    sites: list[int] | None = None
    proved: bool | None = None
    bound: int | None = None
    timed_out: bool = False


class Measured(NamedTuple):
    algorithm: str
    measure: Measure
    value: float


class Sample(NamedTuple):
    seed: int
    reach_degree: float
    results: tuple[Result, ...]
    seconds: float  # the whole of it, topology included
    values: tuple[Measured, ...] = ()


class Failure(NamedTuple):
    seed: int
    error: str

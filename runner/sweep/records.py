"""What passes between the driver and its workers."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from runner.grid.cell import Cell
from runner.grid.plan import Measure

QUANTITIES = ("cost", "cards", "spare_cards")  # of a result; they are summed up like measures


class Placed(NamedTuple):
    """A placement, and the measures that it lacks."""

    algorithm: str
    sites: list[int]
    names: list[str] | None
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
    cost: float | None = None  # these four only where the cell has that quantity
    cost_bound: float | None = None
    cards: int | None = None
    spare_cards: int | None = None
    site_names: list[str] | None = None  # only for a real network, or where there are huts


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
    notes: tuple[str, ...] = ()  # for the user
    places: int = 0  # the sites and huts, where there are huts

    def quantities(self) -> Iterator[tuple[tuple[str, str], float]]:
        """Its costs, cards and measures, each by its algorithm and its name."""
        for result in self.results:
            held = ((name, getattr(result, name)) for name in QUANTITIES)
            yield from (((result.algorithm, name), x) for name, x in held if x is not None)
        yield from (((x.algorithm, x.measure.name), x.value) for x in self.values)


class Failure(NamedTuple):
    seed: int
    error: str
    algorithm: str | None = None  # that failed, or whose placement was being measured
    traceback: str | None = None
    sites: list[str] | None = None  # of an invalid placement

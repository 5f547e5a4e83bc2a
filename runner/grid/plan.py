"""What a sweep is asked to do: cells, seeds, algorithms and settings."""

from __future__ import annotations

import functools
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import kcd3s
from runner.grid.baseline import Baseline
from runner.grid.cell import DOAR_LESLIE, Cell, Pairs, as_text, pairs_of, plain
from runner.grid.source import Signature, digest_of, syntax_digest
from runner.grid.stopping import StoppingRule

if TYPE_CHECKING:
    import networkx as nx

# Each with the number of its definition. Raise that whenever its meaning changes: a store with
# another number is refused. A corrected wrong value goes into docs/upgrading.md instead.
MEASURES = {"regenerations": 1, "detour": 1, "fibre_cuts": 1, "blocking": 1}
USUAL_REQUESTS = 100_000
PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"


def variant_name(function: str, parameters: Pairs) -> str:
    """As in ``grasp(greed=0.5)``."""
    listed = ",".join(f"{name}={as_text(value)}" for name, value in parameters)
    return f"{function}({listed})" if parameters else function


def function_of(name: str) -> str:
    """Of an algorithm or a measure, without its parameters."""
    return name.partition("(")[0]


@dataclass(frozen=True)
class Measure:
    """``kind`` is a built-in measure, or the name of a user's function."""

    kind: str
    load: float | None = None  # these three are blocking's
    cards: int | None = None
    requests: int | None = None
    parameters: Pairs = ()  # of a user's function

    @property
    def name(self) -> str:
        """As its rows are known."""
        if self.load is None:
            return variant_name(self.kind, self.parameters)
        requests = "" if self.requests == USUAL_REQUESTS else f",requests={self.requests}"
        return f"{self.kind}(load={plain(self.load)},cards={self.cards}{requests})"


@dataclass(frozen=True)
class Plan:
    """The targets of some cells. They may change between runs; stored rows stay valid."""

    cells: tuple[Cell, ...]
    seeds: Sequence[int]
    stop: StoppingRule
    algorithms: tuple[str, ...]
    measures: tuple[Measure, ...] = ()
    stop_measures: tuple[str, ...] = ()  # the kinds that the stopping rule also judges

    @property
    def placing(self) -> list[str]:
        """The algorithms whose rows have sites, and so measures."""
        return [name for name in self.algorithms if name != "lower_bound"]

    @property
    def uses(self) -> list[str]:
        """As ``kcd3s.Compilation`` knows them."""
        uses = [*map(function_of, self.algorithms), *(measure.kind for measure in self.measures)]
        if any(cell.is_doar_leslie for cell in self.cells):
            uses.append(DOAR_LESLIE)
        if any(cell.asks("survive") or cell.asks("risk_groups") for cell in self.cells):
            uses.append("fibre_cuts")
        if any(cell.asks("demands") for cell in self.cells):
            uses.append("cards")
        return uses

    def to_json(self) -> dict[str, Any]:
        seeds = self.seeds
        return {
            "seeds": {"start": seeds[0], "count": len(seeds)}
            if isinstance(seeds, range)
            else seeds,
            "stop": asdict(self.stop),
            "algorithms": self.algorithms,
            "measures": [asdict(measure) for measure in self.measures],
            "stop_measures": self.stop_measures,
            "cells": [cell.to_json() for cell in self.cells],
        }

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Plan:
        seeds = data["seeds"]
        if isinstance(seeds, dict):
            seeds = range(seeds["start"], seeds["start"] + seeds["count"])
        cells = tuple(Cell.from_json(cell) for cell in data["cells"])
        return cls(
            cells,
            seeds,
            StoppingRule(**data["stop"]),
            tuple(data["algorithms"]),
            tuple(
                Measure(**x | {"parameters": pairs_of(x.get("parameters", ()))})
                for x in data.get("measures", ())
            ),
            tuple(data.get("stop_measures", ())),
        )


@dataclass(frozen=True)
class Settings:
    """Everything but the cell and the seed that decides a row."""

    budget: kcd3s.Budget = field(default_factory=kcd3s.Budget)
    solver: str | None = None
    view_hops: int | None = None
    variants: Mapping[str, Pairs] = field(default_factory=dict)  # parameters, by algorithm's name


@dataclass(frozen=True)
class Faults:
    """A sample is tried ``attempts`` times, each for at most ``sample_seconds``."""

    attempts: int = 4
    sample_seconds: float = 3600.0


class Live:
    """Holds a function for a sweep in the same process. It reaches any other one empty."""

    def __init__(self, function: Callable[..., Any] | None = None) -> None:
        self.function = function

    def __reduce__(self) -> tuple[Any, ...]:
        return Live, ()


@dataclass(frozen=True)
class Sent:
    """A function that was given as an object, with the values of the user's modules that it uses.

    Its digests are worked out from the objects, and never from the pickle.
    """

    pickled: bytes
    python: str  # the version that can load that
    folders: Mapping[str, Mapping[str, bytes]]  # the files of those modules, by their folder
    objects: str  # a digest of all of it
    settings: str  # a digest of the values that are certainly not the files' own, or ""
    values: Mapping[str, str] = field(default_factory=dict)  # digests, to name what has changed
    left_out: tuple[str, ...] = ()  # the modules' values that cannot be pickled
    earlier: Mapping[str, str] | None = None  # its digests in format 4, if it is in no file
    signature: Signature | None = None
    live: Live = field(default_factory=Live)


@dataclass(frozen=True)
class OwnFunction:
    """A user's function, with its source and that of the modules beside it which it imports."""

    name: str
    root: str  # the folder that ``files`` are below
    entry: str  # the file that has the function
    module: str | None  # by which name that is imported, if it was given by name
    files: Mapping[str, bytes]
    sent: Sent | None = field(default=None, compare=False)  # which then runs, and not ``entry``

    @functools.cached_property
    def digest(self) -> str:
        """Of the files' whole content, whatever its line endings."""
        contents = sorted(source.replace(b"\r\n", b"\n") for source in self.files.values())
        return digest_of(contents)

    @property
    def digests(self) -> dict[str, str]:
        """Its rows stay valid while either stays. Formats 1 to 3 have only the first."""
        return {"code": self.digest, "syntax": syntax_digest(self.files, self.entry, self.name)}

    @functools.cached_property
    def identity(self) -> dict[str, Any]:
        """What ``changes.is_same_code`` knows it by."""
        sent = self.sent
        if sent is None:
            return self.digests | {"files": list(self.files)}
        digests = self.digests if sent.earlier is None else {"code": sent.objects, **sent.earlier}
        settings = {"settings": sent.settings} if sent.settings else {}
        as_object = {"objects": sent.objects, "values": dict(sent.values)}
        return digests | {"files": list(self.files)} | as_object | settings


class Instance(NamedTuple):
    """A network, and those of a cell's options that name its sites or a file, as they were read."""

    network: nx.Graph
    tables: Mapping[str, Any]


@dataclass(frozen=True)
class Grid:
    plan: Plan
    settings: Settings = field(default_factory=Settings)
    faults: Faults = field(default_factory=Faults)
    networks: Mapping[str, nx.Graph] = field(default_factory=dict)  # by digest
    own: Mapping[str, OwnFunction] = field(default_factory=dict)  # by name
    notes: Sequence[str] = ()  # on how its networks were read
    baseline: Baseline = field(default_factory=Baseline)
    tables: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # by ``Cell.tables``

    def measure_identity(self, kind: str) -> dict[str, Any]:
        return {"definition": MEASURES[kind]} if kind in MEASURES else self.own[kind].identity

    def identity(self, function: str) -> dict[str, Any]:
        """What the rows of an algorithm depend on, beside their cell and its parameters."""
        if own := self.own.get(function):
            identity = own.identity
        else:
            values = vars(self.settings) | asdict(self.settings.budget)
            entry = kcd3s.ALGORITHMS[function]
            identity = {"version": entry.version} | {name: values[name] for name in entry.settings}
        return identity | {"service": self.baseline.service} if self.baseline.service else identity

    def instance(self, digest: str | None, tables: str) -> Instance | None:
        """Of the cells that have these two digests."""
        return Instance(self.networks[digest], self.tables.get(tables, {})) if digest else None

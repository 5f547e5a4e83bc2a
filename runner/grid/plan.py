"""What a sweep is asked to do: cells, seeds, algorithms and settings."""

from __future__ import annotations

import functools
import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import kcd3s
from runner.grid.stopping import StoppingRule

if TYPE_CHECKING:
    import networkx as nx

LATER_AXES = (
    "min_gsnr_db",
    "transceiver",
    "mode",
    "generator",
)  # each is a column only in the stores that use it
AXES = ("network", "size", "degree", "k", "ti", "reach_km", *LATER_AXES)
# Each with the number of its definition. Raise that whenever a change alters its values.
MEASURES = {"regenerations": 1, "detour": 1, "fibre_cuts": 1, "blocking": 1}
USUAL_REQUESTS = 100_000
DOAR_LESLIE = "doar_leslie"  # the generator of the cells that name none


def plain(number: float) -> str:
    """3.0 as 3, and any other number in full."""
    return repr(number).removesuffix(".0")


@dataclass(frozen=True, slots=True)
class Cell:
    """One point of a grid. A network has its own size and degree, and a ``digest`` of content."""

    size: int
    degree: float
    k: int
    ti: int | None = None
    reach_km: float | None = None
    network: str | None = None
    digest: str | None = None
    min_gsnr_db: float | None = None
    transceiver: str | None = None
    mode: str | None = None
    generator: str | None = None  # the name of a user's function

    @property
    def reach(self) -> kcd3s.Reach:
        return kcd3s.Reach(self.ti, self.reach_km, self.min_gsnr_db, self.transceiver, self.mode)

    @property
    def name(self) -> str:
        """Its identity and its partition. No text of the user's goes into it."""
        topology = f"net{self.digest}" if self.digest else f"n{self.size}-d{plain(self.degree)}"
        if self.generator:
            topology = f"gen{hashlib.sha256(self.generator.encode()).hexdigest()[:8]}-{topology}"
        reach = f"ti{self.ti}" if self.reach_km is None else f"km{plain(self.reach_km)}"
        reach = reach if self.min_gsnr_db is None else f"gsnr{plain(self.min_gsnr_db)}"
        reach = reach if self.mode is None else "mode"  # the digest tells which
        return f"{topology}-k{self.k}-{reach}".replace("+", "")

    @property
    def order(self) -> tuple[Any, ...]:
        reach = self.ti or 0, self.reach_km or 0, self.min_gsnr_db or 0, self.mode or ""
        return self.network or "", self.generator or "", self.size, self.degree, *reach, self.k

    @property
    def reading(self) -> tuple[Any, ...]:
        """Its network's name, and what else than lengths its digest covers."""
        return self.network, self.min_gsnr_db is not None, self.transceiver, self.mode

    def has_fixed_optimum(self, algorithm: str) -> bool:
        """Whether the algorithm proves its counts, and all seeds give the same topology."""
        if algorithm == "all_sites":  # whose count is the size
            return True
        proves = algorithm in kcd3s.ALGORITHMS and kcd3s.ALGORITHMS[algorithm].claims_proof
        ring_or_complete = self.degree in (2, self.size - 1) and not self.generator
        return proves and (self.digest is not None or ring_or_complete)

    def axes(self) -> dict[str, Any]:
        return {axis: getattr(self, axis) for axis in AXES}


@dataclass(frozen=True)
class Measure:
    """``kind`` is a built-in measure, or the name of a user's function."""

    kind: str
    load: float | None = None  # these three are blocking's
    cards: int | None = None
    requests: int | None = None

    @property
    def name(self) -> str:
        """As its rows are known."""
        if self.load is None:
            return self.kind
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
        uses = [*self.algorithms, *(measure.kind for measure in self.measures)]
        if not all(cell.digest or cell.generator for cell in self.cells):
            uses.append(DOAR_LESLIE)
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
            "cells": [{k: v for k, v in asdict(c).items() if v is not None} for c in self.cells],
        }

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Plan:
        seeds = data["seeds"]
        if isinstance(seeds, dict):
            seeds = range(seeds["start"], seeds["start"] + seeds["count"])
        cells = tuple(Cell(**cell) for cell in data["cells"])
        return cls(
            cells,
            seeds,
            StoppingRule(**data["stop"]),
            tuple(data["algorithms"]),
            tuple(Measure(**measure) for measure in data.get("measures", ())),
            tuple(data.get("stop_measures", ())),
        )


@dataclass(frozen=True)
class Settings:
    """Everything but the cell and the seed that decides a row."""

    alpha: float = kcd3s.DEFAULT_ALPHA
    budget: kcd3s.Budget = field(default_factory=kcd3s.Budget)
    solver: str | None = None
    view_hops: int | None = None
    service: dict[str, Any] = field(default_factory=dict)  # see ``grid.service``


@dataclass(frozen=True)
class Faults:
    """A sample is tried ``attempts`` times, each for at most ``sample_seconds``."""

    attempts: int = 4
    sample_seconds: float = 3600.0


@dataclass(frozen=True)
class OwnFunction:
    """A user's function, with its source and that of the modules beside it which it imports."""

    name: str
    root: str  # the folder that ``files`` are below
    entry: str  # the file that has the function
    module: str | None  # by which name that is imported, if it was given by name
    files: Mapping[str, bytes]

    @functools.cached_property
    def digest(self) -> str:
        """Of the content alone, whatever its line endings."""
        contents = sorted(source.replace(b"\r\n", b"\n") for source in self.files.values())
        return hashlib.sha256(repr(contents).encode()).hexdigest()[:16]

    @property
    def identity(self) -> dict[str, Any]:
        return {"code": self.digest, "files": list(self.files)}


@dataclass(frozen=True)
class Grid:
    plan: Plan
    settings: Settings = field(default_factory=Settings)
    faults: Faults = field(default_factory=Faults)
    networks: Mapping[str, nx.Graph] = field(default_factory=dict)  # by digest
    own: Mapping[str, OwnFunction] = field(default_factory=dict)  # by name
    notes: Sequence[str] = ()  # on how its networks were read

    @property
    def generators(self) -> list[OwnFunction]:
        names = dict.fromkeys(cell.generator for cell in self.plan.cells if cell.generator)
        return [self.own[name] for name in names]

    def measure_identity(self, kind: str) -> dict[str, Any]:
        return {"definition": MEASURES[kind]} if kind in MEASURES else self.own[kind].identity

    def identity(self, algorithm: str) -> dict[str, Any]:
        """What the rows of an algorithm depend on."""
        if own := self.own.get(algorithm):
            return own.identity
        values = asdict(self.settings) | asdict(self.settings.budget)
        entry = kcd3s.ALGORITHMS[algorithm]
        identity = {"version": entry.version} | {name: values[name] for name in entry.settings}
        return identity | {"service": self.settings.service} if self.settings.service else identity

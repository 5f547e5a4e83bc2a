"""What a sweep is asked to do: cells, seeds, algorithms and settings."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import kcd3s
from runner.stopping import StoppingRule

if TYPE_CHECKING:
    import networkx as nx

AXES = ("network", "size", "degree", "k", "ti", "reach_km")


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

    @property
    def name(self) -> str:
        """Its identity and its partition. No text of the user's goes into it."""
        topology = f"net{self.digest}" if self.digest else f"n{self.size}-d{plain(self.degree)}"
        reach = f"ti{self.ti}" if self.reach_km is None else f"km{plain(self.reach_km)}"
        return f"{topology}-k{self.k}-{reach}".replace("+", "")

    @property
    def order(self) -> tuple[Any, ...]:
        return self.network or "", self.size, self.degree, self.ti or 0, self.reach_km or 0, self.k

    def axes(self) -> dict[str, Any]:
        return {axis: getattr(self, axis) for axis in AXES}


@dataclass(frozen=True)
class Plan:
    """The targets of some cells. They may change between runs; stored rows stay valid."""

    cells: tuple[Cell, ...]
    seeds: Sequence[int]
    stop: StoppingRule
    algorithms: tuple[str, ...]

    def to_json(self) -> dict[str, Any]:
        seeds = self.seeds
        return {
            "seeds": {"start": seeds[0], "count": len(seeds)}
            if isinstance(seeds, range)
            else seeds,
            "stop": asdict(self.stop),
            "algorithms": self.algorithms,
            "cells": [{k: v for k, v in asdict(c).items() if v is not None} for c in self.cells],
        }

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Plan:
        seeds = data["seeds"]
        if isinstance(seeds, dict):
            seeds = range(seeds["start"], seeds["start"] + seeds["count"])
        cells = tuple(Cell(**cell) for cell in data["cells"])
        return cls(cells, seeds, StoppingRule(**data["stop"]), tuple(data["algorithms"]))


@dataclass(frozen=True)
class Settings:
    """Everything but the cell and the seed that decides a row."""

    alpha: float = kcd3s.DEFAULT_ALPHA
    budget: kcd3s.Budget = field(default_factory=kcd3s.Budget)
    solver: str | None = None
    view_hops: int | None = None

    def identity(self, algorithm: str) -> dict[str, Any]:
        """What must stay the same for rows of this algorithm to belong together."""
        values, entry = asdict(self) | asdict(self.budget), kcd3s.ALGORITHMS[algorithm]
        return {"version": entry.version} | {name: values[name] for name in entry.settings}


@dataclass(frozen=True)
class Faults:
    """A sample is tried ``attempts`` times, each for at most ``sample_seconds``."""

    attempts: int = 4
    sample_seconds: float = 3600.0


@dataclass(frozen=True)
class Grid:
    plan: Plan
    settings: Settings = field(default_factory=Settings)
    faults: Faults = field(default_factory=Faults)
    networks: Mapping[str, nx.Graph] = field(default_factory=dict)  # by digest

"""Expanding a grid's axes into cells."""

from __future__ import annotations

import itertools
import math
import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import kcd3s
from runner.grid.plan import AXES, Cell
from runner.grid.values import Value

if TYPE_CHECKING:
    import networkx as nx

MAX_CELLS = 100_000
DEFAULT_DEGREE = 3.0
NETWORK_KEYS = ("file", "name", "columns", "sites_file", "equipment", "encoding", "decimal")
# A block that sets one side of a pair drops what it inherited of the other.
_RIVALS = (
    (("network",), ("size", "degree")),
    (("reach_km",), ("ti",)),
    (("min_gsnr_db",), ("ti", "reach_km")),
)


class Expansion:
    """Collects the cells of blocks, and the networks that they name."""

    def __init__(self, folder: Path, route_factor: float, equipment: Value | None) -> None:
        self._folder = folder
        self._route_factor = route_factor
        self._equipment = equipment
        self.cells: dict[str, Cell] = {}
        self.networks: dict[str, nx.Graph] = {}
        self._read: dict[str, str] = {}  # the digest of each source
        self._names: dict[tuple[str, bool], str] = {}  # and of each name, with or without GSNR
        self._visited = 0
        self.notes: list[str] = []

    def add(self, block: Value, inherited: dict[str, Value], own: dict[str, Value]) -> None:
        axes = {name: value for name, value in inherited.items() if name in AXES}
        for one, other in (*_RIVALS, *(pair[::-1] for pair in _RIVALS)):
            if own.keys() & one:
                axes = {name: value for name, value in axes.items() if name not in other}
        axes |= own
        self._check_complete(block, axes)
        self._visited += math.prod(len(value.items()) for value in axes.values())
        if self._visited > MAX_CELLS:
            widest = max(axes.values(), key=lambda value: len(value.items()))
            raise widest.error(
                f"the grid has {self._visited:,} cells, past the limit of {MAX_CELLS:,}"
            )
        ks = _each(axes["k"], lambda v: v.whole(1, kcd3s.MAX_SITES))
        if "ti" in axes:
            reaches = _each(axes["ti"], lambda v: {"ti": v.whole(1, kcd3s.MAX_SITES)})
        elif "min_gsnr_db" in axes:
            reaches = _each(axes["min_gsnr_db"], lambda v: {"min_gsnr_db": v.decibels()})
        else:
            reaches = _each(axes["reach_km"], lambda v: {"reach_km": v.positive()})
        if "network" in axes:
            topologies = _each(axes["network"], lambda v: self._network(v, *reaches[0]))
        else:
            topologies = _generated(axes["size"], axes.get("degree"))
        for topology, reach, k in itertools.product(topologies, reaches, ks):
            cell = Cell(k=k, **topology, **reach)
            self.cells.setdefault(cell.name, cell)

    @staticmethod
    def _check_complete(block: Value, axes: dict[str, Value]) -> None:
        for (one,), others in _RIVALS:
            for other in others:
                if one in axes and other in axes:
                    raise axes[other].error(f"cannot be combined with {one}, which takes its place")
        for choices in (("size", "network"), ("k",), ("ti", "reach_km", "min_gsnr_db")):
            if not axes.keys() & choices:
                raise block.error(f"the key {' or '.join(choices)} is missing")
        for axis, what in (("reach_km", "km"), ("min_gsnr_db", "GSNR")):
            if axis in axes and "network" not in axes:
                raise axes[axis].error(
                    f"generated topologies have no {what}; use ti, or name a network"
                )

    def _beside(self, name: str) -> str | Path:
        return self._folder / name if os.path.isfile(self._folder / name) else name

    def _reading(self, fields: dict[str, Value]) -> dict[str, Any]:
        """The options of ``read_network``."""
        reading: dict[str, Any] = {}
        for option, value in fields.items():
            if option in ("sites_file", "equipment"):
                reading[option] = self._beside(value.text())
            elif option == "columns" and value.is_mapping:
                reading[option] = value.texts()
            elif option not in ("file", "name"):
                reading[option] = value.text()
        return reading

    def _network(self, value: Value, reach_axis: str) -> dict[str, Any]:
        fields = value.fields(NETWORK_KEYS) if value.is_mapping else {"file": value}
        if "file" not in fields:
            raise value.error("the key file is missing")
        by_gsnr = reach_axis == "min_gsnr_db"
        if by_gsnr and self._equipment:
            fields.setdefault("equipment", self._equipment)
        reading = self._reading(fields)
        source = repr([fields["file"].text(), reading, by_gsnr])
        name = fields.get("name", fields["file"]).text()
        with value.blamed():
            if source not in self._read:
                path = self._beside(fields["file"].text())
                found = kcd3s.read_network(path, route_factor=self._route_factor, **reading)
                self.notes += [f"note: {name}: {note}" for note in found.graph["notes"]]
                self._read[source] = kcd3s.network_digest(found, with_gsnr=by_gsnr)
                self.networks.setdefault(self._read[source], found)
            digest = self._read[source]
            network = self.networks[digest]
            if reach_axis == "reach_km":
                kcd3s.require_lengths(network)
            elif by_gsnr:
                kcd3s.require_gsnr(network)
        if self._names.setdefault((name, by_gsnr), digest) != digest:
            raise value.error(f"two different networks are named {name!r}")
        name = next(known for (known, _), same in self._names.items() if same == digest)
        degree = 2 * network.number_of_edges() / len(network)
        return {"network": name, "digest": digest, "size": len(network), "degree": degree}


def _each(axis: Value, read: Callable[[Value], Any]) -> list[Any]:
    return [read(item) for item in axis.items()]


def _generated(sizes: Value, degrees: Value | None) -> list[dict[str, Any]]:
    topologies = []
    for size in sizes.items():
        count = size.whole(3, kcd3s.MAX_SITES)
        for degree in degrees.items() if degrees else [None]:
            mean = degree.positive() if degree else DEFAULT_DEGREE
            with (degree or size).blamed():
                kcd3s.link_count(count, mean)
            topologies.append({"size": count, "degree": mean})
    return topologies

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
NETWORK_KEYS = (
    "file",
    "name",
    "columns",
    "sites_file",
    "equipment",
    "encoding",
    "decimal",
    "snap_m",
)
REACH_AXES = ("ti", "reach_km", "min_gsnr_db", "transceiver", "mode")
_NEEDING_A_NETWORK = {
    "reach_km": "km",
    "min_gsnr_db": "GSNR",
    "transceiver": "GSNR",
    "mode": "GSNR",
}
# A block that sets one side of a pair drops what it inherited of the other.
_RIVALS = (
    (("network",), ("size", "degree")),
    (("reach_km",), ("ti",)),
    (("min_gsnr_db",), ("ti", "reach_km")),
    (("transceiver", "mode"), ("ti", "reach_km", "min_gsnr_db")),
)


class Expansion:
    """Collects the cells of blocks, and the networks that they name."""

    def __init__(self, folder: Path, route_factor: float, equipment: Value | None) -> None:
        self._folder = folder
        self._route_factor = route_factor
        self._equipment = equipment
        self.cells: dict[str, Cell] = {}
        self.networks: dict[str, nx.Graph] = {}
        self._read: dict[str, nx.Graph] = {}  # by its file and the options for reading it
        self._digests: dict[tuple[Any, ...], str] = {}  # by name, and what it covers beside lengths
        self._names: dict[str, str] = {}  # the first for each digest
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
        reaches = _reaches(axes)
        if "network" in axes:
            places = [
                x for item in axes["network"].items() for x in self._real(item, axes, reaches)
            ]
        else:
            topologies = _generated(axes["size"], axes.get("degree"))
            places = [topology | reach for topology in topologies for reach in reaches]
        for place, k in itertools.product(places, ks):
            cell = Cell(k=k, **place)
            self.cells.setdefault(cell.name, cell)

    @staticmethod
    def _check_complete(block: Value, axes: dict[str, Value]) -> None:
        for ones, others in _RIVALS:
            for one, other in itertools.product(ones, others):
                if one in axes and other in axes:
                    raise axes[other].error(f"cannot be combined with {one}, which takes its place")
        for choices in (("size", "network"), ("k",), REACH_AXES):
            if not axes.keys() & choices:
                raise block.error(f"the key {' or '.join(choices)} is missing")
        for axis, what in _NEEDING_A_NETWORK.items():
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
            elif option == "snap_m":
                reading[option] = value.whole(0, 10**6)
            elif option == "columns" and value.is_mapping:
                reading[option] = value.texts()
            elif option not in ("file", "name"):
                reading[option] = value.text()
        return reading

    def _real(
        self, value: Value, axes: dict[str, Value], reaches: list[dict[str, Any]]
    ) -> list[dict[str, Any]]:
        """A network with each reach, as the fields of a cell."""
        fields = value.fields(NETWORK_KEYS) if value.is_mapping else {"file": value}
        if "file" not in fields:
            raise value.error("the key file is missing")
        if self._equipment and not axes.keys() & {"ti", "reach_km"}:
            fields.setdefault("equipment", self._equipment)
        name = fields.get("name", fields["file"]).text()
        with value.blamed():
            network = self._open(fields["file"].text(), name, self._reading(fields))
            if "reach_km" in axes:
                kcd3s.require_lengths(network)
            elif "min_gsnr_db" in axes:
                kcd3s.require_gsnr(network)
            if reaches:
                topology = self._entered(network, name, by_gsnr="min_gsnr_db" in axes)
                return [topology | reach for reach in reaches]
            return [
                self._entered(kcd3s.with_mode(network, reach), name, reach=reach)
                | {"transceiver": reach.transceiver, "mode": reach.mode}
                for reach in _modes(network, axes)
            ]

    def _open(self, file: str, name: str, reading: dict[str, Any]) -> nx.Graph:
        if (source := repr([file, reading])) not in self._read:
            found = kcd3s.read_network(
                self._beside(file), route_factor=self._route_factor, **reading
            )
            self.notes += [f"note: {name}: {note}" for note in found.graph["notes"]]
            self._read[source] = found
        return self._read[source]

    def _entered(
        self, network: nx.Graph, name: str, *, by_gsnr: bool = False, reach: object = None
    ) -> dict[str, Any]:
        digest = kcd3s.network_digest(network, with_gsnr=by_gsnr)
        if self._digests.setdefault((name, by_gsnr, reach), digest) != digest:
            raise kcd3s.InputError(f"two different networks are named {name!r}")
        self.networks.setdefault(digest, network)
        degree = 2 * network.number_of_edges() / len(network)
        name = self._names.setdefault(digest, name)
        return {"network": name, "digest": digest, "size": len(network), "degree": degree}


def _reaches(axes: dict[str, Value]) -> list[dict[str, Any]]:
    """None for modes, which depend on each network's equipment."""
    if "ti" in axes:
        return _each(axes["ti"], lambda v: {"ti": v.whole(1, kcd3s.MAX_SITES)})
    if "min_gsnr_db" in axes:
        return _each(axes["min_gsnr_db"], lambda v: {"min_gsnr_db": v.decibels()})
    if "reach_km" in axes:
        return _each(axes["reach_km"], lambda v: {"reach_km": v.positive()})
    return []


def _modes(network: nx.Graph, axes: dict[str, Value]) -> list[kcd3s.Reach]:
    kinds = _each(axes["transceiver"], Value.text) if "transceiver" in axes else [None]
    modes = _each(axes["mode"], Value.text) if "mode" in axes else []
    with axes.get("mode", axes.get("transceiver", axes["k"])).blamed():
        return [reach for kind in kinds for reach in kcd3s.find_modes(network, kind, modes)]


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

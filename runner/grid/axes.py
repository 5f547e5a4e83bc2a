"""Expanding a grid's axes into cells."""

from __future__ import annotations

import itertools
import math
import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import kcd3s
from runner.grid.values import Value
from runner.plan import AXES, Cell

if TYPE_CHECKING:
    import networkx as nx

MAX_CELLS = 100_000
DEFAULT_DEGREE = 3.0
# A block that sets one side of a pair drops what it inherited of the other.
_RIVALS = ((("network",), ("size", "degree")), (("reach_km",), ("ti",)))


class Expansion:
    """Collects the cells of blocks, and the networks that they name."""

    def __init__(self, folder: Path, route_factor: float) -> None:
        self._folder, self._route_factor = folder, route_factor
        self.cells: dict[str, Cell] = {}
        self.networks: dict[str, nx.Graph] = {}
        self._read: dict[str, str] = {}  # the digest of each source
        self._names: dict[str, str] = {}  # and of each name
        self._visited = 0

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
        else:
            reaches = _each(axes["reach_km"], lambda v: {"reach_km": v.positive()})
        if "network" in axes:
            topologies = _each(axes["network"], lambda v: self._network(v, "reach_km" in axes))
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
        for choices in (("size", "network"), ("k",), ("ti", "reach_km")):
            if not axes.keys() & choices:
                raise block.error(f"the key {' or '.join(choices)} is missing")
        if "reach_km" in axes and "network" not in axes:
            raise axes["reach_km"].error(
                "generated topologies have no km; use ti, or name a network"
            )

    def _network(self, value: Value, by_km: bool) -> dict[str, Any]:
        fields = value.fields(("file", "name")) if value.is_mapping else {"file": value}
        if "file" not in fields:
            raise value.error("the key file is missing")
        source = fields["file"].text()
        name = fields["name"].text() if "name" in fields else source
        with value.blamed():
            if source not in self._read:
                beside = self._folder / source
                found = kcd3s.read_network(
                    beside if os.path.isfile(beside) else source, route_factor=self._route_factor
                )
                self._read[source] = kcd3s.network_digest(found)
                self.networks.setdefault(self._read[source], found)
            digest = self._read[source]
            network = self.networks[digest]
            if by_km:
                kcd3s.require_lengths(network)
        if self._names.setdefault(name, digest) != digest:
            raise value.error(f"two different networks are named {name!r}")
        name = next(known for known, same in self._names.items() if same == digest)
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

"""Expanding a grid's axes into cells."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from typing import Any

import kcd3s
from runner.grid.networks import Networks
from runner.grid.own_functions import OwnFunctions
from runner.grid.plan import AXES, DOAR_LESLIE, Cell
from runner.grid.values import Value

MAX_CELLS = 100_000
DEFAULT_DEGREE = 3.0
REACH_AXES = ("ti", "reach_km", "min_gsnr_db", "transceiver", "mode")
_NEEDING_A_NETWORK = {
    "reach_km": "km",
    "min_gsnr_db": "GSNR",
    "transceiver": "GSNR",
    "mode": "GSNR",
}
# A block that sets one side of a pair drops what it inherited of the other.
_RIVALS = (
    (("network",), ("size", "degree", "generator")),
    (("reach_km",), ("ti",)),
    (("min_gsnr_db",), ("ti", "reach_km")),
    (("transceiver", "mode"), ("ti", "reach_km", "min_gsnr_db")),
)


class Expansion:
    """Collects the cells of blocks."""

    def __init__(self, networks: Networks, own: OwnFunctions) -> None:
        self._networks = networks
        self._own = own
        self.cells: dict[str, Cell] = {}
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
        reaches = _reaches(axes)
        if "network" in axes:
            items = axes["network"].items()
            places = [x for item in items for x in self._networks.places(item, axes, reaches)]
        else:
            topologies = [x for name in self._generators(axes) for x in _generated(axes, name)]
            places = [topology | reach for topology in topologies for reach in reaches]
        if len(self.cells) + len(places) * len(ks) > MAX_CELLS:  # by the matches of patterns
            raise block.error(f"the grid is past the limit of {MAX_CELLS:,} cells")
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

    def _generators(self, axes: dict[str, Value]) -> list[str | None]:
        """None is Doar-Leslie."""
        names = _each(axes["generator"], self._generator) if "generator" in axes else [None]
        for axis, what in _NEEDING_A_NETWORK.items():
            if axis in axes and (axis != "reach_km" or None in names):
                own = ", or a generator that gives its links km" if axis == "reach_km" else ""
                raise axes[axis].error(
                    f"generated topologies have no {what}; use ti, or name a network{own}"
                )
        return names

    def _generator(self, value: Value) -> str | None:
        name = self._own.find(value, [DOAR_LESLIE])
        if name is None and value.text().casefold().replace("-", "_") != DOAR_LESLIE:
            raise value.error(f"expected {DOAR_LESLIE} or FILE.py:FUNCTION, not {value.text()!r}")
        return name


def _reaches(axes: dict[str, Value]) -> list[dict[str, Any]]:
    """None for modes, which depend on each network's equipment."""
    if "ti" in axes:
        return _each(axes["ti"], lambda v: {"ti": v.whole(1, kcd3s.MAX_SITES)})
    if "min_gsnr_db" in axes:
        return _each(axes["min_gsnr_db"], lambda v: {"min_gsnr_db": v.decibels()})
    if "reach_km" in axes:
        return _each(axes["reach_km"], lambda v: {"reach_km": v.positive()})
    return []


def _each(axis: Value, read: Callable[[Value], Any]) -> list[Any]:
    return [read(item) for item in axis.items()]


def _generated(axes: dict[str, Value], generator: str | None) -> list[dict[str, Any]]:
    topologies = []
    degrees = axes.get("degree")
    for size in axes["size"].items():
        count = size.whole(3, kcd3s.MAX_SITES)
        for degree in degrees.items() if degrees else [None]:
            mean = degree.positive() if degree else DEFAULT_DEGREE
            if generator is None:
                with (degree or size).blamed():
                    kcd3s.link_count(count, mean)
            topologies.append({"size": count, "degree": mean, "generator": generator})
    return topologies

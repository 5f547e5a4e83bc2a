"""Expanding a grid's axes into cells."""

from __future__ import annotations

import dataclasses
import itertools
import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import kcd3s
from runner.grid import asking
from runner.grid.asking import ASKING_KEYS
from runner.grid.baseline import alpha_as_parameters
from runner.grid.cell import AXES, DEFAULT_DEGREE, DOAR_LESLIE, Cell, Pairs
from runner.grid.huts import count_places
from runner.grid.networks import Networks, Place
from runner.grid.own_functions import Named, OwnFunctions, Role, named_in
from runner.grid.parameters import variants, variants_of_own
from runner.grid.plan import Instance
from runner.grid.values import Value

MAX_CELLS = 100_000
AXIS_KEYS = (*AXES, "alpha", *ASKING_KEYS)
ALIASES = {"hops": "ti", "km": "reach_km"}  # as ``place`` calls them
REACH_AXES = ("ti", "reach_km", "min_gsnr_db", "transceiver", "mode")
GENERATOR = Role(("size", "degree", "seed"), [DOAR_LESLIE])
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
Axes = Mapping[str, Value]


class Expansion:
    """Collects the cells of blocks.

    ``given`` has the first value of each option, and of each generator's parameter, for errors.
    """

    def __init__(self, networks: Networks, own: OwnFunctions, folder: Path) -> None:
        self._networks = networks
        self._own = own
        self._folder = folder
        self.cells: dict[Cell, None] = {}
        self.given: dict[str, Value] = {}
        self.tables: dict[str, Mapping[str, Any]] = {}
        self.takes_alpha = False  # whether the key alpha reached any cell
        # For each kind of cell: the digest of its tables, and its number of sites and huts.
        self._checked: dict[tuple[Any, ...], tuple[str, int]] = {}
        self._visited = 0

    def add(self, block: Value, inherited: Axes, own: Axes) -> None:
        axes = {name: value for name, value in inherited.items() if name in AXIS_KEYS}
        for one, other in (*_RIVALS, *(pair[::-1] for pair in _RIVALS)):
            if own.keys() & one:
                axes = {name: value for name, value in axes.items() if name not in other}
        axes |= own
        self._check_complete(block, axes)
        self._count(axes)
        for name in (name for name in axes if name not in AXES):
            self.given.setdefault(name, axes[name])
        ks = _each(axes["k"], lambda v: v.whole(1, kcd3s.MAX_SITES))
        questions = list(dict.fromkeys(asking.combinations(axes)))
        places = self._places(axes)
        if len(self.cells) + len(places) * len(ks) * len(questions) > MAX_CELLS:
            raise block.error(f"the grid is past the limit of {MAX_CELLS:,} cells")
        for place, k, asked in itertools.product(places, ks, questions):
            self.cells.setdefault(self._with_tables(Cell(k=k, asked=asked, **place), axes))

    def _count(self, axes: Axes) -> None:
        """Before any network is read. Patterns and parameters may add more."""
        counts = {
            name: len(asking.choices(name, axis) if name in ASKING_KEYS else axis.items())
            for name, axis in axes.items()
        }
        self._visited += math.prod(counts.values())
        if self._visited > MAX_CELLS:
            raise axes[max(counts, key=counts.__getitem__)].error(
                f"the grid has {self._visited:,} cells, past the limit of {MAX_CELLS:,}"
            )

    @staticmethod
    def _check_complete(block: Value, axes: Axes) -> None:
        for ones, others in _RIVALS:
            for one, other in itertools.product(ones, others):
                if one in axes and other in axes:
                    raise axes[other].error(f"cannot be combined with {one}, which takes its place")
        for choices in (("size", "network"), ("k",), REACH_AXES):
            if not axes.keys() & choices:
                raise block.error(f"the key {' or '.join(choices)} is missing")

    def _places(self, axes: Axes) -> list[Place]:
        reaches = _reaches(axes)
        if "network" in axes:
            items = axes["network"].items()
            return [x for item in items for x in self._networks.places(item, dict(axes), reaches)]
        models = self._models(axes)
        others = (len(axes[x].items()) for x in ("size", "degree") if x in axes)
        if (count := len(models) * len(reaches) * math.prod(others)) > MAX_CELLS:
            raise axes.get("generator", axes["size"]).error(
                f"the grid has at least {count:,} cells, past the limit of {MAX_CELLS:,}"
            )
        topologies = [x for model in models for x in _generated(axes, *model)]
        return [topology | reach for topology in topologies for reach in reaches]

    def _models(self, axes: Axes) -> list[tuple[str | None, Pairs]]:
        """Each generator with each combination of its parameters. None is Doar-Leslie."""
        if "generator" in axes:
            models = [x for named in named_in(axes["generator"]) for x in self._model(named, axes)]
        else:
            models = self._doar_leslie(axes.get("alpha"))
        has_doar_leslie = any(name is None for name, _ in models)
        for axis, what in _NEEDING_A_NETWORK.items():
            if axis in axes and (axis != "reach_km" or has_doar_leslie):
                own = ", or a generator that gives its links km" if axis == "reach_km" else ""
                raise axes[axis].error(
                    f"generated topologies have no {what}; use ti, or name a network{own}"
                )
        return models

    def _model(self, named: Named, axes: Axes) -> list[tuple[str | None, Pairs]]:
        given = {key.text(): x for key, x in named.parameters.entries()} if named.parameters else {}
        for name, value in given.items():
            self.given.setdefault(name, value)
        if function := self._own.find(named.value, GENERATOR):
            return [(function.name, x) for x in variants_of_own(named, function, GENERATOR)]
        if (text := named.value.text()).casefold().replace("-", "_") != DOAR_LESLIE:
            raise named.value.error(f"expected {DOAR_LESLIE} or FILE.py:FUNCTION, not {text!r}")
        variants(named, DOAR_LESLIE, ["alpha"])
        return self._doar_leslie(given.get("alpha", axes.get("alpha")))

    def _doar_leslie(self, alphas: Value | None) -> list[tuple[str | None, Pairs]]:
        if alphas is None:
            return [(None, ())]
        self.takes_alpha = True
        return [(None, alpha_as_parameters(alpha)) for alpha in _each(alphas, read_alpha)]

    def _with_tables(self, cell: Cell, axes: Axes) -> Cell:
        """Read its files and try its request, so that a mistake shows before Ray starts."""
        if not cell.asked:
            return cell
        kind = cell.digest, cell.generator, cell.size, cell.reach, cell.asked
        if kind not in self._checked:
            for name, value in cell.asked:  # one by one, for the line of the one at fault
                needed = (name, asking.NEEDS.get(name), "huts_km")
                alone = tuple(pair for pair in cell.asked if pair[0] in needed)
                with axes[name].blamed():
                    self._try(dataclasses.replace(cell, asked=alone), name, value)
            places = 0
            if cell.digest and cell.asks("huts_km"):
                places = count_places(cell, self._networks.by_digest[cell.digest])
            self._checked[kind] = self._read_tables(cell), places
        tables, places = self._checked[kind]
        return dataclasses.replace(cell, tables=tables, places=places)

    def _try(self, cell: Cell, name: str, value: Any) -> None:
        if cell.digest:
            try:
                tables = self.tables.get(self._read_tables(cell), {})
                instance = Instance(self._networks.by_digest[cell.digest], tables)
                asking.request_of(cell, 0, instance).check()
            except kcd3s.InputError as error:
                raise kcd3s.InputError(f"in {cell.network}, {error}") from error
        elif asking.names_a_file(name, value):
            raise kcd3s.InputError(
                "a file names the sites of a real network; name one under network"
            )
        elif name == "huts_km" and cell.reach_km is None:
            raise kcd3s.InputError(f"huts need a reach in km, not {cell.reach}")
        elif cell.is_doar_leslie:
            _try_on_doar_leslie(cell, name, value)

    def _read_tables(self, cell: Cell) -> str:
        if not cell.digest:
            return ""
        network = self._networks.by_digest[cell.digest]
        notes: list[str] = []
        digest, self.tables[digest] = asking.read_tables(cell, network, self._folder, notes)
        self._networks.notes += [f"note: {note}" for note in notes]
        return digest


def _try_on_doar_leslie(cell: Cell, name: str, value: Any) -> None:
    import networkx as nx

    if name == "demands" and value == "network":
        raise kcd3s.InputError("a Doar-Leslie topology has no demands of its own; use all_pairs")
    if name == "demands" and cell.size > kcd3s.MAX_TABLE_SITES:
        raise kcd3s.InputError(f"traffic is limited to {kcd3s.MAX_TABLE_SITES:,} sites")
    if isinstance(value, tuple):
        kcd3s.select_sites(nx.empty_graph(cell.size), value)


def read_alpha(value: Value) -> float:
    with value.blamed():
        return kcd3s.DEFAULT_ALPHA if value.is_left_out else kcd3s.check_alpha(value.positive())


def _reaches(axes: Axes) -> list[dict[str, Any]]:
    """None for modes, which depend on each network's equipment."""
    if "ti" in axes:
        return _each(axes["ti"], lambda v: {"ti": v.whole(1, kcd3s.MAX_SITES)})
    for name in ("min_gsnr_db", "reach_km"):
        if name in axes:
            return [{name: item.option(name)} for item in axes[name].items()]
    return []


def _each(axis: Value, read: Callable[[Value], Any]) -> list[Any]:
    return [read(item) for item in axis.items()]


def _generated(axes: Axes, generator: str | None, parameters: Pairs) -> list[dict[str, Any]]:
    topologies = []
    degrees = axes.get("degree")
    has_degree = bool(degrees) or generator is None
    model = {"generator": generator, "parameters": parameters, "has_degree": has_degree}
    for size in axes["size"].items():
        count = size.whole(3, kcd3s.MAX_SITES)
        for degree in degrees.items() if degrees else [None]:
            mean = degree.positive() if degree else DEFAULT_DEGREE
            if generator is None:
                with (degree or size).blamed():
                    kcd3s.link_count(count, mean)
            topologies.append({"size": count, "degree": mean, **model})
    return topologies

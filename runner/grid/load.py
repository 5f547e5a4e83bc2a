"""From a grid file to a checked Grid."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import kcd3s
from runner.grid import asking
from runner.grid.algorithms import read_algorithms, unable
from runner.grid.axes import ALIASES, AXIS_KEYS, Expansion
from runner.grid.baseline import SERVICE_KEYS, Baseline
from runner.grid.cell import AXES, Cell, Pairs
from runner.grid.measures import read_measures, read_stop_measures
from runner.grid.networks import Networks
from runner.grid.own_functions import OwnFunctions
from runner.grid.plan import Faults, Grid, Plan, Settings
from runner.grid.relevance import check_relevance
from runner.grid.stopping import StoppingRule
from runner.grid.values import Value, from_python, parse

MAX_BYTES = 2**20
MAX_SEEDS = 10_000_000
MAX_SEED = 2**63 - 1 - MAX_SEEDS
DEFAULT_SEEDS = 1000
KEYS = (
    *AXIS_KEYS, *ALIASES, "seeds", "stop", "algorithms", "measures", "cells", "skip_unusable",
    "route_factor", "equipment", "sim_params", "solver", "budget", "view_hops", "faults",
)  # fmt: skip


def load_grid(path: str | os.PathLike[str]) -> Grid:
    """Raises InputError, with the key and the line, for anything that could not run."""
    file = os.fspath(path)
    text = kcd3s.decode_text(kcd3s.read_bytes(file, MAX_BYTES), file)
    return _grid(parse(text.replace("\N{NO-BREAK SPACE}", " "), file), Path(file).parent)


def grid_from_mapping(keys: Mapping[str, Any]) -> Grid:
    """Its files are relative to the working folder."""
    return _grid(from_python(keys), Path())


def _grid(root: Value, folder: Path) -> Grid:
    top = root.fields(KEYS, ALIASES)
    own = OwnFunctions(folder)
    measures = read_measures(top.get("measures"), own)
    stop = _section(
        top.get("stop"),
        precision=Value.share,
        confidence=Value.share,
        min_samples=lambda v: v.whole(2, MAX_SEEDS),
        measures=lambda v: read_stop_measures(v, measures),
    )
    stop_measures = stop.pop("measures", ())
    faults = _section(
        top.get("faults"), attempts=lambda v: v.whole(1, 100), sample_seconds=Value.positive
    )
    seeds = _seeds(top["seeds"]) if "seeds" in top else range(DEFAULT_SEEDS)
    algorithms = read_algorithms(top.get("algorithms"), own)
    settings = _settings(top, algorithms)
    skips = "skip_unusable" in top and top["skip_unusable"].flag()
    route_factor = top["route_factor"].option("route_factor") if "route_factor" in top else 1.0
    equipment: dict[str, Value] = {
        key: top[key] for key in ("equipment", "sim_params") if key in top
    }
    networks = Networks(folder, route_factor, equipment, skips)
    expansion = Expansion(networks, own, folder)
    blocks = (
        [(x, x.fields(AXIS_KEYS, ALIASES)) for x in top["cells"].items()] if "cells" in top else []
    )
    for block, axes in blocks or [(root, {})]:
        expansion.add(block, top, axes)
    baseline = _baseline(top, [axes for _, axes in blocks], expansion)
    cells = _named(expansion, baseline)
    plan = Plan(cells, seeds, StoppingRule(**stop), tuple(algorithms), measures, stop_measures)
    if fault := unable(plan.algorithms, cells, own):
        raise expansion.given[fault[0]].error(fault[1])
    if measures:
        _check_measures(top["measures"], plan)
    check_relevance(top, expansion, plan, settings)
    notes = list(dict.fromkeys([*networks.notes, *own.notes]))
    tables = {cell.tables: expansion.tables[cell.tables] for cell in cells if cell.tables}
    return Grid(
        plan, settings, Faults(**faults), networks.by_digest, own.by_name, notes,
        baseline or Baseline(), tables,
    )  # fmt: skip


def _baseline(
    top: Mapping[str, Value], blocks: Sequence[Mapping[str, Value]], expansion: Expansion
) -> Baseline | None:
    """The settings of a grid that could have been written for format 3; None for any other."""
    cells = list(expansion.cells)
    settings = top.keys() & {"alpha", *SERVICE_KEYS}
    has_list = any(
        top[x].is_list if x == "alpha" else asking.choices(x, top[x]) != [top[x]] for x in settings
    )
    has_axis = any(name not in AXES for axes in blocks for name in axes)
    service = {name: list(x) if isinstance(x, tuple) else x for name, x in cells[0].asked}
    is_drawn = isinstance(service.get("terminals"), float)
    is_generated = service and not all(cell.digest for cell in cells)
    if expansion.given.keys() - settings or has_list or has_axis or is_drawn or is_generated:
        return None
    alphas = {cell.alpha for cell in cells if cell.is_doar_leslie}
    has_parameters = any(cell.generator and cell.parameters for cell in cells)
    if len(alphas) > 1 or has_parameters:
        return None
    return Baseline(next(iter(alphas), kcd3s.DEFAULT_ALPHA), service)


def _named(expansion: Expansion, baseline: Baseline | None) -> tuple[Cell, ...]:
    """In order, with their tags and their columns."""
    columns = () if baseline else tuple(expansion.given)
    tagged = map((baseline or Baseline()).tagged, expansion.cells)
    cells = (dataclasses.replace(cell, columns=columns) for cell in tagged)
    return tuple(sorted(cells, key=lambda cell: cell.order))


def _check_measures(blamed: Value, plan: Plan) -> None:
    if not plan.placing:
        raise blamed.error("lower_bound places no sites to measure; add another algorithm")
    has_detour = any(measure.kind == "detour" for measure in plan.measures)
    if has_detour and max(cell.size for cell in plan.cells) > kcd3s.MAX_TABLE_SITES:
        raise blamed.error(f"detour is limited to networks of {kcd3s.MAX_TABLE_SITES:,} sites")


def _section(value: Value | None, **readers: Callable[[Value], Any]) -> dict[str, Any]:
    return {key: readers[key](item) for key, item in value.fields(readers).items()} if value else {}


def _seeds(value: Value) -> Sequence[int]:
    if value.is_mapping:
        span = _section(
            value, start=lambda v: v.whole(0, MAX_SEED), count=lambda v: v.whole(1, MAX_SEEDS)
        )
        start = span.get("start", 0)
        return range(start, start + span.get("count", DEFAULT_SEEDS))
    if not value.is_list:
        return range(value.whole(1, MAX_SEEDS))
    seeds: dict[int, None] = {}
    for item in value.items():
        if (seed := item.whole(0, 2**63 - 1)) in seeds:
            raise item.error(f"seed {seed} is listed twice, and would count twice")
        seeds[seed] = None
    return tuple(seeds)


def _settings(top: dict[str, Value], algorithms: Mapping[str, Pairs]) -> Settings:
    budget = _section(
        top.get("budget"),
        search_steps=lambda v: v.whole(0, 10**12),
        proof_nodes=lambda v: v.whole(0, 10**12),
        optimize_steps=lambda v: v.whole(0, 10**15),
        seconds=Value.positive,
    )
    variants = {name: parameters for name, parameters in algorithms.items() if parameters}
    settings: dict[str, Any] = {"budget": kcd3s.Budget(**budget), "variants": variants}
    if "solver" in top:
        with top["solver"].blamed():
            settings["solver"] = kcd3s.resolve_solver(top["solver"].text())
    if "view_hops" in top:
        settings["view_hops"] = top["view_hops"].whole(1, kcd3s.MAX_SITES)
    return Settings(**settings)

"""From a grid file to a checked Grid."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import kcd3s
from runner.grid.axes import Expansion
from runner.grid.measures import read_measures, read_stop_measures
from runner.grid.networks import Networks
from runner.grid.own_functions import OwnFunctions
from runner.grid.plan import AXES, Faults, Grid, Plan, Settings
from runner.grid.service import SERVICE_KEYS, SERVING, Named, hosts_in, read_service
from runner.grid.stopping import StoppingRule
from runner.grid.values import Value, from_python, parse

MAX_BYTES = 2**20
MAX_SEEDS = 10_000_000
MAX_SEED = 2**63 - 1 - MAX_SEEDS
DEFAULT_SEEDS = 1000
DEFAULT_ALGORITHMS = ("lower_bound", "select_and_prune", "k_coverage")
KEYS = (
    *AXES, *SERVICE_KEYS, "seeds", "stop", "algorithms", "measures", "cells", "skip_unusable",
    "alpha", "route_factor", "equipment", "solver", "budget", "view_hops", "faults",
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
    top = root.fields(KEYS)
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
    algorithms = _algorithms(top.get("algorithms"), own)
    settings = _settings(top)
    skips = "skip_unusable" in top and top["skip_unusable"].flag()
    networks = Networks(folder, _route_factor(top.get("route_factor")), top.get("equipment"), skips)
    expansion = Expansion(networks, own)
    for block in top["cells"].items() if "cells" in top else [root]:
        expansion.add(block, top, block.fields(AXES) if "cells" in top else {})
    cells = tuple(sorted(expansion.cells.values(), key=lambda cell: cell.order))
    plan = Plan(cells, seeds, StoppingRule(**stop), algorithms, measures, stop_measures)
    if settings.service:
        _check_service(top, plan, networks.by_digest, settings.service, own)
    if measures:
        _check_measures(top["measures"], plan)
    notes = list(dict.fromkeys(networks.notes))
    return Grid(plan, settings, Faults(**faults), networks.by_digest, own.by_name, notes)


def _check_measures(blamed: Value, plan: Plan) -> None:
    if not plan.placing:
        raise blamed.error("lower_bound places no sites to measure; add another algorithm")
    has_detour = any(measure.kind == "detour" for measure in plan.measures)
    if has_detour and max(cell.size for cell in plan.cells) > kcd3s.MAX_TABLE_SITES:
        raise blamed.error(f"detour is limited to networks of {kcd3s.MAX_TABLE_SITES:,} sites")


def _check_service(
    top: Mapping[str, Value],
    plan: Plan,
    networks: Mapping[str, Any],
    service: Named,
    own: OwnFunctions,
) -> None:
    blamed = next(top[key] for key in SERVICE_KEYS if key in service)
    if others := [name for name in plan.algorithms if name not in SERVING or name in own.by_name]:
        raise blamed.error(
            f"{kcd3s.name_some(others)} cannot take this; "
            f"set algorithms to some of {', '.join(SERVING)}"
        )
    for name, digest, reach in {(c.network, c.digest, c.reach) for c in plan.cells}:
        if digest is None:
            raise blamed.error("this needs a real network; name one under network")
        try:
            hosts_in(networks[digest], reach, service)
        except kcd3s.InputError as error:
            raise blamed.error(f"in {name}, {error}") from error


def _section(value: Value | None, **readers: Callable[[Value], Any]) -> dict[str, Any]:
    return {key: readers[key](item) for key, item in value.fields(readers).items()} if value else {}


def _route_factor(value: Value | None) -> float:
    factor = value.positive(10) if value else 1.0
    if value and factor < 1:
        raise value.error("a route is never shorter than the great circle: use 1 or more")
    return factor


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


def _algorithms(value: Value | None, own: OwnFunctions) -> tuple[str, ...]:
    # Users' functions could be called all_sites before there was a built-in one, and still can.
    reserved = kcd3s.ALGORITHMS.keys() - {"all_sites"}
    is_own: dict[str, bool] = {}
    for item in value.items() if value else ():
        with item.blamed():
            found = own.find(item, reserved)
            name = found or kcd3s.find_algorithm(item.text()).name
        if is_own.setdefault(name, bool(found)) != bool(found):
            raise item.error(f"two algorithms are called {name}; rename yours")
    return tuple(is_own) or DEFAULT_ALGORITHMS


def _settings(top: dict[str, Value]) -> Settings:
    budget = _section(
        top.get("budget"),
        search_steps=lambda v: v.whole(0, 10**12),
        proof_nodes=lambda v: v.whole(0, 10**12),
        optimize_steps=lambda v: v.whole(0, 10**15),
        seconds=Value.positive,
    )
    settings: dict[str, Any] = {"budget": kcd3s.Budget(**budget), "service": read_service(top)}
    if "alpha" in top:
        with top["alpha"].blamed():
            settings["alpha"] = kcd3s.check_alpha(top["alpha"].positive())
    if "solver" in top:
        with top["solver"].blamed():
            settings["solver"] = kcd3s.resolve_solver(top["solver"].text())
    if "view_hops" in top:
        settings["view_hops"] = top["view_hops"].whole(1, kcd3s.MAX_SITES)
    return Settings(**settings)

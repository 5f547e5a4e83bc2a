"""From a grid file to a checked Grid."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import kcd3s
from runner.grid.axes import Expansion
from runner.grid.own_functions import find_own_function
from runner.grid.plan import AXES, Faults, Grid, OwnFunction, Plan, Settings
from runner.grid.service import SERVICE_KEYS, SERVING, Named, hosts_in, read_service
from runner.grid.stopping import StoppingRule
from runner.grid.values import Value, from_python, parse

MAX_BYTES = 2**20
MAX_SEEDS = 10_000_000
MAX_SEED = 2**63 - 1 - MAX_SEEDS
DEFAULT_SEEDS = 1000
DEFAULT_ALGORITHMS = ("lower_bound", "select_and_prune", "k_coverage")
KEYS = (
    *AXES, *SERVICE_KEYS, "seeds", "stop", "algorithms", "cells",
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
    stop = _section(
        top.get("stop"),
        precision=Value.share,
        confidence=Value.share,
        min_samples=lambda v: v.whole(2, MAX_SEEDS),
    )
    faults = _section(
        top.get("faults"), attempts=lambda v: v.whole(1, 100), sample_seconds=Value.positive
    )
    seeds = _seeds(top["seeds"]) if "seeds" in top else range(DEFAULT_SEEDS)
    algorithms, own = _algorithms(top.get("algorithms"), folder)
    settings = _settings(top)
    expansion = Expansion(folder, _route_factor(top.get("route_factor")), top.get("equipment"))
    for block in top["cells"].items() if "cells" in top else [root]:
        expansion.add(block, top, block.fields(AXES) if "cells" in top else {})
    cells = tuple(sorted(expansion.cells.values(), key=lambda cell: cell.order))
    plan = Plan(cells, seeds, StoppingRule(**stop), algorithms)
    if settings.service:
        _check_service(top, plan, expansion.networks, settings.service)
    return Grid(
        plan,
        settings,
        Faults(**faults),
        expansion.networks,
        own,
        list(dict.fromkeys(expansion.notes)),
    )


def _check_service(
    top: Mapping[str, Value], plan: Plan, networks: Mapping[str, Any], service: Named
) -> None:
    blamed = next(top[key] for key in SERVICE_KEYS if key in service)
    if others := [name for name in plan.algorithms if name not in SERVING]:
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


def _algorithms(
    value: Value | None, folder: Path
) -> tuple[tuple[str, ...], dict[str, OwnFunction]]:
    names = []
    own = dict[str, OwnFunction]()
    for item in value.items() if value else ():
        if item.is_mapping:
            raise item.error("write FILE.py:FUNCTION without a space after the colon")
        with item.blamed():
            if ":" not in item.text() and not item.text().endswith(".py"):
                names.append(kcd3s.find_algorithm(item.text()).name)
                continue
            found = find_own_function(item.text(), folder)
        if own.setdefault(found.name, found) != found:
            raise item.error(f"two functions are called {found.name}, and their rows would be too")
        names.append(found.name)
    return tuple(dict.fromkeys(names)) or DEFAULT_ALGORITHMS, own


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

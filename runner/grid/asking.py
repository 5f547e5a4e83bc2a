"""The options of ``place`` as axes of a grid, and the request that a cell makes of them."""

from __future__ import annotations

import hashlib
import itertools
import os
from collections.abc import Hashable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import kcd3s
from kcd3s.options import ASKING, OPTIONS, TRAFFIC, rules
from kcd3s.options.option import Option
from runner.grid.cell import Cell, Pairs, is_drawn, pairs_of
from runner.grid.huts import with_huts
from runner.grid.plan import Instance
from runner.grid.values import Value

if TYPE_CHECKING:
    import networkx as nx

ASKING_KEYS = tuple(option.name for option in ASKING)
# An option that means nothing without another is left out of the cells that lack that one.
NEEDS = {"hut_cost": "huts_km", "no_huts": "huts_km"}
NEEDS |= {option.name: "demands" for option in TRAFFIC if option.name != "demands"}
_WITHOUT_A_FILE = {"demands": ("network", "all_pairs"), "costs": (True,)}
_SHARE = Option("share", rules.Share(), None, "", "A share of the sites.")
FEWEST_DRAWN = {"terminals": 2}  # since a route has two ends


def choices(name: str, axis: Value) -> list[Value]:
    """The values of an axis. A plain list of sites or links is a single value."""
    items = axis.items()
    is_one_list = isinstance(OPTIONS[name].rule, rules.Entries) and all(
        item.is_single and item.text() != "none" and not item.text().endswith("%") for item in items
    )
    return [axis] if is_one_list else items


def _value(name: str, item: Value) -> Any:
    """As a cell keeps it; None if the option is left out."""
    option = OPTIONS[name]
    if isinstance(option.rule, rules.Entries):
        return _entries(name, item)
    if item.is_left_out:
        return None
    if name == "costs" and item.text().casefold() in ("true", "false", "yes", "no"):
        return item.flag() or None
    if option.rule.takes_several:
        with item.blamed():
            return ",".join(option.parse([x.text() for x in item.items()], called="")) or None
    value = item.option(name)
    return None if value == option.default else value


def _entries(name: str, item: Value) -> Any:
    """Names and patterns, or the share of the sites that is drawn."""
    if item.is_single and item.text() == "none":  # None may well be a site
        return None
    if (
        isinstance(OPTIONS[name].rule, rules.Links)
        or not item.is_single
        or not item.text().endswith("%")
    ):
        return tuple(sorted({entry.text() for entry in item.items()}))
    with item.blamed():
        share = _SHARE.parse(item.text(), called="")
    if not 0 < share <= 1:
        raise item.error(f"expected a share of the sites above 0 and up to 100%, not {item.text()}")
    return share


def combinations(axes: Mapping[str, Value]) -> Iterator[Pairs]:
    """What each cell of these axes asks."""
    names = [name for name in axes if name in ASKING_KEYS]
    values = [[_value(name, item) for item in choices(name, axes[name])] for name in names]
    for chosen in itertools.product(*values):
        asked = {name: x for name, x in zip(names, chosen, strict=True) if x is not None}
        yield pairs_of({name: x for name, x in asked.items() if NEEDS.get(name, name) in asked})


def names_a_file(name: str, value: Any) -> bool:
    is_table = isinstance(OPTIONS[name].rule, rules.Table)
    return is_table and value not in _WITHOUT_A_FILE.get(name, ())


def read_tables(
    cell: Cell, network: nx.Graph, folder: Path, notes: list[str]
) -> tuple[str, dict[str, Any]]:
    """The options that name a file or this network's sites, as they read now; and their digest."""
    tables: dict[str, Any] = {}
    hosts = with_huts(cell, network)
    for name, value in cell.asked:
        if names_a_file(name, value):
            tables[name] = folder / value if os.path.isfile(folder / value) else value
        elif name == "demands" and value == "network":
            tables[name] = value
        elif name == "costs":
            tables[name] = {x: c for x, c in network.nodes(data="site_cost") if c is not None}
        elif isinstance(value, tuple) and isinstance(OPTIONS[name].rule, rules.Sites):
            tables[name] = kcd3s.select_sites(hosts, value)
    tables = kcd3s.read_tables(network, tables, notes)
    content = {name: sorted(map(repr, _items(table))) for name, table in tables.items()}
    digest = hashlib.sha256(repr(content).encode()).hexdigest()[:16]
    return digest if tables else "", tables


def _items(table: Any) -> Any:
    return table.items() if isinstance(table, Mapping) else table


def request_of(cell: Cell, seed: int, instance: Instance) -> kcd3s.Request:
    network = instance.network
    options = dict(cell.asked)
    for name, value in cell.asked:
        if is_drawn(name, value):
            options[name] = _drawn(list(network), value, name, seed)
    priced = [site for site, cost in network.nodes(data="site_cost") if cost is not None]
    # Without costs, a grid counts sites whatever the file or the generator says.
    options["costs"] = None if cell.asks("costs") else dict.fromkeys(priced, 1)
    return kcd3s.request_of(network, cell.k, cell.reach, options | dict(instance.tables))


def _drawn(sites: list[Hashable], share: float, option: str, seed: int) -> list[Hashable]:
    """In an order that the seed alone decides, so that a larger share holds each smaller one."""

    def rank(place: int) -> bytes:
        return hashlib.sha256(f"{option} {seed} {place}".encode()).digest()

    count = max(FEWEST_DRAWN.get(option, 1), round(share * len(sites)))
    return [sites[place] for place in sorted(range(len(sites)), key=rank)[:count]]


def beyond_k(cell: Cell) -> list[str]:
    """The options that an algorithm which knows only k would miss. Counting cards asks nothing."""
    asked = (name for name, _ in cell.asked if not OPTIONS[name].only_counts)
    return [name for name in asked if name != "disjoint" or cell.k > 1]

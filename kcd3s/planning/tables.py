"""The options that may name a file: risk groups, demands and costs."""

from __future__ import annotations

import contextlib
import itertools
import os
from collections.abc import Hashable, Iterator, Mapping
from typing import Any

import networkx as nx

from kcd3s.errors import InputError, name_some
from kcd3s.limits import MAX_TABLE_SITES
from kcd3s.networks.demands import Demand, Pair
from kcd3s.networks.names import SiteFinder

# These two stand for demands in the place of a file.
OWN = "network"
ALL_PAIRS = "all_pairs"
Path = str | os.PathLike[str]


def read_tables(
    network: nx.Graph,
    options: Mapping[str, Any],
    notes: list[str],
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    demand_columns: str | None = None,
) -> dict[str, Any]:
    """The options, with each table in the place of its file. Assumptions go to ``notes``."""
    read = dict(options)
    if isinstance(file := read.get("risk_groups"), str | os.PathLike):
        from kcd3s.formats.tables.risk_groups import read_risk_groups  # formats are slow to import

        with _noted(file, notes) as own:
            read["risk_groups"] = read_risk_groups(file, network, encoding=encoding, notes=own)
    if isinstance(file := read.get("costs"), str | os.PathLike):
        read["costs"] = _costs_in(network, file, notes, encoding=encoding, decimal=decimal)
    if isinstance(file := read.get("demands"), str | os.PathLike):
        how = {"encoding": encoding, "decimal": decimal, "columns": demand_columns}
        read["demands"] = demands_in(network, file, notes, **how)
    return read


@contextlib.contextmanager
def _noted(file: object, notes: list[str]) -> Iterator[list[str]]:
    own: list[str] = []
    yield own
    notes += [f"{file}: {note}" for note in own]


def demands_in(
    network: nx.Graph, file: Path, notes: list[str], **how: Any
) -> Mapping[Pair, float | Demand]:
    if file == ALL_PAIRS:
        if len(network) > MAX_TABLE_SITES:
            raise InputError(f"traffic is limited to networks of {MAX_TABLE_SITES:,} sites")
        return dict.fromkeys(itertools.combinations(network, 2), Demand(lightpaths=1))
    if file != OWN:
        from kcd3s.files import read_demands

        with _noted(file, notes) as own:
            return read_demands(file, network, notes=own, **how)
    if not (held := network.graph.get("demands")):
        usual = f"{network.name or 'the network'} holds no demands; give them as a file"
        raise InputError(network.graph.get("why_no_demands", usual))
    notes += [f"{network.name}: {note}" for note in network.graph.get("demand_notes", ())]
    return {(u, v): value for u, values in held.items() for v, value in values.items()}


def _costs_in(network: nx.Graph, file: Path, notes: list[str], **how: Any) -> dict[Hashable, float]:
    """By site. A name that is no site stays as it is, since it may be that of a hut."""
    from kcd3s.formats.tables.site_costs import read_site_costs

    with _noted(file, notes) as own:
        by_name = read_site_costs(file, notes=own, **how)
    finder = SiteFinder(network)
    costs = {finder.site(x) if finder.knows(x) else x: cost for x, cost in by_name.items()}
    unpriced = [x for x, cost in network.nodes(data="site_cost") if cost is None and x not in costs]
    if not costs:
        notes.append(f"{file} holds no costs, so it changes nothing")
    elif unpriced:
        notes.append(f"these sites are not in {file}, and cost 1: {name_some(unpriced)}")
    return costs

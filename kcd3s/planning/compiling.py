"""From the options of a request to its instance: files are read, and names become numbers."""

from __future__ import annotations

import functools
from collections.abc import Hashable, Mapping
from typing import Any

import networkx as nx
import numpy as np

from kcd3s import thresholds
from kcd3s.errors import InputError
from kcd3s.guarantees.asked import Guarantees
from kcd3s.guarantees.risk_groups import group_failures
from kcd3s.instance import Instance, Question
from kcd3s.kernels.arrays import IntRows, Mask
from kcd3s.networks.fibres import Fibres
from kcd3s.networks.names import SiteFinder, select_sites
from kcd3s.networks.reach_limit import Reach
from kcd3s.options import ASKING, GUARANTEES, SERVICE, TRAFFIC, rules, values_of
from kcd3s.planning.service import Service
from kcd3s.planning.tables import read_tables
from kcd3s.planning.traffic import Traffic
from kcd3s.solving.costs import site_costs


def compile_instance(
    network: nx.Graph, with_huts: nx.Graph, k: int, reach: Reach, given: Mapping[str, Any]
) -> Instance:
    """``given`` has the value of each declared option. Raises InputError."""
    service = Service(**values_of(given, SERVICE))
    fibres = service.fibres(with_huts, reach)
    notes: list[str] = []
    options = _with_sites(read_tables(network, given, notes), with_huts)
    options["no_huts"] = service.links_without_huts(network)
    traffic = Traffic(**values_of(options, TRAFFIC))
    demands = None
    if traffic.demands is not None:
        demands = traffic.lightpaths(network, fibres)
        options["line_rate"] = traffic.rate(network, reach)
    terminals = service.terminals_in(fibres)
    with_traffic = np.zeros((0, 2), np.int64) if demands is None else demands[:, :2]
    beyond = with_traffic[~terminals[with_traffic].all(axis=1)]
    listed = with_traffic if traffic.only_demands else _all_pairs_and(terminals, beyond)
    required = service.owed(fibres, k, _allowed(fibres, options), listed)
    costs = _costs(with_huts, options)
    question = Question(
        network,
        options,
        notes,
        fibres.graph.sites(required.terminals if traffic.only_demands else terminals),
        costs,
        len(beyond),
    )
    return Instance(
        fibres,
        required,
        site_costs(fibres.graph, costs),
        fibres.graph.mask(options["existing"]),
        Guarantees(**values_of(given, GUARANTEES)),
        group_failures(fibres, options["risk_groups"] or {}),
        demands,
        question,
        coarser=functools.partial(_without_short_huts, network, len(with_huts), k, reach, options),
    )


def _with_sites(options: dict[str, Any], network: nx.Graph) -> dict[str, Any]:
    """Return the options with sites in the place of their names and patterns."""
    named = dict(options)
    for option in ASKING:
        if isinstance(option.rule, rules.Sites) and options[option.name]:
            named[option.name] = select_sites(network, options[option.name])
    if costs := options["costs"]:
        finder = SiteFinder(network)
        named["costs"] = {site: x for entry, x in costs.items() for site in finder.sites(entry)}
    return named


def _all_pairs_and(terminals: Mask, others: IntRows) -> IntRows | None:
    """List the pairs of terminals with the others, or return None if there are no others."""
    if not len(others):
        return None
    sites = np.flatnonzero(terminals)
    return np.concatenate([sites[np.column_stack(np.triu_indices(len(sites), 1))], others])


def _allowed(fibres: Fibres, options: Mapping[str, Any]) -> Mask:
    allowed = ~fibres.graph.mask(options["forbidden"])
    if (candidates := options["candidates"]) is not None:
        allowed &= fibres.graph.mask([*candidates, *options["existing"]]) | fibres.is_hut
    return allowed


def _without_short_huts(
    network: nx.Graph, places: int, k: int, reach: Reach, options: Mapping[str, Any]
) -> Instance | None:
    """Return the instance with huts on long links only, where a search should begin with that."""
    if options["huts_km"] is None or network.number_of_edges() * places <= thresholds.HUT_WORK:
        return None
    fewer = Service(**values_of(options, SERVICE)).with_huts(network, reach, on_long_links=True)
    if places - len(fewer) <= thresholds.FEW_HUTS:
        return None
    if any(site not in fewer for site in options["terminals"] or ()):
        return None
    kept = dict(options, costs={x: y for x, y in (options["costs"] or {}).items() if x in fewer})
    for name in (x.name for x in ASKING if isinstance(x.rule, rules.Sites) and options[x.name]):
        kept[name] = [site for site in options[name] if site in fewer]
    try:
        return compile_instance(network, fewer, k, reach, kept)
    except InputError:  # a risk group names one of the other huts
        return None


def _costs(with_huts: nx.Graph, options: Mapping[str, Any]) -> dict[Hashable, float]:
    """Return the costs that may differ from 1: those of the file, of huts, and those given."""
    costs = nx.get_node_attributes(with_huts, "site_cost")
    if options["hut_cost"] != 1:
        costs |= {site: options["hut_cost"] for site, hut in with_huts.nodes(data="hut") if hut}
    return dict(costs) | dict(options["costs"] or {})

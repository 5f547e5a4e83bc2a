"""The graphs of one sample."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import kcd3s
from runner.grid.plan import Cell, Settings
from runner.grid.service import service_in
from runner.sweep.own_functions import Own

if TYPE_CHECKING:
    import networkx as nx


class Topology(NamedTuple):
    network: nx.Graph
    hosts: nx.Graph  # the network with its huts, whose sites a row's ``sites`` number
    reach: nx.Graph
    reach_limit: kcd3s.Reach
    service: kcd3s.Service | None


def topology_of(
    cell: Cell, seed: int, settings: Settings, network: nx.Graph | None, own: Own
) -> Topology:
    """``network`` is that of a cell which names one."""
    if cell.generator:
        network = own.generate(cell, seed)
    elif network is None:
        network = kcd3s.doar_leslie(cell.size, cell.degree, seed, alpha=settings.alpha)
    service = service_in(network, settings.service) if settings.service else None
    hosts = service.with_huts(network, cell.reach) if service else network
    return Topology(
        network, hosts, kcd3s.reach_graph(hosts, **vars(cell.reach)), cell.reach, service
    )

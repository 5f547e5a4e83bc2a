"""Who is owed what in a grid's real networks. It is kept by names, as the store notes it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import kcd3s
from runner.grid.values import Value

if TYPE_CHECKING:
    import networkx as nx

SERVICE_KEYS = ("terminals", "only_points", "best_effort", "huts_km", "hut_cost", "no_huts")
SERVING = ("optimize", "optimize_fibre", "optimize_site", "all_sites")  # these take them
Named = Mapping[str, Any]


def read_service(top: Mapping[str, Value]) -> dict[str, Any]:
    """Only what differs from the default, which is empty."""
    named: dict[str, Any] = {}
    for key in ("terminals", "no_huts"):
        if key in top:
            named[key] = sorted({item.text() for item in top[key].items()})
    for key in ("best_effort", "only_points"):
        if key in top and top[key].flag():
            named[key] = True
    if "huts_km" in top:
        named["huts_km"] = top["huts_km"].positive()
    if "hut_cost" in top and (cost := top["hut_cost"].positive(1e12)) != 1:
        named["hut_cost"] = cost
    return named


def service_in(network: nx.Graph, named: Named) -> kcd3s.Service:
    found = dict(named)
    if "terminals" in named:
        found["terminals"] = [kcd3s.find_site(network, name) for name in named["terminals"]]
    found["no_huts"] = [kcd3s.find_link(network, name) for name in named.get("no_huts", ())]
    return kcd3s.Service(**found)


def hosts_in(network: nx.Graph, reach: kcd3s.Reach, named: Named) -> nx.Graph:
    """The network with its huts, whose sites a row's ``sites`` number."""
    return service_in(network, named).with_huts(network, reach) if named else network

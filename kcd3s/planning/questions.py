"""A planner's two questions."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import networkx as nx

from kcd3s.networks.reach_limit import Reach
from kcd3s.options import takes, those_of
from kcd3s.planning.plan import Plan
from kcd3s.planning.promises import Guarantees
from kcd3s.planning.request import Request
from kcd3s.planning.service import Service
from kcd3s.planning.traffic import Traffic
from kcd3s.results import Breach

# The fields of Request that group options.
_GROUPS = {"reach": Reach, "guarantees": Guarantees, "service": Service, "traffic": Traffic}


def _request(network: nx.Graph, k: int, options: Mapping[str, Any]) -> Request:
    groups = {name: group(**those_of(group, options)) for name, group in _GROUPS.items()}
    return Request(network, k, **groups, **those_of(Request, options))


@takes(*_GROUPS.values(), Request, Request.place, without=_GROUPS)
def place(network: nx.Graph, k: int, **options: Any) -> Plan:
    """The cheapest placement found in time that is a k-CD3S and meets the ``Guarantees``.

    The options are those of ``Reach``, ``Guarantees``, ``Service``, ``Traffic``, ``Request`` and
    its ``place``.

    It is valid whenever the search stops, on Ctrl-C too, and no valid one costs less than its
    ``bound``. An impossible request raises InfeasibleError, with what would be possible.

    >>> best = place(nx.cycle_graph(8), k=1, hops=3, survive="fibre")
    >>> best.size, best.proved, place(nx.cycle_graph(8), k=1, hops=3).size
    (3, True, 2)
    """
    return _request(network, k, options).place(**those_of(Request.place, options))


@takes(*_GROUPS.values(), Request, without=(*_GROUPS, "costs", "existing"))
def verify(network: nx.Graph, sites: Iterable[Hashable], k: int, **options: Any) -> Breach | None:
    """None if the sites are a k-CD3S and meet the ``Guarantees``, or else what breaks them.

    It takes the options of ``place`` that say what is asked. ``forbidden`` sites lower what is
    possible, and so what the guarantees ask for.

    >>> print(verify(nx.cycle_graph(8), [0, 3], k=1, hops=3, survive="fibre"))
    After the cut of fibre 0 - 1, 0 and 1 needlessly have no route.
    """
    return _request(network, k, options).examine(sites).breach

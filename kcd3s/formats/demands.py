"""From a file of demands to the traffic between a network's sites."""

from __future__ import annotations

import functools
import re
from collections.abc import Hashable

import networkx as nx

from kcd3s.errors import InputError, name_some
from kcd3s.formats import blaming_its_shape
from kcd3s.formats.reading.headers import key
from kcd3s.formats.reading.source import Source
from kcd3s.formats.tables import demands as tables
from kcd3s.formats.tools import demands as tools
from kcd3s.formats.tools import gnpy_workbook
from kcd3s.networks.demands import MAX_DEMANDS, Demand, Pair
from kcd3s.networks.names import SiteFinder, clean_name

_GNPY_PREFIX = re.compile("(?i)^(trx|roadm)[ _]")


def parse_demands(source: Source, network: nx.Graph) -> dict[Pair, Demand]:
    """By their ends, in the file's direction."""
    finder = SiteFinder(network)
    by_uid = {uid: site for site, uids in network.nodes(data="uids") for uid in uids or ()}

    @functools.cache
    def site(name: str) -> Hashable:
        if finder.knows(name):
            return finder.site(name)
        return by_uid[name] if name in by_uid else finder.site(_GNPY_PREFIX.sub("", name))

    demands: dict[Pair, Demand] = {}
    to_itself = []
    source.layout.format = source.layout.format or "demands"
    with blaming_its_shape(source):
        for ends, more, where in tools.entries(source) or tables.entries(source, finder):
            try:
                u, v = (site(clean_name(name)) for name in ends)
            except InputError as error:
                raise source.error(str(error), where) from error
            if more == Demand():
                continue
            if u == v:
                to_itself.append(u)
                continue
            before = demands.get((u, v), Demand())
            demands[u, v] = Demand(before.gbps + more.gbps, before.lightpaths + more.lightpaths)
            if len(demands) > 2 * MAX_DEMANDS:  # a pair may be given both ways
                raise source.error(f"past the limit of {MAX_DEMANDS:,} pairs with traffic")
    if to_itself:
        source.note(f"traffic within one site needs no lightpath: {name_some(set(to_itself))}")
    if not demands:
        raise source.error("it holds no traffic between two sites")
    return demands


def keep_own_demands(source: Source, network: nx.Graph) -> None:
    """As ``graph["demands"][source][target]``. A fault in them is told only if they are used."""
    services = gnpy_workbook.recognises(source) and "service" in map(key, source.sheets)
    if not (services or tools.entries(source)):
        return
    notes = list(source.notes)
    try:
        demands = parse_demands(source, network)
    except InputError as error:
        network.graph["why_no_demands"] = str(error)
        demands = {}
    source.notes[:] = notes
    for (u, v), demand in demands.items():
        network.graph.setdefault("demands", {}).setdefault(u, {})[v] = demand.gbps

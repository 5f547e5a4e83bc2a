"""From a file of demands to the traffic between a network's sites."""

from __future__ import annotations

import functools
import re
from collections.abc import Hashable

import networkx as nx

from kcd3s.errors import InputError, name_some
from kcd3s.formats import blaming_its_shape
from kcd3s.formats.reading.columns import parse_columns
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

    by_period: dict[str, dict[Pair, Demand]] = {}
    two_way: dict[Pair, Demand] = {}
    to_itself = []
    source.layout.format = source.layout.format or "demands"
    with blaming_its_shape(source):
        for ends, more, where, is_two_way, period in tools.entries(source) or tables.entries(
            source, finder
        ):
            try:
                u, v = (site(clean_name(name)) for name in ends)
            except InputError as error:
                raise source.error(str(error), where) from error
            if more == Demand():
                continue
            if u == v:
                to_itself.append(u)
                continue
            demands = two_way if is_two_way else by_period.setdefault(period, {})
            _add(demands, (v, u) if is_two_way and (v, u) in two_way else (u, v), more)
            if len(demands) > 2 * MAX_DEMANDS:  # a pair may be given both ways
                raise source.error(f"past the limit of {MAX_DEMANDS:,} pairs with traffic")
    demands = _peaks(source, by_period)
    for (u, v), more in two_way.items():
        for way in [way for way in ((u, v), (v, u)) if way in demands] or [(u, v)]:
            _add(demands, way, more)
    if to_itself:
        source.note(f"traffic within one site needs no lightpath: {name_some(set(to_itself))}")
    if not demands:
        raise source.error("it holds no traffic between two sites")
    return demands


def _add(demands: dict[Pair, Demand], pair: Pair, more: Demand) -> None:
    before = demands.get(pair, Demand())
    demands[pair] = Demand(before.gbps + more.gbps, before.lightpaths + more.lightpaths)


def _peaks(source: Source, by_period: dict[str, dict[Pair, Demand]]) -> dict[Pair, Demand]:
    """The periods of a time series follow each other, so they never add up."""
    if len(by_period) > 1:
        source.note(f"it has {len(by_period):,} periods, and each pair is taken at its peak")
    peaks: dict[Pair, Demand] = {}
    for demands in by_period.values():
        for pair, demand in demands.items():
            peak = peaks.get(pair, Demand())
            peaks[pair] = Demand(
                max(peak.gbps, demand.gbps), max(peak.lightpaths, demand.lightpaths)
            )
    return peaks


def keep_own_demands(source: Source, network: nx.Graph) -> None:
    """As ``graph["demands"][source][target]``. A fault in them is told only if they are used."""
    services = gnpy_workbook.recognises(source) and "service" in map(key, source.sheets)
    if not (services or tools.entries(source)):
        return
    notes = list(source.notes)
    columns, source.columns = source.columns, parse_columns(None)  # those are the links'
    try:
        demands = parse_demands(source, network)
    except InputError as error:
        network.graph["why_no_demands"] = str(error)
        demands = {}
    finally:
        source.columns = columns
    if own_notes := source.notes[len(notes) :]:
        network.graph["demand_notes"] = own_notes
    del source.notes[len(notes) :]
    for (u, v), demand in demands.items():
        network.graph.setdefault("demands", {}).setdefault(u, {})[v] = demand.gbps

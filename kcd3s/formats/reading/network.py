"""The one set of rules that makes a network of a draft."""

from __future__ import annotations

import collections
import math
from collections.abc import Hashable, Mapping
from pathlib import PurePath
from typing import Any, NamedTuple

import networkx as nx

from kcd3s.errors import counted, name_some
from kcd3s.formats.reading import plausibility
from kcd3s.formats.reading.draft import Draft, Link, Way
from kcd3s.formats.reading.geography import Point, great_circle_km
from kcd3s.networks.names import clean_name

Arc = tuple[Hashable, Hashable]
FROM_FILE = "the file"
FROM_POSITIONS = "great circle"


class Fibre(NamedTuple):
    """One direction of a link."""

    km: float
    noise_db: float  # the GSNR's negative
    origin: str  # of the length; "" if it is unknown
    signal_km: float  # of the fibre that has that GSNR
    route: tuple[Point, ...] = ()

    def beside(self, parallel: Fibre) -> Fibre:
        """A reach in km would use the shorter of the two, and one by GSNR the clearer."""
        clearer = min(self, parallel, key=lambda fibre: (fibre.noise_db, fibre.signal_km))
        return min(self, parallel)._replace(noise_db=clearer.noise_db, signal_km=clearer.signal_km)


_NO_FIBRE = Fibre(math.inf, -math.inf, FROM_FILE, math.inf)
_UNKNOWN = Fibre(math.inf, math.inf, "", math.inf)
Fibres = dict[Arc, tuple[Fibre, Fibre]]  # there and back, under one of a link's two directions


def build_network(draft: Draft, route_factor: float) -> tuple[nx.Graph, dict[Hashable, str]]:
    """And its name for each site of the draft."""
    source = draft.source
    if not draft.links:
        raise source.error("it holds no links")
    if not draft.as_stored:
        for settle in (
            plausibility.settle_names,
            plausibility.settle_positions,
            plausibility.settle_lengths,
        ):
            settle(draft)
    names = _names(draft)
    positions = draft.degrees or draft.pixels
    title = clean_name(source.title) or PurePath(source.name).stem
    network = nx.Graph(name=title, geographic=bool(draft.degrees), notes=source.notes)
    for site, name in names.items():
        network.add_node(name, label=draft.labels[site], **draft.site_extras.get(site, {}))
        network.nodes[name].update(draft.site_attributes.get(site, {}))
        if site in positions:
            network.nodes[name]["pos"] = positions[site]
    fibres = _fibres(draft, names, route_factor)
    network.add_edges_from(
        (names[u], names[v], _attributes(names[u], names[v], there, back))
        for (u, v), (there, back) in fibres.items()
    )
    for (u, v), values in draft.link_extras.items():
        network.edges[names[u], names[v]].update(values)
    origins = {x.origin for both in fibres.values() for x in both if x is not _NO_FIBRE}
    layout = source.layout
    network.graph["lengths"] = _describe(origins, route_factor)
    network.graph |= {"format": layout.format, "columns": layout.columns, "unit": layout.unit}
    if "" in origins:
        network.graph["why_no_km"] = _why_no_km(draft, fibres, names)
    network.graph |= draft.about
    return network, names


def _attributes(u: str, v: str, there: Fibre, back: Fibre) -> dict[str, Any]:
    link: dict[str, Any] = {}
    if there.origin and back.origin:
        link["km"] = there.km
        if there.km != back.km:
            link["km"] = max(km for km in (there.km, back.km) if km < math.inf)
            link["km_from"] = {u: there.km, v: back.km}
    if len(there.route) > 2:
        link["route"] = there.route
    if there.noise_db < math.inf and back.noise_db < math.inf:
        link["gsnr_db"] = -max(there.noise_db, back.noise_db)
        for fibre in (there, back):
            if fibre.km < fibre.signal_km < math.inf:
                link["gsnr_km"] = fibre.signal_km
    return link


def _names(draft: Draft) -> dict[Hashable, str]:
    uses = collections.Counter(draft.labels.values())
    names = {}
    taken = set(uses)
    for site, label in draft.labels.items():
        name = label
        if uses[label] > 1:
            name = f"{label}#{clean_name(site)}"
            while name in taken:
                name += "#"
            taken.add(name)
        names[site] = name
    if repeated := [label for label, count in uses.items() if count > 1]:
        draft.source.note(f"sites that share a label have their id appended: {name_some(repeated)}")
    return names


def _fibres(draft: Draft, names: Mapping[Hashable, str], route_factor: float) -> Fibres:
    def note(what: str, arcs: list[Arc]) -> None:
        if pairs := {" - ".join(sorted((names[u], names[v]))) for u, v in arcs}:
            draft.source.note(f"{what}: {name_some(pairs, 4)}")

    links = [link for link in draft.links if link.u != link.v]
    ends = [link[:2] for link in links]
    distinct = set(ends)
    is_each_once = len(distinct) == len(ends) and distinct.isdisjoint(x[::-1] for x in ends)
    if (
        is_each_once
        and 0 < len(links) == len(draft.links)
        and Way.ONE not in (x.way for x in links)
    ):
        each = (_fibre(draft, link, route_factor) for link in links)
        return {arc: (fibre, fibre) for arc, fibre in zip(ends, each, strict=True)}
    directed = {(link.u, link.v) for link in links if link.way is not Way.BOTH}
    mutual = sum((v, u) in directed for u, v in directed) // 2
    # Only a file that as a rule gives both directions means anything by leaving one out.
    gives_directions = draft.as_stored or mutual > max(1, len(directed) - 2 * mutual)
    fibres: dict[Arc, Fibre] = {}
    parallel = []
    one_way = []
    completed = []
    for link in links:
        arcs = [(link.u, link.v), (link.v, link.u)]
        fibre = _fibre(draft, link, route_factor)
        if link.way is not Way.BOTH and arcs[1] in directed:
            arcs.pop()
        elif link.way is Way.ONE and gives_directions:
            one_way.append(arcs.pop())
        elif link.way is not Way.BOTH and (mutual or link.way is Way.ONE):
            completed.append(arcs[0])
        if arcs[0] in fibres:
            parallel.append(arcs[0])
        for arc in arcs:
            fibres[arc] = fibres.get(arc, fibre).beside(fibre)
    if not fibres:
        raise draft.source.error("it holds no links between two different sites")
    if loops := {names[link.u] for link in draft.links if link.u == link.v}:
        draft.source.note(f"links from a site to itself are dropped: {name_some(loops, 4)}")
    has_gsnr = any(link.gsnr_db is not None for link in links)
    kept = "the shortest is kept, or under GSNR the best" if has_gsnr else "the shortest is kept"
    note(f"of parallel links {kept}, and they fail together", parallel)
    note("links given in one direction only are taken as two-way", completed)
    note("one-way links", [(u, v) for u, v in one_way if (u, v) not in fibres])
    unequal = [
        (u, v) for (u, v), there in fibres.items() if fibres.get((v, u), there).km != there.km
    ]
    note("the two directions differ in length, and both must be in reach", unequal)
    both: Fibres = {}
    for (u, v), there in fibres.items():
        if (v, u) not in both:
            both[u, v] = there, fibres.get((v, u), _NO_FIBRE)
    return both


def _fibre(draft: Draft, link: Link, route_factor: float) -> Fibre:
    noise_db = math.inf if link.gsnr_db is None else -link.gsnr_db
    if link.km is not None:
        return Fibre(link.km, noise_db, FROM_FILE, link.km, link.route)
    if link.u in draft.degrees and link.v in draft.degrees:
        straight_km = great_circle_km(draft.degrees[link.u], draft.degrees[link.v])
        km = route_factor * max(straight_km, link.drawn_km)
        return Fibre(km, noise_db, FROM_POSITIONS, km, link.route)
    return _UNKNOWN if link.gsnr_db is None else _UNKNOWN._replace(noise_db=noise_db)


def _why_no_km(draft: Draft, fibres: Fibres, names: Mapping[Hashable, str]) -> str:
    unknown = {arc for arc, (there, back) in fibres.items() if not (there.origin and back.origin)}
    sites = {site for arc in unknown for site in arc if site not in draft.degrees}
    listed = name_some(names[site] for site in sites)
    if sites <= draft.pixels.keys():
        fault = f"these sites have pixel coordinates, not longitude and latitude: {listed}"
    elif draft.degrees or len(sites) == len(names):
        fault = f"these sites have links without a length, and no coordinates: {listed}"
    else:
        lacking = (x for x in draft.links if not unknown.isdisjoint({(x.u, x.v), (x.v, x.u)}))
        places = [f"{link.where} ({names[link.u]} - {names[link.v]})" for link in lacking]
        fault = f"there is none for {counted(len(places), 'link')}: {name_some(places)}"
    layout = draft.source.layout
    naming = "Name the lengths with --columns km=COLUMN, give" if layout.seen else "Give"
    return (
        f"in {draft.source.name} {fault}.{layout.columns_seen} {naming} coordinates with "
        "--sites-file, or count links instead with --hops (ti in a grid)"
    )


def _describe(origins: set[str], route_factor: float) -> str:
    circle = "great-circle distance" + (f" x {route_factor:g}" if route_factor != 1 else "")
    known = ((FROM_FILE, FROM_FILE), (FROM_POSITIONS, circle))
    if not (ways := [said for origin, said in known if origin in origins]):
        return "unknown"
    return "from " + ", else ".join(ways) + ("; some unknown" if "" in origins else "")

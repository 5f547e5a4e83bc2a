"""Node-link JSON, as networkx, D3, topohub and many simulators write it."""

from __future__ import annotations

import functools
import hashlib
import json
import math
from collections.abc import Hashable, Mapping
from typing import Any

import networkx as nx

from kcd3s.errors import name_some
from kcd3s.formats.reading.columns import EXAMPLE
from kcd3s.formats.reading.draft import Draft, Link, Way
from kcd3s.formats.reading.headers import end_candidates, heads_demands, key, length_fields
from kcd3s.formats.reading.link_values import Attributes
from kcd3s.formats.reading.quantities import number
from kcd3s.formats.reading.source import Source
from kcd3s.formats.reading.tables import find_column
from kcd3s.networks.lengths import link_km
from kcd3s.networks.line_system import MODE
from kcd3s.networks.names import clean_name
from kcd3s.networks.noise import SIGNAL_ATTRIBUTES

NAME = "node-link JSON"
AS_STORED = "written_by_kcd3s"
_LINKS = ("links", "edges", "fibers", "fibres", "arcs")
_SITES = ("nodes", "sites", "vertices")
_LINK_EXTRAS = ("gsnr_km", "mode_share")  # of links, in a file that kcd3s wrote
_WRAPPERS = ("network", "topology", "graph")
# The network, or a link, may keep its values in an object under one of these.
_POCKETS = ("meta", "metadata", "info", "settings", "properties", "attributes", "params", "data")


def _under(data: Mapping[str, Any], names: tuple[str, ...]) -> Any:
    found = (value for name in names for own, value in data.items() if key(own) == name)
    return next((value for value in found if value and isinstance(value, list | dict)), None)


def _with_pockets(values: Mapping[str, Any]) -> dict[str, Any]:
    pockets = (x for name, x in values.items() if key(name) in _POCKETS and isinstance(x, dict))
    return {name: x for part in (*pockets, values) for name, x in part.items()}


def _network(source: Source) -> dict[str, Any]:
    inner = _under(source.json, _WRAPPERS)
    wrapped = isinstance(inner, dict) and not _under(source.json, _LINKS)
    return source.json | inner if wrapped else source.json


def recognises(source: Source) -> bool:
    data = _network(source)
    return bool(_under(data, _LINKS)) or ("nodes" in data and bool(data.keys() & _LINKS))


def end_keys(source: Source, link: Mapping[str, Any]) -> tuple[str, str] | None:
    """The two keys under which a link has its ends."""
    return _end_keys(tuple(link), source.columns.get("source"), source.columns.get("target"))


@functools.lru_cache(maxsize=64)
def _end_keys(
    names: tuple[str, ...], source: str | None, target: str | None
) -> tuple[str, str] | None:
    if source and target:
        a, z = (
            [i] if (i := find_column(names, name)) is not None else [] for name in (source, target)
        )
    elif "source" in names and "target" in names:
        return "source", "target"
    else:
        a, z = end_candidates([*names, "a header"])
    return (names[a[0]], names[z[0]]) if len(a) == len(z) == 1 else None


def _hashable(site: Any) -> Hashable:
    if isinstance(site, dict):  # D3 puts the node itself there
        return _hashable(site["id" if "id" in site else "name"])
    return tuple(map(_hashable, site)) if isinstance(site, list) else site


def _add_sites(draft: Draft, nodes: Any) -> None:
    for place, node in nodes.items() if isinstance(nodes, dict) else enumerate(nodes):
        own = {"id": place if isinstance(nodes, dict) else node}
        attributes = dict(node) if isinstance(node, dict) else own
        if isinstance(position := attributes.get("pos"), list) and len(position) >= 2:
            attributes |= {"x": position[0], "y": position[1]}
        ids = (
            value for name, value in attributes.items() if key(name) in ("id", "nodeid", "siteid")
        )
        draft.add_site(site := _hashable(attributes.get("id", next(ids, place))), attributes)
        if attributes.get("junction") is True:
            draft.site_extras[site] = {"junction": True}


def _as_object(source: Source, link: Any, where: str) -> dict[str, Any]:
    """A link may be a list: its ends, and perhaps an object. A bare number could be anything."""
    if isinstance(link, dict):
        return link
    if not isinstance(link, list) or len(link) not in (2, 3):
        raise source.error("expected an object with a source and a target", where)
    more = {} if len(link) == 2 else link[2] if isinstance(link[2], dict) else {"weight": link[2]}
    return more | {"source": link[0], "target": link[1]}


def parse(source: Source, draft: Draft) -> None:
    data = _network(source)
    about = data["graph"] if isinstance(data.get("graph"), dict) else {}
    source.title = about.get("name", "")
    draft.as_stored = about.get(AS_STORED) is True
    for name in about.keys() & SIGNAL_ATTRIBUTES:
        if not 0 <= (value := number(source, about[name], name, "graph") or 0.0) <= 1000:
            raise source.error(f"{name} must be from 0 to 1000")
        draft.about[name] = value
    if draft.as_stored and MODE in about:
        draft.about[MODE] = about[MODE]
    way = {None: Way.UNSAID, True: Way.ONE, False: Way.BOTH}[
        None if data.get("directed") is None else bool(data["directed"])
    ]
    _add_sites(draft, _under(data, _SITES) or [])
    known = {label: site for site, label in draft.labels.items()}
    known |= {clean_name(site): site for site in draft.labels}
    links = _under(data, _LINKS) or []
    values = Attributes(source, _with_pockets(data | about))
    for place, entry in enumerate(links.values() if isinstance(links, dict) else links, 1):
        link = _as_object(source, entry, where := f"link {place}")
        if (keys := end_keys(source, link)) is None:
            raise source.error(
                f"which of its keys {name_some(link, 20)} are the ends? Name them, as in {EXAMPLE}",
                where,
            )
        if (
            place == 1
            and not known
            and not length_fields(link)
            and heads_demands(list(link))
            and not source.columns.get("source")
        ):
            raise source.error(
                "it seems to list demands between sites, not links. If these are links, say so "
                f"with --columns source={keys[0]},target={keys[1]}"
            )
        source.layout.columns |= {"source": keys[0], "target": keys[1]}
        ends = [_hashable(link[name]) for name in keys]
        link = link if length_fields(link) else _with_pockets(link)
        km = values.km(link, where)
        gsnr_db = values.gsnr_db(link, where)
        if known:
            u, v = (end if end in draft.labels else known.get(clean_name(end), end) for end in ends)
            draft.add_link(Link(u, v, km, where, way, gsnr_db))
            if draft.as_stored and u != v:
                draft.link_extras[u, v] = {x: float(link[x]) for x in _LINK_EXTRAS if x in link}
        else:
            draft.add_named_link(
                Link(clean_name(ends[0]), clean_name(ends[1]), km, where, way, gsnr_db)
            )


def _arcs(network: nx.Graph) -> list[tuple[str, str, float | None]]:
    """Each usable direction of each link, with its length if that is known."""
    arcs = sorted((str(u), str(v), link_km(network, u, v)) for u in network for v in network[u])
    return [(u, v, None if math.isnan(km) else km) for u, v, km in arcs if km != math.inf]


def to_node_link(network: nx.Graph) -> str:
    """Write a network as node-link JSON.

    Args:
        network: The sites and their links.

    Returns:
        JSON that reads back as the same sites in the same order, with the same links and lengths.

    Examples:
        >>> text = to_node_link(nx.Graph([("A", "B", {"km": 70})]))
        >>> kcd3s.parse_network(text.encode(), "copy.json").edges["A", "B"]["km"]
        70.0
    """
    axes = ("lon", "lat") if network.graph.get("geographic") else ("x", "y")
    nodes: list[dict[str, Any]] = [
        {"id": str(v), **dict(zip(axes, pos or (), strict=False))}
        for v, pos in network.nodes(data="pos")
    ]
    for node, (_, junction) in zip(nodes, network.nodes(data="junction"), strict=True):
        node |= {"junction": True} if junction else {}
    links = [{"source": u, "target": v, "km": km} for u, v, km in _arcs(network)]
    for name in ("gsnr_db", *_LINK_EXTRAS):
        values = _by_arc(network, name)
        for link in links:
            if (arc := (str(link["source"]), str(link["target"]))) in values:
                link[name] = values[arc]
    about = {"name": network.name, AS_STORED: True}
    about |= {
        name: value for name, value in network.graph.items() if name in (*SIGNAL_ATTRIBUTES, MODE)
    }
    return json.dumps({"directed": True, "graph": about, "nodes": nodes, "edges": links})


def _by_arc(network: nx.Graph, attribute: str) -> dict[tuple[str, str], float]:
    links = [(str(u), str(v), x) for u, v, x in network.edges(data=attribute) if x is not None]
    return {(v, u): level for u, v, level in links} | {(u, v): level for u, v, level in links}


def network_digest(network: nx.Graph, *, with_gsnr: bool = False) -> str:
    """Identifies all that results depend on: the sites in order, the links, lengths to the mm.

    ``with_gsnr`` adds their GSNR, to 0.001 dB. A copy from ``with_mode`` adds its mode.
    """
    arcs = [(u, v, km if km is None else f"{km:.6f}") for u, v, km in _arcs(network)]
    content: list[Any] = [list(map(str, network)), arcs]
    if with_gsnr:
        levels = [level for _, level in sorted(_by_arc(network, "gsnr_db").items())]
        content += [
            f"{level:.3f}"
            for level in (*levels, *(network.graph.get(name, 0) for name in SIGNAL_ATTRIBUTES))
        ]
    if MODE in network.graph:
        content += [network.graph[MODE], sorted(_by_arc(network, "mode_share").items())]
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:16]

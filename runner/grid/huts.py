"""The huts of a cell's network, and how a stored row tells its sites among them.

Huts follow the sites in the order of their links' names. Up to format 4 they followed the order in
which the links were given, which a store does not keep. So a row's ``site_names`` always come
first, and from format 5 every row with huts has them.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING

import kcd3s
from runner.grid.cell import Cell

if TYPE_CHECKING:
    import networkx as nx

# Format 4 left the short links without huts past these. They are part of that format.
_FORMAT_4_PLACES = 30_000
_FORMAT_4_LINKS_TIMES_PLACES = 2_000_000
_FORMAT_4_SHORT_HUTS = 1000


def with_huts(cell: Cell, network: nx.Graph, *, on_long_links: bool = False) -> nx.Graph:
    """Return the network with the huts that the cell asks for."""
    huts = {name: value for name, value in cell.asked if name in ("huts_km", "no_huts")}
    on_long_links = on_long_links or bool(cell.asks("hut_rule"))
    return kcd3s.Service(**huts).with_huts(network, cell.reach, on_long_links=on_long_links)


def count_places(cell: Cell, network: nx.Graph) -> int:
    """Count the sites and huts, or give 0 if there are too many to have them."""
    try:
        return len(with_huts(cell, network))
    except kcd3s.InputError:
        return 0


def stored_sites(
    cell: Cell, network: nx.Graph, positions: Sequence[int], names: Sequence[str] | None
) -> list[Hashable]:
    """Return the labels of a row's sites, where ``network`` is without its huts."""
    if not cell.asks("huts_km"):
        labels = list(network)
    elif names is None:
        labels = _as_in_format_4(cell, network)
    else:
        sites = list(network)  # a site's position has never changed, and a hut's name is its label
        return [sites[v] if v < len(sites) else x for v, x in zip(positions, names, strict=True)]
    return [labels[v] for v in positions]


def with_huts_of_format_4(cell: Cell, network: nx.Graph) -> nx.Graph:
    """Return the network that the rows of that format had."""
    few = with_huts(cell, network, on_long_links=True)
    try:
        every = with_huts(cell, network)
    except kcd3s.InputError:  # too many to have them
        return few
    places = len(every)
    is_slow = network.number_of_edges() * places > _FORMAT_4_LINKS_TIMES_PLACES
    if places > _FORMAT_4_PLACES or (is_slow and places - len(few) > _FORMAT_4_SHORT_HUTS):
        return few
    return every


def _as_in_format_4(cell: Cell, network: nx.Graph) -> list[Hashable]:
    """List a generated network's sites and huts as the rows without names number them."""
    cut = with_huts_of_format_4(cell, network)
    rank = {frozenset(link): i for i, link in enumerate(network.edges())}
    huts = [hut for _, hut in cut.nodes(data="hut") if hut]
    return [*network, *(hut.name for hut in sorted(huts, key=lambda x: rank[frozenset(x.link)]))]

"""Sites' names, as files hold them and as people type them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Hashable

import networkx as nx

from kcd3s.errors import InputError, name_some, suggestion

_BETWEEN_ENDS = re.compile(" ?(?:<->|--|[-–—/:>~]) ?")


def clean_name(name: object) -> str:
    """A site's name without stray spaces, in one Unicode form; 7.0 from a spreadsheet is 7."""
    if isinstance(name, float) and name.is_integer():
        name = int(name)
    text = re.sub("[\u200b\ufeff\ud800-\udfff]", "", "" if name is None else str(name))
    return unicodedata.normalize("NFC", " ".join(text.split()))


def find_link(network: nx.Graph, name: str) -> tuple[Hashable, Hashable]:
    """The ends of a link that is written as "A - B", "A:B" or the like."""
    fault = InputError(f"expected a link such as 'A - B', not {name[:80]!r}")
    for mark in _BETWEEN_ENDS.finditer(name[:400]):  # a site's name may hold one too
        try:
            return linked_sites(network, name[: mark.start()], name[mark.end() :])
        except InputError as error:
            fault = error
    raise fault


def linked_sites(network: nx.Graph, one: str, other: str) -> tuple[Hashable, Hashable]:
    u, v = find_site(network, one), find_site(network, other)
    if not network.has_edge(u, v) and not network.has_edge(v, u):
        raise InputError(f"there is no link {u} - {v}")
    return u, v


def find_site(network: nx.Graph, name: str) -> Hashable:
    """The site of that name; letter case matters only where it tells two sites apart."""
    name = clean_name(name)
    if name in network:
        return name
    wanted = name.casefold()
    found: list[Hashable] = [
        site
        for site, label in network.nodes(data="label")
        if wanted in (str(site).casefold(), str(label or site).casefold())
    ]
    if len(found) > 1:
        raise InputError(f"several sites are called {name!r}; choose from {name_some(found)}")
    if not found:
        raise InputError(f"there is no site {name!r}{suggestion(name, map(str, network))}")
    return found[0]

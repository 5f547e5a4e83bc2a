"""Finding a site by the name that a person typed."""

from __future__ import annotations

from collections.abc import Hashable

import networkx as nx

from kcd3s.errors import InputError, name_some, suggestion
from kcd3s.text import clean_name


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

"""Who requires what, where that is not every pair a route in any case."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import networkx as nx
import numpy as np

from kcd3s.errors import InputError
from kcd3s.kernels.arrays import IntRows, Mask
from kcd3s.networks.fibres import Fibres
from kcd3s.networks.huts import Link, of_longer_links, span_counts, with_huts
from kcd3s.networks.names import SiteFinder, select_sites
from kcd3s.networks.reach_limit import Reach
from kcd3s.networks.required import RequiredPairs
from kcd3s.options import SERVICE, check_fields


@dataclass(frozen=True, kw_only=True)
class Service:
    """Which pairs of sites require a route, and where huts may stand.

    With any of these options a placement may be empty, and guarantees cover only the required
    pairs.

    Attributes:
        terminals: Only pairs of these sites, and pairs with traffic, require a route. Other sites
            may still regenerate.
        best_effort: Some pairs cannot be protected by any placement, such as a site at the end of a
            long spur. Best effort gives each pair the protection that it could have if every
            allowed site had a regenerator.
        huts_km: Each link longer than this is cut into equal spans of at most this length. The huts
            between the spans may regenerate, and require no route.
        hut_cost: The cost of a regenerator in a hut.
        no_huts: Links that cannot have huts, such as sea cables.
        only_points: A map's own points and named ends are the terminals, and its junctions are not.

    Raises:
        InputError: If a value is not one that its option takes.

    Examples:
        >>> service = Service(terminals=[0, 2])
        >>> kcd3s.Request(nx.path_graph(6), 1, kcd3s.Reach(hops=1), service=service).place().sites
        frozenset({1})
    """

    terminals: Iterable[Hashable] | None = None
    best_effort: bool = False
    huts_km: float | None = None
    hut_cost: float = 1
    no_huts: Iterable[Link | str] = ()
    only_points: bool = False

    def __post_init__(self) -> None:
        check_fields(self)
        if self.huts_km is None and (self.no_huts or self.hut_cost != 1):
            raise InputError("there are no huts to price or leave out: give --huts KM too")

    @property
    def is_relaxed(self) -> bool:
        """Whether any of the options is given."""
        return any(getattr(self, option.name) != option.default for option in SERVICE)

    def with_huts(
        self, network: nx.Graph, reach: Reach, *, on_long_links: bool = False
    ) -> nx.Graph:
        """Return the network in which each hut is a site with the attribute ``hut``.

        The huts follow the sites, in the order of their links' names. With ``on_long_links``, only
        the links longer than the reach get huts.
        """
        if self.huts_km is None:
            return network
        if reach.km is None:
            raise InputError(f"huts need a reach in km, not {reach}")
        if self.huts_km > reach.km:
            raise InputError(
                f"huts every {self.huts_km:g} km are further apart than the reach, {reach}"
            )
        spans = span_counts(network, self.huts_km, self.links_without_huts(network))
        if on_long_links:
            spans = of_longer_links(network, spans, reach.km)
        return with_huts(network, self.huts_km, spans)

    def fibres(self, with_huts: nx.Graph, reach: Reach) -> Fibres:
        """Return that network as arrays. This is for kcd3s's own use."""
        if self.huts_km is None:
            return Fibres(with_huts, reach)
        # Traffic ends at a hut that is named as a terminal, so it has all that a site has.
        terminals = set(select_sites(with_huts, self.terminals or ()))
        huts = (site for site, hut in with_huts.nodes(data="hut") if hut and site not in terminals)
        return Fibres(with_huts, reach, huts)

    def links_without_huts(self, network: nx.Graph) -> list[Link]:
        """Each of ``no_huts`` as a pair of sites."""
        finder = SiteFinder(network)
        links = [finder.link(x) if isinstance(x, str) else x for x in self.no_huts]
        for link in links:
            is_pair = isinstance(link, tuple | list) and len(link) == 2
            if not (is_pair and (network.has_edge(*link) or network.has_edge(*link[::-1]))):
                raise InputError(f"a link without huts must be two linked sites, not {link!r}")
        return links

    def owed(
        self, fibres: Fibres, k: int, allowed: Mask, listed: IntRows | None = None
    ) -> RequiredPairs:
        """Return the required pairs: all those of the terminals, or else only those ``listed``."""
        n = fibres.graph.n
        terminals = self.terminals_in(fibres) if listed is None else np.isin(np.arange(n), listed)
        is_plain = not self.is_relaxed and listed is None
        return RequiredPairs(k, allowed, terminals, listed, self.best_effort, is_plain)

    def terminals_in(self, fibres: Fibres) -> Mask:
        """Those that are chosen, or else all sites but the huts."""
        sites = fibres.network.nodes.values()
        if self.terminals is None and not self.only_points:
            return np.array(["hut" not in site for site in sites], np.bool_)
        terminals = fibres.mask(self.terminals or ())
        if self.only_points:
            terminals |= [not site.keys() & {"hut", "junction"} for site in sites]
        if terminals.sum() < 2:
            found = "the map has" if self.only_points else "there are"
            raise InputError(f"a route needs at least two terminals, and {found} fewer")
        return terminals

"""What a placement costs in service."""

from __future__ import annotations

import functools
import math
from collections.abc import Hashable, Iterable

import networkx as nx
import numpy as np

from kcd3s.clock import Clock
from kcd3s.connectivity.protocol import Connectivity, FailureCheck
from kcd3s.connectivity.stops import Stops, hop_table
from kcd3s.errors import InputError
from kcd3s.instance import Instance
from kcd3s.kernels.arrays import FloatRows, Floats, Mask, MaskRows
from kcd3s.limits import MAX_SITES, MAX_TABLE_SITES
from kcd3s.networks.chains import whole_links
from kcd3s.networks.failures import single_failures
from kcd3s.networks.fibres import SLACK
from kcd3s.networks.lightpaths import Lightpaths
from kcd3s.networks.reach_limit import Reach
from kcd3s.options import ASKING
from kcd3s.planning.compiling import compile_instance
from kcd3s.planning.service import Service


class _Tables:
    """What the measures of all placements share that leave the same huts idle."""

    def __init__(self, connectivity: Connectivity, idle_huts: tuple[int, ...]) -> None:
        self._fibres = connectivity.fibres
        self.stops = Stops(connectivity, "a measure", MAX_SITES, idle_huts)

    @functools.cached_property
    def pairs(self) -> MaskRows:
        return self.stops.required_pairs() & ~np.eye(len(self.stops), dtype=np.bool_)

    @functools.cached_property
    def lengths(self) -> tuple[FloatRows, FloatRows]:
        """Of all pairs' lightpaths, and of their shortest paths."""
        fibres = self._fibres
        stops = self.stops
        if len(stops.sites) > MAX_TABLE_SITES:
            raise InputError(
                f"detour is limited to networks of {MAX_TABLE_SITES:,} sites, with the huts that "
                "have a regenerator"
            )
        lengths = fibres.km if fibres.reach.by_signal else fibres.lengths
        paths = fibres.shortest_paths(lengths, stops.sites)[np.ix_(stops.owner, stops.site_of)]
        return stops.shortest_lengths(Lightpaths(fibres)), paths


class Measures:
    """What any placement in one network costs in service.

    Each mean is over the required pairs that have a route. ``Request.measures`` gives the measures
    for a whole request, with its candidates and its traffic.

    Args:
        network: The sites and their links.
        reach: How far a lightpath may go.
        service: Which pairs require a route, and where huts stand. The default is all pairs.

    Examples:
        >>> ring = Measures(nx.cycle_graph(6), Reach(hops=2))
        >>> ring.regenerations([0, 2, 4]), ring.detour([0, 2, 4]), 6 * ring.fibre_cuts([0, 2])
        (0.2, 0.0, 4.0)
    """

    def __init__(self, network: nx.Graph, reach: Reach, service: Service | None = None) -> None:
        service = service or Service()
        options = {option.name: option.default for option in ASKING} | vars(service)
        with_huts = service.with_huts(network, reach)
        self._take(compile_instance(network, with_huts, 1, reach, options))

    @classmethod
    def of(cls, instance: Instance) -> Measures:
        """Return the measures for a whole request. This is for kcd3s's own use."""
        measures = cls.__new__(cls)
        measures._take(instance)
        return measures

    def _take(self, instance: Instance) -> None:
        self._connectivity = instance.connectivity
        self._fibres = instance.fibres
        self._graph = instance.fibres.graph
        self._tables_without = functools.lru_cache(1)(
            functools.partial(_Tables, self._connectivity)
        )

    @property
    def terminals(self) -> frozenset[Hashable]:
        """The sites that require any route."""
        return self._graph.sites(self._connectivity.required.terminals)

    def _tables_for(self, sites: Iterable[Hashable]) -> tuple[_Tables, Mask]:
        """Return them with the stops that regenerate. Of many huts, a placement uses few."""
        member = self._graph.mask(sites)
        idle = self._fibres.is_hut & ~member & ~self._connectivity.required.terminals
        tables = self._tables_without(tuple(np.flatnonzero(idle).tolist()))
        return tables, member[tables.stops.site_of]

    def regenerations(self, sites: Iterable[Hashable]) -> float:
        """The mean of the fewest that the placement allows each pair."""
        from kcd3s.traffic.hops import NO_ROUTE

        tables, working = self._tables_for(sites)
        hops = hop_table(tables.stops.near, working, np.arange(len(working)))
        routed = hops[tables.pairs & (hops < NO_ROUTE)]
        return (int(routed.sum(dtype=np.int64)) - len(routed)) / max(len(routed), 1)

    def detour(self, sites: Iterable[Hashable]) -> float:
        """The mean share by which a pair's shortest route exceeds its shortest fibre path.

        They are measured in links if the reach is, and else in km.
        """
        from kcd3s.guarantees.route_limit import lightest_routes

        tables, working = self._tables_for(sites)
        lightpaths, paths = tables.lengths
        routes = lightest_routes(lightpaths, working, Clock())
        is_routed = tables.pairs & (routes < math.inf)
        is_longer = is_routed & (routes > paths * SLACK) & (paths > 0)
        excess: Floats = routes[is_longer] / paths[is_longer] - 1
        return math.fsum(excess) / max(int(is_routed.sum()), 1)

    def blocking(
        self,
        sites: Iterable[Hashable],
        load: float = 100,
        cards: int = 100,
        requests: int = 100_000,
        seed: int = 0,
    ) -> float:
        """The share of random requests that find no free card, as ``kcd3s.blocking`` finds it.

        The requests arise between the pairs that are asked for, and cannot turn round in a hut.
        """
        from kcd3s.traffic.blocking import Offer, simulate  # which loads its kernels

        tables, working = self._tables_for(sites)
        stops = tables.stops
        required = self._connectivity.required
        ends = np.flatnonzero(required.terminals[stops.sites])
        listed = None if required.listed is None else stops.number[required.listed]
        offer = Offer(ends, listed, load, requests, seed)
        return simulate(stops.near, stops.flip, working[: len(stops.sites)], cards, offer)

    def fibre_cuts(self, sites: Iterable[Hashable]) -> float:
        """The share of single cuts that part a pair which another placement would keep together."""
        links = len(whole_links(self._fibres))
        faults = self._cuts.faults(self._graph.mask(sites), Clock(), every=True)
        return sum(1 for _ in faults) / links if links else 0.0

    @functools.cached_property
    def _cuts(self) -> FailureCheck:
        return self._connectivity.under(single_failures(self._fibres, ["fibre"]))

"""What a placement costs in service."""

from __future__ import annotations

import functools
import math
from collections.abc import Hashable, Iterable

import networkx as nx
import numpy as np

from kcd3s.clock import Clock
from kcd3s.connectivity.protocol import FailureCheck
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

    @property
    def terminals(self) -> frozenset[Hashable]:
        """The sites that require any route."""
        return self._graph.sites(self._connectivity.required.terminals)

    @functools.cached_property
    def _stops(self) -> Stops:
        return Stops(self._connectivity, "a measure", MAX_SITES)

    @functools.cached_property
    def _pairs(self) -> MaskRows:
        return self._stops.required_pairs() & ~np.eye(len(self._stops), dtype=np.bool_)

    def _working(self, sites: Iterable[Hashable]) -> Mask:
        return self._graph.mask(sites)[self._stops.site_of]

    def regenerations(self, sites: Iterable[Hashable]) -> float:
        """The mean of the fewest that the placement allows each pair."""
        from kcd3s.traffic.hops import NO_ROUTE

        hops = hop_table(self._stops.near, self._working(sites), np.arange(len(self._stops)))
        routed = hops[self._pairs & (hops < NO_ROUTE)]
        return (int(routed.sum(dtype=np.int64)) - len(routed)) / max(len(routed), 1)

    def detour(self, sites: Iterable[Hashable]) -> float:
        """The mean share by which a pair's shortest route exceeds its shortest fibre path.

        They are measured in links if the reach is, and else in km.
        """
        from kcd3s.guarantees.route_limit import lightest_routes

        lightpaths, paths = self._lengths
        routes = lightest_routes(lightpaths, self._working(sites), Clock())
        is_routed = self._pairs & (routes < math.inf)
        is_longer = is_routed & (routes > paths * SLACK) & (paths > 0)
        excess: Floats = routes[is_longer] / paths[is_longer] - 1
        return math.fsum(excess) / max(int(is_routed.sum()), 1)

    @functools.cached_property
    def _lengths(self) -> tuple[FloatRows, FloatRows]:
        """Of all pairs' lightpaths, and of their shortest paths."""
        fibres = self._fibres
        n = self._graph.n
        if n > MAX_TABLE_SITES:
            raise InputError(f"detour is limited to networks of {MAX_TABLE_SITES:,} sites")
        lengths = fibres.km if fibres.reach.by_signal else fibres.lengths
        paths = fibres.shortest_paths(lengths)
        sites = self._stops.site_of
        return self._stops.shortest_lengths(Lightpaths(fibres)), paths[np.ix_(sites, sites)]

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

        stops = self._stops
        required = self._connectivity.required
        ends = np.flatnonzero(required.terminals[stops.sites])
        listed = None if required.listed is None else stops.number[required.listed]
        member = self._graph.mask(sites)[stops.sites]
        offer = Offer(ends, listed, load, requests, seed)
        return simulate(stops.near, stops.flip, member, cards, offer)

    def fibre_cuts(self, sites: Iterable[Hashable]) -> float:
        """The share of single cuts that part a pair which another placement would keep together."""
        links = len(whole_links(self._fibres))
        faults = self._cuts.faults(self._graph.mask(sites), Clock(), every=True)
        return sum(1 for _ in faults) / links if links else 0.0

    @functools.cached_property
    def _cuts(self) -> FailureCheck:
        return self._connectivity.under(single_failures(self._fibres, ["fibre"]))

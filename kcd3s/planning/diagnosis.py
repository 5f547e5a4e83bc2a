"""What would make an impossible request possible."""

from __future__ import annotations

import bisect
import dataclasses
import functools
import math
from collections.abc import Callable, Hashable, Iterable

import networkx as nx
import numpy as np

from kcd3s.connectivity.choice import connectivity_of, on_graph
from kcd3s.connectivity.protocol import Connectivity
from kcd3s.errors import InfeasibleError, InputError, name_some, whole_number
from kcd3s.instance import Instance
from kcd3s.kernels.arrays import Ints, Mask, mask
from kcd3s.limits import GSNR_RANGE_DB
from kcd3s.networks.fibres import SLACK, Fibres
from kcd3s.networks.indexed import IndexedGraph
from kcd3s.networks.reach_limit import Reach
from kcd3s.networks.required import RequiredPairs
from kcd3s.networks.validity import find_separation, infeasibility
from kcd3s.planning.service import Service
from kcd3s.planning.shortfall import long_links

USUAL_HUTS_KM = 80  # as amplifiers stand
MOST_BLAMED = 300  # among more forbidden sites, finding the few to blame takes too long
GROWTH = 1.3  # of the reach while it is too short; pairs in reach grow with its square or faster


def _first(works: Callable[[int], bool], most: int) -> int | None:
    """The least of 1..most that works, given that all larger ones then do. Small ones go first."""
    low, high = 1, 1
    while not works(high):
        if high >= most:
            return None
        low, high = high + 1, min(2 * high, most)
    return low + bisect.bisect_left(range(low, high), True, key=works)


def highest_k(reach: nx.Graph, *, forbidden: Iterable[Hashable] = ()) -> int:
    """Find the largest k for which a k-CD3S exists.

    Args:
        reach: The reach graph, as ``reach_graph`` gives it.
        forbidden: Sites that cannot host a regenerator.

    Returns:
        That k, or 0 if not even k = 1 is possible.

    Raises:
        InputError: If a forbidden site is not in the graph.

    Examples:
        >>> highest_k(nx.cycle_graph(6))
        2
    """
    graph = IndexedGraph(reach)
    allowed = ~graph.mask(forbidden)
    return _highest_k(lambda k: find_separation(graph, k, allowed), graph.n + 1)


def _highest_k(separator_for: Callable[[int], object], too_high: int) -> int:
    return (_first(lambda k: separator_for(k) is not None, too_high) or 1) - 1


def least_reach(
    network: nx.Graph, k: int, *, in_km: bool, forbidden: Iterable[Hashable] = ()
) -> float | None:
    """Find the least reach at which a k-CD3S exists.

    Args:
        network: The sites and their links.
        k: Each pair keeps a route after the loss of any k - 1 regenerators.
        in_km: Whether the reach is in km, and not in links.
        forbidden: Sites that cannot host a regenerator.

    Returns:
        That reach, in links or in km rounded up to a metre; or None if no reach would do.

    Raises:
        InputError: If the reach is in km and a link has no length.

    Examples:
        >>> least_reach(nx.path_graph(6), k=2, in_km=False)
        2
    """
    fibres = Fibres(network, Reach(km=1.0) if in_km else Reach(hops=1))
    allowed = ~fibres.graph.mask(forbidden)
    return _least_reach(fibres, RequiredPairs.of_kcd3s(whole_number("k", k, 1), allowed))


def _some_reach_would_do(fibres: Fibres, required: RequiredPairs) -> bool:
    piece = np.zeros(fibres.graph.n, int)
    for i, sites in enumerate(nx.connected_components(fibres.network.to_undirected(as_view=True))):
        piece[fibres.graph.mask(sites)] = i
    if required.listed is not None:
        return not np.diff(piece[required.listed]).any()
    return len(set(piece[required.terminals])) == 1 and (
        not required.needs_k_sites or required.allowed.sum() >= required.k
    )


def _least_reach(fibres: Fibres, required: RequiredPairs) -> float | None:
    """In the unit of the fibres' reach: links, km to the metre, or GSNR to 0.01 dB."""
    graph = fibres.graph
    usable = fibres.lengths[np.isfinite(fibres.lengths)]
    if fibres.reach.mode or not _some_reach_would_do(fibres, required):  # modes have no order
        return None

    def is_feasible(pairs: Ints) -> bool:
        return on_graph(fibres, required, graph.relinked(pairs)).is_feasible

    limit = float(np.median(usable[usable > 0])) if usable.any() else 0.0
    while True:
        pairs, distance = fibres.pairs_within(limit * SLACK)
        if is_feasible(pairs):
            break
        if limit >= usable.sum():
            return None
        limit = limit + 1 if fibres.reach.hops and limit * GROWTH < limit + 1 else limit * GROWTH

    def works(most: float) -> bool:
        return is_feasible(pairs[distance <= most * SLACK])

    distances = np.unique(np.append(distance, 0.0))
    least = float(distances[bisect.bisect_left(distances, True, key=works)])
    if fibres.reach.min_gsnr_db is not None:
        return math.floor(100 * min(fibres.noise.gsnr_db(least), GSNR_RANGE_DB) + 1e-7) / 100
    per_unit = 1 if fibres.reach.hops else 1000
    units = max(1, math.ceil(least * per_unit / SLACK))
    return units if fibres.reach.hops else units / per_unit


def refusal(instance: Instance) -> InfeasibleError:
    """Explain an impossible request by its narrowest place, and give the ways out."""
    fibres = instance.fibres
    required = instance.required
    connectivity_for = _for_diagnosis(fibres)
    connectivity = connectivity_for(required)
    highest = _highest_k(lambda k: connectivity.find_separator(required.allowed, k), required.k)
    error = _narrowest(connectivity, highest + 1)
    error.highest_k = highest
    error.forbidden_to_blame = instance.sites(_forbidden_to_blame(connectivity_for, required))
    if error.forbidden_to_blame:
        allowing = f"allowing a regenerator at {name_some(error.forbidden_to_blame)}"
        error.args = (f"{error}; {allowing} would make it possible",)
    error.long_links = tuple(long_links(fibres))
    if instance.options["huts_km"] is None:  # reach graphs know no headings
        error.least_reach = _least_reach(fibres, required)
        if error.long_links and fibres.reach.km:
            error.huts_km = _huts_that_would_do(fibres, required, fibres.reach.km)
    return error


def _for_diagnosis(fibres: Fibres) -> Callable[[RequiredPairs], Connectivity]:
    """Use the reach graph at any size, since each method may meet another narrow place first."""
    if fibres.has_huts:
        return functools.partial(connectivity_of, fibres)
    graph = fibres.graph.relinked(fibres.pairs_within(fibres.limit)[0])
    return functools.partial(on_graph, fibres, graph=graph)


def require_feasible(connectivity: Connectivity) -> None:
    if not connectivity.fibres.graph.n:
        raise InputError("the graph has no sites")
    if not connectivity.is_feasible:
        raise _narrowest(connectivity, connectivity.required.k)


def _forbidden_to_blame(
    connectivity_for: Callable[[RequiredPairs], Connectivity], required: RequiredPairs
) -> Mask:
    """Return forbidden sites with which a placement would exist, none of them needless; or none."""

    def is_feasible(allowed: Mask) -> bool:
        return connectivity_for(dataclasses.replace(required, allowed=allowed)).is_feasible

    allowed = np.ones_like(required.allowed)
    if not 0 < (~required.allowed).sum() <= MOST_BLAMED or not is_feasible(allowed):
        return mask(len(allowed))
    parts = [np.flatnonzero(~required.allowed)]
    while parts:  # forbid them again by halves, as far as that keeps it possible
        part = parts.pop()
        allowed[part] = False
        if not is_feasible(allowed):
            allowed[part] = True
            parts += np.array_split(part, 2) if len(part) > 1 else []
    return allowed & ~required.allowed


def _narrowest(connectivity: Connectivity, k: int) -> InfeasibleError:
    graph = connectivity.fibres.graph
    required = connectivity.required
    separator = connectivity.find_separator(required.allowed, k)
    assert separator is not None
    failed, cut_off, _ = separator
    routes = connectivity.routes(required.allowed, np.flatnonzero(failed).tolist())
    reached = mask(graph.n)
    for v in np.flatnonzero(cut_off).tolist():
        if not (reached[v] and required.allowed[v]):  # or else it leads nowhere new
            reached |= routes.partners(v)
    # Where only some pairs are required, a stranded terminal may have kept some of its partners.
    stranded = cut_off | (reached & required.terminals & required.allowed & ~failed)
    are_all = (required.terminals | connectivity.fibres.is_hut).all()
    barred = reached & ~required.allowed
    return infeasibility(graph, k, failed, stranded, barred, "sites" if are_all else "terminals")


def _huts_that_would_do(fibres: Fibres, required: RequiredPairs, reach_km: float) -> float | None:
    k = required.k
    huts_km = min(USUAL_HUTS_KM, math.floor(reach_km / k) or reach_km / k)
    try:
        service = Service(huts_km=huts_km)
        further = service.fibres(service.with_huts(fibres.network, fibres.reach), fibres.reach)
    except InputError:  # past a limit
        return None
    more = (0, further.graph.n - fibres.graph.n)  # the huts come last
    allowed = np.pad(required.allowed, more, constant_values=True)
    terminals = np.pad(required.terminals, more)
    with_them = RequiredPairs(k, allowed, terminals, required.listed)
    return huts_km if connectivity_of(further, with_them).is_feasible else None

"""Routes of one pair that share no resource: a link, or an inner site.

That is NP-hard, so this is a search. Each route takes its cheapest way, where the others' resources
are dear. Wherever two still clash, one of them must do without that resource, and both choices are
tried (conflict-based search: Sharon, Stern, Felner and Sturtevant, 2015).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kcd3s.kernels.arrays import Bits, Floats, IntRows, Ints, Mask, ints, mask
from kcd3s.kernels.basics.bits import put
from kcd3s.kernels.jit import kernel, step
from kcd3s.kernels.networks.labels import (
    NO_ROUTE,
    Labels,
    Spans,
    cheapest_route,
    mark_stops,
    trace,
)

FOUND, ABSENT, GAVE_UP = range(3)
CLASH = 1000.0  # the price of another route's resource, in lightpaths of full reach


class Pair(NamedTuple):
    s: int
    t: int
    routes: int
    member: Mask
    ahead: Floats  # the least base price from each site on to t


class Resources(NamedTuple):
    """By arc. Among the resources, links come first, then sites, then -1, which stands for none."""

    spans: Spans
    base_price: Floats
    link: Ints
    site: Ints  # that of its head, or -1 where sites may be shared


class Routes(NamedTuple):
    arcs: IntRows  # by route, the last one first
    length: Ints
    barred: IntRows  # by route and resource: how many open choices bar it
    user: Ints  # by resource: a route that uses it, or -1
    clashes: Ints  # by resource: how often it was fought over
    price: Floats
    stop: Mask


class Branches(NamedTuple):
    """The open choices, by depth."""

    resource: Ints
    barred: Ints  # the route that does without it
    other: Ints  # the route to try next, or -1


def new_routes(k: int, arcs: int, resources: int) -> tuple[Routes, Branches]:
    longest = 4 * arcs + 1  # a cheapest route passes a link a few times at most
    routes = Routes(
        np.zeros((k, longest), np.int64), ints(k), np.zeros((k, resources), np.int64),
        ints(resources), ints(resources), np.zeros(arcs), mask(longest),
    )  # fmt: skip
    return routes, Branches(*np.zeros((3, k * resources), np.int64))


@step
def _clear_users(routes: Routes) -> None:
    for resource in range(len(routes.user)):
        routes.user[resource] = -1


@step
def _site_of(net: Resources, pair: Pair, arc: int) -> int:
    """The site that an arc uses up, or -1."""
    shared = net.spans.graph.adj[arc] == pair.t or net.site[arc] < 0
    return -1 if shared else int(net.site[arc])


@step
def _reroute(net: Resources, pair: Pair, i: int, routes: Routes, labels: Labels) -> int:
    """Give route i its cheapest way; it keeps the old one if there is none."""
    _clear_users(routes)
    for other in range(pair.routes):
        for arc in routes.arcs[other, : routes.length[other] * (other != i)]:
            routes.user[net.link[arc]] = routes.user[_site_of(net, pair, arc)] = other
    routes.user[-1] = -1
    for arc in range(len(routes.price)):
        routes.price[arc] = net.base_price[arc]
        for resource in (int(net.link[arc]), _site_of(net, pair, arc)):
            if routes.barred[i, resource]:
                routes.price[arc] = np.inf
            elif routes.user[resource] >= 0:
                routes.price[arc] += CLASH * (1 + routes.clashes[resource])
    label = cheapest_route(net.spans, routes.price, pair.member, pair.s, pair.t, pair.ahead, labels)
    length = label if label < 0 else trace(labels, label, routes.arcs[i])
    if length < 0:
        return ABSENT if length == NO_ROUTE else GAVE_UP
    routes.length[i] = length
    return FOUND


@step
def _worst_clash(
    net: Resources, pair: Pair, routes: Routes, branches: Branches, depth: int
) -> bool:
    """Note as a choice the shared resource that was fought over most, if any is shared."""
    _clear_users(routes)
    most = -1
    for i in range(pair.routes):
        for arc in routes.arcs[i, : routes.length[i]]:
            for resource in (int(net.link[arc]), _site_of(net, pair, arc)):
                first = routes.user[resource]
                routes.user[resource] = i
                if resource < 0 or first < 0 or first == i:
                    continue
                routes.clashes[resource] += 1
                if routes.clashes[resource] > most:
                    most = routes.clashes[resource]
                    branches.resource[depth] = resource
                    # At first the routes are alike, so barring the second would repeat this.
                    branches.barred[depth] = first
                    branches.other[depth] = i if depth else -1
    return most >= 0


@step
def _backtrack(routes: Routes, branches: Branches, depth: int) -> int:
    """Turn to the deepest choice with a side left; return the depth below it, or else 0."""
    while depth:
        routes.barred[branches.barred[depth - 1], branches.resource[depth - 1]] -= 1
        if branches.other[depth - 1] >= 0:
            branches.barred[depth - 1] = branches.other[depth - 1]
            branches.other[depth - 1] = -1
            break
        depth -= 1
    return depth


@kernel
def find_disjoint(
    net: Resources, pair: Pair, routes: Routes, branches: Branches, labels: Labels, tries: int
) -> int:
    """FOUND, with the routes filled in; ABSENT, which is proved; or GAVE_UP after ``tries``."""
    for resource in range(len(routes.user)):
        routes.clashes[resource] = 0
        for i in range(pair.routes):
            routes.barred[i, resource] = routes.length[i] = 0
    depth = 0
    outcome = FOUND
    for turn in range(pair.routes + tries):
        route = turn
        if turn >= pair.routes:
            if outcome == ABSENT:
                depth = _backtrack(routes, branches, depth)
            elif _worst_clash(net, pair, routes, branches, depth):
                depth += 1
            else:
                return FOUND
            if depth == 0:
                return ABSENT
            route = branches.barred[depth - 1]
            routes.barred[route, branches.resource[depth - 1]] += 1
        outcome = _reroute(net, pair, route, routes, labels)
        if outcome == GAVE_UP or (outcome == ABSENT and depth == 0):
            return outcome
    return GAVE_UP


@kernel
def note_regenerators(spans: Spans, pair: Pair, routes: Routes, used: Bits) -> None:
    for w in range(len(used)):
        used[w] = 0
    for i in range(pair.routes):
        arcs = routes.arcs[i, : routes.length[i]]
        mark_stops(spans, arcs, pair.member, routes.stop)
        for place, arc in enumerate(arcs):
            if routes.stop[place]:
                put(used, spans.graph.adj[arc])

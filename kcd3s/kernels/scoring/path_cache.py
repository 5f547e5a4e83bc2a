"""What each pair's k paths passed, kept until a new member might give the pair lighter ones.

The potentials that prove a pair's paths lightest also price the sites that they use: with those
prices, no path is lighter than the fall of the potential from source to target. Counted in half
tolls, potentials are levels. The core is on level 0, and non-members above or below it are *gates*
of the nearer end. A new member that is no gate saves the pair no toll. It saves links only by a
path through gates and members that is shorter than the fall, after the prices on it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kcd3s.kernels.arrays import Graph, Ints, Mask, MaskRows, ShortCube, ShortRows, ints
from kcd3s.kernels.jit import kernel, step
from kcd3s.kernels.scoring.paths import Router, aim, grow_through, route
from kcd3s.kernels.scoring.residual import HALF_TOLL, Potentials, potential
from kcd3s.kernels.scoring.trees import UNREACHED

SLOTS = 6  # non-members kept for a pair; few pass more, and those are routed again each round
LARGEST = 2**16 - 1
# as limits. The limit of a pair that pays a toll is higher
STALE = 0
SERVED = 1


class PathCache(NamedTuple):
    """A row for each site outside the first core, and a column for each pair's other end.

    Zeros take no memory until they are written, so memory follows the work that time allows.
    """

    targets: Ints  # by row
    row_of: Ints  # by site, or -1
    gates: MaskRows
    limit: ShortRows  # the fall, in links
    source_credit: ShortRows  # how many links more a path may have if it passes no gate of that end
    target_credit: ShortRows
    passed: ShortCube  # in each slot a site's number plus 1, or 0
    score: Ints  # how often each site is in ``passed``
    unrecorded: Ints  # the score from this round's pairs that have no room, and so stay stale


class Hops(NamedTuple):
    """From each site to a new member."""

    by_members: Ints
    by_gates: Ints  # and members; only the site's own gates count


def new_path_cache(core: Mask) -> PathCache:
    n = len(core)
    rows = np.count_nonzero(~core)
    row_of = np.where(core, -1, np.cumsum(~core) - 1)
    gates = np.zeros((rows, n), np.bool_)
    limit, source_credit, target_credit = np.zeros((3, rows, n), np.uint16)
    passed = np.zeros((rows, n, SLOTS), np.uint16)
    return PathCache(
        np.flatnonzero(~core),
        row_of,
        gates,
        limit,
        source_credit,
        target_credit,
        passed,
        ints(n),
        ints(n),
    )


@step
def _level(weight: int) -> int:
    return (weight + HALF_TOLL // 2) // HALF_TOLL


@step
def _links(potentials: Potentials, upper: int, lower: int) -> int:
    """How far the potential falls from one state to another, less the tolls in that."""
    fall = potential(potentials, upper, 0) - potential(potentials, lower, 0)
    return fall - HALF_TOLL * _level(fall)


@step
def _limit_and_credits(s: int, t: int, router: Router) -> tuple[int, int, int]:
    """A price that holds a toll may hold a negative number of links: the path's credit.

    For each toll between an end and the core, a path passes a gate or a site of such a price.
    """
    potentials = router.residual.potentials
    inner = router.paths.inner
    source_credit = target_credit = 0
    for v in inner.items[: inner.size[0]]:
        credit = -_links(potentials, 2 * v, 2 * v + 1)
        if _level(potentials.shift[2 * v]) > 0:
            source_credit = max(source_credit, credit)
        else:
            target_credit = max(target_credit, credit)
    limit = _links(potentials, 2 * s + 1, 2 * t)
    limit += source_credit * max(0, _level(potentials.shift[2 * s + 1]) // 2 - 1)
    limit += target_credit * max(0, _level(-potentials.shift[2 * t]) // 2 - 1)
    return max(limit, SERVED + 1), source_credit, target_credit


@step
def _note_gates(s: int, t: int, router: Router, path_cache: PathCache) -> bool:
    """False if the source has gates, but no row for them."""
    opened = router.residual.sites.opened
    shift = router.residual.potentials.shift
    for v in opened.items[: opened.size[0]]:
        if _level(shift[2 * v]) > 0:
            if path_cache.row_of[s] < 0:
                return False
            path_cache.gates[path_cache.row_of[s], v] = True
        if _level(shift[2 * v + 1]) < 0:
            path_cache.gates[path_cache.row_of[t], v] = True
    return True


@step
def _record(s: int, t: int, router: Router, path_cache: PathCache) -> None:
    member = router.residual.sites.member
    row = path_cache.row_of[t]
    tolls = 0
    inner = router.paths.inner.items[: router.paths.inner.size[0]]
    for v in inner:
        tolls += not member[v]
    if tolls == 0:
        path_cache.limit[row, s] = SERVED
        return
    limit, source_credit, target_credit = _limit_and_credits(s, t, router)
    fits = tolls <= SLOTS and max(limit, source_credit, target_credit) <= LARGEST
    if not (fits and _note_gates(s, t, router, path_cache)):
        for v in inner:
            path_cache.unrecorded[v] += 1
        return
    path_cache.limit[row, s] = limit
    path_cache.source_credit[row, s] = source_credit
    path_cache.target_credit[row, s] = target_credit
    for v in inner:
        if not member[v]:
            tolls -= 1
            path_cache.passed[row, s, tolls] = v + 1
            path_cache.score[v] += 1


@step
def _erase(row: int, s: int, path_cache: PathCache) -> None:
    for slot, entry in enumerate(path_cache.passed[row, s]):
        if entry:
            path_cache.score[entry - 1] -= 1
            path_cache.passed[row, s, slot] = 0


@kernel
def reroute(
    graph: Graph, k: int, first: int, flows: int, core: Mask, router: Router, path_cache: PathCache
) -> int:
    """Replace stale entries from the ``first`` on, by about so many flows; return where to go on.

    Within a row it pauses only once the router's aim is final.
    """
    n = len(core)
    for row in range(first // n, len(path_cache.targets)):
        if flows <= 0:
            return row * n
        t = path_cache.targets[row]
        start = max(0, first - row * n)
        aims_left = 0 if start else 2  # two, since the first pair may show the target's gates
        for s in range(start, n):
            if path_cache.limit[row, s] != STALE or 0 <= path_cache.row_of[s] <= row:
                continue
            if flows <= 0 and not aims_left:
                return row * n + s
            _erase(row, s, path_cache)
            if core[s] and core[t]:
                path_cache.limit[row, s] = SERVED
                continue
            if aims_left:
                aim(graph, t, path_cache.gates[row], router)
            if route(graph, s, t, k, router):
                _record(s, t, router, path_cache)
            aims_left = max(0, aims_left - 1)
            flows = flows - 1
    return int(path_cache.limit.size)


@step
def _measure(graph: Graph, site: int, router: Router, path_cache: PathCache, hops: Hops) -> None:
    n = len(hops.by_gates)
    distance = router.tree.distance
    grow_through(graph, site, router.nowhere, router)
    for v in range(n):
        hops.by_members[v] = hops.by_gates[v] = distance[v] if distance[v] < n else UNREACHED
    for row, end in enumerate(path_cache.targets):
        gates = path_cache.gates[row]
        if gates[site]:  # it may save a toll, so all the pairs of this end go stale
            hops.by_gates[end] = -2 * UNREACHED
            gates[:] = False
        elif gates.any():
            grow_through(graph, site, gates, router)
            hops.by_gates[end] = distance[end] if distance[end] < n else UNREACHED


@kernel
def expire(graph: Graph, site: int, router: Router, path_cache: PathCache, hops: Hops) -> None:
    """Make stale the pairs that a site might help by becoming a member. ``hops`` is work space."""
    _measure(graph, site, router, path_cache, hops)
    by_members, by_gates = hops
    for row, t in enumerate(path_cache.targets):
        for s in range(len(by_gates)):
            if path_cache.limit[row, s] > SERVED:
                least = min(by_gates[s], by_members[s] - path_cache.source_credit[row, s])
                least += min(by_gates[t], by_members[t] - path_cache.target_credit[row, s])
                if least < path_cache.limit[row, s]:
                    path_cache.limit[row, s] = STALE

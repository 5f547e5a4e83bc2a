"""Whether a set of sites is a k-CD3S, and whether any is."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import networkx as nx
import numpy as np

from kcd3s.errors import InfeasibleError, InputError, name_some, whole_number
from kcd3s.kernels.arrays import Mask
from kcd3s.kernels.connectivity.fans import new_fans
from kcd3s.kernels.connectivity.members import first_short_site, is_connected, members_in_reach
from kcd3s.networks.indexed import IndexedGraph


@dataclass(frozen=True)
class Violation:
    """A failure that shows that some sites are no k-CD3S.

    Both attributes are empty where the only fault is that there are fewer than k regenerators.

    Attributes:
        failed: Fewer than k regenerators.
        cut_off: The sites that lose the rest once those fail.

    Examples:
        >>> set(kcd3s.find_violation(nx.path_graph(5), [1, 2], k=1).cut_off)
        {4}
    """

    failed: frozenset[Hashable]
    cut_off: frozenset[Hashable]


def find_separation(
    graph: IndexedGraph, k: int, member: Mask | None = None
) -> tuple[Mask, Mask] | None:
    """Fewer than k members and the sites that they cut off, or None if the members are a k-CD3S."""
    member = np.ones(graph.n, np.bool_) if member is None else member
    failed = np.zeros(graph.n, np.bool_)
    cut_off = np.zeros(graph.n, np.bool_)
    if (v := first_short_site(graph.links, member, min(k, graph.n + 1))) >= 0:
        neighbours = graph.neighbours(v)
        failed[neighbours] = member[neighbours]
        cut_off[v] = True
        return failed, cut_off
    if np.count_nonzero(member) < k:
        return failed, cut_off
    fans = new_fans(graph.n)
    if is_connected(graph.links, member, k, 0, fans):
        return None
    cut_off = fans.trail.left == fans.trail.now
    failed = (fans.trail.entered == fans.trail.now) & ~cut_off
    other_side = member & ~failed & ~cut_off
    return failed, min(cut_off, other_side, key=np.count_nonzero)


def parted_pair(graph: IndexedGraph, member: Mask, failed: Mask, cut_off: Mask) -> tuple[int, ...]:
    """Two sites without a route, given a result of ``find_separation``; none if that is empty."""
    if not cut_off.any():
        return ()
    first = int((cut_off & member).argmax() if (cut_off & member).any() else cut_off.argmax())
    beyond = ~cut_off & ~failed
    beyond[graph.neighbours(first)] = False
    return first, int((beyond & member).argmax() if (beyond & member).any() else beyond.argmax())


def find_violation(reach: nx.Graph, sites: Iterable[Hashable], k: int) -> Violation | None:
    """Find a failure of regenerators that a placement does not survive.

    Args:
        reach: The reach graph, as ``reach_graph`` gives it.
        sites: The sites that have a regenerator.
        k: Each pair keeps a route after the loss of any k - 1 regenerators.

    Returns:
        That failure, or None if the sites are a k-CD3S.

    Raises:
        InputError: If a site is not in the graph, or k is below 1.

    Examples:
        >>> find_violation(nx.cycle_graph(5), [0, 1, 2, 3], k=2)
        Violation(failed=frozenset({1}), cut_off=frozenset({0}))
    """
    graph = IndexedGraph(reach)
    found = find_separation(graph, whole_number("k", k, 1), graph.mask(sites))
    return None if found is None else Violation(*map(graph.sites, found))


def is_kcd3s(reach: nx.Graph, sites: Iterable[Hashable], k: int) -> bool:
    """Say whether some sites are a k-connected, k-dominating set.

    Every other site must have k neighbours among them, and the loss of k - 1 of them must never
    split the rest. So there must be at least k, and exactly k pass only if each reaches every other
    site.

    Args:
        reach: The reach graph, as ``reach_graph`` gives it.
        sites: The sites that have a regenerator.
        k: Each pair keeps a route after the loss of any k - 1 regenerators.

    Returns:
        True if they are a k-CD3S.

    Raises:
        InputError: If a site is not in the graph, or k is below 1.

    Examples:
        >>> is_kcd3s(nx.cycle_graph(5), [0, 1, 2], k=1), is_kcd3s(nx.cycle_graph(5), [0, 2], k=1)
        (True, False)
    """
    return find_violation(reach, sites, k) is None


def is_feasible(reach: nx.Graph, k: int, *, forbidden: Iterable[Hashable] = ()) -> bool:
    """Say whether any k-CD3S exists.

    Adding a site never spoils a k-CD3S, so it is enough to try all the allowed sites.

    Args:
        reach: The reach graph, as ``reach_graph`` gives it.
        k: Each pair keeps a route after the loss of any k - 1 regenerators.
        forbidden: Sites that cannot host a regenerator.

    Returns:
        True if one exists that avoids the forbidden sites.

    Raises:
        InputError: If a site is not in the graph, or k is below 1.

    Examples:
        >>> is_feasible(nx.cycle_graph(5), k=2), is_feasible(nx.cycle_graph(5), k=3)
        (True, False)
    """
    graph = IndexedGraph(reach)
    return find_separation(graph, whole_number("k", k, 1), ~graph.mask(forbidden)) is None


def require_feasible(graph: IndexedGraph, k: int, allowed: Mask) -> None:
    if graph.n == 0:
        raise InputError("the graph has no sites")
    if found := find_separation(graph, k, allowed):
        failed, cut_off = found
        barred = (members_in_reach(graph.links, cut_off) > 0) & ~allowed
        raise infeasibility(graph, k, failed, cut_off, barred)


def infeasibility(
    graph: IndexedGraph, k: int, separator: Mask, cut_off: Mask, barred: Mask, others: str = "sites"
) -> InfeasibleError:
    """``barred`` has the forbidden sites that the stranded ones reach, which belong to the cut."""
    if not cut_off.any():
        return InfeasibleError(f"k = {k} needs at least {k} sites that can host a regenerator")
    barred = barred & ~cut_off
    reason = f"no route leads from {name_some(graph.sites(cut_off))} to the other {others}"
    ways = [f"through {name_some(graph.sites(separator))}"] if separator.any() else []
    if barred.any():
        ways.append(f"through the forbidden {name_some(graph.sites(barred))}")
    if ways:
        reason += " except " + " or ".join(ways)
    return InfeasibleError(
        f"no placement exists for k = {k}: {reason}",
        graph.sites(separator | barred),
        graph.sites(cut_off),
    )

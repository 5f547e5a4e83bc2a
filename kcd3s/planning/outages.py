"""Physical failures, which a k-CD3S does not promise to survive."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence

import networkx as nx

from kcd3s.guarantees.failures import Damage, Failure, single_failures
from kcd3s.kernels.arrays import Mask, mask
from kcd3s.networks.fibres import Fibres
from kcd3s.networks.reach_limit import Reach
from kcd3s.results import Outage
from kcd3s.solving.clock import Clock


def single_outages(
    network: nx.Graph,
    sites: Iterable[Hashable],
    *,
    hops: int | None = None,
    km: float | None = None,
    min_gsnr_db: float | None = None,
    forbidden: Iterable[Hashable] = (),
) -> list[Outage]:
    """Each fibre cut and site outage after which two remaining sites have no route.

    Reach is recomputed after each, so a lightpath may take a detour if that is short enough.

    >>> [o.failed for o in single_outages(nx.cycle_graph(4), [0, 1], hops=1)]
    [(0, 1), (0, 3), (1, 2), (0,), (1,)]
    """
    fibres = Fibres(network, Reach(hops, km, min_gsnr_db))
    member = fibres.graph.mask(sites)
    allowed = ~fibres.graph.mask(forbidden)
    return find_outages(fibres, single_failures(fibres), member, allowed)


def find_outages(
    fibres: Fibres, failures: Sequence[Failure], member: Mask, allowed: Mask
) -> list[Outage]:
    cut_off = _cut_off(fibres, failures, member)
    breaking = [failures[f] for f in cut_off]
    unavoidable = _cut_off(fibres, breaking, allowed | member)
    return [
        Outage(failure.names, sites, place in unavoidable)
        for place, (failure, sites) in enumerate(zip(breaking, cut_off.values(), strict=True))
    ]


def _cut_off(
    fibres: Fibres, failures: Sequence[Failure], member: Mask
) -> dict[int, frozenset[Hashable]]:
    """By the number of each failure that cuts off any."""
    if not failures:
        return {}
    # With no regenerator left every pair must be in direct reach, so every site's reach is needed.
    some_are_left = member.sum() > max(len(failure.sites) for failure in failures)
    damage = Damage(fibres, failures, member if some_are_left else ~mask(len(member)), Clock())
    found = ((f, damage.cut_off()) for f in damage.breaking(member, Clock()))
    return {f: fibres.graph.sites(sites) for f, sites in found if sites.any()}

"""Physical failures, which a k-CD3S does not promise to survive."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence

import networkx as nx

from kcd3s.guarantees.failures import Damage, Failure, single_failures
from kcd3s.kernels.arrays import Mask, mask
from kcd3s.kernels.connectivity.groups import PARTS
from kcd3s.networks.fibres import Fibres
from kcd3s.networks.reach_limit import reach_of
from kcd3s.networks.required import RequiredPairs
from kcd3s.results import Outage
from kcd3s.solving.clock import Clock


def single_outages(
    network: nx.Graph,
    sites: Iterable[Hashable],
    *,
    forbidden: Iterable[Hashable] = (),
    hops: int | None = None,
    km: float | None = None,
    reach_km: float | None = None,
    min_gsnr_db: float | None = None,
    transceiver: str | None = None,
    mode: str | None = None,
) -> list[Outage]:
    """List each fibre cut and site outage after which two remaining sites have no route.

    The reach is worked out again after each failure, so a lightpath may take a detour if that is
    short enough. Give the reach with the keywords of ``place``.

    Args:
        network: The sites and their links.
        sites: The sites that have a regenerator.
        forbidden: Sites that cannot host one. They decide which outages are unavoidable.

    Returns:
        The outages, those of fibres first.

    Raises:
        InputError: If a site is unknown, or the reach is missing.

    Examples:
        >>> [outage.failed for outage in single_outages(nx.cycle_graph(4), [0, 1], hops=1)]
        [(0, 1), (0, 3), (1, 2), (0,), (1,)]
    """
    fibres = Fibres(network, reach_of(hops, km, reach_km, min_gsnr_db, transceiver, mode))
    member = fibres.mask(sites)
    required = RequiredPairs.to_all(fibres.reach_graph, member | ~fibres.mask(forbidden))
    return find_outages(fibres, required, single_failures(fibres), member)


def find_outages(
    fibres: Fibres, required: RequiredPairs, failures: Sequence[Failure], member: Mask
) -> list[Outage]:
    """Those of the failures that part a required pair."""
    # While some regenerator is left, their reach alone tells which failures part any pair.
    if required.is_paper and member.sum() > max(
        (len(x.sites) for x in failures), default=len(member)
    ):
        quick = Damage(fibres, required, failures, member, Clock())
        failures = [failures[f] for f in quick.breaking(member, Clock(), PARTS)]
    if not failures:
        return []
    damage = Damage(fibres, required, failures, ~mask(len(member)), Clock())
    in_any_case = set(damage.breaking(required.allowed, Clock(), PARTS))
    outages = []
    for f in damage.breaking(member, Clock(), PARTS):
        lost, always = map(fibres.graph.sites, damage.cut_off(is_avoidable=f not in in_any_case))
        if lost:
            outages.append(Outage(failures[f].names, lost, bool(always), always))
    return outages

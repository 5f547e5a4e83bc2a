"""Physical failures, which a k-CD3S does not promise to survive."""

from __future__ import annotations

import dataclasses
from collections.abc import Hashable, Iterable, Iterator, Sequence

import networkx as nx
import numpy as np

from kcd3s import thresholds
from kcd3s.clock import Clock
from kcd3s.connectivity.choice import connectivity_of
from kcd3s.connectivity.damage import Damage
from kcd3s.connectivity.protocol import Connectivity
from kcd3s.connectivity.tabled import Tabled
from kcd3s.kernels.arrays import Mask, mask
from kcd3s.kernels.connectivity.groups import PARTS
from kcd3s.networks.failures import Failure, single_failures
from kcd3s.networks.fibres import Fibres
from kcd3s.networks.reach_limit import reach_of
from kcd3s.networks.required import RequiredPairs
from kcd3s.networks.stretches import Stretches
from kcd3s.results import Outage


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
    required = RequiredPairs.of_kcd3s(1, member | ~fibres.mask(forbidden))
    return list(
        find_outages(connectivity_of(fibres, required), single_failures(fibres), member, Clock())
    )


def find_outages(
    connectivity: Connectivity, failures: Sequence[Failure], member: Mask, clock: Clock
) -> Iterator[Outage]:
    """Those of the failures that part a required pair. It may end in ``clock.check()``."""
    fibres, required = connectivity.fibres, connectivity.required
    is_drawn = any(is_junction for _, is_junction in fibres.network.nodes(data="junction"))
    if not isinstance(connectivity, Tabled) or _is_detailed(fibres) or is_drawn:
        yield from _walked_outages(connectivity, failures, member, clock)
        return
    # While some regenerator is left, their reach alone tells which failures part any pair.
    if connectivity.asks_for_kcd3s and member.sum() > max(
        (len(x.sites) for x in failures), default=len(member)
    ):
        quick = Damage(connectivity, failures, member, clock)
        failures = [failures[f] for f in quick.breaking(member, clock, PARTS)]
    if not failures:
        return
    damage = Damage(connectivity, failures, ~mask(len(member)), clock)
    in_any_case = set(damage.breaking(required.allowed, clock, PARTS))
    for f in damage.breaking(member, clock, PARTS):
        lost, always = map(fibres.graph.sites, damage.cut_off(is_avoidable=f not in in_any_case))
        if lost:
            yield Outage(failures[f].names, lost, bool(always), always)


def _is_detailed(fibres: Fibres) -> bool:
    sites = np.count_nonzero(~fibres.is_hut)
    links = len(fibres.tails) // 2 - np.count_nonzero(fibres.is_hut)
    return bool(
        sites > thresholds.DETAILED_SITES and links < thresholds.DETAILED_LINKS_PER_SITE * sites
    )


def _walked_outages(
    connectivity: Connectivity, failures: Sequence[Failure], member: Mask, clock: Clock
) -> Iterator[Outage]:
    """Each stretch is listed once. On a small network, a stretch ends at any site with a name."""
    from kcd3s.connectivity.walked import Walked  # which loads its kernels
    from kcd3s.connectivity.walked_failures import WalkedFailures
    from kcd3s.connectivity.walks import Scenario, as_arrays

    fibres, required = connectivity.fibres, connectivity.required
    walked = Walked(fibres, required)
    walks = walked.walks
    stretches = Stretches(fibres, failures)
    check = WalkedFailures(walked, failures)
    scenarios = [Scenario(x.arcs, x.sites) for x in failures]
    arrays = as_arrays(scenarios)
    needs = walks.needs(connectivity.pairs, needlessly=False, only_routable=required.best_effort)
    is_named = np.array([not x.keys() & {"junction", "hut"} for x in fibres.network.nodes.values()])
    series = list(stretches.series(member if _is_detailed(fibres) else member | is_named))

    def parting(tried: Iterable[int]) -> set[int]:
        order = np.fromiter(tried, np.int64)
        return {f for f, _, _ in walks.partings(member, needs, arrays, order, clock.check)}

    def cut_off(f: int) -> tuple[Mask, Mask]:
        clock.check()
        scenario = scenarios[f]
        living = required.terminals.copy()
        living[list(scenario.dead)] = False
        always = walks.best.enter(scenario).cut_off(connectivity.pairs, living)
        placed = walks.placed.place(member).enter(scenario)
        return always | placed.cut_off(connectivity.pairs, living & ~always), always

    parted = parting(f for x in series for f in x.outermost)
    for one in sorted(series, key=lambda x: min(x.failures)):
        tried = parted.intersection(one.outermost) or parting(check.between(one, member))
        found = {f: cut_off(f) for f in (sorted(tried)[:: max(1, len(tried) - 1)])}
        if not found:
            continue
        f = max(found, key=lambda f: ((found[f][0] != found[f][1]).any(), found[f][0].sum()))
        lost, always = map(fibres.graph.sites, found[f])
        outage = Outage(failures[f].names, lost, bool(always), always)
        if one.chain and len(one.failures) > 1:
            along = tuple(fibres.graph.labels[v] for v in one.chain.sites)
            ends = (along[0], along[-1]) if failures[f].kind == "fibre" else outage.failed
            outage = dataclasses.replace(outage, failed=ends, stretch=along)
        if lost:
            yield outage

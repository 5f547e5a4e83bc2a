"""Physical failures, which a k-CD3S does not promise to survive."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence

import networkx as nx

from kcd3s.clock import Clock, OutOfTimeError
from kcd3s.connectivity.choice import connectivity_of
from kcd3s.connectivity.protocol import Connectivity
from kcd3s.kernels.arrays import Mask
from kcd3s.networks.failures import Failure, single_failures
from kcd3s.networks.fibres import Fibres
from kcd3s.networks.reach_limit import reach_of
from kcd3s.networks.required import RequiredPairs
from kcd3s.networks.stretches import Series, Stretches
from kcd3s.planning.runs import Run, Runs
from kcd3s.results import Outage

# Failures in a row that are listed one by one. A longer run of like ones is listed once.
LONGEST_LISTED = 12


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
        The outages, those of fibres first. More than 12 like ones in a row are listed once.

    Raises:
        InputError: If a site is unknown, or the reach is missing.

    Examples:
        >>> [outage.failed for outage in single_outages(nx.cycle_graph(4), [0, 1], hops=1)]
        [(0, 1), (0, 3), (1, 2), (0,), (1,)]
    """
    fibres = Fibres(network, reach_of(hops, km, reach_km, min_gsnr_db, transceiver, mode))
    member = fibres.mask(sites)
    required = RequiredPairs.of_kcd3s(1, member | ~fibres.mask(forbidden))
    connectivity = connectivity_of(fibres, required)
    return find_outages(connectivity, single_failures(fibres), member, Clock())[0]


def find_outages(
    connectivity: Connectivity, failures: Sequence[Failure], member: Mask, clock: Clock
) -> tuple[list[Outage], bool]:
    """List the failures that part a required pair, and say whether there was time for all."""
    found: list[tuple[int, Outage]] = []
    try:
        for numbered in _Listing(connectivity, failures, member, clock).outages():
            found.append(numbered)
    except OutOfTimeError:
        is_whole = False
    else:
        is_whole = True
    return [outage for _, outage in sorted(found, key=lambda x: x[0])], is_whole


class _Listing:
    """What is listed follows from the routes alone, and not from how those are found."""

    def __init__(
        self, connectivity: Connectivity, failures: Sequence[Failure], member: Mask, clock: Clock
    ) -> None:
        self._fibres = fibres = connectivity.fibres
        self._failures = failures
        self._member = member
        self._clock = clock
        self._allowed = connectivity.required.allowed
        self._check = connectivity.under(failures)
        self._runs = Runs(connectivity, self._check, member, clock)
        self._is_named = [not x.keys() & {"junction", "hut"} for x in fibres.network.nodes.values()]

    def outages(self) -> Iterator[tuple[int, Outage]]:
        """Yield each entry with the number of its first failure."""
        if not self._failures:
            return
        stretches = Stretches(self._fibres, self._failures)
        series = list(stretches.series(self._member | stretches.turning_points(self._allowed)))
        harmful = self._check.narrow_to_harmful(series, self._member, self._clock)
        for one in sorted(harmful, key=lambda x: min(x.failures)):
            yield from ((min(run.series.failures), self._outage(run)) for run in self._entries(one))

    def _entries(self, series: Series) -> Iterator[Run]:
        """Yield the long runs whole, and the short ones cut at each site that has a name."""
        if len(series.failures) <= LONGEST_LISTED:
            for part in series.cut_at(self._is_named):
                yield from self._runs.along(part)
            return
        for run in self._runs.along(series):
            is_long = len(run.series.failures) > LONGEST_LISTED
            yield from [run] if is_long else self._entries(run.series)

    def _outage(self, run: Run) -> Outage:
        graph = self._fibres.graph
        failure = self._failures[run.worst]
        cut_off, always = map(graph.sites, run.harm)
        if run.series.chain is None or len(run.series.failures) == 1:
            return Outage(failure.names, cut_off, bool(always), always)
        along = tuple(graph.labels[v] for v in run.series.chain.sites)
        failed = (along[0], along[-1]) if failure.kind == "fibre" else failure.names
        return Outage(failed, cut_off, bool(always), always, along)

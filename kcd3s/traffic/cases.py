"""The failures that a plan promises to survive, with the lightpaths that each makes move."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from kcd3s import thresholds
from kcd3s.kernels.arrays import Ints, mask
from kcd3s.kernels.traffic.backups import Bundles
from kcd3s.networks.failures import Failure
from kcd3s.networks.stretches import Stretches
from kcd3s.results import Route
from kcd3s.traffic.router import Router
from kcd3s.traffic.standing import Standing

REGENERATOR = "regenerator"  # a kind of failure, beside those of the fibre


@dataclass(eq=False)
class Case:
    """Failures that do the same to the traffic. Cards are counted at the router's ``sites``."""

    failures: list[Failure]
    hit: Ints  # the working routes that are taken down
    freed: Ints  # their cards
    demand: Ints  # of each bundle
    bundles: Bundles
    detours: list[tuple[int, int, Route]] = field(
        default_factory=list
    )  # a demand, a count, a route

    def enter(self, router: Router) -> None:
        _enter(router, self.failures[0])

    def select(self, rows: Ints) -> None:
        """Keep these bundles, in this order. One may be taken several times."""
        self.demand = self.demand[rows]
        ends, size, length, stops = self.bundles
        self.bundles = Bundles(ends[rows], size[rows], length[rows], stops[rows])


def _enter(router: Router, failure: Failure) -> None:
    router.fail(failure.arcs, failure.sites if failure.kind == REGENERATOR else ())


def regenerator_losses(standing: Standing, sizes: Sequence[int]) -> Iterator[Failure]:
    labels = standing.fibres.graph.labels
    for size in sizes:
        for lost in itertools.combinations(standing.router.sites.tolist(), size):
            yield Failure(REGENERATOR, tuple(labels[v] for v in lost), (), lost)


def are_too_many(standing: Standing, most_lost: int) -> bool:
    """Whether the losses of two to that many regenerators are too many to try one by one."""
    sites = standing.router.sites.tolist()
    sizes = range(2, min(most_lost, len(sites)) + 1)
    passing = sum(len(standing.hit_by((), [v])) for v in sites)
    moves = sum(passing * math.comb(len(sites) - 1, size - 1) for size in sizes)
    return (
        sum(math.comb(len(sites), size) for size in sizes) > thresholds.SPARE_LOSSES
        or moves > thresholds.SPARE_MOVES
    )


def cases_of(standing: Standing, failures: Sequence[Failure]) -> list[Case]:
    """Those that hit any route. Each moving lightpath starts on its best backup."""
    router = standing.router
    cases = []
    is_stop = mask(standing.fibres.graph.n)
    is_stop[router.sites] = is_stop[standing.demands[:, :2]] = True
    for numbers in Stretches(standing.fibres, failures).alike(is_stop):
        alike = [failures[f] for f in numbers]
        failure = alike[0]
        moving = standing.stranded(standing.hit_by(failure.arcs, failure.sites))
        if not len(moving):
            continue
        hit = standing.first_route[moving]  # dedicated backups keep their cards
        if failure.kind != REGENERATOR:
            moving = moving[~np.isin(standing.demands[moving, :2], failure.sites).any(axis=1)]
        _enter(router, failure)
        case = Case(
            alike, hit, standing.cards(hit), moving, router.bundles(standing.demands[moving])
        )
        case.select(np.flatnonzero(case.bundles.length >= 0))
        cases.append(case)
    return cases

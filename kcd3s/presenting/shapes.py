"""The shape of an answer, which is that of ``--json``. A key is absent where it does not apply."""

from __future__ import annotations

import itertools
from typing import Literal, NotRequired, TypedDict

FailureKind = Literal["fibre_cuts", "site_outages", "risk_group_failures"]


class Network(TypedDict):
    name: str
    sites: int
    links: int
    lengths: str


class Violation(TypedDict):
    guarantee: str
    failed: list[str]
    pair: list[str]
    cut_off: list[str]
    proved: bool
    reason: str


class Outage(TypedDict):
    failed: list[str]
    cut_off: list[str]
    unavoidable: bool
    always_cut_off: list[str]
    on_link: NotRequired[list[str]]  # of a hut, or of a link that has huts
    stretch: NotRequired[list[str]]  # the sites along it, where its failures are listed once


class ShortPair(TypedDict):
    pair: list[str]
    routes: int


class Hut(TypedDict):
    name: str
    link: list[str]
    km: float


class LongLink(TypedDict):
    link: list[str]
    km: float | None


class Hanging(TypedDict):
    regenerator: str
    cut_off: list[str]


class Segment(TypedDict):
    path: list[str]
    hops: int
    km: float | None
    gsnr_db: NotRequired[float]
    margin_db: NotRequired[float]
    back: NotRequired[Segment]


class Failure(TypedDict):
    kind: str
    failed: list[str]
    lightpaths: NotRequired[int]  # where not all of the demand's take this backup


class SiteCards(TypedDict):
    working: int
    spare: int


class Demand(TypedDict):
    pair: list[str]
    lightpaths: int


class Load(TypedDict):
    link: list[str]
    lightpaths: int
    worst: int
    fibre_pairs: int


class Route(TypedDict):
    regenerators: list[str]
    segments: list[Segment]
    purpose: NotRequired[str]
    doubles_back: NotRequired[bool]
    after: NotRequired[list[Failure]]


class Answer(TypedDict, total=False):
    # What was asked. Each declared option is there too, and needs a line only if code reads it.
    network: Network
    k: int
    hops: int | None
    reach_km: float | None
    min_gsnr_db: float | None
    transceiver: str | None
    mode: str | None
    rate: str | None
    survive: list[str]
    risk_groups: int
    disjoint: str | None
    max_detour: float | None
    max_extra_regens: int | None
    terminals: list[str] | None
    candidates: list[str] | None
    best_effort: bool
    only_points: bool
    huts_km: float | None
    hut_cost: float
    no_huts: list[list[str]]
    demands: int
    line_rate: float
    only_demands: bool
    card_cost: float | None
    channels: int
    needs_no_regenerator: bool
    algorithm: str
    existing: list[str]
    forbidden: list[str]
    costs: int
    weighted: bool
    remarks: list[str]

    # A placement, or a bound alone
    feasible: bool
    sites: list[str] | None
    size: int | None
    cost: float
    bound: float | None
    proved: bool
    interrupted: bool
    timed_out: bool
    guarantee: str
    huts: list[Hut]

    # What best effort leaves undone
    unserved_pairs: int
    not_served: list[str]
    parts: list[list[str]]
    hanging: list[Hanging]
    long_links: list[LongLink]  # of an impossible request too

    # Traffic
    lightpaths: int
    cards: int
    spare_cards: int
    spare_bound: int
    spare_proved: bool
    spare_is_rough: bool
    cards_by_site: dict[str, SiteCards]
    cards_bound: int
    cards_proved: bool
    fewest_cards: int
    unserved_demands: list[Demand]
    fibre_loads: list[Load]
    warnings: list[str]

    # An impossible request
    reason: str
    separator: list[str]
    cut_off: list[str]
    highest_k: int | None
    least_hops: float | None
    least_reach_km: float | None
    highest_min_gsnr_db: float | None
    huts_km_that_would_do: float | None
    forbidden_to_blame: list[str]

    # A placement that was checked
    valid: bool
    violation: Violation

    # The evidence
    fibre_cuts: list[Outage]
    outages_complete: bool
    site_outages: list[Outage]
    risk_group_failures: list[Outage]
    short_pairs: list[ShortPair]
    propagated: int
    least_margin_db: float
    pair: list[str]
    routes: list[Route]


def links_of(outage: Outage) -> list[list[str]]:
    """Those whose cut it stands for."""
    return list(map(list, itertools.pairwise(outage.get("stretch", outage["failed"]))))


def sites_of(outage: Outage) -> list[str]:
    """Those whose outage it stands for."""
    return outage["stretch"][1:-1] if "stretch" in outage else outage["failed"]

"""What the algorithms and the checks return."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Hashable
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Bound:
    """No k-CD3S has fewer than ``size`` sites.

    ``proved`` says that ``size`` is the optimum of the covering problem itself; otherwise it is a
    weaker bound. ``timed_out`` says that the wall clock, not the work budget, ended the proof.
    """

    size: int
    proved: bool
    timed_out: bool = False


@dataclass(frozen=True, kw_only=True)
class Placement:
    """A verified k-CD3S.

    ``cost`` is that of all its sites, existing ones included; without site costs it is ``size``.
    No placement costs less than ``bound``, which is None where the algorithm gives none.
    """

    sites: frozenset[Hashable]
    cost: float
    bound: float | None = None
    timed_out: bool = False
    interrupted: bool = False

    @property
    def size(self) -> int:
        return len(self.sites)

    @property
    def proved(self) -> bool:
        """Whether the cost meets the bound, so that the placement is optimal."""
        return self.bound is not None and self.bound >= self.cost


@dataclass(frozen=True)
class Segment:
    """A lightpath: the sites that its fibre passes, and its length and GSNR if known.

    ``margin_db`` is what GNPy's own propagation leaves in the worse direction, if there is an
    equipment file. ``back`` is the way back, where its links or its length differ.
    """

    path: tuple[Hashable, ...]
    km: float | None
    gsnr_db: float | None = None
    margin_db: float | None = None
    back: Segment | None = None

    @property
    def hops(self) -> int:
        return len(self.path) - 1

    def reversed(self) -> Segment:
        if self.back is None:
            return dataclasses.replace(self, path=self.path[::-1])
        return dataclasses.replace(self.back, back=dataclasses.replace(self, back=None))


@dataclass(frozen=True)
class Route:
    """A chain of lightpaths. ``purpose`` says which guarantee on the fibre it is there for.

    A demand takes a backup ``after`` some failures. Each is a kind ("regenerator", "fibre", "site"
    or "risk_group"), followed by the site, the link's ends or the group's name.
    """

    segments: tuple[Segment, ...]
    purpose: str = ""
    after: tuple[tuple[Hashable, ...], ...] = ()

    @property
    def regenerators(self) -> tuple[Hashable, ...]:
        return tuple(segment.path[0] for segment in self.segments[1:])

    @property
    def doubles_back(self) -> bool:
        """Whether it passes some fibre twice, as to a regenerator off its way and back."""
        links = [
            frozenset(x) for segment in self.segments for x in itertools.pairwise(segment.path)
        ]
        return len(set(links)) < len(links)

    def reversed(self) -> Route:
        segments = tuple(segment.reversed() for segment in self.segments[::-1])
        return dataclasses.replace(self, segments=segments)


@dataclass(frozen=True)
class Outage:
    """Losing ``failed`` (a link's two ends, or one site) parts ``cut_off`` from some other site.

    It is ``unavoidable`` if some sites would be parted even with a regenerator wherever one is
    allowed. Those are ``always_cut_off``; another placement would save the rest. For a risk group,
    ``failed`` holds the group's name.
    """

    failed: tuple[Hashable, ...]
    cut_off: frozenset[Hashable]
    unavoidable: bool
    always_cut_off: frozenset[Hashable] = frozenset()


@dataclass(frozen=True, kw_only=True)
class Breach:
    """Why a placement is not valid: after the loss of ``failed``, ``pair`` lacks what is asked.

    ``guarantee`` is "regenerators" (it is no k-CD3S), "fibre", "site", "risk_group", "disjoint",
    "max_detour", "max_extra_regens" or "signal" (GNPy fails a lightpath). ``failed`` holds
    regenerators, a link's two ends, a site or a group's name; it is empty where the intact network
    is at fault. ``proved`` is false where disjoint routes were neither found nor ruled out.
    ``reason`` says all that in a sentence.
    """

    guarantee: str
    reason: str
    failed: tuple[Hashable, ...] = ()
    pair: tuple[Hashable, ...] = ()
    cut_off: frozenset[Hashable] = frozenset()
    proved: bool = True

    def __str__(self) -> str:
        return self.reason

"""What the algorithms and the checks return."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Hashable
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Bound:
    """A lower bound on the size of every k-CD3S.

    Attributes:
        size: No k-CD3S has fewer sites.
        proved: Whether ``size`` is the optimum of the covering problem. If not, it is a weaker
            bound.
        timed_out: Whether the wall clock ended the proof, and not the budget of work.

    Examples:
        >>> kcd3s.lower_bound(nx.cycle_graph(8), k=1)
        Bound(size=4, proved=True, timed_out=False)
    """

    size: int
    proved: bool
    timed_out: bool = False


@dataclass(frozen=True, kw_only=True)
class Placement:
    """A set of regenerator sites that was verified.

    Attributes:
        sites: The sites that have a regenerator.
        cost: The cost of all of them, existing ones included. Without costs it equals ``size``.
        bound: No valid placement costs less. It is None where the algorithm gives no bound.
        timed_out: Whether the wall clock ended the search.
        interrupted: Whether Ctrl-C ended the search.

    Examples:
        >>> found = kcd3s.optimize(nx.path_graph(4), k=1)
        >>> sorted(found.sites), found.size, found.proved
        ([1, 2], 2, True)
    """

    sites: frozenset[Hashable]
    cost: float
    bound: float | None = None
    timed_out: bool = False
    interrupted: bool = False

    @property
    def size(self) -> int:
        """The number of sites."""
        return len(self.sites)

    @property
    def proved(self) -> bool:
        """Whether the cost meets the bound, so that the placement is optimal."""
        return self.bound is not None and self.bound >= self.cost


@dataclass(frozen=True)
class Segment:
    """One lightpath (a transparent segment) of a route.

    Attributes:
        path: The sites that its fibre passes, with both ends.
        km: Its length, if the links have lengths.
        gsnr_db: Its GSNR in 0.1 nm, if the reach is by signal quality.
        margin_db: What GNPy's own propagation leaves in the worse direction, with an equipment
            file.
        back: The way back, where its links or its length differ.

    Examples:
        >>> Segment(("A", "B", "C"), km=180.0).hops
        2
    """

    path: tuple[Hashable, ...]
    km: float | None
    gsnr_db: float | None = None
    margin_db: float | None = None
    back: Segment | None = None

    @property
    def hops(self) -> int:
        """The number of links."""
        return len(self.path) - 1

    def reversed(self) -> Segment:
        """Return the same lightpath, from its other end."""
        if self.back is None:
            return dataclasses.replace(self, path=self.path[::-1])
        return dataclasses.replace(self.back, back=dataclasses.replace(self, back=None))


@dataclass(frozen=True)
class Route:
    """A chain of lightpaths that meet at regenerators.

    Attributes:
        segments: The lightpaths, in order.
        purpose: Why it is listed, such as "working", "backup" or "shortest".
        after: The failures after which a demand takes this backup. Each is a kind ("regenerator",
            "fibre", "site" or "risk_group"), followed by the sites, the link's ends or the name.
        shares: For each of those failures, how many of the demand's lightpaths take this backup;
            None where all do.

    Examples:
        >>> plan = kcd3s.place(nx.path_graph("ABC"), k=1, hops=1)
        >>> [route.regenerators for route in plan.evidence.routes("A", "C")]
        [('B',)]
    """

    segments: tuple[Segment, ...]
    purpose: str = ""
    after: tuple[tuple[Hashable, ...], ...] = ()
    shares: tuple[int | None, ...] = ()

    @property
    def regenerators(self) -> tuple[Hashable, ...]:
        """The sites at which it is regenerated, in order."""
        return tuple(segment.path[0] for segment in self.segments[1:])

    @property
    def doubles_back(self) -> bool:
        """Whether it passes some fibre twice, as to a regenerator off its way and back."""
        links = [
            frozenset(x) for segment in self.segments for x in itertools.pairwise(segment.path)
        ]
        return len(set(links)) < len(links)

    def reversed(self) -> Route:
        """Return the same route, from its other end."""
        segments = tuple(segment.reversed() for segment in self.segments[::-1])
        return dataclasses.replace(self, segments=segments)


@dataclass(frozen=True)
class Outage:
    """A single failure after which some sites have no route to others.

    Attributes:
        failed: A link's two ends, one site, or the name of a risk group.
        cut_off: The sites that lose routes.
        unavoidable: Whether some would lose them even with a regenerator at every allowed site.
        always_cut_off: Those sites. Another placement would save the rest of ``cut_off``.
        stretch: The sites along a stretch of cable whose failures are listed once. Each of those
            parts some pair. A cut then has the stretch's ends under ``failed``, and the sites that
            are cut off are those of the worst failure along it.

    Examples:
        >>> outage = kcd3s.single_outages(nx.path_graph("ABC"), ["B"], hops=1)[0]
        >>> outage.failed, set(outage.cut_off), outage.unavoidable
        (('A', 'B'), {'A'}, True)
    """

    failed: tuple[Hashable, ...]
    cut_off: frozenset[Hashable]
    unavoidable: bool
    always_cut_off: frozenset[Hashable] = frozenset()
    stretch: tuple[Hashable, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Breach:
    """Why a placement is not valid. Printing it gives the reason.

    Attributes:
        guarantee: What is broken: "regenerators" (it is no k-CD3S), "fibre", "site", "risk_group",
            "disjoint", "max_detour", "max_extra_regens", or "signal" if GNPy fails a lightpath.
        reason: All of this in a sentence.
        failed: The regenerators, the link's two ends, the site or the group whose loss shows it.
            It is empty where the intact network is at fault.
        pair: Two sites that then lack what is asked.
        cut_off: The sites that then lose routes.
        proved: False where disjoint routes were neither found nor ruled out.

    Examples:
        >>> breach = kcd3s.verify(nx.path_graph("ABCDE"), ["B", "C"], k=1, hops=1)
        >>> breach.guarantee, set(breach.cut_off)
        ('regenerators', {'E'})
    """

    guarantee: str
    reason: str
    failed: tuple[Hashable, ...] = ()
    pair: tuple[Hashable, ...] = ()
    cut_off: frozenset[Hashable] = frozenset()
    proved: bool = True

    def __str__(self) -> str:
        return self.reason

"""GNPy's own verdict on the lightpaths of a plan, whose reach came from a model."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable

from kcd3s.networks.fibres import Fibres
from kcd3s.networks.line_system import find_modes, line_system
from kcd3s.results import Breach, Route, Segment


class Signal:
    """Not ``applies`` for a reach in km or links, or a network without an equipment file."""

    def __init__(self, fibres: Fibres) -> None:
        self._reach = reach = fibres.reach
        self._system = line_system(fibres.network) if reach.by_signal else None
        self.applies = self._system is not None
        if self.applies and reach.mode:
            (self._reach,) = find_modes(fibres.network, reach.transceiver, [reach.mode])

    def _judged(self, segment: Segment) -> Segment:
        verdict = self._system.verdict(segment.path, self._reach) if self._system else None
        if verdict is None:
            return segment
        gsnr_db = verdict.gsnr_db if segment.gsnr_db is None else segment.gsnr_db
        return dataclasses.replace(segment, gsnr_db=gsnr_db, margin_db=verdict.margin_db)

    def with_margins(self, route: Route) -> Route:
        return dataclasses.replace(route, segments=tuple(map(self._judged, route.segments)))

    def propagated(self, routes: Iterable[Route]) -> list[Segment]:
        """Their distinct lightpaths with a margin each, the least first."""
        segments = {
            frozenset((x.path, x.path[::-1])): x for route in routes for x in route.segments
        }
        judged = [x for x in map(self._judged, segments.values()) if x.margin_db is not None]
        return sorted(judged, key=lambda segment: segment.margin_db or 0.0)

    def breach(self, weakest: Segment) -> Breach | None:
        if (margin_db := weakest.margin_db or 0.0) >= 0:
            return None
        reason = (
            f"GNPy fails the lightpath {' > '.join(map(str, weakest.path))} at {self._reach} by "
            f"{-margin_db:.2f} dB, though the model of its links passes it."
        )
        return Breach(guarantee="signal", reason=reason, pair=(weakest.path[0], weakest.path[-1]))

"""Runs of like failures along a stretch, found without trying each of them.

Take two failures along a stretch with no regenerator, and a third between them. Each terminal then
hangs on the same end of the stretch as it does in one of the two. So the third parts a pair only if
one of the two does, or if both of the pair lie between the two. Where that does not settle what the
third does, the failure in the middle is tried too.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from kcd3s.clock import Clock
from kcd3s.connectivity.protocol import Connectivity, FailureCheck, Harm
from kcd3s.kernels.arrays import Mask, mask
from kcd3s.networks.stretches import Series

REMEMBERED_HARMS = 256  # more than the failures of one stretch that are in use together


class Run(NamedTuple):
    """Failures that each part a pair: all needlessly, all unavoidably, or all in both ways."""

    series: Series
    worst: int  # none of them parts more in either way than this one
    harm: Harm


def _needless(harm: Harm) -> Mask:
    return harm.cut_off & ~harm.always


def _kind(harm: Harm) -> tuple[bool, bool]:
    return bool(harm.always.any()), bool(_needless(harm).any())


def _is_no_milder(harm: Harm, other: Harm) -> bool:
    is_as_bad_always = harm.always.sum() >= other.always.sum()
    return bool(is_as_bad_always and _needless(harm).sum() >= _needless(other).sum())


class Runs:
    def __init__(
        self, connectivity: Connectivity, check: FailureCheck, member: Mask, clock: Clock
    ) -> None:
        self._connectivity = connectivity
        self._allowed = connectivity.required.allowed
        self._check = check
        self._member = member
        self._clock = clock
        self._harm = functools.lru_cache(REMEMBERED_HARMS)(self._try)

    def _try(self, f: int) -> Harm:
        self._clock.check()
        return self._check.harm(f, self._member)

    def along(self, series: Series) -> Iterator[Run]:
        """Yield the runs of a series, which leave out its harmless failures."""
        first = last = 0
        worst = series.failures[0]
        harm = self._harm(worst)
        for place in self._telling_places(series, 0, len(series.failures) - 1):
            f = series.failures[place]
            other = self._harm(f)
            is_milder = _is_no_milder(harm, other)
            is_alike = _kind(harm) == _kind(other) and (is_milder or _is_no_milder(other, harm))
            if not is_alike:
                if harm.cut_off.any():
                    yield Run(series.part(first, last), worst, harm)
                first = min(place, last + 1)
            if not (is_alike and is_milder):
                worst, harm = f, other
            last = place
        if harm.cut_off.any():
            yield Run(series.part(first, last), worst, harm)

    def _telling_places(self, series: Series, first: int, last: int) -> Iterator[int]:
        """Yield places after the first, so that each two in a row speak for all between them."""
        if last - first > 1 and not self._ends_speak_for(series.part(first, last)):
            middle = (first + last) // 2
            yield from self._telling_places(series, first, middle)
            yield from self._telling_places(series, middle, last)
        elif last > first:
            yield last

    def _ends_speak_for(self, series: Series) -> bool:
        """Say whether all its failures are of one kind, and none is worse than an outermost one."""
        terminals = self._connectivity.required.terminals
        moving = [v for v in series.inner_sites if terminals[v]]
        if not moving:
            return True
        mildest, worst = sorted(series.outermost, key=lambda f: self._harm(f).cut_off.sum())
        mild, bad = self._harm(mildest), self._harm(worst)
        is_nested = not (mild.always & ~bad.always | _needless(mild) & ~_needless(bad)).any()
        return (
            _kind(mild) == _kind(bad)
            and is_nested
            and self._stay_joined(series, [v for v in moving if not bad.always[v]], self._allowed)
            and self._stay_joined(series, [v for v in moving if not bad.cut_off[v]], self._member)
            and self._harms_others(mildest, moving)
        )

    def _stay_joined(self, series: Series, terminals: list[int], regenerators: Mask) -> bool:
        """Say whether these terminals along it reach one regenerator from either side of a failure.

        Each outermost failure leaves one of them further from the rest than any other does.
        """
        if len(terminals) < 2:
            return True
        shared = regenerators & ~self._connectivity.fibres.is_hut
        shared[series.inner_sites] = False
        for f, in_order in zip(series.outermost, (terminals, terminals[::-1]), strict=True):
            living = self._check.living(f)
            farthest = next(v for v in in_order if living[v])
            shared &= self._check.routes(f, regenerators).partners(farthest)
        return bool(shared.any())

    def _harms_others(self, f: int, moving: list[int]) -> bool:
        """Say whether each kind of this failure's harm befalls a pair that lies elsewhere."""
        harm = self._harm(f)
        pairs = self._connectivity.pairs
        others = self._check.living(f)
        others[moving] = False

        def lacking(sites: Mask, regenerators: Mask) -> Mask:
            """Return the routes that the first of these sites elsewhere lacks, if there is one."""
            if not (sites & others).any():
                return mask(len(others))
            v = int(np.argmax(sites & others))
            return self._check.routes(f, regenerators).lacking(v, pairs, others)

        if harm.always.any() and not lacking(harm.always, self._allowed).any():
            return False
        needless = _needless(harm)
        return not needless.any() or bool(
            (lacking(needless, self._member) & ~lacking(needless, self._allowed)).any()
        )

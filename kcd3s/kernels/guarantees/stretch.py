"""Routes of limited weight, where each lightpath has a weight and infinity means out of reach."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kcd3s.kernels.arrays import FloatRows, Floats, Index, Ints, Mask
from kcd3s.kernels.jit import kernel, step


@kernel
def admit(lightest: FloatRows, sites: Ints) -> None:
    """Update all pairs' lightest routes for regenerators at these sites too."""
    for v in sites:
        onward = lightest[v]
        for u in range(len(lightest)):
            line = lightest[u]
            to_v = lightest[u, v]
            if to_v < np.inf and u != v:
                for w in range(len(line)):
                    through = to_v + onward[w]
                    line[w] = through if through < line[w] else line[w]


class Growth(NamedTuple):
    """A failing set that grows, among the sites that could be on a route of one pair."""

    sites: Ints
    inside: Mask  # like all that follows, by place in ``sites``
    from_source: Floats
    to_target: Floats
    changed: Mask


@step
def _pass_on(weight: FloatRows, growth: Growth, first: int, forward: bool) -> None:
    """Dijkstra from a place that has just come inside, through the others that are."""
    sites = growth.sites
    changed = growth.changed
    label = growth.from_source if forward else growth.to_target
    i = first
    while i >= 0:
        changed[i] = False
        nearest = -1
        for j in range(len(sites)):
            hop = weight[sites[i], sites[j]] if forward else weight[sites[j], sites[i]]
            if label[i] + hop < label[j]:
                label[j] = label[i] + hop
                changed[j] = growth.inside[j]
            if changed[j] and (nearest < 0 or label[j] < label[nearest]):
                nearest = j
        i = nearest


@kernel
def grow_failing_set(
    weight: FloatRows, member: Mask, most: float, growth: Growth, out: Index
) -> int:
    """Take in each site, the members first, that leaves the pair no route within ``most``.

    The labels start as the lightpaths from the source and to the target. Writes the other sites to
    ``out``, and returns how many they are.
    """
    count = 0
    for members_turn in (True, False):
        for i, v in enumerate(growth.sites):
            if member[v] != members_turn:
                continue
            if not members_turn and growth.from_source[i] + growth.to_target[i] <= most:
                out[count] = v
                count += 1
                continue
            growth.inside[i] = True
            for forward in (True, False):
                _pass_on(weight, growth, i, forward)
    return count

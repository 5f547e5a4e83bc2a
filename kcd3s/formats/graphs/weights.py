"""The weights that a benchmark gives its sites."""

from __future__ import annotations

from collections.abc import Mapping

from kcd3s.formats.reading.draft import Draft


def add_weights(draft: Draft, weights: Mapping[str, float]) -> None:
    if any(weight < 0 for weight in weights.values()):
        raise draft.source.error("a site's weight is negative")
    if set(weights.values()) - {1}:
        draft.site_extras |= {site: {"site_cost": weight} for site, weight in weights.items()}
        draft.source.note(
            "its sites' weights are their costs for optimize, unless others are given; "
            "the heuristics count sites, and so does a grid without `costs: true`"
        )

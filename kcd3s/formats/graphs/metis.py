"""METIS graphs: the counts of sites and links, then each site's neighbours on a line of its own."""

from __future__ import annotations

import re

from kcd3s.formats.graphs.weights import add_weights
from kcd3s.formats.reading.draft import Draft, Link, Way
from kcd3s.formats.reading.source import Source
from kcd3s.limits import MAX_LINKS, MAX_SITES

NAME = "METIS graph"
# The third number says in its last two digits whether sites and links have weights.
_COUNTS = re.compile(
    r"(?:%.*\n)*[ \t]*(\d{1,9})[ \t]+(\d{1,9})(?:[ \t]+0*([01]{1,2})(?:[ \t]+[01])?)?[ \t]*\n"
)
Graph = tuple[list[list[int]], list[int]]  # each site's neighbours, and the sites' weights


def _graph(source: Source) -> Graph | None:
    """It has no mark of its own, so all must fit: the counts, and each link at both its ends."""
    if source.kind != "text" or not (counts := _COUNTS.match(source.text)):
        return None
    sites, links = int(counts[1]), int(counts[2])
    site_weights, link_weights = map(int, (counts[3] or "").zfill(2))
    body = source.text[counts.end() :]
    if (
        sites > MAX_SITES
        or links > MAX_LINKS
        or body.rstrip().count("\n") - body.count("%") >= sites
    ):
        return None
    lines = [line.split() for line in body.rstrip().split("\n") if not line.startswith("%")]
    if not all(re.fullmatch("[0-9]{1,9}", word) for line in lines for word in line):
        return None
    neighbours = [list(map(int, line[site_weights :: 1 + link_weights])) for line in lines]
    arcs = {(u, v) for u, near in enumerate(neighbours, 1) for v in near if u != v}
    if (
        not links
        or not len(arcs) == sum(map(len, neighbours)) == 2 * links
        or any(x[::-1] not in arcs for x in arcs)
    ):
        return None
    weights = [int(line[0]) for line in lines if line] if site_weights else []
    return neighbours + [[] for _ in range(sites - len(lines))], weights


def recognises(source: Source) -> bool:
    told = source.columns.get("source") or source.columns.length
    return source.suffix == ".metis" or (not told and _graph(source) is not None)


def parse(source: Source, draft: Draft) -> None:
    if (graph := _graph(source)) is None:
        raise source.error(
            "it is no whole METIS graph: the counts must be right, and each link listed at both "
            f"its ends. The limit is {MAX_SITES:,} sites, with one weight each"
        )
    neighbours, weights = graph
    for site in range(1, len(neighbours) + 1):
        draft.add_site(str(site), {})
    for u, near in enumerate(neighbours, 1):
        for v in (v for v in near if u < v):
            draft.add_link(Link(str(u), str(v), None, f"site {u}", Way.BOTH))
    add_weights(draft, {str(site): weight for site, weight in enumerate(weights, 1)})

"""Whether a draft's names, positions and lengths are what they seem. Each verdict gets a note."""

from __future__ import annotations

import collections
import math
import re
import statistics
import unicodedata
from collections.abc import Callable

from kcd3s.errors import name_some
from kcd3s.formats.reading.draft import Draft, Link
from kcd3s.formats.reading.geography import Point, great_circle_km, look_like_pixels, on_earth
from kcd3s.networks.names import plain_name

MOST_LINKS = 0.9  # a rule that holds for this share of the links is how their lengths were made
FULL_FROM = 5  # sites; a network of so many is hardly ever a full mesh
LONGEST_KM = 25_000  # no cable is as long
USUAL_ROUTE_FACTORS = 0.7, 10  # fibre km per great-circle km, with room for rough positions
_NAME_A_UNIT = "if they are in another unit, give --columns m=COLUMN or mi=COLUMN"


def settle_names(draft: Draft) -> None:
    """Names that differ only in case, width or a final full stop."""
    spellings = collections.defaultdict(list)
    for label in dict.fromkeys(draft.labels.values()):
        spellings[plain_name(label)].append(label)
    alike = {plain: labels for plain, labels in spellings.items() if len(labels) > 1}
    if alike and draft.named_by_links:
        # Sites with a link between them are two, and so are those that are called a and A.
        ends = ([draft.labels[link.u], draft.labels[link.v]] for link in draft.links)
        two = {plain_name(u) for u, v in ends if u != v and plain_name(u) == plain_name(v)}
        _merge(
            draft,
            [
                alike.pop(plain)
                for plain in list(alike)
                if plain not in two and not (len(plain) == 1 and plain.isalpha())
            ],
        )
    if alike:
        names = name_some(label for labels in alike.values() for label in labels)
        draft.source.note(f"different sites, alike but for case, width or a full stop: {names}")
    worded = [label for label in draft.labels.values() if not re.fullmatch(r"[\d.]+", label)]
    if draft.named_by_links and 0 < 4 * len(worded) < len(draft.labels):
        draft.source.note(f"all sites are numbers, but for {name_some(worded)}")
    if odd := [
        name for name in draft.labels.values() if any(unicodedata.category(c) == "Cc" for c in name)
    ]:
        draft.source.note(
            f"names with control characters, which are shown spelt out: {name_some(odd)}"
        )


def _merge(draft: Draft, groups: list[list[str]]) -> None:
    uses = collections.Counter(end for link in draft.links for end in (link.u, link.v))
    kept: dict[str, str] = {}
    for names in groups:
        best = max(names, key=lambda name: (uses[name], name.isascii(), not name.endswith(".")))
        kept |= {name: best for name in names if name != best}
    if kept:
        merged = name_some(f"{name!r} as {best!r}" for name, best in kept.items())
        draft.source.note(f"spellings of one site were merged: {merged}")
        draft.labels = {site: label for site, label in draft.labels.items() if site not in kept}
        draft.links = [
            link._replace(u=kept.get(str(link.u), link.u), v=kept.get(str(link.v), link.v))
            for link in draft.links
        ]


def settle_positions(draft: Draft) -> None:
    if draft.pixels and draft.degrees and not all(map(on_earth, draft.pixels.values())):
        draft.demote_to_pixels()
    nowhere = [site for site, point in draft.degrees.items() if point == (0, 0)]
    if nowhere and not any(link.drawn_km for link in draft.links):  # on a map, a line leads there
        names = name_some(draft.labels[site] for site in nowhere)
        draft.source.note(f"the coordinates 0, 0 are taken for an unknown place: {names}")
        draft.degrees = {site: point for site, point in draft.degrees.items() if point != (0, 0)}
    if draft.unplaced:
        draft.source.note(
            f"coordinates that are no numbers are left out: {name_some(draft.unplaced)}"
        )


def settle_lengths(draft: Draft) -> None:
    given = [link for link in draft.links if link.km is not None]
    layout = draft.source.layout
    values = {link.km for link in given}
    if len(given) > 1 and values == {0}:
        draft.drop_lengths("its lengths are all 0")
    elif len(given) > 1 and values == {1} and not layout.units:
        draft.drop_lengths("its lengths are all 1, as weights are")
    elif not layout.lengths_are_checked and (given := [link for link in given if link.km]):
        _compare_with_positions(draft, given)
        if not layout.units and max(link.km or 0 for link in draft.links) > LONGEST_KM:
            draft.source.note(f"some lengths are past {LONGEST_KM:,} km; {_NAME_A_UNIT}")


def _compare_with_positions(draft: Draft, given: list[Link]) -> None:
    points = draft.degrees or draft.pixels
    if not (placed := [link for link in given if link.u in points and link.v in points]):
        return

    def made_by(distance: Callable[[Point, Point], float]) -> bool:
        pairs = ((link.km or 0, distance(points[link.u], points[link.v])) for link in placed)
        close = sum(math.isclose(km, other, rel_tol=0.01, abs_tol=2) for km, other in pairs)
        return close >= MOST_LINKS * len(given)

    if made_by(great_circle_km):
        off_the_globe = not all(map(on_earth, points.values()))
        if off_the_globe or (
            draft.pixels and look_like_pixels(list(points.values())) and len(given) >= 10
        ):
            # Someone measured a drawing as if its pixels were degrees.
            draft.drop_lengths("its lengths were computed from pixel coordinates")
        elif len(draft.pixels) == len(draft.labels):
            draft.degrees = draft.pixels
            draft.pixels = {}
    elif not draft.degrees and not draft.source.layout.units and made_by(math.dist):
        draft.source.note("its lengths are the distances between its x, y points, taken for km")
    elif draft.degrees and not draft.source.layout.units:
        straight = (
            (link.km or 0, great_circle_km(points[link.u], points[link.v])) for link in placed
        )
        factor = statistics.median([km / line for km, line in straight if line] or [1])
        if not USUAL_ROUTE_FACTORS[0] <= factor <= USUAL_ROUTE_FACTORS[1]:
            draft.source.note(
                f"its lengths are {factor:.3g} times the great circle; {_NAME_A_UNIT}"
            )

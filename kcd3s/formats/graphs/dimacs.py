"""DIMACS and PACE graphs: "p TYPE SITES LINKS", then "e U V", "a U V WEIGHT" or "U V"."""

from __future__ import annotations

import re

from kcd3s.formats.graphs.weights import add_weights
from kcd3s.formats.reading.draft import Draft, Link, Way
from kcd3s.formats.reading.headers import KM_PER
from kcd3s.formats.reading.quantities import number
from kcd3s.formats.reading.source import Source

NAME = "DIMACS or PACE graph"
_PROBLEM = re.compile(r"p +[A-Za-z]\S* +([0-9]{1,9}) +([0-9]{1,9})( +[0-9]+)*")
_COMMENT = re.compile(r"(?:[c#%](?: .*)?)?")


def _lines(text: str) -> list[tuple[int, str]]:
    lines = enumerate((" ".join(line.split()) for line in text.split("\n")), 1)
    return [(place, line) for place, line in lines if not _COMMENT.fullmatch(line)]


def recognises(source: Source) -> bool:
    first = _lines(source.text[:65536])[:1] if source.kind == "text" else []
    return any(_PROBLEM.fullmatch(line) for _, line in first)


def parse(source: Source, draft: Draft) -> None:
    (_, problem), *lines = _lines(source.text)
    sites, links = map(int, problem.split()[2:4])
    for site in range(1, sites + 1):
        draft.add_site(str(site), {})
    unit = source.columns.length_unit
    weighted = False
    is_flow = problem.split()[1] in ("max", "min", "asn")  # whose "n" lines give supplies
    weights = {}
    for place, line in lines:
        words = line.split()
        where = f"line {place}"
        tag = "" if words[0].isdigit() else words.pop(0)
        if tag == "n" and len(words) == 2 and not is_flow:
            weights[words[0]] = number(source, words[1], "weight", where) or 0.0
        if tag in ("n", "v", "d", "x"):  # about a site, or the drawing
            continue
        if tag not in ("", "e", "a") or len(words) not in (2, 3):
            raise source.error(f"expected a link such as 'e 1 2', not {line[:60]!r}", where)
        km = None
        weighted = weighted or len(words) == 3
        if unit and len(words) == 3:
            km = (number(source, words[2], "length", where) or 0) * KM_PER[unit]
            source.layout.use_length("the weight", unit)
        draft.add_link(Link(words[0], words[1], km, where, Way.ONE if tag == "a" else Way.UNSAID))
    pairs = len({frozenset(link[:2]) for link in draft.links})
    if links not in (len(draft.links), pairs, 2 * pairs):
        raise source.error(
            f"it announces {links} links but has {len(draft.links)}; is it cut short?"
        )
    add_weights(draft, weights)
    if weighted and not unit:
        source.layout.seen = {"weight": None}
        source.note("its weights have no unit, and are not used; if km, give --columns km=weight")

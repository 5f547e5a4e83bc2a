"""Regenerator Location Problem instances (Chen, Ljubić and Raghavan, Networks, 2010).

Two counts come first, then perhaps a weight for each site. In the matrix under "Cost", 0 means in
reach, and the diagonal means nothing. The pairs that follow it are those out of reach.
"""

from __future__ import annotations

import re

import numpy as np

from kcd3s.formats.graphs.weights import add_weights
from kcd3s.formats.reading.draft import Draft, Link, Way
from kcd3s.formats.reading.source import Source
from kcd3s.kernels.arrays import Floats
from kcd3s.limits import MAX_SITES

NAME = "RLP instance"
_START = re.compile(r"\s*nNodes\s*=\s*(\d{1,9})\s*;?\s*nPairs\s*=")
_PAIRS = re.compile(r"^\s*(UnPairedArc|NDC)", re.MULTILINE)


def recognises(source: Source) -> bool:
    return source.kind == "text" and bool(_START.match(source.text[:200]))


def _section(source: Source, title: str, count: int) -> Floats | None:
    if not (found := re.search(rf"^\s*{title}\s*=?([^A-Za-z<]*)", source.text, re.MULTILINE)):
        return None
    words = found[1].replace(";", " ").split()
    if len(words) != count:
        raise source.error(f"{title} has {len(words):,} numbers, not {count:,}; is it cut short?")
    return np.array(words, np.float64)


def parse(source: Source, draft: Draft) -> None:
    n = int(_START.findall(source.text[:200])[0])
    names = [str(site) for site in range(1, min(n, MAX_SITES + 1) + 1)]
    for name in names:
        draft.add_site(name, {})
    if (matrix := _section(source, "Cost", n * n)) is None:
        raise source.error("the matrix under Cost is missing")
    if not _PAIRS.search(source.text):
        raise source.error(
            "this is an RLP instance without the pairs out of reach that follow its matrix; "
            "give the whole file, or the matrix alone if its entries are lengths"
        )
    in_reach = matrix.reshape(n, n) == 0
    pairs = np.argwhere(np.triu(in_reach | in_reach.T, 1)).tolist()
    draft.add_links([Link(names[u], names[v], None, "the matrix", Way.BOTH) for u, v in pairs])
    if (weights := _section(source, "Weight", n)) is not None:
        add_weights(draft, dict(zip(names, weights.tolist(), strict=True)))
    source.note("its links are the pairs in reach, so the benchmark's question is -k 1 --hops 1")

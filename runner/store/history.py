"""What earlier releases left in a store: rows of other versions, and cells that they finished."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from runner.grid.plan import Plan
from runner.grid.stopping import StoppingRule
from runner.sweep.accumulator import Stored

Seeds = NDArray[np.int64]
Spans = list[list[int]]  # of seeds, each as its first and its last
# By cell, algorithm and version. Any other row is of the version in ``identities``.
EarlierRows = dict[str, dict[str, dict[str, Spans]]]
# By cell and algorithm: the rule that it met by format 1's intervals, but not by today's.
Excused = dict[str, dict[str, dict[str, Any]]]


def spans_of(seeds: Seeds) -> Spans:
    runs = np.split(seeds, np.flatnonzero(np.diff(seeds) > 1) + 1)
    return [[int(run[0]), int(run[-1])] for run in runs if len(run)]


def versions_of(seeds: Seeds, earlier: Mapping[str, Spans], latest: int) -> NDArray[np.int64]:
    versions = np.full(len(seeds), latest)
    for version, spans in earlier.items():
        first, last = np.array(spans, np.int64).reshape(-1, 2).T
        within = np.searchsorted(first, seeds, "right") > np.searchsorted(last, seeds, "left")
        versions[within] = int(version)
    return versions


def earlier_rows(
    known: EarlierRows,
    stored: Mapping[str, Stored],
    before: Mapping[str, int],
    now: Mapping[str, int],
) -> EarlierRows:
    """For a run with the algorithms' versions ``now``. Rows that were deleted are forgotten."""
    found: EarlierRows = {}
    for cell, held in stored.items():
        for name in held.seeds.keys() & before.keys():
            earlier = known.get(cell, {}).get(name, {})
            seeds = held.seeds[name]
            if earlier or before[name] != now[name]:
                versions = versions_of(seeds, earlier, before[name])
                for version in sorted(set(versions.tolist()) - {now[name]}):
                    by_version = found.setdefault(cell, {}).setdefault(name, {})
                    by_version[str(version)] = spans_of(seeds[versions == version])
    return found


def excused_in_format_1(plans: Sequence[Plan], stored: Mapping[str, Stored]) -> Excused:
    excused: Excused = {}
    for plan in plans:
        for cell in (cell for cell in plan.cells if cell.name in stored):
            tallies = stored[cell.name].tallies
            if not all(name in tallies for name in plan.algorithms):
                continue
            if all(plan.stop.is_met_by(tallies[name], plain=True) for name in plan.algorithms):
                short = [name for name in plan.algorithms if not plan.stop.is_met_by(tallies[name])]
                excused |= {cell.name: dict.fromkeys(short, asdict(plan.stop))} if short else {}
    return excused


def annotate(
    cell: str, held: Stored, earlier: EarlierRows, excused: Excused, latest: Mapping[str, int]
) -> None:
    held.excused = {name: StoppingRule(**rule) for name, rule in excused.get(cell, {}).items()}
    for name, by_version in earlier.get(cell, {}).items():
        if name in held.seeds:
            versions = versions_of(held.seeds[name], by_version, latest[name])
            values, counts = np.unique(versions[versions != latest[name]], return_counts=True)
            held.earlier[name] = dict(zip(values.tolist(), counts.tolist(), strict=True))

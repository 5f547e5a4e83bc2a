"""The numbers behind a report, worked out one cell at a time."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

import kcd3s
from runner.ledger import Ledger, Stored
from runner.plan import Cell
from runner.stopping import StoppingRule, t_quantile
from runner.store.manifest import Manifest
from runner.store.reader import Reader


@dataclass(frozen=True)
class Estimate:
    """A mean with the half-width of its Student-t interval, if there are two values or more."""

    mean: float
    half_width: float | None
    count: int

    @classmethod
    def of(cls, values: NDArray[Any], confidence: float) -> Estimate:
        n = len(values)
        spread = (
            t_quantile(confidence, n - 1) * values.std(ddof=1) / math.sqrt(n) if n > 1 else None
        )
        return cls(float(values.mean()), None if spread is None else float(spread), n)


@dataclass(frozen=True)
class Comparison:
    """One algorithm against a baseline, seed by seed."""

    points: Estimate  # the difference in per cent of sites
    relative: Estimate  # the excess in per cent of the baseline's count
    fewer: int
    same: int
    more: int


@dataclass
class Measures:
    """Of a cell's feasible samples; ``reach_degree`` falls back on the others if there are none."""

    reach_degree: float | None = None
    percent: dict[str, Estimate] = field(default_factory=dict)
    seconds: dict[str, Estimate] = field(default_factory=dict)
    comparisons: dict[tuple[str, str], Comparison] = field(default_factory=dict)  # (it, baseline)


@dataclass(frozen=True)
class Finding:
    ledger: Ledger
    measures: Measures

    @property
    def cell(self) -> Cell:
        return self.ledger.cell


def ranked(algorithms: Any) -> list[str]:
    """Bounds and optima first, since they are the baselines of the others."""
    known = sorted(kcd3s.ALGORITHMS, key=lambda name: not kcd3s.ALGORITHMS[name].claims_proof)
    present = set(algorithms)
    return [name for name in known if name in present] + sorted(present - set(known))


def title(algorithm: str) -> str:
    return kcd3s.ALGORITHMS[algorithm].title if algorithm in kcd3s.ALGORITHMS else algorithm


def measure(rows: pa.Table, confidence: float) -> Measures:
    feasible = rows.filter(pc.equal(rows["status"], "ok"))
    basis = feasible if len(feasible) else rows
    _, once = np.unique(basis["seed"].to_numpy(), return_index=True)
    measures = Measures(float(basis["reach_degree"].to_numpy()[once].mean()))
    counts, size = {}, rows["size"][0].as_py()
    for name in ranked(pc.unique(feasible["algorithm"]).to_pylist()):
        own = feasible.filter(pc.equal(feasible["algorithm"], name))
        counts[name] = own["seed"].to_numpy(), own["regenerators"].to_numpy()
        measures.percent[name] = Estimate.of(100 * own["fraction_3r"].to_numpy(), confidence)
        measures.seconds[name] = Estimate.of(own["seconds"].to_numpy(), confidence)
    for baseline, name in itertools.combinations(counts, 2):
        shared, here, there = np.intersect1d(
            counts[name][0], counts[baseline][0], return_indices=True
        )
        if len(shared):
            base = counts[baseline][1][there]
            excess = counts[name][1][here] - base
            measures.comparisons[name, baseline] = Comparison(
                Estimate.of(100 * excess / size, confidence),
                Estimate.of(100 * excess / base, confidence),
                *(int(np.count_nonzero(np.sign(excess) == sign)) for sign in (-1, 0, 1)),
            )
    return measures


def gather(reader: Reader, manifest: Manifest) -> list[Finding]:
    """Each file is read once, so a report of a run in progress agrees with itself."""
    rules = {cell.name: plan.stop for plan in manifest.plans for cell in plan.cells}

    def digest(cell: str, rows: pa.Table) -> tuple[Stored, Measures]:
        return reader.tally(cell, rows), measure(rows, rules.get(cell, StoppingRule()).confidence)

    found = dict(reader.each_cell(digest))
    ledgers = reader.ledgers(manifest, {cell: stored for cell, (stored, _) in found.items()})
    return [
        Finding(x, found[x.cell.name][1] if x.cell.name in found else Measures()) for x in ledgers
    ]

"""The numbers behind a report, worked out one cell at a time."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

import kcd3s
from runner.grid.cell import Cell
from runner.grid.stopping import WHOLE_NUMBER_ALLOWANCE, StoppingRule, half_width
from runner.report.cell_table import in_order
from runner.store.manifest import Manifest
from runner.store.reader import Reader, Rows, by_quantity
from runner.sweep.accumulator import Accumulator, Key, Seeds, Stored

Series = tuple[Seeds, NDArray[Any]]  # a value for each seed


@dataclass(frozen=True)
class Estimate:
    """A mean with the half-width of its Student-t interval, if there are two values or more."""

    mean: float
    half_width: float | None
    count: int

    @classmethod
    def of(cls, values: NDArray[Any], confidence: float, one_site: float = 0.0) -> Estimate:
        """``one_site`` is what a site more would add, for values that come from counts."""
        n = len(values)
        mean = float(values.mean())
        deviations = float(((values - mean) ** 2).sum()) + WHOLE_NUMBER_ALLOWANCE * one_site**2
        return cls(mean, half_width(deviations, n, confidence) if n > 1 else None, n)


@dataclass(frozen=True)
class Comparison:
    """One algorithm's values less those of a baseline, seed by seed."""

    difference: Estimate
    relative: Estimate | None  # of counts: the excess in per cent of the baseline's
    lower: int
    same: int
    higher: int


@dataclass
class Estimates:
    """Of a cell's feasible samples; ``reach_degree`` falls back on the others if there are none."""

    reach_degree: float | None = None
    percent: dict[str, Estimate] = field(default_factory=dict)
    seconds: dict[str, Estimate] = field(default_factory=dict)
    comparisons: dict[tuple[str, str], Comparison] = field(default_factory=dict)  # (it, baseline)
    values: dict[Key, Estimate] = field(default_factory=dict)  # of the measures
    differences: dict[tuple[str, str, str], Comparison] = field(default_factory=dict)  # and measure


@dataclass(frozen=True)
class Finding:
    accumulator: Accumulator
    estimates: Estimates

    @property
    def cell(self) -> Cell:
        return self.accumulator.cell


def ranked(algorithms: Any) -> list[str]:
    """All sites, bounds and optima first, since they are the baselines of the others."""
    known = sorted(kcd3s.ALGORITHMS, key=lambda name: not kcd3s.ALGORITHMS[name].claims_proof)
    known.sort(key=lambda name: name != "all_sites")
    present = set(algorithms)
    return [name for name in known if name in present] + in_order(present - set(known))


def title(algorithm: str) -> str:
    return kcd3s.ALGORITHMS[algorithm].title if algorithm in kcd3s.ALGORITHMS else algorithm


def estimate(
    rows: pa.Table, places: float, confidence: float, fixed: Collection[str] = ()
) -> Estimates:
    """The counts of the ``fixed`` algorithms cannot vary."""
    feasible = rows.filter(pc.equal(rows["status"], "ok"))
    basis = feasible if len(feasible) else rows
    _, once = np.unique(basis["seed"].to_numpy(), return_index=True)
    estimates = Estimates(float(basis["reach_degree"].to_numpy()[once].mean()))
    counts = {}
    for name in ranked(pc.unique(feasible["algorithm"]).to_pylist()):
        own = feasible.filter(pc.equal(feasible["algorithm"], name))
        counts[name] = own["seed"].to_numpy(), own["regenerators"].to_numpy()
        estimates.percent[name] = Estimate.of(
            100 * (counts[name][1] / places), confidence, 100 / places * (name not in fixed)
        )
        estimates.seconds[name] = Estimate.of(own["seconds"].to_numpy(), confidence)
    for baseline, name in itertools.combinations(counts, 2):
        varies = name not in fixed or baseline not in fixed
        if found := compare(counts[name], counts[baseline], confidence, Counts(places, varies)):
            estimates.comparisons[name, baseline] = found
    return estimates


class Counts(NamedTuple):
    """Says that values are counts of sites, which are compared in points of %3R."""

    places: float  # the sites and huts
    may_vary: bool


def compare(
    own: Series, baseline: Series, confidence: float, counts: Counts | None = None
) -> Comparison | None:
    """None if the two share no seed."""
    shared, here, there = np.intersect1d(own[0], baseline[0], return_indices=True)
    if not len(shared):
        return None
    base = baseline[1][there]
    excess = own[1][here] - base
    lower, same, higher = (int(np.count_nonzero(np.sign(excess) == sign)) for sign in (-1, 0, 1))
    if counts is None:
        return Comparison(Estimate.of(excess, confidence), None, lower, same, higher)
    base = np.maximum(base, 1)  # under best effort a placement may be empty
    points = Estimate.of(
        100 * excess / counts.places, confidence, 100 / counts.places * counts.may_vary
    )
    relative = Estimate.of(100 * excess / base, confidence, 100 / base.mean() * counts.may_vary)
    return Comparison(points, relative, lower, same, higher)


def add_measures(estimates: Estimates, found: Mapping[Key, Series], confidence: float) -> None:
    estimates.values = {key: Estimate.of(x, confidence) for key, (_, x) in found.items()}
    pairs = itertools.combinations(ranked(name for name, _ in found), 2)
    for (baseline, name), measure in itertools.product(pairs, in_order(x for _, x in found)):
        own, base = found.get((name, measure)), found.get((baseline, measure))
        if own and base and (comparison := compare(own, base, confidence)):
            estimates.differences[name, baseline, measure] = comparison


def gather(reader: Reader, manifest: Manifest) -> list[Finding]:
    """Each file is read once, so a report of a run in progress agrees with itself."""
    known = {cell.name: (cell, plan.stop) for plan in manifest.plans for cell in plan.cells}

    def digest(cell: str, rows: Rows) -> tuple[Stored, Estimates]:
        stored = reader.tally(cell, rows)
        axes, rule = known.get(cell, (None, StoppingRule()))
        proved = (name for name, tally in stored.tallies.items() if not tally.unproved)
        fixed = {name for name in proved if axes and axes.has_fixed_optimum(name)}
        places = axes.mean_places(stored.places) if axes else rows.samples["size"][0].as_py()
        estimates = estimate(rows.samples, places, rule.confidence, fixed)
        add_measures(estimates, by_quantity(rows), rule.confidence)
        return stored, estimates

    found = dict(reader.each_cell(digest))
    accumulators = reader.accumulators(
        manifest, {cell: stored for cell, (stored, _) in found.items()}
    )
    return [
        Finding(x, found[x.cell.name][1] if x.cell.name in found else Estimates())
        for x in accumulators
    ]

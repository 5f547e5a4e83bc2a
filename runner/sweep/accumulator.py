"""One cell's account: which samples count, in which order, and what state that leaves it in."""

from __future__ import annotations

import collections
import dataclasses
import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from runner.grid.cell import Cell
from runner.grid.plan import Measure, Plan
from runner.grid.stopping import INFEASIBLE_AFTER, StoppingRule, Tally
from runner.sweep.records import Failure, Job, Placed, Sample

Seeds = NDArray[np.int64]
Key = tuple[str, str]  # an algorithm, and the name of a measure or of one of the QUANTITIES
Sites = Callable[[str, int], tuple[list[int], list[str] | None]]  # by algorithm and seed
_NONE = np.zeros(0, np.int64)


@dataclass
class Stored:
    """What a store holds of one cell, by algorithm."""

    tallies: dict[str, Tally] = field(default_factory=dict)
    seeds: dict[str, Seeds] = field(default_factory=dict)
    earlier: dict[str, dict[int, int]] = field(default_factory=dict)  # rows, by earlier version
    # By algorithm: the rule that an earlier release found met.
    excused: dict[str, StoppingRule] = field(default_factory=dict)
    placed: dict[str, Seeds] = field(default_factory=dict)  # the seeds whose rows have sites
    values: dict[Key, Tally] = field(default_factory=dict)
    measured: dict[Key, Seeds] = field(default_factory=dict)
    has_orphans: bool = False  # values whose samples were deleted
    read_sites: Callable[[], Sites] | None = None
    places: Tally = field(default_factory=Tally)  # the sites and huts, by row with a regenerator


class Lack(NamedTuple):
    """Of a stored seed."""

    algorithms: list[str]
    measures: dict[str, list[Measure]]  # by algorithm


def _lacks(plan: Plan, stored: Stored, done: Seeds) -> dict[int, Lack]:
    lacks: dict[int, Lack] = collections.defaultdict(lambda: Lack([], {}))
    for name in plan.algorithms:
        for seed in np.setdiff1d(done, stored.seeds.get(name, _NONE), assume_unique=True).tolist():
            lacks[seed].algorithms.append(name)
    for name, measure in itertools.product(plan.placing, plan.measures):
        had = stored.measured.get((name, measure.name), _NONE)
        for seed in np.setdiff1d(stored.placed.get(name, _NONE), had, assume_unique=True).tolist():
            lacks[seed].measures.setdefault(name, []).append(measure)
    return lacks


class Accumulator:
    """Counts outcomes strictly in order, whatever order they arrive in.

    The order is: stored seeds that lack an algorithm or a measure, then the plan's other seeds.
    """

    def __init__(self, cell: Cell, plan: Plan, stored: Stored | None = None) -> None:
        stored = stored or Stored()
        self.cell = cell
        self.plan = plan
        self.tallies = {name: Tally() for name in plan.algorithms}
        self.tallies |= {name: dataclasses.replace(t) for name, t in stored.tallies.items()}
        self._watched = [self.tallies[name] for name in plan.algorithms]
        for name, tally in self.tallies.items():
            tally.optimum_is_fixed = cell.has_fixed_optimum(name)
        self.earlier = stored.earlier
        self._places = dataclasses.replace(stored.places)
        excused = {
            name for name, rule in stored.excused.items() if plan.stop.asks_no_more_than(rule)
        }
        # A cell with costs stops on those, and any other on its counts.
        self.judged_counts = () if cell.asks("costs") else plan.algorithms
        self._judged = [self.tallies[name] for name in self.judged_counts if name not in excused]
        kinds = {(name, x): x for name in plan.placing for x in cell.quantities}
        kinds |= {(name, x.name): x.kind for name in plan.placing for x in plan.measures}
        judged_kinds = {*plan.stop_measures, *(["cost"] if cell.asks("costs") else [])}
        self.values = {key: Tally(is_count=False) for key in kinds}
        self.values |= {key: dataclasses.replace(t) for key, t in sorted(stored.values.items())}
        self.judged_values = [key for key, kind in kinds.items() if kind in judged_kinds]
        self._judged += [self.values[key] for key in self.judged_values]
        done = np.unique(np.concatenate([_NONE, *stored.seeds.values()]))
        lacking = _lacks(plan, stored, done)
        self._backfill = sorted(lacking.items())
        self._read_sites = stored.read_sites
        self._sites: Sites | None = None
        self._fresh = _without(plan.seeds, done)
        self.complete_at_start = len(done) - len(lacking)
        self.backfills = len(self._backfill)
        self.length = self.backfills + len(self._fresh)
        self.position = 0
        self._early: dict[int, Sample | Failure] = {}
        self.failure: Failure | None = None
        self.state = self._judge()

    @property
    def to_do(self) -> str:
        """What a run would compute, in words."""
        if self.state != "running":
            return "nothing"
        lacks = [lack for _, lack in self._backfill]
        names = [name for lack in lacks for name in lack.algorithms]
        names += [x.name for lack in lacks for listed in lack.measures.values() for x in listed]
        stored = f"{', '.join(dict.fromkeys(names))} for {len(lacks):,} stored"
        new = f"up to {len(self._fresh):,} new"
        parts = [stored] * bool(lacks) + [new] * bool(len(self._fresh))
        return f"{', and '.join(parts)} {'seed' if self.length == 1 else 'seeds'}"

    def job(self, position: int) -> Job:
        plan = self.plan
        if position >= self.backfills:
            seed = int(self._fresh[position - self.backfills])
            return Job(position, seed, plan.algorithms, plan.measures)
        seed, (algorithms, measures) = self._backfill[position]
        stored = (Placed(x, *self._stored_sites(x, seed), tuple(measures[x])) for x in measures)
        return Job(position, seed, tuple(algorithms), plan.measures, tuple(stored))

    def _stored_sites(self, algorithm: str, seed: int) -> tuple[list[int], list[str] | None]:
        if self._sites is None and self._read_sites:
            self._sites = self._read_sites()
        return self._sites(algorithm, seed) if self._sites else ([], None)

    def accept(self, position: int, outcome: Sample | Failure) -> list[Sample]:
        """Take a final outcome; return the samples that now count."""
        counted = []
        self._early[position] = outcome
        while self.state == "running" and self.position in self._early:
            outcome = self._early.pop(self.position)
            if isinstance(outcome, Failure):
                self.fail(outcome)
                break
            for result in outcome.results:
                tally = self.tallies[result.algorithm]
                tally.add(result.regenerators)
                tally.unproved += result.proved is False
                tally.timed_out += result.timed_out
                if result.regenerators and outcome.places:
                    self._places.add(outcome.places)
            for key, value in outcome.quantities():
                self.values[key].add(value)
            counted.append(outcome)
            self.position += 1
            self.state = self._judge()
        if self.state != "running":
            self._early.clear()
            self._sites = None
        return counted

    def fail(self, failure: Failure) -> None:
        self.failure = failure
        self.state = "failed"

    def retry(self) -> None:
        self.failure = None
        self.state = self._judge()

    def certain(self) -> int:
        """Jobs before this position will count, whatever their results (short of a failure)."""
        tally = self._watched[0]
        missing = self.plan.stop.min_samples - tally.samples
        if not tally.samples:
            missing = min(missing, INFEASIBLE_AFTER - tally.infeasible)
        return self.backfills if self.position < self.backfills else self.position + max(1, missing)

    def _judge(self) -> str:
        if self.position < self.backfills:
            return "running"
        tally = self._watched[0]
        ran_out = self.position == self.length
        if not tally.samples and (ran_out or tally.infeasible >= INFEASIBLE_AFTER):
            return "infeasible"
        if all(map(self.plan.stop.is_met_by, self._judged)):
            return "converged"
        return "exhausted" if ran_out else "running"

    def summary(self) -> list[dict[str, Any]]:
        """Its rows of the summary table."""
        cell = self.cell
        places = cell.mean_places(self._places)
        confidence = self.plan.stop.confidence
        shared = cell.axes() | {"cell": cell.name, "state": self.state, "confidence": confidence}
        return [
            shared
            | {
                "algorithm": name,
                "samples": tally.samples,
                "infeasible": tally.infeasible,
                "mean": tally.mean / places if tally.samples else None,
                "half_width": tally.half_width(confidence) / places if tally.samples > 1 else None,
                "unproved": tally.unproved,
                "timed_out": tally.timed_out,
            }
            | self._intervals(name)
            for name, tally in self.tallies.items()
        ]

    def _intervals(self, algorithm: str) -> dict[str, float | None]:
        columns: dict[str, float | None] = {}
        for (name, measure), tally in self.values.items():
            if name == algorithm:
                width = tally.half_width(self.plan.stop.confidence) if tally.samples > 1 else None
                columns[f"{measure}_mean"] = tally.mean if tally.samples else None
                columns[f"{measure}_half_width"] = width
        return columns


def _without(pool: Sequence[int], done: NDArray[np.int64]) -> Sequence[int] | NDArray[np.int64]:
    if np.array_equal(np.sort(pool[: len(done)]), done):  # as usual; a range then stays a range
        return pool[len(done) :] if len(done) else pool
    seeds = np.arange(pool[0], pool[-1] + 1) if isinstance(pool, range) else np.array(pool)
    return seeds[~np.isin(seeds, done)]

"""One cell's account: which samples count, in which order, and what state that leaves it in."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from runner.grid.plan import Cell, Plan
from runner.grid.stopping import INFEASIBLE_AFTER, StoppingRule, Tally
from runner.sweep.records import Failure, Job, Sample


@dataclass
class Stored:
    """What a store holds of one cell, by algorithm."""

    tallies: dict[str, Tally] = field(default_factory=dict)
    seeds: dict[str, NDArray[np.int64]] = field(default_factory=dict)
    earlier: dict[str, dict[int, int]] = field(default_factory=dict)  # rows, by earlier version
    excused: dict[str, StoppingRule] = field(
        default_factory=dict
    )  # an earlier release found it met


class Ledger:
    """Counts outcomes strictly in order, whatever order they arrive in.

    The order is: stored seeds that lack an algorithm of the plan, then the plan's other seeds.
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
        excused = {
            name for name, rule in stored.excused.items() if plan.stop.asks_no_more_than(rule)
        }
        self._judged = [self.tallies[name] for name in plan.algorithms if name not in excused]
        none = np.zeros(0, np.int64)
        done = np.unique(np.concatenate([none, *stored.seeds.values()]))
        lacking: dict[int, tuple[str, ...]] = {}
        for name in plan.algorithms:
            for seed in np.setdiff1d(
                done, stored.seeds.get(name, none), assume_unique=True
            ).tolist():
                lacking[seed] = (*lacking.get(seed, ()), name)
        self._backfill = sorted(lacking.items())
        self._fresh = _without(plan.seeds, done)
        self.complete_at_start = len(done) - len(lacking)
        self.backfills = len(self._backfill)
        self.length = self.backfills + len(self._fresh)
        self.position = 0
        self._early: dict[int, Sample | Failure] = {}
        self.failure: Failure | None = None
        self.state = self._judge()

    def job(self, position: int) -> Job:
        if position < self.backfills:
            return Job(position, *self._backfill[position])
        return Job(position, int(self._fresh[position - self.backfills]), self.plan.algorithms)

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
            counted.append(outcome)
            self.position += 1
            self.state = self._judge()
        if self.state != "running":
            self._early.clear()
        return counted

    def fail(self, failure: Failure) -> None:
        self.failure = failure
        self.state = "failed"

    @property
    def failure_line(self) -> str:
        seed, error = self.failure or ("-", "")
        return f"Failed: {self.cell.name}, seed {seed}: {error}"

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
        confidence = self.plan.stop.confidence
        shared = cell.axes() | {"cell": cell.name, "state": self.state, "confidence": confidence}
        return [
            shared
            | {
                "algorithm": name,
                "samples": tally.samples,
                "infeasible": tally.infeasible,
                "mean": tally.mean / cell.size if tally.samples else None,
                "half_width": tally.half_width(confidence) / cell.size
                if tally.samples > 1
                else None,
                "unproved": tally.unproved,
                "timed_out": tally.timed_out,
            }
            for name, tally in self.tallies.items()
        ]


def _without(pool: Sequence[int], done: NDArray[np.int64]) -> Sequence[int] | NDArray[np.int64]:
    if np.array_equal(np.sort(pool[: len(done)]), done):  # as usual; a range then stays a range
        return pool[len(done) :] if len(done) else pool
    seeds = np.arange(pool[0], pool[-1] + 1) if isinstance(pool, range) else np.array(pool)
    return seeds[~np.isin(seeds, done)]

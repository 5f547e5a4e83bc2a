"""Which seeds of which cell a free worker gets next. It knows nothing of Ray or files."""

from __future__ import annotations

import collections
import dataclasses
import heapq
import math
import operator
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from runner.grid.stopping import INFEASIBLE_AFTER, Tally
from runner.sweep.accumulator import Accumulator, Key
from runner.sweep.records import Batch, Failure, Sample

TARGET_SECONDS = 1.0  # of a batch: long beside a task's overhead, short beside a run
LEAST_SECONDS = 0.012  # a few samples too many cost less than a task for each
TASKS_PER_SECOND = 200  # on a large cluster batches grow longer, to spare the driver and Ray
LIKELY, SPECULATIVE = range(2)


class Outlook(NamedTuple):
    """A forecast of what is left. The times are in one worker's seconds."""

    samples: int
    seconds: float
    longer: float  # had each cell also drawn the slowest sample so far of its size
    untimed: int  # cells, of whose time nothing is known


class _Queue:
    """A cell's jobs. Forecasts use every sample seen; they steer the work, never the result."""

    def __init__(self, accumulator: Accumulator) -> None:
        self.accumulator = accumulator
        self.issued = self.version = self.timed = 0
        self.seconds = 0.0
        self.again: list[int] = []  # a heap of positions
        self.faults: dict[int, int] = {}
        self.last = accumulator.length  # nothing after a seed that failed for good can count
        self.seen: dict[str | Key, Tally] = {
            name: dataclasses.replace(accumulator.tallies[name])
            for name in accumulator.plan.algorithms
        }
        self.seen |= {
            key: dataclasses.replace(accumulator.values[key]) for key in accumulator.judged_values
        }
        self.horizons = (0, 0)
        self.expected = 0.0

    def observe(self, sample: Sample) -> None:
        self.timed += 1
        self.seconds += sample.seconds
        for result in sample.results:
            self.seen[result.algorithm].add(result.regenerators)
        for key, value in sample.quantities():
            if tally := self.seen.get(key):
                tally.add(value)

    def forecast(self) -> None:
        accumulator = self.accumulator
        tally = next(iter(self.seen.values()))
        count = accumulator.complete_at_start + self.timed
        if tally.samples:
            judged: list[str | Key] = [*accumulator.judged_counts, *accumulator.judged_values]
            feasible = max(accumulator.plan.stop.forecast(self.seen[key]) for key in judged)
            need = feasible * (1 + tally.infeasible / tally.samples)
        else:
            need = INFEASIBLE_AFTER if tally.infeasible else accumulator.plan.stop.min_samples
        # Stop two standard deviations of the forecast short of it, but go at least half of the way.
        doubt = math.sqrt(2 * max(0, need - count) * need / max(count, 1))
        likely = min(max((count + need) / 2, need - 2 * doubt), 8 * count)
        likely -= accumulator.complete_at_start
        speculative = min(need + 1, 8 * count) - accumulator.complete_at_start
        first = min(max(accumulator.certain(), int(likely)), self.last)
        self.horizons = first, min(max(first, int(speculative)), self.last)
        self.expected = min(max(first, need - accumulator.complete_at_start), self.last)

    def seconds_for(self, jobs: float) -> float:
        return jobs * self.seconds / self.timed if self.timed else 0.0

    def available(self, tier: int) -> int:
        return len(self.again) + max(0, self.horizons[tier] - self.issued)


class Scheduler:
    """Work that will probably count goes first, and of that the cell with most left to do.

    A cell that one batch would finish need not wait for those, and so gives its result early. Work
    beyond the probable is handed out only to workers that would otherwise idle.
    """

    def __init__(self, accumulators: Iterable[Accumulator], attempts: int) -> None:
        self._attempts = attempts
        self._open = {x.cell: _Queue(x) for x in accumulators if x.state == "running"}
        self._heap: list[tuple[int, float, int, _Queue]] = []
        self._versions = self._in_flight = 0
        self.computed = self.kept = 0
        self.only_measured = 0  # of those kept: stored samples that lacked a measure alone
        self.kept_seconds = 0.0
        self._slowest = collections.defaultdict[int, float](float)  # seconds of a sample, by size
        for queue in sorted(self._open.values(), key=lambda q: -q.accumulator.cell.size):
            queue.forecast()
            self._file(queue)

    @property
    def open_cells(self) -> int:
        return len(self._open)

    def outlook(self) -> Outlook:
        queues = self._open.values()
        jobs = [max(0.0, queue.expected - queue.accumulator.position) for queue in queues]
        usual = self.kept_seconds / max(self.kept, 1)
        likely = [x.seconds_for(n) or n * usual for x, n in zip(queues, jobs, strict=True)]
        # Most samples are quick and a few take ten times as long, which a cell's first ones hide.
        slower = (
            (x.seconds + self._slowest[x.accumulator.cell.size]) / (x.timed + 1) for x in queues
        )
        return Outlook(
            samples=math.ceil(sum(jobs)),
            seconds=sum(likely),
            longer=max(sum(likely), sum(map(operator.mul, jobs, slower))),
            untimed=sum(not queue.timed for queue in queues),
        )

    def useful_workers(self) -> int:
        """How many workers the work that is left could keep busy, each for a batch at least."""
        useful = 0.0
        for queue in self._open.values():
            jobs = max(1, queue.expected - queue.accumulator.position)
            useful += min(jobs, queue.seconds_for(jobs) / TARGET_SECONDS) if queue.timed else jobs
        return max(math.ceil(useful), bool(self._open))

    def take(self, idle: int, *, likely_only: bool = False) -> Batch | None:
        """The next batch for one of ``idle`` free workers, if any is worth running now."""
        while self._heap and not (likely_only and self._heap[0][0] == SPECULATIVE):
            tier, _, version, queue = heapq.heappop(self._heap)
            if version == queue.version:
                break
        else:
            return None
        self._in_flight += 1
        target = max(TARGET_SECONDS, self._in_flight / TASKS_PER_SECOND)
        each = queue.seconds_for(1) or math.inf
        fits = min(target / each, 10 * queue.timed + 1)
        share = math.ceil(queue.available(tier) / max(1, idle // len(self._open)))
        if tier == SPECULATIVE:  # in small parts, so that little is under way when the cell stops
            share = math.ceil(share / 3)
        size = max(1, min(int(fits), share), int(LEAST_SECONDS / each))
        positions: list[int] = []
        while queue.again and len(positions) < size:
            if queue.again[0] in queue.faults:  # alone, so that the next fault has one suspect
                positions = positions or [heapq.heappop(queue.again)]
                break
            positions.append(heapq.heappop(queue.again))
        if not positions:
            positions = list(range(queue.issued, min(queue.issued + size, queue.last)))
            queue.issued += len(positions)
        self._file(queue)
        return Batch(
            queue.accumulator.cell, tuple(map(queue.accumulator.job, positions)), 3 * target
        )

    def finish(self, batch: Batch, outcomes: Sequence[Sample | Failure] | str) -> list[Sample]:
        """Take a batch's outcomes, or the error that lost it; return the samples that now count."""
        self._in_flight -= 1
        queue = self._open.get(batch.cell)
        counted = []
        if not isinstance(outcomes, str):
            self.computed += sum(isinstance(outcome, Sample) for outcome in outcomes)
        if queue is None:
            return []
        if isinstance(outcomes, str):
            for job in batch.jobs:
                queue.faults.setdefault(job.position, 0)
            outcomes = [Failure(batch.jobs[0].seed, outcomes)] if len(batch.jobs) == 1 else []
        for job in batch.jobs[len(outcomes) :]:
            heapq.heappush(queue.again, job.position)
        for job, outcome in zip(batch.jobs, outcomes, strict=False):
            if isinstance(outcome, Sample):
                queue.observe(outcome)
                size = batch.cell.size
                self._slowest[size] = max(self._slowest[size], outcome.seconds)
            else:
                queue.faults[job.position] = queue.faults.get(job.position, 0) + 1
                if queue.faults[job.position] < self._attempts:
                    heapq.heappush(queue.again, job.position)
                    continue
                queue.last = min(queue.last, job.position)
            counted += queue.accumulator.accept(job.position, outcome)
        self.kept += len(counted)
        self.only_measured += sum(not sample.results for sample in counted)
        self.kept_seconds += sum(sample.seconds for sample in counted)
        if queue.accumulator.state == "running":
            queue.forecast()
            self._file(queue)
        else:
            queue.version = -1
            del self._open[batch.cell]
        return counted

    def _file(self, queue: _Queue) -> None:
        """Put the queue in the heap; its new version outdates any entry that it had."""
        self._versions += 1
        queue.version = self._versions
        tier = LIKELY if queue.available(LIKELY) else SPECULATIVE
        if queue.available(tier):
            # A cell that was never tried may be the longest of all, so it is tried early.
            left = queue.seconds_for(queue.expected - queue.issued + len(queue.again))
            is_nearly_done = 0 < left < TARGET_SECONDS
            rank = -math.inf if is_nearly_done or not queue.issued else -left
            heapq.heappush(self._heap, (tier, rank, queue.version, queue))
        if len(self._heap) > 4 * len(self._open) + 64:
            self._heap = [entry for entry in self._heap if entry[2] == entry[3].version]
            heapq.heapify(self._heap)

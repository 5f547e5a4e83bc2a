import collections
import random

import numpy as np
import pytest
from scipy import stats

from runner.grid.cell import Cell
from runner.grid.plan import Plan
from runner.grid.stopping import StoppingRule, Tally
from runner.sweep.accumulator import Accumulator
from runner.sweep.records import Failure, Job, Result, Sample
from runner.sweep.scheduler import Scheduler
from tests.runner.inline import grid_of
from tests.simulation import SimulatedWorkers, made_up_sample

CELLS = tuple(Cell(100, 3.0, k, 3) for k in range(1, 41))


def schedule(workers, cells=CELLS, seeds=range(1000), precision=0.03, spoil=None):
    plan = Plan(cells, seeds, StoppingRule(precision), ("k_coverage",))
    accumulators, kept = [Accumulator(cell, plan) for cell in cells], collections.defaultdict(list)
    scheduler = Scheduler(accumulators, attempts=3)
    while scheduler.open_cells:
        while workers.idle > 0 and (batch := scheduler.take(workers.idle)):
            workers.submit(batch)
        for batch, outcomes in workers.wait():
            counted = scheduler.finish(batch, spoil(batch, outcomes) if spoil else outcomes)
            kept[batch.cell] += [sample.seed for sample in counted]
    return scheduler, accumulators, kept


def shortest_prefix(cell, precision=0.03):
    jobs = (Job(seed, seed, ("x",)) for seed in range(1000))
    counts = []
    for job in jobs:
        counts.append(made_up_sample(cell, job).results[0].regenerators)
        if (n := len(counts)) >= 10:
            half_width = (
                stats.t.ppf(0.95, n - 1) * ((n * np.var(counts) + 0.5) / n / (n - 1)) ** 0.5
            )
            if half_width <= precision * np.mean(counts):
                return list(range(n))
    return None


@pytest.fixture(scope="module")
def prefixes():
    return {cell: shortest_prefix(cell) for cell in CELLS}


@pytest.mark.parametrize("slots", [1, 7, 300])
def test_a_cell_keeps_the_shortest_sufficient_prefix_in_any_order_of_completion(slots, prefixes):
    scheduler, accumulators, kept = schedule(SimulatedWorkers(slots))
    assert kept == prefixes and {accumulator.state for accumulator in accumulators} == {"converged"}
    assert scheduler.computed <= scheduler.kept * (1.02 if slots < 10 else 1.3)


def test_lost_batches_are_run_again_and_change_nothing(prefixes):
    rng, lost = random.Random(0), set()

    def spoil(batch, outcomes):
        key = batch.cell, batch.jobs[0].seed
        if key not in lost and rng.random() < 0.2:
            lost.add(key)
            return "the node died"
        return outcomes

    assert schedule(SimulatedWorkers(9), spoil=spoil)[2] == prefixes and len(lost) > 100


@pytest.mark.parametrize("crashes", [True, False])
def test_a_seed_that_keeps_failing_ends_its_cell_alone_after_bounded_retries(crashes, prefixes):
    tries = []

    def spoil(batch, outcomes):
        if batch.cell != CELLS[0] or 25 not in [sample.seed for sample in outcomes]:
            return outcomes
        tries.append(batch)
        return "boom" if crashes else [Failure(25, "boom") if s.seed == 25 else s for s in outcomes]

    workers = SimulatedWorkers(4, lambda cell, job: made_up_sample(cell, job, 0.05))
    _, accumulators, kept = schedule(workers, spoil=spoil)
    assert (accumulators[0].state, accumulators[0].failure) == ("failed", Failure(25, "boom"))
    assert kept == prefixes | {CELLS[0]: list(range(25))} and 3 <= len(tries) <= 4


@pytest.mark.parametrize(
    ("feasible", "seeds", "state", "counts"),
    [
        (lambda seed: seed >= 30, 1000, "infeasible", (0, 30)),
        (lambda seed: False, 7, "infeasible", (0, 7)),
        (lambda seed: seed >= 29, 1000, "converged", (10, 29)),
        (lambda seed: seed % 2, 15, "exhausted", (7, 8)),
    ],
)
def test_infeasible_samples_are_counted_apart(feasible, seeds, state, counts):
    def sample(cell, job):
        result = Result("k_coverage", 1.0, 5 if feasible(job.seed) else None)
        return made_up_sample(cell, job)._replace(results=(result,))

    _, (accumulator,), _ = schedule(SimulatedWorkers(50, sample), CELLS[:1], range(seeds))
    (row,) = accumulator.summary()
    assert (row["state"], (row["samples"], row["infeasible"])) == (state, counts)
    assert row["mean"] == (0.05 if counts[0] else None)


@pytest.mark.parametrize("usual", [1, 2, 20])
def test_intervals_hold_a_mean_that_is_off_its_usual_value_3_times_in_100(usual):
    rng, rule, held = random.Random(usual), StoppingRule(), 0
    for _ in range(1000):
        tally = Tally()
        while not rule.is_met_by(tally):
            tally.add(usual + (rng.random() < 0.03))
        held += abs(tally.mean - usual - 0.03) <= tally.half_width(0.9)
    assert held >= 880


def test_the_demand_for_workers_follows_the_work_that_is_left():
    plan = Plan(CELLS[:3], range(1000), StoppingRule(0.03), ("k_coverage",))
    scheduler, workers = (
        Scheduler([Accumulator(cell, plan) for cell in plan.cells], 3),
        SimulatedWorkers(2),
    )
    demands = [scheduler.useful_workers()]
    while scheduler.open_cells:
        while workers.idle > 0 and (batch := scheduler.take(workers.idle)):
            workers.submit(batch)
        scheduler.finish(*workers.wait()[0])
        demands.append(scheduler.useful_workers())
    assert demands[0] == 30 and max(demands) > 100 and 1 <= demands[-2] <= 5 and demands[-1] == 0


def test_quick_cells_end_early_and_the_forecast_allows_for_slow_samples():
    """On one worker; a sample at k 3 takes 5 s, but the first of each cell is quick."""
    plan = grid_of("size: 100\nk: [1, 2, 3]\nti: 2").plan
    accumulators = [Accumulator(cell, plan) for cell in plan.cells]
    scheduler = Scheduler(accumulators, 1)
    outlooks = []
    while batch := scheduler.take(1):
        outcomes = [
            Sample(
                job.seed,
                3.0,
                tuple(Result(name, 0.0, 20) for name in job.algorithms),
                5.0 if batch.cell.k == 3 and job.seed else 0.01,
            )
            for job in batch.jobs[:1]  # it returns early, as a batch that overruns does
        ]
        scheduler.finish(batch, outcomes)
        outlooks.append((scheduler.kept_seconds, scheduler.open_cells, scheduler.outlook()))
    total = scheduler.kept_seconds
    assert next(done for done, cells, _ in outlooks if cells == 1) < total / 2
    late = [(done, x) for done, _, x in outlooks if 5 < done < total]
    assert late and all(x.seconds < total - done and x.seconds < x.longer for done, x in late)

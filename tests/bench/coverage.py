"""How often the interval at which a cell stops holds the true mean."""

import functools

import numpy as np

from runner.grid.cell import Cell
from runner.grid.plan import Settings
from runner.grid.stopping import StoppingRule, Tally
from runner.sweep.records import Job
from runner.sweep.sampling import run_sample

TRIALS = 20_000


def trials(draw, truth):
    """The share of intervals that hold the truth, of means within 12% of it, and the samples."""
    rule, covered, close, samples = StoppingRule(), 0, 0, 0
    for _ in range(TRIALS):
        tally = Tally()
        while not rule.is_met_by(tally):
            tally.add(int(draw()))
        error = abs(tally.mean - truth)
        covered += error <= tally.half_width(rule.confidence)
        close += error <= rule.precision * truth
        samples += tally.samples
    shares = {"holds the mean": covered, "within 12%": close}
    return {k: f"{n / TRIALS:.1%}" for k, n in shares.items()} | {
        "samples": f"{samples / TRIALS:.0f}"
    }


def coverage(_data):
    """the default stopping rule, 20,000 trials a row; real counts are drawn from 2,000 samples"""
    rng = np.random.default_rng(0)
    populations = {
        "about 25, deviation 2": rng.normal(25, 2, 10**5).round(),
        "1 + Poisson(3)": 1 + rng.poisson(3, 10**5),
        "2 or 3, evenly": np.array([2, 3]),
        "2, but 3 one time in ten": np.array([2] * 9 + [3]),
        "2, but 3 three times in 100": np.array([2] * 97 + [3] * 3),
        "20, but 21 three times in 100": np.array([20] * 97 + [21] * 3),
    }
    for size, k, ti, name in (
        (100, 2, 3, "select_and_prune"),
        (50, 2, 3, "k_coverage"),
        (50, 1, 3, "lower_bound"),
        (50, 1, 4, "lower_bound"),
    ):
        samples = (
            run_sample(Cell(size, 3, k, ti), Job(0, s, (name,)), Settings()) for s in range(2000)
        )
        counts = [sample.results[0].regenerators for sample in samples]
        populations[f"{name}, {size} sites, k {k}, TI {ti}"] = np.array(counts)
    for name, counts in populations.items():
        draw = functools.partial(next, iter(rng.choice(counts, 200 * TRIALS)))
        yield {"counts": name, "mean": f"{counts.mean():.1f}"} | trials(draw, counts.mean())

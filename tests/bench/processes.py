"""What needs a process of its own to be measured."""

import statistics
import sys
import tempfile
from pathlib import Path

import kcd3s
from runner.grid.algorithms import DEFAULT_ALGORITHMS
from runner.grid.cell import Cell
from runner.grid.plan import Settings
from runner.sweep.records import Batch, Job
from runner.sweep.sampling import run_batch
from tests.bench.measuring import in_a_new_process, peak_megabytes, timed
from tests.commands import SCRIPTS, call

PATIENCE_SECONDS = 3600  # for each solve of a sample; far past "a few minutes"
FEASIBLE_CELLS = [(ti, k) for ti in (1, 2, 3, 4) for k in (1, 2, 3, 4) if ti > 1 or k <= 2]


def one_sample(size, k, ti):
    batch = Batch(Cell(size, 3, k, ti), (Job(0, 0, DEFAULT_ALGORITHMS),), 0)
    settings = Settings(budget=kcd3s.Budget(seconds=PATIENCE_SECONDS))
    sample = run_batch(batch, settings, None, 3600)[0]
    row = {"size": size, "ti": ti, "k": k, "seconds": f"{sample.seconds:.1f}"}
    row |= {"MB": round(peak_megabytes()), "cut short": any(x.timed_out for x in sample.results)}
    return row | {result.algorithm: result.regenerators for result in sample.results}


def scale(_data):
    """a sample of the default algorithms in each feasible cell of Fig. 2, at 1,000 sites; seed 0"""
    for ti, k in FEASIBLE_CELLS:
        yield in_a_new_process(one_sample, 1000, k, ti)


def largest(_data):
    """the same at 10,000 sites"""
    for ti, k in FEASIBLE_CELLS:
        yield in_a_new_process(one_sample, 10_000, k, ti)


def limits(_data):
    """kcd3s place on large generated networks, whole process"""
    questions = (
        (10_000, "-k 2 --hops 3 --time-limit 2"),
        (10_000, "-k 2 --hops 3"),
        (10_000, "-k 2 --hops 3 --survive fibre"),
        (10_000, "-k 1 --hops 3"),
        (10_000, "-k 1 --hops 3 --survive fibre"),
        (10_000, "-k 5 --hops 2"),
        (2500, "-k 3 --hops 2 --time-limit 2 --algorithm select_and_prune"),
    )
    with tempfile.NamedTemporaryFile("w", suffix=".csv") as file:
        for size, options in questions:
            links = "".join(f"s{u},s{v}\n" for u, v in kcd3s.doar_leslie(size, 3, 0).edges)
            Path(file.name).write_text(f"from,to\n{links}")
            done, seconds = timed(call, SCRIPTS / "kcd3s", "place", file.name, *options.split())
            answer = done.stdout.splitlines()[1].partition(": ")[2]
            yield {"size": size, "options": options, "seconds": f"{seconds:.1f}", "answer": answer}


def place(_data):
    """kcd3s place on germany50, whole process, median of 5; the target is about 2 s"""
    imports = median_seconds(sys.executable, "-c", "import networkx, numba, typer")
    for k, km in ((1, 200), (2, 200), (2, 300), (3, 300)):
        seconds = median_seconds(
            SCRIPTS / "kcd3s", "place", "sndlib/germany50", "-k", k, "--reach-km", km
        )
        yield f"k = {k}, {km} km: {seconds:.2f} s, {seconds / imports:.1f}x importing its libraries"


def median_seconds(*words):
    runs = [timed(call, *words) for _ in range(5)]
    assert all(done.returncode == 0 for done, _ in runs)
    return statistics.median(seconds for _, seconds in runs)

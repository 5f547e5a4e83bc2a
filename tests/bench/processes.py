"""What needs a process of its own to be measured."""

import statistics
import sys

from runner.grid.load import DEFAULT_ALGORITHMS
from runner.plan import Cell, Settings
from runner.records import Batch, Job
from runner.sampling import run_batch
from tests.bench.measuring import in_a_new_process, peak_megabytes, timed
from tests.commands import SCRIPTS, call


def one_sample(size, k):
    batch = Batch(Cell(size, 3, k, 3), (Job(0, 0, DEFAULT_ALGORITHMS),), 0)
    return run_batch(batch, Settings(), None, 3600)[0], peak_megabytes()


def scale(_data):
    """a sample of the default algorithms at TI 3, seed 0; the target at 2,500 is 60 s and 1 GB"""
    for size in (250, 500, 1000, 2500, 5000):
        for k in (2, 3):
            sample, megabytes = in_a_new_process(one_sample, size, k)
            row = {"size": size, "k": k, "seconds": f"{sample.seconds:.1f}", "MB": round(megabytes)}
            row["bound proved"] = sample.results[0].proved
            yield row | {result.algorithm: result.regenerators for result in sample.results}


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

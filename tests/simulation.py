"""Workers on a simulated clock, with made-up samples that depend on the cell and seed alone."""

import heapq
import itertools
import random
import zlib

from runner.sweep.records import Result, Sample


def made_up_sample(cell, job, median_seconds=1.0):
    """Times are Pareto with index 2, up to 100 medians, and slow samples have larger counts."""
    rng = random.Random(zlib.crc32(cell.name.encode()) << 32 | job.seed)
    slowness = min(rng.paretovariate(2), 100 * 2**0.5)
    count = max(1, round(rng.gauss(20, 3.5) + min(slowness, 6)))
    seconds, sites = median_seconds * slowness / 2**0.5, list(range(count))
    results = tuple(Result(name, seconds, count, sites) for name in job.algorithms)
    return Sample(job.seed, 10.0, results, seconds)


class SimulatedWorkers:
    def __init__(self, slots, sample=made_up_sample, overhead=0.005):
        self.slots, self.sample, self.overhead = slots, sample, overhead
        self.now, self.running, self.numbers = 0.0, [], itertools.count()

    @property
    def idle(self):
        return self.slots - len(self.running)

    room = idle

    def submit(self, batch):
        assert self.idle > 0
        outcomes, seconds = [], self.overhead
        for job in batch.jobs:
            outcomes.append(self.sample(batch.cell, job))
            seconds += outcomes[-1].seconds
            if seconds > batch.seconds:
                break
        heapq.heappush(self.running, (self.now + seconds, next(self.numbers), batch, outcomes))

    def wait(self):
        end, _, batch, outcomes = heapq.heappop(self.running)
        self.now = max(self.now, end)
        return [(batch, outcomes)]

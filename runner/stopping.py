"""When a cell has enough samples."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable
from dataclasses import dataclass

from scipy.special import stdtrit

INFEASIBLE_AFTER = 30  # seeds, if none of them is feasible


@functools.lru_cache(maxsize=65536)
def t_quantile(confidence: float, freedom: int) -> float:
    """The two-sided quantile of Student's t."""
    return float(stdtrit(freedom, (1 + confidence) / 2))


@dataclass(slots=True)
class Tally:
    """One algorithm's counts in one cell. Sums of integers are exact, so order cannot matter."""

    samples: int = 0
    total: int = 0
    squares: int = 0
    infeasible: int = 0
    unproved: int = 0
    timed_out: int = 0

    def add(self, regenerators: int | None) -> None:
        if regenerators is None:
            self.infeasible += 1
        else:
            self.samples += 1
            self.total += regenerators
            self.squares += regenerators * regenerators

    @property
    def mean(self) -> float:
        return self.total / self.samples

    def half_width(self, confidence: float) -> float:
        n = self.samples
        variance = (n * self.squares - self.total**2) / (n * (n - 1))
        return t_quantile(confidence, n - 1) * math.sqrt(variance / n)


@dataclass(frozen=True)
class StoppingRule:
    precision: float = 0.12
    confidence: float = 0.90
    min_samples: int = 10

    def is_met(self, tallies: Iterable[Tally]) -> bool:
        return all(
            tally.samples >= self.min_samples
            and tally.half_width(self.confidence) <= self.precision * tally.mean
            for tally in tallies
        )

    def forecast(self, tally: Tally) -> float:
        """How many feasible samples the rule will probably ask for."""
        if tally.samples < self.min_samples:
            return self.min_samples
        excess = tally.half_width(self.confidence) / (self.precision * tally.mean)
        return max(self.min_samples, tally.samples * excess**2)

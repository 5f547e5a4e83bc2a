"""When a cell has enough samples."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

from scipy.special import stdtrit

INFEASIBLE_AFTER = 30  # seeds, if none of them is feasible
# Counts are whole numbers, so equal ones do not show that there is no spread. This much is added to
# their squared deviations: what two counts that are one apart would add.
WHOLE_NUMBER_ALLOWANCE = 0.5


@functools.lru_cache(maxsize=65536)
def t_quantile(confidence: float, freedom: int) -> float:
    """The two-sided quantile of Student's t."""
    return float(stdtrit(freedom, (1 + confidence) / 2))


def half_width(squared_deviations: float, n: int, confidence: float) -> float:
    return t_quantile(confidence, n - 1) * math.sqrt(squared_deviations / (n * (n - 1)))


@dataclass(slots=True)
class Tally:
    """One algorithm's counts in one cell. Sums of integers are exact, so order cannot matter."""

    samples: int = 0
    total: int = 0
    squares: int = 0
    infeasible: int = 0
    unproved: int = 0
    timed_out: int = 0
    optimum_is_fixed: bool = False  # it proves its counts, and every seed gives the same instance

    @property
    def cannot_vary(self) -> bool:
        return self.optimum_is_fixed and not self.unproved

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

    def half_width(self, confidence: float, *, plain: bool = False) -> float:
        """A ``plain`` interval makes no allowance, as in format 1."""
        n = self.samples
        allowance = 0.0 if plain or self.cannot_vary else WHOLE_NUMBER_ALLOWANCE
        return half_width((n * self.squares - self.total**2) / n + allowance, n, confidence)


@dataclass(frozen=True)
class StoppingRule:
    precision: float = 0.12
    confidence: float = 0.90
    min_samples: int = 10

    def is_met_by(self, tally: Tally, *, plain: bool = False) -> bool:
        if tally.samples < self.min_samples:
            return False
        if (
            not tally.total
        ):  # no interval is within a share of 0, and no sample has differed from it
            return True
        return tally.half_width(self.confidence, plain=plain) <= self.precision * tally.mean

    def asks_no_more_than(self, other: StoppingRule) -> bool:
        return (
            self.precision >= other.precision
            and self.confidence <= other.confidence
            and self.min_samples <= other.min_samples
        )

    def forecast(self, tally: Tally) -> float:
        """How many feasible samples the rule will probably ask for."""
        if tally.samples < self.min_samples or not tally.total:
            return self.min_samples
        excess = tally.half_width(self.confidence) / (self.precision * tally.mean)
        # The width from real spread falls with the root of the samples, the allowance's with them.
        spread = (
            tally.half_width(self.confidence, plain=True) / (self.precision * tally.mean)
        ) ** 2
        growth = spread / 2 + math.sqrt(spread**2 / 4 + max(0.0, excess**2 - spread))
        return max(self.min_samples, tally.samples * growth)

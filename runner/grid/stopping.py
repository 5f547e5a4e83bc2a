"""When a cell has enough samples."""

from __future__ import annotations

import functools
import math
import sys
from dataclasses import dataclass
from fractions import Fraction

from scipy.special import stdtrit

INFEASIBLE_AFTER = 30  # seeds, if none of them is feasible
# Counts are whole numbers, so equal ones do not show that there is no spread. This much is added to
# their squared deviations: what two counts that are one apart would add.
WHOLE_NUMBER_ALLOWANCE = 0.5
FARTHEST = 1e6  # times too wide: an interval about a mean of nearly 0 is forecast as that


@functools.lru_cache(maxsize=65536)
def t_quantile(confidence: float, freedom: int) -> float:
    """The two-sided quantile of Student's t."""
    return float(stdtrit(freedom, (1 + confidence) / 2))


def half_width(squared_deviations: float, n: int, confidence: float) -> float:
    return t_quantile(confidence, n - 1) * math.sqrt(squared_deviations / (n * (n - 1)))


@dataclass(slots=True)
class Tally:
    """One algorithm's counts, or values of a measure, in one cell.

    The sums are exact, so order cannot matter.
    """

    samples: int = 0
    total: int | Fraction = 0
    squares: int | Fraction = 0
    infeasible: int = 0
    unproved: int = 0
    timed_out: int = 0
    optimum_is_fixed: bool = False  # it proves its counts, and every seed gives the same instance
    is_count: bool = True

    @property
    def cannot_vary(self) -> bool:
        return self.optimum_is_fixed and not self.unproved

    def add(self, value: float | None) -> None:
        """None is an infeasible sample."""
        if value is None:
            self.infeasible += 1
        else:
            exact = value if isinstance(value, int) else Fraction(value)
            self.samples += 1
            self.total += exact
            self.squares += exact * exact

    @property
    def mean(self) -> float:
        return float(self.total / self.samples)

    def half_width(self, confidence: float, *, plain: bool = False) -> float:
        """A ``plain`` interval makes no allowance, as in format 1."""
        n = self.samples
        allowance = (
            0.0 if plain or self.cannot_vary or not self.is_count else WHOLE_NUMBER_ALLOWANCE
        )
        deviations = float((n * self.squares - self.total**2) / n)
        return half_width(deviations + allowance, n, confidence)


@dataclass(frozen=True)
class StoppingRule:
    precision: float = 0.12
    confidence: float = 0.90
    min_samples: int = 10

    def is_met_by(self, tally: Tally, *, plain: bool = False) -> bool:
        if tally.samples < self.min_samples:
            return False
        if not tally.squares:  # no interval is within a share of 0, but every sample is 0
            return True
        return tally.half_width(self.confidence, plain=plain) <= self.precision * abs(tally.mean)

    def asks_no_more_than(self, other: StoppingRule) -> bool:
        return (
            self.precision >= other.precision
            and self.confidence <= other.confidence
            and self.min_samples <= other.min_samples
        )

    def forecast(self, tally: Tally) -> float:
        """How many feasible samples the rule will probably ask for."""
        if tally.samples < self.min_samples or not tally.squares:
            return self.min_samples
        width = tally.half_width(self.confidence)
        wanted = max(self.precision * abs(tally.mean), width / FARTHEST, sys.float_info.min)
        excess = width / wanted
        # The width from real spread falls with the root of the samples, the allowance's with them.
        spread = (tally.half_width(self.confidence, plain=True) / wanted) ** 2
        growth = spread / 2 + math.sqrt(spread**2 / 4 + max(0.0, excess**2 - spread))
        return max(self.min_samples, tally.samples * growth)

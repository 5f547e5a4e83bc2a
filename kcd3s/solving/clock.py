"""The two limits of a solve: work, which repeats exactly, and the wall clock, which does not."""

from __future__ import annotations

import math
import time


class Clock:
    """Work is counted in search steps, a few microseconds each."""

    def __init__(self, seconds: float = math.inf, steps: int = 2**60) -> None:
        self._deadline = time.monotonic() + seconds
        self.steps_left = steps
        self.timed_out = False

    def spend(self, steps: int) -> None:
        self.steps_left -= steps

    @property
    def seconds_left(self) -> float:
        return max(0.0, self._deadline - time.monotonic())

    @property
    def expired(self) -> bool:
        """Ask only with work still to do: a yes because of the time is noted in ``timed_out``."""
        late = self.steps_left > 0 and self.seconds_left == 0
        self.timed_out |= late
        return late or self.steps_left <= 0

"""The two limits of a solve: work, which repeats exactly, and the wall clock, which does not."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator
from typing import NamedTuple

from kcd3s.kernels.pauses import working_time

ENDLESS_STEPS = 2**60


class OutOfTimeError(Exception):
    """Ends a check that has no partial result. It never leaves the library."""


class Effort(NamedTuple):
    """The limits for work that begins later, if it is asked for."""

    seconds: float = math.inf
    steps: int = ENDLESS_STEPS


USUAL_EFFORT = Effort(seconds=10)  # as the default time limit


class Clock:
    """Work is counted in search steps, a few microseconds each. Compiling takes no time."""

    def __init__(self, seconds: float = math.inf, steps: int = ENDLESS_STEPS) -> None:
        self._deadline = working_time() + seconds
        self.steps_left = steps
        self.timed_out = False

    def spend(self, steps: int) -> None:
        self.steps_left -= steps

    @contextlib.contextmanager
    def share(self, part: float) -> Iterator[Clock]:
        """A clock for that part of what is left. What it does not use is still left afterwards."""
        steps = int(self.steps_left * part)
        own = Clock(self.seconds_left * part, steps)
        yield own
        self.spend(steps - own.steps_left)
        self.timed_out |= own.timed_out

    def stop(self) -> None:
        """Move the deadline to now; from any thread."""
        self._deadline = -math.inf

    @property
    def seconds_left(self) -> float:
        return max(0.0, self._deadline - working_time())

    @property
    def late(self) -> bool:
        """Ask only with work still to do: a yes is noted in ``timed_out``."""
        self.timed_out |= self.seconds_left == 0
        return self.seconds_left == 0

    @property
    def expired(self) -> bool:
        """Whether the work is spent, or else it is late."""
        return self.steps_left <= 0 or self.late

    def check(self) -> None:
        if self.late:
            raise OutOfTimeError

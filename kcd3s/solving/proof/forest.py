"""One proof by the compiled tree, in pieces that any thread may take up."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable

from kcd3s import thresholds
from kcd3s.clock import Clock
from kcd3s.connectivity.constraints import Constraints
from kcd3s.solving.covering import Covering
from kcd3s.solving.proof.tree import SLICE_STEPS, Tree, next_target
from kcd3s.solving.proof.zero_half import add_zero_half_cuts
from kcd3s.solving.requirements import Requirements

IDLE_SECONDS = 0.002  # until another thread may have split its piece


class Forest:
    """It rules out one cost after another, each with what ``new_constraints`` then gives."""

    def __init__(self, covering: Covering, new_constraints: Callable[[], Constraints]) -> None:
        self._covering = covering
        self._new_constraints = new_constraints
        self._pieces: list[Tree] = []  # all that is left of the proof
        self._free: list[Tree] = []
        self._lock = threading.Lock()
        self._wanted = False
        self._nodes = 0  # in the finished pieces of this proof

    @property
    def stuck(self) -> bool:
        return bool(pieces := list(self._pieces)) and all(piece.stuck for piece in pieces)

    def grow(self, requirements: Requirements, clock: Clock, steps: int) -> None:
        floor = clock.steps_left - steps
        while clock.steps_left > floor and not (
            self.stuck or self._covering.closed or clock.expired
        ):
            if (piece := self._take(clock)) is None:
                time.sleep(IDLE_SECONDS)
                clock.spend(SLICE_STEPS // 10)
                continue
            try:
                piece.advance(clock, requirements, steps=min(SLICE_STEPS, clock.steps_left - floor))
            finally:
                self._give_back(piece)

    def _take(self, clock: Clock) -> Tree | None:
        with self._lock:
            if not self._pieces:
                constraints = self._new_constraints()
                if self._nodes >= thresholds.ZERO_HALF_NODES:
                    add_zero_half_cuts(self._covering, constraints, clock)
                self._nodes = 0
                self._pieces = [Tree(self._covering, constraints, next_target(self._covering))]
                self._free = list(self._pieces)
            self._wanted |= not self._free
            return self._free.pop() if self._free else None

    def _give_back(self, piece: Tree) -> None:
        with self._lock:
            if self._wanted and (part := piece.split()):
                self._pieces.append(part)
                self._free.append(part)
                self._wanted = False
            self._covering.prove(min(other.bound for other in self._pieces))
            if piece.finished:
                self._pieces.remove(piece)
                self._nodes += piece.nodes
            elif not piece.stuck:
                self._free.append(piece)

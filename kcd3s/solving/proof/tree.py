"""Proofs by the compiled branch and bound, for graphs small enough for a dense simplex."""

from __future__ import annotations

import copy
import math

from kcd3s.clock import Clock
from kcd3s.connectivity.constraints import Constraints
from kcd3s.kernels.arrays import Floats
from kcd3s.kernels.proof import branching
from kcd3s.kernels.proof.branching import Limits, explore, new_branching
from kcd3s.solving.covering import EPSILON, Covering
from kcd3s.solving.requirements import Requirements

MAX_DEPTH = 96  # bounds the memory; a tree that is deeper would not end in any case
SHALLOW = 6  # levels that look for fractional cuts, until that fails a few times
# of fractional cuts; those of the root serve every node
ROOT_ROUNDS = 40
NODE_ROUNDS = 2
ENTRIES_PER_STEP = 4000  # table entries updated in the time of one search step
# between looks at the clock; the cost of one look
SLICE_STEPS = 10_000
CALL_STEPS = 10
ROOT_STEPS = 100_000  # at most, for a relaxation on its own; any solution gives valid cuts
WIDE_GAP = 8  # steps of cost; a wider gap is closed a quarter at a time


class Tree:
    """Finds, or rules out, every set that costs at most ``target``.

    With requirements, only sets that meet them count, and their constraints are appended to
    ``constraints``. It is ``stuck`` where it is too deep, or a set can be neither accepted nor
    ruled out.
    """

    def __init__(
        self, covering: Covering, constraints: Constraints, target: float = math.inf
    ) -> None:
        self._covering = covering
        self._constraints = constraints
        self._target = target
        self._state = new_branching(covering.choices, MAX_DEPTH, covering.total(covering.fixed))
        self._rounds = 0
        self._shallow = SHALLOW
        self.bound = 0.0  # of all the sets in this tree
        self.finished = self.stuck = False

    @property
    def nodes(self) -> int:
        return int(self._state.progress.nodes[0])

    def run(
        self, clock: Clock, nodes: int = 2**62, requirements: Requirements | None = None
    ) -> None:
        """Go on until the tree has that many nodes, and prove its bound."""
        while not (self.finished or self.stuck or self._covering.closed) and self.nodes < nodes:
            if clock.expired:
                break
            self.advance(clock, requirements, nodes=nodes)
            self._covering.prove(self.bound)

    def advance(
        self,
        clock: Clock,
        requirements: Requirements | None,
        steps: int = SLICE_STEPS,
        nodes: int = 2**62,
    ) -> None:
        covering = self._covering
        state = self._state
        shallow = self._shallow if requirements else 0
        cutoff = min(self._target, covering.cutoff)
        before = int(state.progress.effort[0])
        limits = Limits(cutoff, before + steps * ENTRIES_PER_STEP, nodes, shallow)
        status = explore(state, self._constraints.arrays, covering.cost, limits)
        clock.spend(CALL_STEPS + (int(state.progress.effort[0]) - before) // ENTRIES_PER_STEP)
        # What is left lies in the open nodes; what was pruned costs more than the cutoff.
        open_bounds = state.nodes.bound[: state.progress.depth[0] + 1]
        self.bound = float(open_bounds.min(initial=cutoff + EPSILON))
        self.finished = status == branching.EXHAUSTED
        self.stuck = status == branching.TOO_DEEP
        if status == branching.FOUND:
            self._examine(requirements)
        elif status == branching.FRACTIONAL and requirements:
            self._separate(requirements)

    def _examine(self, requirements: Requirements | None) -> None:
        member = self._state.tableaus.x[self._state.progress.depth[0]] > 0.5
        violated = requirements.violated_by(member) if requirements else []
        if not violated:
            self._covering.offer(member)
        self._constraints.extend(constraint for constraint in violated if constraint.proved)
        self.stuck = bool(violated) and not any(constraint.proved for constraint in violated)

    def _separate(self, requirements: Requirements) -> None:
        depth = self._state.progress.depth[0]
        added = self._constraints.extend(
            requirements.violated_by_fractions(self._state.tableaus.x[depth])
        )
        self._rounds = self._rounds + 1
        self._shallow = self._shallow - (0 if added else 2)
        if not added or self._rounds >= (NODE_ROUNDS if depth else ROOT_ROUNDS):
            self._state.nodes.separated[depth] = True
            self._rounds = 0

    def split(self) -> Tree | None:
        """Move the largest open node, other than the current one, into a tree of its own."""
        waiting = self._state.nodes.bound[: max(0, self._state.progress.depth[0])]
        if self.stuck or not (waiting < math.inf).any():
            return None
        depth = int((waiting < math.inf).argmax())
        part = copy.copy(self)
        part._state = branching.uprooted(self._state, depth)
        part._shallow = 0
        part.bound = min(
            float(waiting[depth]), self._target + EPSILON, self._covering.cutoff + EPSILON
        )
        waiting[depth] = math.inf
        return part


def next_target(covering: Covering) -> float:
    """A cost to rule out next. Small raises are much cheaper to prove, and each one is a bound."""
    gap = covering.incumbent - covering.bound
    return covering.bound + (gap / 4 if gap > WIDE_GAP * covering.step else 0.0) + EPSILON


def root_solution(covering: Covering, constraints: Constraints, clock: Clock) -> Floats:
    """Of the linear relaxation."""
    state = new_branching(covering.choices, 1, covering.total(covering.fixed))
    no_cutoff = float(covering.cost.sum()) + 1
    limits = Limits(no_cutoff, ROOT_STEPS * ENTRIES_PER_STEP, 1, 1)
    explore(state, constraints.arrays, covering.cost, limits)
    clock.spend(CALL_STEPS + int(state.progress.effort[0]) // ENTRIES_PER_STEP)
    x: Floats = state.tableaus.x[0].copy()
    return x

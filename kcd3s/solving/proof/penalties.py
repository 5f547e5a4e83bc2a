"""A covering problem in which some constraints may be broken, each at a penalty.

HiGHS solves it.
"""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, NamedTuple

import highspy
import numpy as np

from kcd3s.clock import Clock
from kcd3s.connectivity.constraints import Constraint
from kcd3s.kernels.arrays import Floats, Index, Mask
from kcd3s.solving.proof.native import run_natively

TOLERANCE = 1e-6  # of a bound, for the solver's tolerances
STEPS_PER_ITERATION = 20  # of the simplex method, on a model of a few thousand constraints
STEPS_PER_NODE = 1000
_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "mip_rel_gap": 0.0,
    # The caller's search has a good set already, so all the time goes to the bound.
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
}


class Outcome(NamedTuple):
    bound: float  # of the sets that cost at most the cutoff; infinite if there is none
    sets: list[Mask]  # that the solver met, the best last


class PenalisedCover:
    """It minimises the sites' costs and the penalties.

    Constraints with one key share one penalty.
    """

    def __init__(self, cost: Floats, fixed: Mask, allowed: Mask) -> None:
        self._sites = len(cost)
        self._solver: Any = highspy.Highs()  # type: ignore[no-untyped-call,unused-ignore]
        for name, value in _OPTIONS.items():
            self._solver.setOptionValue(name, value)
        self._solver.HandleUserInterrupt = True
        self._solver.addVars(len(cost), fixed.astype(float), allowed.astype(float))
        self._solver.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
        self._column: dict[Hashable, int] = {}
        self._known: set[tuple[Hashable, bytes]] = set()
        self._met: list[Mask] = []
        self._solver.cbMipImprovingSolution += self._note_solution

    def _note_solution(self, event: Any) -> None:
        self._met.append(np.array(event.data_out.mip_solution[: self._sites]) > 0.5)

    def _add(self, least: float, most: float, columns: Any, factors: Floats | None = None) -> None:
        factors = np.ones(len(columns)) if factors is None else factors
        self._solver.addRow(least, most, len(columns), np.asarray(columns, np.int32), factors)

    def require(self, constraint: Constraint) -> None:
        self._add(constraint.rhs, np.inf, constraint.sites)

    def limit(self, weights: Floats, most: float) -> None:
        """The weights of the chosen sites add up to at most that."""
        sites = np.flatnonzero(weights)
        self._add(-np.inf, most, sites, weights[sites])

    def penalise(self, key: Hashable, amount: float, sites: Index) -> bool:
        """Unless one of the sites is chosen. False if that is known."""
        if (key, sites.tobytes()) in self._known:
            return False
        self._known.add((key, sites.tobytes()))
        if key not in self._column:
            self._column[key] = self._sites + len(self._column)
            self._solver.addCol(amount, 0, 1, 0, [], [])
        self._add(1, np.inf, np.append(sites, self._column[key]))
        return True

    def _run(self, clock: Clock, *, whole: bool) -> Any:
        solver = self._solver
        kind = highspy.HighsVarType.kInteger if whole else highspy.HighsVarType.kContinuous
        sites = np.arange(self._sites, dtype=np.int32)
        solver.changeColsIntegrality(self._sites, sites, np.full(self._sites, kind))
        solver.setOptionValue("mip_max_nodes", min(clock.steps_left // STEPS_PER_NODE + 1, 2**30))
        # An LP's limit counts all earlier runs too. Only a limit ends the first LP of a MILP.
        earlier = 0.0 if whole else solver.getRunTime()
        solver.setOptionValue("time_limit", earlier + min(clock.seconds_left, 1e9))
        run_natively(solver.run, solver.cancelSolve, lambda: clock.late)
        clock.spend(STEPS_PER_ITERATION * (1 + max(0, solver.getInfo().simplex_iteration_count)))
        return solver.getModelStatus()

    def relax(self, clock: Clock) -> tuple[float, Floats] | None:
        """The linear relaxation's value and sites, unless it was cut short."""
        if self._run(clock, whole=False) != highspy.HighsModelStatus.kOptimal:
            return None
        value = self._solver.getInfo().objective_function_value
        return lowered(value), np.array(self._solver.getSolution().col_value[: self._sites])

    def solve(self, cutoff: float, clock: Clock) -> Outcome:
        solver = self._solver
        solver.setOptionValue("objective_bound", cutoff)
        solver.clearSolver()
        self._met = []
        status = self._run(clock, whole=True)
        solver.setOptionValue("objective_bound", np.inf)
        kinds = highspy.HighsModelStatus
        if status in (kinds.kInfeasible, kinds.kObjectiveBound):
            return Outcome(np.inf, self._met)
        if status == kinds.kOptimal:
            self._met.append(np.array(solver.getSolution().col_value[: self._sites]) > 0.5)
        elif status not in (kinds.kInterrupt, kinds.kSolutionLimit, kinds.kTimeLimit):
            return Outcome(-np.inf, self._met)
        return Outcome(lowered(solver.getInfo().mip_dual_bound), self._met)


def lowered(bound: float) -> float:
    return bound - min(TOLERANCE * (1 + abs(bound)), 0.4) if np.isfinite(bound) else -np.inf

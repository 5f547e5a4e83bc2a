"""Linear and integer programs in HiGHS, on one thread and within a clock's limits."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array

from kcd3s.clock import Clock
from kcd3s.kernels.arrays import Floats
from kcd3s.solving.proof.native import run_natively

TOLERANCE = 1e-6  # of a bound, for the solver's tolerances
STEPS_PER_ITERATION = 20  # of the simplex method, on a model of a few thousand constraints
STEPS_PER_NODE = 1000
_Status = highspy.HighsModelStatus
_CUT_SHORT = (_Status.kInterrupt, _Status.kSolutionLimit, _Status.kTimeLimit)


class Outcome(NamedTuple):
    bound: float  # on the solutions that cost at most the cutoff; infinite if there is none
    solutions: list[Floats]  # that the solver met, the best last


class InteriorPoint(NamedTuple):
    solution: Floats
    prices: Floats | None  # of the rows; None if the solver failed or was cut short
    iterations: int


class Program:
    """A program that minimises its cost. It may grow between solves. The options are HiGHS's."""

    def __init__(self, **options: object) -> None:
        self._solver: Any = highspy.Highs()  # type: ignore[no-untyped-call,unused-ignore]
        self._set(output_flag=False, threads=1, mip_rel_gap=0.0, **options)
        self._solver.HandleUserInterrupt = True
        self._met: list[Floats] = []
        self._solver.cbMipImprovingSolution += self._note_solution

    def _set(self, **options: object) -> None:
        for name, value in options.items():
            self._solver.setOptionValue(name, value)

    def _note_solution(self, event: Any) -> None:
        self._met.append(np.array(event.data_out.mip_solution))

    def add_variables(self, cost: NDArray[Any], low: ArrayLike, high: ArrayLike) -> int:
        """Add a variable for each cost, and return the number of the first."""
        first: int = self._solver.getNumCol()
        count = len(cost)
        self._solver.addVars(count, np.full(count, low, float), np.full(count, high, float))
        self._solver.changeColsCost(count, np.arange(first, first + count, dtype=np.int32), cost)
        return first

    def add_rows(self, least: Floats, most: Floats, matrix: csr_array) -> None:
        rows = matrix.nnz, matrix.indptr, matrix.indices, matrix.data
        self._solver.addRows(len(least), least, most, *rows)

    def add_row(self, least: float, most: float, columns: Any, factors: ArrayLike = 1) -> None:
        count = len(columns)
        factors = np.full(count, factors, float)
        self._solver.addRow(least, most, count, np.asarray(columns, np.int32), factors)

    def _run(self, clock: Clock, whole: int, pointless: Callable[[], bool] = lambda: False) -> Any:
        """Solve with the first ``whole`` variables in whole numbers, and return the status."""
        solver = self._solver
        count = solver.getNumCol()
        kinds = np.full(count, highspy.HighsVarType.kContinuous)
        kinds[:whole] = highspy.HighsVarType.kInteger
        solver.changeColsIntegrality(count, np.arange(count, dtype=np.int32), kinds)
        # An LP's limit counts all earlier runs too. Only a limit ends the first LP of a MILP.
        earlier = 0.0 if whole else solver.getRunTime()
        self._set(time_limit=earlier + min(clock.seconds_left, 1e9))
        self._set(mip_max_nodes=min(clock.steps_left // STEPS_PER_NODE + 1, 2**30))
        run_natively(solver.run, solver.cancelSolve, lambda: pointless() or clock.late)
        clock.spend(STEPS_PER_ITERATION * max(0, solver.getInfo().simplex_iteration_count))
        return solver.getModelStatus()

    @property
    def _solution(self) -> Floats:
        return np.array(self._solver.getSolution().col_value)

    def relax(self, clock: Clock) -> tuple[float, Floats] | None:
        """Return a bound from the linear relaxation with its solution, or None if cut short."""
        if self._run(clock, whole=0) != _Status.kOptimal:
            return None
        return _lowered(self._solver.getInfo().objective_function_value), self._solution

    def relax_by_interior_point(
        self, precision: float, clock: Clock, pointless: Callable[[], bool]
    ) -> InteriorPoint:
        """Solve the relaxation roughly, with no crossover. The caller counts the work."""
        self._set(solver="ipm", run_crossover="off", ipm_optimality_tolerance=precision)
        self._run(Clock(clock.seconds_left), whole=0, pointless=lambda: pointless() or clock.late)
        found = self._solver.getSolution()
        prices = np.array(found.row_dual)
        is_whole = found.dual_valid and len(prices) == self._solver.getNumRow()
        is_usable = is_whole and np.isfinite(prices).all()
        iterations = self._solver.getInfo().ipm_iteration_count
        return InteriorPoint(self._solution, prices if is_usable else None, iterations)

    def solve(self, whole: int, cutoff: float, clock: Clock) -> Outcome:
        """Seek solutions that cost at most the cutoff, with the first ``whole`` variables whole."""
        self._set(objective_bound=cutoff)
        self._solver.clearSolver()
        self._met = []
        status = self._run(clock, whole)
        self._set(objective_bound=np.inf)
        if status in (_Status.kInfeasible, _Status.kObjectiveBound):
            return Outcome(np.inf, self._met)
        if status == _Status.kOptimal:
            self._met.append(self._solution)
        elif status not in _CUT_SHORT:
            return Outcome(-np.inf, self._met)
        return Outcome(_lowered(self._solver.getInfo().mip_dual_bound), self._met)


def _lowered(bound: float) -> float:
    return bound - min(TOLERANCE * (1 + abs(bound)), 0.4) if np.isfinite(bound) else -np.inf

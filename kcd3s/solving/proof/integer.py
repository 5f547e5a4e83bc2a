"""A program in whole numbers, for HiGHS."""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import Any

import highspy
import numpy as np
from scipy.sparse import csc_array

from kcd3s.clock import Clock
from kcd3s.kernels.arrays import Ints
from kcd3s.solving.proof.native import run_natively
from kcd3s.solving.proof.penalties import STEPS_PER_ITERATION, STEPS_PER_NODE, lowered


class IntegerProgram:
    """It minimises a whole-numbered cost over variables of 0 or more. Rows are known by keys."""

    def __init__(self) -> None:
        self._costs: list[int] = []
        self._rows: dict[Hashable, int] = {}
        self._limits: dict[int, tuple[float, float]] = {}  # a row without any must come to 0
        self._entries: list[tuple[int, int, int]] = []

    def __len__(self) -> int:
        return len(self._costs)

    def _row(self, key: Hashable) -> int:
        return self._rows.setdefault(key, len(self._rows))

    def add_variable(self, factors: dict[Any, int], cost: int = 0) -> int:
        """With its factor in each row; return its number."""
        column = len(self._costs)
        self._costs.append(cost)
        self._entries += [(self._row(key), column, factor) for key, factor in factors.items()]
        return column

    def limit(self, key: Hashable, least: float, most: float) -> None:
        self._limits[self._row(key)] = least, most

    def solve(self, to_beat: int, clock: Clock) -> tuple[int, Ints | None]:
        """A bound on the cost, of at most ``to_beat``; and a cheaper solution, if one is found."""
        solver: Any = highspy.Highs()  # type: ignore[no-untyped-call,unused-ignore]
        options = {
            "output_flag": False,
            "threads": 1,
            "mip_rel_gap": 0.0,
            "objective_bound": to_beat - 0.5,
            "mip_max_nodes": min(clock.steps_left // STEPS_PER_NODE + 1, 2**30),
            "time_limit": min(clock.seconds_left, 1e9),
        }
        for name, value in options.items():
            solver.setOptionValue(name, value)
        solver.HandleUserInterrupt = True
        solver.passModel(self._model())
        run_natively(solver.run, solver.cancelSolve, lambda: clock.late)
        info = solver.getInfo()
        clock.spend(STEPS_PER_ITERATION * max(0, info.simplex_iteration_count))
        kinds = highspy.HighsModelStatus
        status = solver.getModelStatus()
        if status in (kinds.kInfeasible, kinds.kObjectiveBound):
            return to_beat, None
        ends = (kinds.kOptimal, kinds.kInterrupt, kinds.kSolutionLimit, kinds.kTimeLimit)
        if status not in ends:
            return 0, None
        bound = math.ceil(min(to_beat, max(0.0, lowered(info.mip_dual_bound))))
        is_found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        if not is_found or info.objective_function_value > to_beat - 0.5:
            return bound, None
        return bound, np.rint(solver.getSolution().col_value).astype(np.int64)

    def _model(self) -> Any:
        rows, columns, factors = np.array(self._entries).T
        matrix = csc_array((factors.astype(float), (rows, columns)), (len(self._rows), len(self)))
        limits = np.zeros((len(self._rows), 2))
        limits[list(self._limits)] = list(self._limits.values())
        model: Any = highspy.HighsLp()
        model.num_row_, model.num_col_ = matrix.shape
        model.col_cost_ = np.array(self._costs, float)
        model.col_lower_ = np.zeros(len(self))
        model.col_upper_ = np.full(len(self), np.inf)
        model.row_lower_, model.row_upper_ = limits.T.copy()
        model.a_matrix_.start_ = matrix.indptr
        model.a_matrix_.index_ = matrix.indices
        model.a_matrix_.value_ = matrix.data
        model.integrality_ = [highspy.HighsVarType.kInteger] * len(self)
        return model

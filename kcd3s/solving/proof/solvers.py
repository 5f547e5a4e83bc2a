"""Any solver that PuLP knows, for the cover."""

from __future__ import annotations

import inspect
import math
import time
from typing import Any

import numpy as np
import pulp

from kcd3s.clock import Clock
from kcd3s.errors import InputError, Kcd3sError, suggestion
from kcd3s.solving.covering import Covering
from kcd3s.solving.proof.model import build_model

SCIP = "SCIP_PY"
_SHORT_NAMES = {"scip": SCIP, "glpk": "GLPK_CMD", "cbc": "COIN_CMD"}
LONGEST_SECONDS = 2_000_000  # GLPK counts milliseconds in 32 bits
# One thread, for the solvers that PuLP gives no argument for it.
_ONE_THREAD: dict[str, dict[str, Any]] = {
    "GUROBI": {"Threads": 1},
    "COPT": {"Threads": 1},
    "MOSEK": {"options": {"MSK_IPAR_NUM_THREADS": 1}},
    "XPRESS": {"options": ["THREADS=1"]},
    "XPRESS_CMD": {"options": ["THREADS=1"]},
    "XPRESS_PY": {"options": ["threads=1"]},
}


def resolve_solver(name: str) -> str:
    """PuLP's name for an installed solver, given in any letter case."""
    known = {solver.casefold(): solver for solver in pulp.listSolvers()} | _SHORT_NAMES
    found = known.get(str(name).casefold())
    if found is None or not pulp.getSolver(found, msg=False).available():
        fault = (
            "is not installed" if found else "is unknown" + suggestion(str(name), known.values())
        )
        installed = ", ".join(pulp.listSolvers(onlyAvailable=True))
        raise InputError(f"solver {name!r} {fault}; PuLP finds {installed}")
    return str(found)


def solver_options(name: str, seconds: float) -> dict[str, Any]:
    """No gap and one thread. The limit is whole, as GLPK needs, and rounded up.

    So a solve that ends within ``seconds`` was not stopped by it, whatever PuLP calls it.
    """
    accepted = inspect.signature(type(pulp.getSolver(name, msg=False))).parameters
    options: dict[str, Any] = {"gapRel": 0.0, "timeLimit": math.ceil(seconds)}
    if name != "HiGHS":  # its one pool per process cannot be resized; it solves a MILP on one core
        options["threads"] = 1
    options = {option: value for option, value in options.items() if option in accepted}
    return options if "threads" in options else options | _ONE_THREAD.get(name, {})


def solve_with(name: str, covering: Covering, clock: Clock) -> None:
    """Hand the model to any PuLP solver. Only a solve that ends as optimal proves anything."""
    model, r = build_model(covering)
    seconds = min(max(clock.seconds_left, 0.01), LONGEST_SECONDS)
    started = time.monotonic()
    try:
        outcome = model.solve(pulp.getSolver(name, msg=False, **solver_options(name, seconds)))
    except pulp.PulpSolverError as error:
        raise Kcd3sError(f"solver {name} failed: {error}") from error
    # PuLP 3 returns "Optimal" after a time limit too, and only sol_status tells.
    optimal = (outcome.status if hasattr(outcome, "has_solution") else model.sol_status) == 1
    member = np.array([(site.value() or 0) > 0.5 for site in r])
    valid = covering.constraints.are_met_by(member)
    if valid:
        covering.offer(member)
    if valid and optimal and time.monotonic() - started < seconds:
        covering.prove(covering.total(member))
    else:
        clock.timed_out = True

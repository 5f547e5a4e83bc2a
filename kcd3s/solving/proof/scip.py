"""Proofs by SCIP's branch and cut."""

from __future__ import annotations

from typing import Any

import numpy as np
import pulp
import pyscipopt
from pyscipopt import SCIP_PARAMSETTING, SCIP_RESULT

from kcd3s import thresholds
from kcd3s.clock import Clock, OutOfTimeError
from kcd3s.connectivity.constraints import Constraint, Constraints
from kcd3s.connectivity.tabled_cuts import TRIES, Cuts
from kcd3s.kernels.arrays import Floats
from kcd3s.solving.covering import Covering
from kcd3s.solving.proof.model import build_model
from kcd3s.solving.proof.native import run_natively
from kcd3s.solving.requirements import Requirements

TOLERANCE = 1e-4  # of SCIP's objective values, in steps of cost


class _Connectivity(pyscipopt.Conshdlr):  # type: ignore[misc]
    """Tells SCIP which vertex cuts a solution violates."""

    def __init__(self, variables: list[Any], cuts: Cuts) -> None:
        self.variables = variables
        self.cuts = cuts
        self.cut_short = False  # a check ran out of time, so SCIP's bound means nothing

    def _violated(self, x: Floats, tries: int = TRIES) -> list[Constraint] | None:
        try:
            return self.cuts.violated_by(x > 0.5, tries)
        except OutOfTimeError:
            self.cut_short = True
            self.model.interruptSolve()
            return None

    def _check(self, x: Floats) -> dict[str, Any]:
        valid = self._violated(x, tries=1) == []
        return {"result": SCIP_RESULT.FEASIBLE if valid else SCIP_RESULT.INFEASIBLE}

    def _x(self, solution: Any = None) -> Floats:
        return np.array([self.model.getSolVal(solution, v) for v in self.variables])

    def _add(self, cuts: list[Constraint], otherwise: Any) -> dict[str, Any]:
        new = Constraints()
        new.extend(cuts)
        for cut in new.each():
            constraint = (
                pyscipopt.quicksum(self.variables[v] for v in cut.sites.tolist()) >= cut.rhs
            )
            self.model.addCons(constraint, removable=True, dynamic=True)
        return {"result": SCIP_RESULT.CONSADDED if cuts else otherwise}

    def conscheck(self, _constraints: Any, solution: Any, *_: Any) -> dict[str, Any]:
        return self._check(self._x(solution))

    def consenfolp(self, *_: Any) -> dict[str, Any]:
        violated = self._violated(self._x())
        if violated is None:
            return {"result": SCIP_RESULT.CUTOFF}
        return self._add(violated, SCIP_RESULT.FEASIBLE)

    def consenfops(self, *_: Any) -> dict[str, Any]:
        return self._check(self._x())

    def conssepalp(self, *_: Any) -> dict[str, Any]:
        found = self.cuts.violated_by_fractions(self._x()) if self.model.getDepth() < 3 else []
        return self._add(found, SCIP_RESULT.DIDNOTFIND)

    def conslock(self, _constraint: Any, kind: Any, down: int, up: int) -> None:
        for variable in self.variables:
            self.model.addVarLocksType(self.model.getTransformedVar(variable), kind, down, up)


def prove_with_scip(
    covering: Covering,
    clock: Clock,
    nodes: int,
    requirements: Requirements | None = None,
) -> int:
    """Let SCIP look for a set cheaper than the best known, and keep the bound that it reaches.

    With ``requirements`` this is branch and cut on vertex cuts; the other requirements are known
    by their constraints so far, and asked about the set that it ends with. Returns the nodes that
    it used.
    """
    model, r = build_model(covering)
    pulp.SCIP_PY(msg=False).buildSolverModel(model)
    scip = model.solverModel
    by_name = {variable.name: variable for variable in scip.getVars()}
    variables = [by_name[site.name] for site in r]
    # The search has most likely found the optimum, so all effort goes into the bound.
    scip.setHeuristics(SCIP_PARAMSETTING.OFF)
    if covering.constraints.entries > thresholds.SHORT_CONSTRAINT * len(covering.constraints):
        scip.setSeparating(SCIP_PARAMSETTING.OFF)
        scip.setParam("branching/pscost/priority", 10**6)
    scip.setParams({
        "presolving/maxrestarts": 0, "estimation/restarts/restartpolicy": "n",
        "misc/usesymmetry": 0, "misc/catchctrlc": False, "limits/totalnodes": nodes,
    })  # fmt: skip
    if requirements is not None:
        scip.setParams({
            "misc/allowstrongdualreds": False, "misc/allowweakdualreds": False,
            "constraints/components/maxprerounds": 0, "constraints/components/propfreq": -1,
        })  # fmt: skip
        handler = _Connectivity(variables, requirements.cuts)
        scip.includeConshdlr(
            handler, "cuts", "vertex cuts", enfopriority=-9_000_000, chckpriority=-9_000_000,
            sepafreq=1, needscons=False,
        )  # fmt: skip
    incumbent = covering.incumbent
    limit = incumbent / covering.step - 0.5
    scip.setObjlimit(limit)
    if covering.exact:
        scip.setObjIntegral()
    if clock.expired:
        return 0
    scip.setParam("limits/time", min(clock.seconds_left, 1e9))
    try:
        run_natively(
            scip.optimizeNogil,
            scip.interruptSolve,
            lambda: covering.closed or covering.incumbent < incumbent,
        )
    finally:
        clock.timed_out |= scip.getStatus() == "timelimit"
        if requirements is None or not handler.cut_short:
            covering.prove(_bound_reached(scip, limit) * covering.step)
        if scip.getNSols():
            member = np.array([scip.getBestSol()[v] > 0.5 for v in variables])
            if requirements is None or not requirements.others_violated_by(member):
                covering.offer(member)
    return int(scip.getNTotalNodes())


def _bound_reached(scip: Any, limit: float) -> float:
    """In steps of cost. Nothing below the objective ``limit`` means nothing below the incumbent."""
    if scip.getStatus() in ("optimal", "infeasible"):
        return float(min(scip.getObjVal() - TOLERANCE if scip.getNSols() else np.inf, limit + 0.5))
    if scip.getStage() != pyscipopt.SCIP_STAGE.SOLVING:
        return 0.0
    reached = float(min(scip.getDualbound(), limit))
    return max(0.0, reached - 1e-6 * abs(reached) - TOLERANCE)

"""The covering problem as a PuLP model, and the one place that talks to MILP solvers."""

from __future__ import annotations

import inspect
import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pulp
import pyscipopt
from pyscipopt import SCIP_PARAMSETTING, SCIP_RESULT

from kcd3s.errors import InputError, Kcd3sError, suggestion
from kcd3s.indexed import IndexedGraph
from kcd3s.kernels.jit import Floats, Index
from kcd3s.solving.clock import Clock
from kcd3s.solving.covering import EPSILON, Covering, Rows
from kcd3s.solving.cuts import Cuts

SCIP = "SCIP_PY"


def resolve_solver(name: str) -> str:
    """PuLP's name for an installed solver, given in any letter case."""
    known = {solver.casefold(): solver for solver in pulp.listSolvers()} | {"scip": SCIP}
    found = known.get(str(name).casefold())
    if found is None or not pulp.getSolver(found, msg=False).available():
        fault = (
            "is not installed" if found else "is unknown" + suggestion(str(name), known.values())
        )
        installed = ", ".join(pulp.listSolvers(onlyAvailable=True))
        raise InputError(f"solver {name!r} {fault}; PuLP finds {installed}")
    return str(found)


def _model(covering: Covering, rows: Rows) -> tuple[Any, list[Any]]:
    """Equations (6) to (8) of the paper. Costs are in steps, to suit solvers' tolerances."""
    model = pulp.LpProblem("cover", pulp.LpMinimize)
    limits = zip(covering.fixed.tolist(), covering.allowed.tolist(), strict=True)
    r = [model.add_variable(f"r{v}", int(a), int(b), "Integer") for v, (a, b) in enumerate(limits)]
    costs = (covering.cost / covering.step).tolist()
    model += pulp.lpSum(cost * site for cost, site in zip(costs, r, strict=True))
    for row in rows.each():
        model += pulp.lpSum([r[v] for v in row.tolist()]) >= covering.k
    return model, r


def _add_spanning_tree(model: Any, r: list[Any], graph: IndexedGraph) -> None:
    """For k = 1: the members have a spanning tree, and some piece of it is in each neighbourhood.

    That is the lifted domination row of Gendron, Lucena, da Cunha and Simonetti (2014).
    """
    near = [set(graph.adj[graph.ptr[v] : graph.ptr[v + 1]].tolist()) for v in range(graph.n)]
    links = [(u, v) for u in range(graph.n) for v in sorted(near[u]) if u < v]
    in_tree = {(u, v): model.add_variable(f"t{u}_{v}", 0, 1) for u, v in links}
    model += pulp.lpSum(in_tree.values()) == pulp.lpSum(r) - 1
    for (u, v), link in in_tree.items():
        model += link <= r[u]
        model += link <= r[v]
    for v in range(graph.n):
        ball = sorted(near[v] | {v})
        inside = [in_tree[a, b] for a in ball for b in ball if (a, b) in in_tree]
        model += pulp.lpSum([r[u] for u in ball]) - pulp.lpSum(inside) >= 1


def solve_with(name: str, covering: Covering, clock: Clock) -> None:
    """Hand the model to any PuLP solver. Only a solve that ends as optimal proves anything."""
    model, r = _model(covering, covering.rows)
    seconds = max(clock.seconds_left, 0.01)
    accepted = inspect.signature(type(pulp.getSolver(name, msg=False))).parameters
    options = {"gapRel": 0.0, "timeLimit": min(seconds, 1e9)}
    if name != "HiGHS":  # its one pool per process cannot be resized; it solves a MILP on one core
        options["threads"] = 1
    started = time.monotonic()
    try:
        outcome = model.solve(
            pulp.getSolver(name, msg=False, **{o: v for o, v in options.items() if o in accepted})
        )
    except pulp.PulpSolverError as error:
        raise Kcd3sError(f"solver {name} failed: {error}") from error
    # PuLP 3 returns "Optimal" after a time limit too, and only sol_status tells.
    optimal = (outcome.status if hasattr(outcome, "has_solution") else model.sol_status) == 1
    member = np.array([(site.value() or 0) > 0.5 for site in r])
    valid = all(member[row].sum() >= covering.k for row in covering.rows.each())
    if valid:
        covering.offer(member)
    if valid and optimal and time.monotonic() - started < seconds:
        covering.prove(covering.total(member))
    else:
        clock.timed_out = True


class _Connectivity(pyscipopt.Conshdlr):  # type: ignore[misc]
    """Tells SCIP which vertex cuts a solution violates."""

    def __init__(self, variables: list[Any], k: int, cuts: Cuts) -> None:
        self.variables, self.k, self.cuts = variables, k, cuts

    def _x(self, solution: Any = None) -> Floats:
        return np.array([self.model.getSolVal(solution, v) for v in self.variables])

    def _add(self, cuts: list[Index], otherwise: Any) -> dict[str, Any]:
        new = Rows()
        new.extend(cuts)
        for cut in new.each():
            row = pyscipopt.quicksum(self.variables[v] for v in cut.tolist()) >= self.k
            self.model.addCons(row, removable=True, dynamic=True)
        return {"result": SCIP_RESULT.CONSADDED if cuts else otherwise}

    def conscheck(self, _constraints: Any, solution: Any, *_: Any) -> dict[str, Any]:
        violated = self.cuts.violated_by(self._x(solution) > 0.5, tries=1)
        return {"result": SCIP_RESULT.INFEASIBLE if violated else SCIP_RESULT.FEASIBLE}

    def consenfolp(self, *_: Any) -> dict[str, Any]:
        return self._add(self.cuts.violated_by(self._x() > 0.5), SCIP_RESULT.FEASIBLE)

    def consenfops(self, *_: Any) -> dict[str, Any]:
        violated = self.cuts.violated_by(self._x() > 0.5, tries=1)
        return {"result": SCIP_RESULT.INFEASIBLE if violated else SCIP_RESULT.FEASIBLE}

    def conssepalp(self, *_: Any) -> dict[str, Any]:
        found = self.cuts.lighter_than_k(self._x()) if self.model.getDepth() < 3 else []
        return self._add(found, SCIP_RESULT.DIDNOTFIND)

    def conslock(self, _constraint: Any, kind: Any, down: int, up: int) -> None:
        for variable in self.variables:
            self.model.addVarLocksType(self.model.getTransformedVar(variable), kind, down, up)


def prove_with_scip(
    covering: Covering,
    rows: Rows,
    clock: Clock,
    nodes: int,
    cuts: Cuts | None = None,
    spanning: IndexedGraph | None = None,
) -> None:
    """Let SCIP look for a set cheaper than the best known, and keep the bound that it reaches.

    With ``cuts`` this is branch and cut, and only k-connected sets count.
    """
    model, r = _model(covering, rows)
    if spanning is not None:
        _add_spanning_tree(model, r, spanning)
    pulp.SCIP_PY(msg=False).buildSolverModel(model)
    scip = model.solverModel
    by_name = {variable.name: variable for variable in scip.getVars()}
    variables = [by_name[site.name] for site in r]
    # The search has most likely found the optimum, so all effort goes into the bound.
    scip.setHeuristics(SCIP_PARAMSETTING.OFF)
    if len(rows.sites) > 8 * len(rows):  # general cuts and strong branching pay on short rows only
        scip.setSeparating(SCIP_PARAMSETTING.OFF)
        scip.setParam("branching/pscost/priority", 10**6)
    scip.setParams({
        "presolving/maxrestarts": 0, "estimation/restarts/restartpolicy": "n",
        "misc/usesymmetry": 0, "misc/catchctrlc": False, "limits/totalnodes": nodes,
    })  # fmt: skip
    if cuts is not None:
        scip.setParams({
            "misc/allowstrongdualreds": False, "misc/allowweakdualreds": False,
            "constraints/components/maxprerounds": 0, "constraints/components/propfreq": -1,
        })  # fmt: skip
        handler = _Connectivity(variables, covering.k, cuts)
        scip.includeConshdlr(
            handler, "cuts", "vertex cuts", enfopriority=-9_000_000, chckpriority=-9_000_000,
            sepafreq=1, needscons=False,
        )  # fmt: skip
    limit = covering.record / covering.step - 0.5
    scip.setObjlimit(limit)
    if covering.exact:
        scip.setObjIntegral()
    if clock.expired:
        return
    scip.setParam("limits/time", min(clock.seconds_left, 1e9))
    try:
        _interruptibly(scip.optimizeNogil, scip.interruptSolve)
    finally:
        if scip.getNSols():
            covering.offer(np.array([scip.getBestSol()[v] > 0.5 for v in variables]))
        status = scip.getStatus()
        clock.timed_out |= status == "timelimit"
        if status in ("optimal", "infeasible"):
            covering.prove(covering.cutoff + EPSILON)
        elif scip.getStage() == pyscipopt.SCIP_STAGE.SOLVING:
            reached = min(scip.getDualbound(), limit)
            covering.prove(max(0.0, reached - 1e-6 * abs(reached) - 1e-4) * covering.step)


def _interruptibly(solve: Callable[[], None], stop: Callable[[], None]) -> None:
    """Solve on another thread. SCIP's own Ctrl-C handler would swallow the signal and print."""
    errors: list[BaseException] = []
    done = threading.Event()

    def work() -> None:
        try:
            solve()
        except Exception as error:
            errors.append(error)
        done.set()

    threading.Thread(target=work, daemon=True).start()
    try:
        while not done.wait(0.1):  # an endless wait misses a signal that reaches another thread
            pass
    finally:
        while not done.wait(0.01):
            stop()
    if errors:
        raise errors[0]

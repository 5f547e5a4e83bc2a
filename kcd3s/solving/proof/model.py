"""The covering problem as a PuLP model."""

from __future__ import annotations

from typing import Any

import pulp

from kcd3s.solving.covering import Covering


def build_model(covering: Covering) -> tuple[Any, list[Any]]:
    """Equations (6) to (8) of the paper. Costs are in steps, to suit solvers' tolerances."""
    model = pulp.LpProblem("cover", pulp.LpMinimize)
    limits = zip(covering.fixed.tolist(), covering.allowed.tolist(), strict=True)
    r = [model.add_variable(f"r{v}", int(a), int(b), "Integer") for v, (a, b) in enumerate(limits)]
    costs = (covering.cost / covering.step).tolist()
    model += pulp.lpSum(cost * site for cost, site in zip(costs, r, strict=True))
    for constraint in covering.constraints.each():
        model += pulp.lpSum([r[v] for v in constraint.sites.tolist()]) >= constraint.rhs
    return model, r

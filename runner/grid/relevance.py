"""Refusing a key that reaches nothing, and a name that two columns would share."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import kcd3s
from runner.grid.asking import NEEDS
from runner.grid.axes import Expansion
from runner.grid.plan import Plan, Settings, function_of
from runner.grid.values import Value


def check_relevance(
    top: Mapping[str, Value], expansion: Expansion, plan: Plan, settings: Settings
) -> None:
    given = {**expansion.given, **top}
    for key, why in _idle_keys(top, expansion, plan):
        if key in given:
            raise given[key].error(f"this reaches nothing, since {why}; remove it")
    _check_names(top, expansion, plan, settings)


def _idle_keys(
    top: Mapping[str, Value], expansion: Expansion, plan: Plan
) -> Iterator[tuple[str, str]]:
    """Each key that would have no effect on this plan, and why."""
    built_in = [
        kcd3s.ALGORITHMS[x] for x in map(function_of, plan.algorithms) if x in kcd3s.ALGORITHMS
    ]
    is_a_parameter = any("alpha" in dict(cell.parameters) for cell in plan.cells)
    if not expansion.takes_alpha and ("alpha" in top or not is_a_parameter):
        yield (
            "alpha",
            (
                "no cell has a Doar-Leslie topology (your own generator takes its parameters as "
                "in {FILE.py:FUNCTION: {alpha: 0.2}})"
            ),
        )
    if not any(algorithm.uses_cover for algorithm in built_in):
        yield "solver", "neither lower_bound nor select_and_prune is among the algorithms"
    if not any("view_hops" in algorithm.options for algorithm in built_in):
        yield "view_hops", "dai_wu is not among the algorithms"
    if not any(cell.digest for cell in plan.cells):
        for key in ("route_factor", "equipment", "sim_params", "skip_unusable"):
            yield key, "no cell has a real network"
    for key, needed in NEEDS.items():
        value = top.get(key)
        is_switched_off = value and value.is_single and value.text().casefold() in ("false", "no")
        if not is_switched_off and not any(cell.asks(needed) for cell in plan.cells):
            yield key, f"no cell has {needed}"
    priced = [cell for cell in plan.cells if cell.asks("costs")]
    has_costs = any(
        cell.generator or cell.asks("hut_cost") is not None or cell.asks("card_cost")
        or expansion.tables.get(cell.tables, {}).get("costs")
        for cell in priced
    )  # fmt: skip
    if priced and not has_costs:
        yield "costs", "no site has a site_cost; name a file of costs, or a generator that sets it"


def _check_names(
    top: Mapping[str, Value], expansion: Expansion, plan: Plan, settings: Settings
) -> None:
    """The parameters of generators, algorithms and measures are columns of the same tables."""
    taken = dict.fromkeys(expansion.given, "the generator")
    for key, listed in (
        ("algorithms", list(settings.variants.values())),
        ("measures", [measure.parameters for measure in plan.measures]),
    ):
        names = {name for parameters in listed for name, _ in parameters}
        for name in names & taken.keys():
            raise top[key].error(f"{taken[name]} has a parameter {name!r} too; rename one of them")
        taken |= dict.fromkeys(names, "an algorithm")
    quantities = {name for cell in plan.cells for name in cell.quantities}
    for name in quantities & {measure.name for measure in plan.measures}:
        raise top["measures"].error(f"the rows have a column {name!r} of their own; rename yours")

"""From the options of ``place`` and ``verify`` to the library's requests."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import kcd3s
from kcd3s.options import OPTIONS, rules
from runner.cli import arguments
from runner.cli.options import Values
from runner.cli.terminal import warn


class Question(NamedTuple):
    network: str
    k: int
    reach: Values
    asked: Values
    reading: Values
    demand_columns: str | None
    single_costs: Sequence[str] = ()


def requests(question: Question) -> list[tuple[str | None, kcd3s.Request]]:
    """One for each reach, with the name of that reach."""
    reaches = arguments.numeric_reaches(question.reach)
    asked = dict(question.asked)
    if question.demand_columns and asked.get("demands") in (None, "network"):
        raise kcd3s.InputError("--demand-columns needs a file, as in --demands FILE")
    single_costs = arguments.single_costs(question.single_costs)
    network = arguments.open_network(question.network, question.reading)
    reaches = reaches or arguments.mode_reaches(network, question.reach)
    for name in asked:
        if isinstance(OPTIONS[name].rule, rules.Entries):
            asked[name] = arguments.entries(network, asked[name])
    notes: list[str] = []
    asked = kcd3s.read_tables(
        network,
        asked,
        notes,
        encoding=question.reading.get("encoding"),
        decimal=question.reading.get("decimal"),
        demand_columns=question.demand_columns,
    )
    for note in notes:
        warn(f"note: {note}")
    if single_costs:  # last, so that they win
        from_file = {x: cost for x, cost in asked.get("costs", {}).items() if x not in single_costs}
        asked["costs"] = from_file | single_costs
    return [
        (name, kcd3s.request_of(network, question.k, reach, _at_rate(asked, name)))
        for name, reach in reaches
    ]


def _at_rate(asked: Values, reach_name: str | None) -> Values:
    """A reach that is called 400G has that line rate, unless another is given."""
    if "demands" not in asked or not reach_name:
        return asked
    return {"line_rate": kcd3s.rate_of(reach_name)} | asked

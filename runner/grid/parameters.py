"""The parameters that a grid gives to a function, held against what the function takes."""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection

import kcd3s
from runner.grid.asking import ASKING_KEYS
from runner.grid.cell import AXES, Pairs, pairs_of
from runner.grid.own_functions import Named, Role
from runner.grid.plan import OwnFunction
from runner.grid.source import Signature, signature_of
from runner.grid.values import Value

MAX_COMBINATIONS = 100_000  # as many as a grid may have cells
# The columns of the stored tables and of the report's, which a parameter's column would hide.
OUR_COLUMNS = {
    *AXES, *ASKING_KEYS, "hut_rule", "cell", "seed", "algorithm", "status", "regenerators",
    "fraction_3r", "sites", "site_names", "proved", "reach_degree", "seconds", "bound", "timed_out",
    "cost", "cost_bound", "cards", "spare_cards", "measure", "value", "load", "state", "samples",
    "infeasible", "mean", "half_width", "unproved", "confidence", "version", "baseline", "pairs",
    "points", "difference", "fewer", "same", "more", "lower", "higher", "figure", "x", "y", "error",
}  # fmt: skip


def own_signature(own: OwnFunction) -> Signature | None:
    return own.sent.signature if own.sent else signature_of(own.files, own.entry, own.name)


def takes_request(own: OwnFunction) -> bool | None:
    """None if its source does not show."""
    signature = own_signature(own)
    return signature and "request" in signature.by_name


def variants_of_own(named: Named, own: OwnFunction, role: Role) -> list[Pairs]:
    """Each combination of the parameters' values."""
    if (signature := own_signature(own)) is None:
        return variants(named, own.name, None)
    passed = {*signature.positional[: len(role.arguments)], *role.may_take}
    if "request" in signature.positional[: len(role.arguments)]:  # then all are given by name
        passed = {*role.arguments, *role.may_take}
    for key, _ in named.parameters.entries() if named.parameters else ():
        if key.text() in passed:
            raise key.error(f"{own.name} gets {key.text()!r} from the cell, so it cannot be set")
    found = variants(named, own.name, None if signature.takes_any else signature.by_name - passed)
    for parameters in found:
        if missing := signature.required - passed - dict(parameters).keys():
            raise named.value.error(
                f"{own.name} needs a value for {kcd3s.name_some(missing)}, as in "
                f"{{{named.value.text()}: {{{min(missing)}: [1, 2]}}}}"
            )
    return found


def variants(named: Named, function: str, known: Collection[str] | None) -> list[Pairs]:
    """For a function that takes the ``known`` parameters, or else any."""
    values: dict[str, list[object]] = {}
    for key, axis in named.parameters.entries() if named.parameters else ():
        name = _name(key, function, known)
        if name in values:
            raise key.error(f"duplicate key {name!r}")
        values[name] = [None if _is_left_out(x) else x.parameter() for x in axis.items()]
    if (count := math.prod(map(len, values.values()))) > MAX_COMBINATIONS:
        raise named.value.error(
            f"its parameters have {count:,} combinations, past the limit of {MAX_COMBINATIONS:,}"
        )
    chosen = (zip(values, x, strict=True) for x in itertools.product(*values.values()))
    return [pairs_of((name, x) for name, x in pairs if x is not None) for pairs in chosen]


def _is_left_out(item: Value) -> bool:
    """In quotes, "none" is a text like any other."""
    return item.is_left_out and not getattr(item.node, "style", None)


def _name(key: Value, function: str, known: Collection[str] | None) -> str:
    name = key.text()
    if known is not None and name not in known:
        hint = kcd3s.suggestion(name, known) or f"; it takes {kcd3s.name_some(known) or 'none'}"
        raise key.error(f"{function} has no parameter {name!r}{hint}")
    if not name.isidentifier():
        raise key.error(f"{name!r} is no name for a parameter")
    if name.casefold() in OUR_COLUMNS or name.endswith(("_mean", "_half_width")):
        raise key.error(f"the parameter {name!r} would hide a column of the results; rename it")
    return name

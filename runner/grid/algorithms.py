"""The algorithms that a grid asks for, each with its variants."""

from __future__ import annotations

from collections.abc import Sequence

import kcd3s
from runner.grid.asking import beyond_k
from runner.grid.cell import Cell, Pairs
from runner.grid.own_functions import Named, OwnFunctions, Role, named_in
from runner.grid.parameters import takes_request, variants, variants_of_own
from runner.grid.plan import function_of, variant_name
from runner.grid.values import Value

DEFAULT_ALGORITHMS = ("lower_bound", "select_and_prune", "k_coverage")
MAX_ALGORITHMS = 200  # with their variants; the report compares each pair of them
# Users' functions could be called all_sites before there was a built-in one, and still can.
ALGORITHM = Role(("reach", "k", "seed"), kcd3s.ALGORITHMS.keys() - {"all_sites"}, ("request",))


def read_algorithms(value: Value | None, own: OwnFunctions) -> dict[str, Pairs]:
    """The parameters of each, by the name that its rows have."""
    if value is None:
        return dict.fromkeys(DEFAULT_ALGORITHMS, ())
    found: dict[str, Pairs] = {}
    is_own: dict[str, bool] = {}
    for named in named_in(value):
        if function := own.find(named.value, ALGORITHM):
            name, listed = function.name, variants_of_own(named, function, ALGORITHM)
        else:
            name, listed = _built_in(named)
        if is_own.setdefault(name, bool(function)) != bool(function):
            raise named.value.error(f"two algorithms are called {name}; rename yours")
        for parameters in listed:
            variant = variant_name(name, parameters)
            if found.setdefault(variant, parameters) != parameters:
                raise named.value.error(f"two of its variants would both be called {variant}")
    if len(found) > MAX_ALGORITHMS:
        raise value.error(f"{len(found):,} variants are past the limit of {MAX_ALGORITHMS}")
    return found


def _built_in(named: Named) -> tuple[str, list[Pairs]]:
    with named.value.blamed():
        algorithm = kcd3s.find_algorithm(named.value.text())
    listed = variants(named, algorithm.name, algorithm.options)
    for _, axis in named.parameters.entries() if named.parameters else ():
        for item in (item for item in axis.items() if not item.is_left_out):
            item.whole(1, kcd3s.MAX_SITES)  # view_hops is the only one
    return algorithm.name, listed


def unable(
    names: Sequence[str], cells: Sequence[Cell], own: OwnFunctions
) -> tuple[str, str] | None:
    """An option that some of the algorithms would miss, and a complaint about it."""
    option = next((name for cell in cells for name in beyond_k(cell)), None)
    blind = [x for x in dict.fromkeys(map(function_of, names)) if _knows_only_k(x, own)]
    if option is None or not blind:
        return None
    able = [name for name, x in kcd3s.ALGORITHMS.items() if x.takes_any_request]
    return option, (
        f"{kcd3s.name_some(blind)} cannot take this, knowing only k and the reach graph. Set "
        f"algorithms to some of {', '.join(able)}, or to functions with a parameter named request"
    )


def _knows_only_k(function: str, own: OwnFunctions) -> bool:
    if function in own.by_name:
        return takes_request(own.by_name[function]) is False
    return not kcd3s.ALGORITHMS[function].takes_any_request

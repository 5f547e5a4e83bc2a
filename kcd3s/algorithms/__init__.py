"""The algorithms that grids and ``kcd3s place`` know by name.

Each is a module here with ``solve(problem)``. Raise a version whenever a change alters the rows
that it gives: stores note which version made which rows.
"""

from __future__ import annotations

import importlib
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from kcd3s.errors import InputError, suggestion

if TYPE_CHECKING:
    from kcd3s.algorithms.problem import Problem
    from kcd3s.results import Bound, Placement


@dataclass(frozen=True)
class Algorithm:
    """``settings`` names what changes its result: fields of Budget, ``solver`` and ``options``."""

    name: str
    title: str
    version: int
    settings: tuple[str, ...] = ()
    options: tuple[str, ...] = ()
    uses_cover: bool = False
    claims_proof: bool = False
    survives: tuple[str, ...] = ()  # it is ``optimize`` with this guarantee added

    @property
    def optimizes(self) -> bool:
        """Whether it is ``optimize``, perhaps with a guarantee added."""
        return self.name == "optimize" or bool(self.survives)

    @property
    def takes_any_request(self) -> bool:
        """The others know nothing but k and the reach graph."""
        return self.optimizes or self.name == "all_sites"

    def load(self) -> Any:
        """Its module."""
        return importlib.import_module(f"{__name__}.{'optimize' if self.survives else self.name}")

    def solve(self, problem: Problem, **options: Any) -> Bound | Placement:
        if self.survives:
            options["survives"] = self.survives
        result: Bound | Placement = self.load().solve(problem, **options)
        return result


_COVER = ("search_steps", "proof_nodes", "solver")
_OPTIMUM: dict[str, Any] = {"settings": ("optimize_steps",), "claims_proof": True}

ALGORITHMS = {
    algorithm.name: algorithm
    for algorithm in (
        Algorithm("lower_bound", "Lower bound", 2, _COVER, uses_cover=True, claims_proof=True),
        Algorithm("select_and_prune", "Select-&-Prune", 2, _COVER, uses_cover=True),
        Algorithm("k_coverage", "k-coverage", 1),
        Algorithm("optimize", "Optimize", 3, **_OPTIMUM),
        Algorithm("dai_wu", "Dai-Wu", 1, ("view_hops",), options=("view_hops",)),
        Algorithm("optimize_fibre", "Optimize, fibre cuts", 2, **_OPTIMUM, survives=("fibre",)),
        Algorithm(
            "optimize_site", "Optimize, site outages", 2, **_OPTIMUM, survives=("fibre", "site")
        ),
        Algorithm("all_sites", "All sites", 1),
    )
}


def find_algorithm(name: str) -> Algorithm:
    """The algorithm of that name, in any letter case and with - or _."""
    key = name.casefold().replace("-", "_")
    if key not in ALGORITHMS:
        hint = suggestion(key, ALGORITHMS)
        raise InputError(f"unknown algorithm {name!r}{hint}; there are {', '.join(ALGORITHMS)}")
    return ALGORITHMS[key]

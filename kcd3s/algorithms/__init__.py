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
    """An entry of ``ALGORITHMS``.

    Attributes:
        name: What grids, commands and rows call it.
        title: What figures call it.
        version: It is raised whenever a change alters the rows that it gives.
        settings: The fields of ``Budget`` and the other settings that change its result.
        options: The keywords that ``solve`` takes for it.
        uses_cover: Whether it starts from the paper's cover, which it shares with others.
        claims_proof: Whether its rows say if they are proved.
        survives: The kinds of single failure that it survives. It is then ``optimize`` with that
            guarantee added.

    Examples:
        >>> kcd3s.ALGORITHMS["k_coverage"].solve(kcd3s.Problem(nx.cycle_graph(8), k=1)).size
        6
    """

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
        """Import its module, and return that."""
        return importlib.import_module(f"{__name__}.{'optimize' if self.survives else self.name}")

    def solve(self, problem: Problem, **options: Any) -> Bound | Placement:
        """Run it on a problem."""
        if self.survives:
            options["survives"] = self.survives
        result: Bound | Placement = self.load().solve(problem, **options)
        return result


_COVER = ("search_steps", "proof_nodes", "solver")
_OPTIMUM: dict[str, Any] = {"settings": ("optimize_steps",), "claims_proof": True}

ALGORITHMS = {
    algorithm.name: algorithm
    for algorithm in (
        Algorithm("lower_bound", "Lower bound", 3, _COVER, uses_cover=True, claims_proof=True),
        Algorithm("select_and_prune", "Select-&-Prune", 3, _COVER, uses_cover=True),
        Algorithm("k_coverage", "k-coverage", 1),
        Algorithm("optimize", "Optimize", 5, **_OPTIMUM),
        Algorithm("dai_wu", "Dai-Wu", 1, ("view_hops",), options=("view_hops",)),
        Algorithm("optimize_fibre", "Optimize, fibre cuts", 4, **_OPTIMUM, survives=("fibre",)),
        Algorithm(
            "optimize_site", "Optimize, site outages", 4, **_OPTIMUM, survives=("fibre", "site")
        ),
        Algorithm("all_sites", "All sites", 2),
    )
}


def find_algorithm(name: str) -> Algorithm:
    """Look an algorithm up by its name.

    Args:
        name: The name in any letter case, with - or _.

    Returns:
        Its entry in ``ALGORITHMS``.

    Raises:
        InputError: If there is no such algorithm.

    Examples:
        >>> find_algorithm("Select-and-Prune").title
        'Select-&-Prune'
    """
    key = name.casefold().replace("-", "_")
    if key not in ALGORITHMS:
        hint = suggestion(key, ALGORITHMS)
        raise InputError(f"unknown algorithm {name!r}{hint}; there are {', '.join(ALGORITHMS)}")
    return ALGORITHMS[key]

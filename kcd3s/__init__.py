"""The fewest regenerator sites that give every pair of nodes k disjoint routes.

Names are imported on first use, so that a command that needs none of the kernels starts at once.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

_HOMES = {
    "algorithms": ("ALGORITHMS", "Algorithm"),
    "algorithms.dai_wu": ("dai_wu",),
    "algorithms.k_coverage": ("k_coverage",),
    "algorithms.lower_bound": ("lower_bound",),
    "algorithms.optimize": ("optimize",),
    "algorithms.select_and_prune": ("select_and_prune",),
    "budget": ("Budget",),
    "errors": ("InfeasibleError", "InputError", "Kcd3sError", "name_some", "suggestion"),
    "kernels.jit": ("cache_root",),
    "limits": ("DEFAULT_ALPHA", "check_alpha", "link_count"),
    "problem": ("Problem",),
    "reach": ("reach_graph",),
    "results": ("Bound", "Placement"),
    "solving.milp": ("resolve_solver",),
    "topology": ("doar_leslie",),
    "validity": ("Violation", "find_violation", "is_feasible", "is_kcd3s"),
}
_MODULES = {name: module for module, names in _HOMES.items() for name in names}
__all__ = sorted(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'kcd3s' has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(f"kcd3s.{_MODULES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

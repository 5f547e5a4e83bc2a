"""Limits on effort. They count work, so that a result is the same on every run and machine."""

from __future__ import annotations

from dataclasses import dataclass

from kcd3s.errors import positive_number, whole_number


@dataclass(frozen=True, kw_only=True)
class Budget:
    """How hard the algorithms try.

    ``search_steps``: swaps per site in the search for a cover.
    ``proof_nodes``: branch-and-bound nodes for its proof at up to 250 sites. Larger graphs have
    dearer nodes, and get (250 / sites)^3 as many.
    ``optimize_steps``: all the work of ``optimize``, counted in search steps.
    ``seconds``: a wall-clock safety net for each solve. A result that hit it says so.
    """

    search_steps: int = 1000
    proof_nodes: int = 40_000
    optimize_steps: int = 5_000_000
    seconds: float = 600.0

    def __post_init__(self) -> None:
        whole_number("search_steps", self.search_steps, 0)
        whole_number("proof_nodes", self.proof_nodes, 0)
        whole_number("optimize_steps", self.optimize_steps, 0)
        positive_number("seconds", self.seconds)

"""Limits on effort. They count work, so that a result is the same on every run and machine."""

from __future__ import annotations

from dataclasses import dataclass

from kcd3s.errors import positive_number, whole_number


@dataclass(frozen=True, kw_only=True)
class Budget:
    """How hard the algorithms try. All but ``seconds`` count work, so results repeat exactly.

    Attributes:
        search_steps: The swaps for each site in the search for a cover.
        proof_nodes: The branch-and-bound nodes for the cover's proof, at up to 250 sites. The nodes
            of a larger graph take longer, so it gets (250 / sites)^3 times as many.
        optimize_steps: All the work of ``optimize``, in steps of a few microseconds.
        seconds: A limit on the wall clock for each solve. A result that hits it says so.

    Raises:
        InputError: If a value is negative, or ``seconds`` is 0.

    Examples:
        >>> kcd3s.lower_bound(nx.cycle_graph(8), k=1, budget=Budget(proof_nodes=1000)).size
        4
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

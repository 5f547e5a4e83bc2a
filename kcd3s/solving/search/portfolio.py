"""The searches for a cheaper placement, and their shares of a turn.

learner    adds the cuts that it violates as constraints; the best on small-world graphs
keeper     never gives up connectivity; the best on the geometric graphs of reach in km
exchanges  weighs whole exchanges; the best for k = 1, but it knows no costs and no other
constraints

Where not all pairs are required, the learner goes alone, and gets its cuts by having its finds
checked.
"""

from __future__ import annotations

from kcd3s.clock import Clock
from kcd3s.kernels.basics.rng import stream
from kcd3s.kernels.search.swaps import IGNORE, KEEP, LEARN_CUTS
from kcd3s.networks.indexed import IndexedGraph
from kcd3s.solving import tuning
from kcd3s.solving.covering import Covering
from kcd3s.solving.requirements import Requirements
from kcd3s.solving.search.exchanges import exchange
from kcd3s.solving.search.swaps import Search


class Searches:
    def __init__(
        self,
        graph: IndexedGraph,
        covering: Covering,
        requirements: Requirements,
        seed: int,
        clock: Clock,
    ) -> None:
        self._graph = graph
        self._covering = covering
        self._clock = clock
        self._keeps_cuts = requirements.cuts.are_kept_by_searches
        learning = LEARN_CUTS if self._keeps_cuts else IGNORE
        self.learner, self._keeper = (
            Search(graph, covering, mode, stream(seed, f"optimize {purpose}"), requirements)
            for mode, purpose in ((learning, "by cuts"), (KEEP, "connected"))
        )
        self._rng = stream(seed, "optimize by exchanges")
        equal_costs = bool((covering.cost[covering.allowed & ~covering.fixed] == 1).all())
        self._exchanging = covering.k == 1 and equal_costs and requirements.is_plain

    def take_turn(self, steps: int) -> None:
        covering = self._covering
        shares = tuning.SEARCH_SHARES
        if not self._keeps_cuts:
            self.learner.run(steps, self._clock)
            return
        if self._exchanging:
            far = covering.gap >= tuning.FAR_GAP
            turns = tuning.FAR_EXCHANGE_TURNS if far else tuning.EXCHANGE_TURNS
            exchange(self._graph, covering, steps * turns, self._rng, self._clock)
        case = "k > 1" if covering.k > 1 else "after exchanges" if self._exchanging else "k = 1"
        self._keeper.restart()
        self._keeper.run(int(steps * shares[case].keeper), self._clock)
        self.learner.run(int(steps * shares[case].learner), self._clock)

"""The placement with the fewest cards: a search and a proof take turns."""

from __future__ import annotations

import contextlib

from kcd3s import thresholds
from kcd3s.clock import OutOfTimeError
from kcd3s.limits import MAX_TABLE_SITES
from kcd3s.traffic.choice import Choice
from kcd3s.traffic.search import Search

FIRST_TRIES = 30  # of the search from elsewhere; it has then mostly found the best
IDLE_TRIES = 300  # without a gain, after which a search with no proof beside it gives up


class Fewest:
    """Improves a choice. ``bound`` is that of a ``Proof``, or 0 while there is none."""

    def __init__(self, choice: Choice) -> None:
        self._choice = choice
        self._search = Search(choice)
        self.bound = 0.0
        self.closed = False

    def run(self) -> None:
        """Until the proof ends or the clock runs out. It may be interrupted."""
        choice = self._choice
        with contextlib.suppress(OutOfTimeError):
            choice.constraints.extend(choice.requirements.cuts.around_sites().each())
            self._search.descend(choice.best)
            self._search_on(FIRST_TRIES)
            constraints = int((choice.fewest_hops - 1).sum())
            is_small = constraints * len(choice.best) <= thresholds.CARD_PROOF_SIZE
            if self._may_improve and is_small and len(choice.best) <= MAX_TABLE_SITES:
                self._prove()
            self._search_on(IDLE_TRIES)

    @property
    def _may_improve(self) -> bool:
        choice = self._choice
        has_spare_cards = choice.merit.cards > choice.fewest_cards
        is_open = not self.closed and (has_spare_cards or bool(choice.card_cost))
        return is_open and not choice.clock.expired

    def _search_on(self, patience: int) -> None:
        idle = 0
        while idle < patience and self._may_improve:
            before = self._choice.merit
            self._search.try_elsewhere()
            idle = 0 if self._choice.merit < before else idle + 1

    def _prove(self) -> None:
        from kcd3s.traffic.proof import Proof  # which loads HiGHS

        proof = Proof(self._choice)
        try:
            proof.start()
            while not (proof.closed or proof.stuck or self._choice.clock.expired):
                for member in proof.solve():
                    self._search.descend(member)
        finally:
            self.bound = proof.bound
            self.closed = proof.closed

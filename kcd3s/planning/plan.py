"""What ``place`` returns."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from kcd3s.networks.huts import Hut
from kcd3s.planning.evidence import Evidence
from kcd3s.results import Placement

if TYPE_CHECKING:
    from kcd3s.planning.cards import SiteCards


@dataclass(frozen=True, kw_only=True)
class Plan(Placement):
    """A placement in a real network, with the ``evidence`` for it. Its ``huts`` are sites too.

    Where cards have a cost, ``cost`` and ``bound`` include it. Without demands, there are no cards.
    """

    evidence: Evidence = field(compare=False, repr=False)
    _cards_bound: int = field(default=0, compare=False, repr=False)

    @property
    def huts(self) -> list[Hut]:
        return self.evidence.huts

    @property
    def lightpaths(self) -> int:
        return self.evidence.cards.lightpaths if self.evidence.cards else 0

    @property
    def cards(self) -> int:
        """The working ones, at all sites together."""
        return self.evidence.cards.working if self.evidence.cards else 0

    @property
    def cards_by_site(self) -> dict[Hashable, SiteCards]:
        return self.evidence.cards.by_site if self.evidence.cards else {}

    @property
    def cards_bound(self) -> int:
        """No placement whose sites cost as little carries this traffic with fewer working cards."""
        return max(self._cards_bound, self.evidence.cards.fewest) if self.evidence.cards else 0

    @property
    def cards_proved(self) -> bool:
        return self.cards_bound >= self.cards

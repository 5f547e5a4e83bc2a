"""What ``place`` returns."""

from __future__ import annotations

import base64
import html
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from kcd3s.algorithms import ALGORITHMS
from kcd3s.errors import Kcd3sError, inert
from kcd3s.networks.huts import Hut
from kcd3s.planning.evidence import Evidence
from kcd3s.presenting import answers, text
from kcd3s.results import Placement

if TYPE_CHECKING:
    from kcd3s.api.request import Request
    from kcd3s.planning.cards import SiteCards


@dataclass(frozen=True, kw_only=True)
class Plan(Placement):
    """A placement that was checked against its request. ``place`` returns it.

    Printing a plan gives its summary, and a notebook shows the summary with a map. It has all the
    attributes of a ``Placement``. Where cards have a cost, ``cost`` and ``bound`` include it.
    Without demands there are no cards.

    Attributes:
        evidence: Its routes, its cards and the failures that would disconnect it.
        algorithm: The name of the algorithm that found it.

    Examples:
        >>> print(kcd3s.place(nx.path_graph("ABC"), k=1, hops=1))
        k = 1 at 1 hop: 1 regenerator site, proved optimal (lower bound 1).
          B
        <BLANKLINE>
        Every pair of sites has a route while no regenerator fails.
    """

    evidence: Evidence = field(compare=False, repr=False)
    algorithm: str = field(default="optimize", compare=False, repr=False)
    _request: Request | None = field(default=None, compare=False, repr=False)
    _cards_bound: int = field(default=0, compare=False, repr=False)

    def __str__(self) -> str:
        """Give what ``kcd3s place`` prints, without the failures, which can take a while to try."""
        answer = answers.of_whole_plan(self, with_failures=False)
        return inert("\n".join(text.in_full(answer))).rstrip()

    def _repr_html_(self) -> str:
        """Give a notebook the summary above the map."""
        from kcd3s.presenting.network_map import picture_of  # matplotlib takes a while to load

        answer = answers.of_whole_plan(self, with_failures=False)
        picture = base64.b64encode(picture_of(self.request.with_huts, answer, "", "png")).decode()
        return (
            f'<pre style="white-space: pre-wrap">{html.escape(str(self))}</pre>'
            f'<img alt="Map of the plan" style="max-width: min(100%, 50rem)" '
            f'src="data:image/png;base64,{picture}">'
        )

    @property
    def request(self) -> Request:
        """What was asked."""
        if self._request is None:
            raise Kcd3sError("this plan was not made by place, and so has no request")
        return self._request

    @property
    def is_weighted(self) -> bool:
        """Whether ``cost`` and ``bound`` are costs, and not numbers of sites."""
        is_priced = bool(self.request.site_costs or self.request.traffic.card_cost)
        return is_priced and (ALGORITHMS[self.algorithm].optimizes or bool(self.request.beyond_k))

    @property
    def huts(self) -> list[Hut]:
        """Those of its sites that are huts."""
        return self.evidence.huts

    @property
    def lightpaths(self) -> int:
        """How many of the demands' lightpaths have a route."""
        return self.evidence.cards.lightpaths if self.evidence.cards else 0

    @property
    def cards(self) -> int:
        """The working cards at all sites together."""
        return self.evidence.cards.working if self.evidence.cards else 0

    @property
    def cards_by_site(self) -> dict[Hashable, SiteCards]:
        """The ``working`` and the ``spare`` cards at each regenerator."""
        return self.evidence.cards.by_site if self.evidence.cards else {}

    @property
    def cards_bound(self) -> int:
        """No placement whose sites cost as little carries this traffic with fewer working cards."""
        return max(self._cards_bound, self.evidence.cards.fewest) if self.evidence.cards else 0

    @property
    def cards_proved(self) -> bool:
        """Whether the working cards meet their bound."""
        return self.cards_bound >= self.cards

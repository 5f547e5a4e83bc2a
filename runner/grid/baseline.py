"""What the cells without a tag in their name ask.

Up to format 3, ``alpha`` and the keys on terminals and huts were settings of a whole store, and no
part of a cell's name. A grid that gives them so still gets those names. Any cell that differs from
its store's settings has a tag, so that a list of values can extend such a store.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import kcd3s
from runner.grid.cell import Cell, Pairs, pairs_of

SERVICE_KEYS = ("terminals", "only_points", "best_effort", "huts_km", "hut_cost", "no_huts")
# Those formats had huts on long links only, in which a signal could turn round. Their cells ask
# another question than today's, and so keep their rows apart.
EARLIER_HUTS = {"hut_rule": "long links"}


def alpha_as_parameters(alpha: float) -> Pairs:
    return () if alpha == kcd3s.DEFAULT_ALPHA else (("alpha", alpha),)


@dataclass(frozen=True)
class Baseline:
    alpha: float = kcd3s.DEFAULT_ALPHA
    service: Mapping[str, Any] = dataclasses.field(default_factory=dict)  # as JSON has it

    def filled(self, cell: Cell) -> Cell:
        """A cell of format 3 or earlier, with what its store's settings asked of it."""
        parameters = alpha_as_parameters(self.alpha) if cell.is_doar_leslie else ()
        asked = dict(self.service) | (EARLIER_HUTS if self.service.get("huts_km") else {})
        return dataclasses.replace(cell, asked=pairs_of(asked), parameters=parameters)

    def tagged(self, cell: Cell) -> Cell:
        return dataclasses.replace(cell, tag="" if self.filled(cell) == cell else cell.own_tag)

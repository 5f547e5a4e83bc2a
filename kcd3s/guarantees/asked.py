"""From the options of a request to its guarantees."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass

from kcd3s.connectivity.protocol import Connectivity
from kcd3s.guarantees.base import Guarantee
from kcd3s.guarantees.risk_groups import RiskGroups
from kcd3s.guarantees.survival import Survival
from kcd3s.networks.failures import Failure
from kcd3s.networks.lightpaths import Lightpaths
from kcd3s.options import check_fields
from kcd3s.options.rules import FAILURE_KINDS


@dataclass(frozen=True, kw_only=True)
class Guarantees:
    """What each pair of sites must have beyond k routes that share no regenerator.

    Each guarantee is measured against a regenerator at every allowed site. So a spur, which no
    placement can protect against a cut, does not make a request impossible.

    Attributes:
        survive: A route after any one fibre cut ("fibre"), site outage ("site"), or either.
        risk_groups: A route after any one shared-risk link group fails. Give a file, or each
            group's sites and links (pairs of sites) by the group's name.
        disjoint: k routes that share no fibre ("fibre"), or no inner site either ("site").
        max_detour: A route that is at most this share longer than the shortest possible.
        max_extra_regens: A route with at most this many regenerations more than the fewest.

    Raises:
        InputError: If a value is not one that its option takes.

    Examples:
        >>> Guarantees(survive="site,fibre").survive
        ('fibre', 'site')
    """

    survive: str | Iterable[str] = ()
    risk_groups: RiskGroups | str | os.PathLike[str] | None = None
    disjoint: str | None = None
    max_detour: float | None = None
    max_extra_regens: int | None = None

    def __post_init__(self) -> None:
        check_fields(self)

    def survived(self, k: int) -> tuple[str, ...]:
        """The kinds of single failure. Two disjoint routes are meant to survive theirs."""
        implied = (
            FAILURE_KINDS[: FAILURE_KINDS.index(self.disjoint) + 1]
            if self.disjoint and k > 1
            else ()
        )
        return tuple(kind for kind in FAILURE_KINDS if kind in (*self.survive, *implied))


def build(
    asked: Guarantees, lightpaths: Lightpaths, connectivity: Connectivity, failures: list[Failure]
) -> list[Guarantee]:
    """The quickest to check come first. Those with kernels of their own are imported late."""
    k = connectivity.required.k
    built: list[Guarantee] = []
    if failures:
        built.append(Survival(lightpaths, connectivity, failures))
    if asked.max_extra_regens is not None:
        from kcd3s.guarantees.regenerations import Regenerations

        built.append(Regenerations(lightpaths, connectivity, asked.max_extra_regens))
    if asked.max_detour is not None:
        from kcd3s.guarantees.detour import Detour

        built.append(Detour(lightpaths, connectivity, asked.max_detour))
    if asked.disjoint and k > 1:  # one route has no other to differ from
        from kcd3s.guarantees.disjoint import Disjoint

        built.append(Disjoint(lightpaths, connectivity, k, asked.disjoint == "site"))
    return built

"""From the options of a request to its guarantees."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass

import networkx as nx

from kcd3s.errors import InputError, suggestion
from kcd3s.guarantees.base import Guarantee
from kcd3s.guarantees.failures import Failure, single_failures
from kcd3s.guarantees.risk_groups import RiskGroups, group_failures
from kcd3s.networks.fibres import Fibres
from kcd3s.networks.lightpaths import Lightpaths
from kcd3s.networks.required import RequiredPairs

KINDS = ("fibre", "site")


def _kind(word: object, option: str) -> str:
    kind = str(word).strip().casefold().replace("fiber", "fibre").removesuffix("s")
    if kind not in KINDS:
        raise InputError(f"{option} takes fibre or site, not {word!r}{suggestion(kind, KINDS)}")
    return kind


@dataclass(frozen=True, kw_only=True)
class Guarantees:
    """What each pair of sites must have on the fibre, wherever some placement could give it that.

    ``survive``: a route after any one cut ("fibre"), outage ("site"), or either.
    ``risk_groups``: a route after any one group fails. A file, or the sites and links by name.
    ``disjoint``: k routes that share no fibre ("fibre"), or no inner site either ("site").
    ``max_detour``: a route at most that share longer than the shortest possible.
    ``max_extra_regens``: a route with at most that many regenerations more than the fewest.
    """

    survive: str | Iterable[str] = ()
    risk_groups: RiskGroups | str | os.PathLike[str] | None = None
    disjoint: str | None = None
    max_detour: float | None = None
    max_extra_regens: int | None = None

    def __post_init__(self) -> None:
        words = [self.survive] if isinstance(self.survive, str) else self.survive or ()
        words = [part for word in words for part in str(word).replace("+", ",").split(",") if part]
        kinds = KINDS if "both" in words else {_kind(word, "survive") for word in words}
        object.__setattr__(self, "survive", tuple(kind for kind in KINDS if kind in kinds))
        if self.disjoint is not None:
            object.__setattr__(self, "disjoint", _kind(self.disjoint, "disjoint"))

    def survived(self, k: int) -> tuple[str, ...]:
        """The kinds of single failure. Two disjoint routes are meant to survive theirs."""
        implied = KINDS[: KINDS.index(self.disjoint) + 1] if self.disjoint and k > 1 else ()
        return tuple(kind for kind in KINDS if kind in (*self.survive, *implied))


def risk_failures(asked: Guarantees, network: nx.Graph, fibres: Fibres) -> list[Failure]:
    """The groups name the ``network``'s links, of which the ``fibres`` may have spans."""
    groups = asked.risk_groups or {}
    if isinstance(groups, str | os.PathLike):
        from kcd3s.formats.tables.risk_groups import read_risk_groups

        groups = read_risk_groups(groups, network)
    return group_failures(fibres, groups)


def build(
    asked: Guarantees, k: int, lightpaths: Lightpaths, required: RequiredPairs, risks: list[Failure]
) -> list[Guarantee]:
    """The quickest to check come first. Each is imported late, since that loads its kernels."""
    built: list[Guarantee] = []
    if failures := single_failures(lightpaths.fibres, asked.survived(k)) + risks:
        from kcd3s.guarantees.survival import Survival

        built.append(Survival(lightpaths, required, failures))
    if asked.max_extra_regens is not None:
        from kcd3s.guarantees.regenerations import Regenerations

        built.append(Regenerations(lightpaths, required, asked.max_extra_regens))
    if asked.max_detour is not None:
        from kcd3s.guarantees.detour import Detour

        built.append(Detour(lightpaths, required, asked.max_detour))
    if asked.disjoint:
        from kcd3s.guarantees.disjoint import Disjoint

        built.append(Disjoint(lightpaths, required, k, asked.disjoint == "site"))
    return built

"""The fewest spare cards as an integer program.

Each site has a variable for its cards. In each case, the lightpaths that have the same regenerators
in reach of their source are one flow, which passes a site at most as often as it has cards.
"""

from __future__ import annotations

import collections
import itertools
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from kcd3s import thresholds
from kcd3s.clock import Clock
from kcd3s.kernels.arrays import Bits, Ints
from kcd3s.kernels.basics.bits import to_mask
from kcd3s.kernels.traffic.backups import Bundles, Choices, Relays
from kcd3s.solving.proof.highs import Program
from kcd3s.traffic.cases import Case

SOURCE = -1


@dataclass(eq=False)
class Flow:
    """``sinks`` has its bundles, by the regenerators that reach their target."""

    sinks: dict[tuple[int, ...], list[int]] = field(default_factory=dict)
    arcs: dict[tuple[int, int], int] = field(default_factory=dict)  # their variables
    exits: dict[tuple[tuple[int, ...], int], int] = field(default_factory=dict)  # likewise


class SpareFlows:
    def __init__(self, relays: Relays, cases: list[Case]) -> None:
        self._owner = relays.owner.tolist()
        self._cases = cases
        self._variables = 0  # the sites' cards come first
        self._rows: dict[Any, int] = {}  # their numbers, by key
        self._limits: dict[int, tuple[float, float]] = {}  # a row without any must come to 0
        self._entries: list[tuple[int, int, int]] = []  # a row, a variable and a factor
        self._flows: list[list[Flow]] = []
        for site in set(self._owner):
            self._add_variable({("cards", case, site): -1 for case in cases})
            for case in cases:
                self._limit(("cards", case, site), -math.inf, int(case.freed[site]))
        self._sites = self._variables

    def _row(self, key: Any) -> int:
        return self._rows.setdefault(key, len(self._rows))

    def _add_variable(self, factors: dict[Any, int]) -> int:
        """Add a variable with its factor in each row, and return its number."""
        self._entries += [(self._row(key), self._variables, x) for key, x in factors.items()]
        self._variables += 1
        return self._variables - 1

    def _limit(self, key: Any, least: float, most: float) -> None:
        self._limits[self._row(key)] = least, most

    @classmethod
    def if_small(
        cls, relays: Relays, cases: list[Case], choices: list[Choices], clock: Clock
    ) -> SpareFlows | None:
        sources = (len(np.unique(x.firsts, axis=0)) for x in choices)
        arcs = (int(np.bitwise_count(x.links).sum()) for x in choices)
        if (
            sum(a * b for a, b in zip(sources, arcs, strict=True))
            > 2 * thresholds.SPARE_FLOW_VARIABLES
        ):
            return None
        flows = cls(relays, cases)
        for case, its_choices in zip(cases, choices, strict=True):
            flows._add(case, its_choices)
            if flows._variables > thresholds.SPARE_FLOW_VARIABLES or clock.expired:
                return None
        return flows

    def _listed(self, bits: Bits) -> tuple[int, ...]:
        return tuple(np.flatnonzero(to_mask(bits, len(self._owner))).tolist())

    def _add(self, case: Case, choices: Choices) -> None:
        flows: dict[tuple[int, ...], Flow] = collections.defaultdict(Flow)
        for b in np.flatnonzero(case.bundles.length).tolist():
            sinks = flows[self._listed(choices.firsts[b])].sinks
            sinks.setdefault(self._listed(choices.lasts[b]), []).append(b)
        links = [(u, v) for u, row in enumerate(choices.links) for v in self._listed(row)]
        for firsts, flow in flows.items():
            # A route need not come by way of others to a regenerator that its source reaches.
            onward = ((u, v) for u, v in links if v not in firsts)
            for u, v in (*((SOURCE, v) for v in firsts), *onward):
                factors = {(flow, v): 1, ("cards", case, self._owner[v]): 1}
                flow.arcs[u, v] = self._add_variable(
                    factors if u == SOURCE else factors | {(flow, u): -1}
                )
            for lasts, bundles in flow.sinks.items():
                count = int(case.bundles.size[bundles].sum())
                self._limit((flow, lasts), count, count)
                for u in lasts:
                    flow.exits[lasts, u] = self._add_variable({(flow, u): -1, (flow, lasts): 1})
        self._flows.append(list(flows.values()))

    def solve(self, to_beat: int, clock: Clock) -> int:
        """Give the cases better routes, if it finds any. Return a bound on the cards."""
        outcome = self._program().solve(self._variables, to_beat - 0.5, clock)
        if outcome.solutions:
            values = np.rint(outcome.solutions[-1]).astype(np.int64)
            if values[: self._sites].sum() < to_beat:
                for case, flows in zip(self._cases, self._flows, strict=True):
                    _take_routes(case, flows, values)
        return math.ceil(min(to_beat, max(0.0, outcome.bound)))

    def _program(self) -> Program:
        rows, columns, factors = np.array(self._entries).T
        shape = len(self._rows), self._variables
        least, most = np.array([self._limits.get(r, (0, 0)) for r in range(shape[0])]).T.copy()
        program = Program()
        program.add_variables(1.0 * (np.arange(self._variables) < self._sites), 0, np.inf)
        program.add_rows(least, most, csr_array((factors.astype(float), (rows, columns)), shape))
        return program


def _take_routes(case: Case, flows: list[Flow], values: Ints) -> None:
    counts = case.bundles.size.tolist()
    routed = [
        (b, counts[b], list[int]()) for b in np.flatnonzero(case.bundles.length == 0).tolist()
    ]
    for flow in flows:
        left = {arc: int(values[x]) for arc, x in flow.arcs.items() if values[x]}
        for (lasts, last), variable in flow.exits.items():
            leaving = int(values[variable])
            while leaving:
                b = next(b for b in flow.sinks[lasts] if counts[b])
                path = _path(left, last)
                arcs = list(itertools.pairwise(path))
                amount = min(leaving, counts[b], *(left[arc] for arc in arcs))
                for arc in arcs:
                    left[arc] -= amount
                leaving -= amount
                counts[b] -= amount
                routed.append((b, amount, path[1:]))
    case.select(np.array([b for b, _, _ in routed], np.int64))
    stops = np.zeros((len(routed), max((len(x) for *_, x in routed), default=0)), np.uint16)
    case.bundles = bundles = Bundles(*case.bundles[:3], stops)
    for row, (_, amount, path) in enumerate(routed):
        bundles.size[row] = amount
        bundles.length[row] = len(path)
        bundles.stops[row, : len(path)] = path


def _path(left: dict[tuple[int, int], int], last: int) -> list[int]:
    """From the source, over arcs that have flow left."""
    paths = {SOURCE: [SOURCE]}
    queue = [SOURCE]
    for u in queue:
        for (tail, v), amount in left.items():
            if tail == u and amount and v not in paths:
                paths[v] = [*paths[u], v]
                queue.append(v)
    return paths[last]

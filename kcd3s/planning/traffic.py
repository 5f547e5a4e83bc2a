"""From the options about traffic to lightpaths between sites."""

from __future__ import annotations

import numbers
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np

from kcd3s.errors import InputError
from kcd3s.kernels.arrays import IntRows
from kcd3s.networks.demands import MAX_DEMANDS, MAX_LIGHTPATHS, Demand, Pair
from kcd3s.networks.fibres import Fibres
from kcd3s.networks.line_system import find_modes, line_system
from kcd3s.networks.reach_limit import Reach
from kcd3s.options import OPTIONS, check_fields
from kcd3s.planning.tables import OWN, demands_in

USUAL_LINE_RATE = 100.0
Demands = Mapping[tuple[Any, Any], float | Demand] | str | os.PathLike[str]


@dataclass(frozen=True, kw_only=True)
class Traffic:
    """The demands for which cards are counted.

    A card regenerates one two-way lightpath at one site.

    Attributes:
        demands: Gbit/s or a ``Demand`` by pair of sites, a file, "network" for those in the
            network's own file, or "all_pairs" for one lightpath each. A pair that is given both
            ways counts the larger of the two.
        line_rate: The Gbit/s of one lightpath. The default is the rate of the reach's mode, or 100.
        only_demands: Only the pairs with traffic require a route.
        card_cost: Minimise the cost of the sites plus this much for each working card. Without it,
            the cheapest sites are chosen, and among those the ones with the fewest working cards.
        channels: The lightpaths that one fibre pair carries. It decides how many pairs each link
            needs, and limits no route.

    Raises:
        InputError: If a value is not one that its option takes, or is given without demands.

    Examples:
        >>> traffic = Traffic(demands={(0, 2): 400}, line_rate=100)
        >>> kcd3s.Request(nx.path_graph(3), 1, kcd3s.Reach(hops=1), traffic=traffic).place().cards
        4
    """

    demands: Demands | None = None
    line_rate: float | None = None
    only_demands: bool = False
    card_cost: float | None = None
    channels: int = 96

    def __post_init__(self) -> None:
        check_fields(self)
        about_traffic = self.only_demands or (self.line_rate, self.card_cost) != (None, None)
        if self.demands is None and about_traffic:
            raise InputError("a line rate, a card's cost and only-demands need --demands too")
        if self.demands is None and self.channels != OPTIONS["channels"].default:
            raise InputError("the channels of a fibre count only with --demands")

    def rate(self, network: nx.Graph, reach: Reach) -> float:
        if self.line_rate is None and reach.mode and line_system(network):
            (rate,) = find_modes(network, reach.transceiver, [reach.mode]).values()
            return rate
        return self.line_rate or USUAL_LINE_RATE

    def lightpaths(self, network: nx.Graph, fibres: Fibres) -> IntRows:
        """A row for each pair with traffic: its two ends as they were first given, and a count."""
        rate = self.rate(network, fibres.reach)
        counts: dict[Pair, int] = {}
        for (u, v), demand in self._each(network):
            pair = (v, u) if (v, u) in counts else (u, v)
            if count := demand.needs(rate):
                counts[pair] = max(count, counts.get(pair, 0))
        if not counts:
            raise InputError("the demands hold no traffic between two sites")
        if len(counts) > MAX_DEMANDS or sum(counts.values()) > MAX_LIGHTPATHS:
            raise InputError(
                f"traffic is limited to {MAX_DEMANDS:,} pairs and {MAX_LIGHTPATHS:,} lightpaths; "
                f"are the rates in Gbit/s, and is the line rate {rate:g}?"
            )
        index = fibres.graph.index
        return np.array([(index[u], index[v], n) for (u, v), n in counts.items()], np.int64)

    def _each(self, network: nx.Graph) -> Iterator[tuple[Pair, Demand]]:
        for pair, value in self._given(network).items():
            if not isinstance(pair, tuple) or len(pair) != 2:
                raise InputError(f"a demand's key must be a pair of sites, not {pair!r}")
            if unknown := [site for site in pair if site not in network]:
                raise InputError(f"the demand {pair!r} names an unknown site, {unknown[0]!r}")
            demand = value if isinstance(value, Demand) else Demand(value)
            is_whole = isinstance(demand.lightpaths, numbers.Integral) and demand.lightpaths >= 0
            if not (_is_amount(demand.gbps) and is_whole):
                raise InputError(f"the demand {pair!r} must be 0 or more, not {value!r}")
            if pair[0] != pair[1]:  # traffic within one site needs no lightpath
                yield pair, demand

    def _given(self, network: nx.Graph) -> Mapping[Pair, float | Demand]:
        if isinstance(self.demands, Mapping):
            return self.demands
        return demands_in(network, self.demands or OWN, notes=[])


def _is_amount(value: object) -> bool:
    return isinstance(value, numbers.Real) and 0 <= float(value) < 1e100

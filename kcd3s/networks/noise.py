"""Signal quality as a graph's attributes hold it.

Noise is the inverse of GSNR in 0.1 nm. A link has ``gsnr_db``, and the graph may have the
``SIGNAL_ATTRIBUTES``, which ``NoiseModel`` explains.
"""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass

import networkx as nx

from kcd3s.errors import InputError, name_some
from kcd3s.limits import GSNR_RANGE_DB
from kcd3s.networks.lengths import link_km

SIGNAL_ATTRIBUTES = ("terminal_gsnr_db", "baud_rate_gbd")
REFERENCE_GHZ = 12.5  # 0.1 nm


def from_db(gsnr_db: float) -> float:
    return float(10 ** (-gsnr_db / 10))


def to_db(noise: float) -> float:
    return -10 * math.log10(noise)


def link_noise(network: nx.Graph, u: Hashable, v: Hashable) -> float:
    """From u to v by the best direct link: infinite if there is none, NaN if it is unknown."""
    found = network.get_edge_data(u, v)
    if found is None:
        return math.inf
    try:
        best = max(
            float(x["gsnr_db"]) for x in (found.values() if network.is_multigraph() else [found])
        )
    except (KeyError, TypeError, ValueError):
        return math.nan
    return from_db(min(best, 3 * GSNR_RANGE_DB)) if best >= -GSNR_RANGE_DB else math.nan


def signal_km(network: nx.Graph, u: Hashable, v: Hashable) -> float:
    """``link_km`` for the fibre that ``link_noise`` is of, which need not be the shortest.

    A link that stands for parallel fibres has that length as ``gsnr_km``.
    """
    shortest = link_km(network, u, v)
    if not math.isfinite(shortest):
        return shortest
    if not network.is_multigraph():
        return float(network.edges[u, v].get("gsnr_km", shortest))
    clearest = max(network[u][v].values(), key=lambda link: link.get("gsnr_db", -math.inf))
    return float(clearest.get("km", shortest))


@dataclass(frozen=True)
class NoiseModel:
    """How the noise of links adds up along a lightpath. Noise is the inverse of GSNR in 0.1 nm.

    Without a baud rate, the links' noises simply add. With one they compound, because each ROADM
    levels a channel's signal and noise together. Then one plus the noise within the channel is
    multiplied from link to link, and so the ``length`` that adds up is a logarithm.

    Attributes:
        terminal_noise: The noise that the two ends of a lightpath add.
        baud_rate_gbd: The channel's baud rate, or 0 if the noises simply add.

    Examples:
        >>> model = NoiseModel()
        >>> round(model.gsnr_db(2 * model.length(0.01)), 1)  # two links of 20 dB each
        17.0
    """

    terminal_noise: float = 0.0
    baud_rate_gbd: float = 0.0

    @classmethod
    def of(cls, network: nx.Graph) -> NoiseModel:
        terminal_gsnr_db, baud_rate = map(network.graph.get, SIGNAL_ATTRIBUTES)
        return cls(0.0 if terminal_gsnr_db is None else from_db(terminal_gsnr_db), baud_rate or 0.0)

    @property
    def width(self) -> float:
        """Of a channel, in the 0.1 nm to which noise refers."""
        return self.baud_rate_gbd / REFERENCE_GHZ

    def length(self, noise: float) -> float:
        """What adds up along a lightpath."""
        return math.log1p(self.width * noise) / self.width if self.width and noise > 0 else noise

    def limit(self, min_gsnr_db: float) -> float:
        return self.length(from_db(min_gsnr_db) - self.terminal_noise)

    def noise(self, length: float) -> float:
        return math.expm1(min(self.width * length, 700)) / self.width if self.width else length

    def gsnr_db(self, length: float) -> float:
        return to_db(max(self.noise(length) + self.terminal_noise, from_db(3 * GSNR_RANGE_DB)))


def require_gsnr(network: nx.Graph) -> None:
    """Raise InputError, naming what is missing, unless every link has a GSNR."""
    links = ((u, v) for u, v in network.edges() if u != v)
    if bad := [f"{u} - {v}" for u, v in links if math.isnan(link_noise(network, u, v))]:
        raise InputError(
            f"a reach by GSNR needs that of every link, but there is none for {name_some(bad, 4)}. "
            "Give the links a column or attribute gsnr_db, "
            "or let GNPy work it out with --equipment FILE"
        )

"""The equipment behind a network's links, where it was read with an equipment file.

A graph holds only a token for it, so that it can still be copied, pickled and saved.
"""

from __future__ import annotations

import uuid
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import networkx as nx

from kcd3s.errors import InputError, name_some
from kcd3s.networks.reach_limit import Reach

MOST_KEPT = 64  # line systems in one process, the latest; each holds a whole GNPy network
MODE = "mode"  # of a graph whose links have a ``mode_share`` each: its transceiver and mode


class Verdict(NamedTuple):
    """GNPy's, on the worst channel of a lightpath in its worse direction."""

    gsnr_db: float
    margin_db: float


class LineSystem(Protocol):
    @property
    def modes(self) -> Mapping[str, Mapping[str, float]]:
        """Gbit/s, by transceiver and mode."""

    @property
    def why_no_requests(self) -> str:
        """What would keep GNPy from planning ``path_requests`` on the user's own files, if any."""

    @property
    def inputs(self) -> dict[str, dict[str, Any]]:
        """The "network" and the "sim-params" with which GNPy's own commands judge as this does."""

    def path_requests(
        self, name: str, path: Sequence[Hashable], reach: Reach, lightpaths: int
    ) -> list[dict[str, Any]]:
        """For so many lightpaths of a mode, both ways along exactly that path."""

    def shares(self, reach: Reach) -> Mapping[frozenset[Hashable], float]:
        """Of each link, in a mode's reach. A lightpath whose shares add up to at most 1 passes."""

    def verdict(self, path: Sequence[Hashable], reach: Reach) -> Verdict | None:
        """None for a path over links that it does not know."""


_systems: dict[str, LineSystem] = {}


def attach(network: nx.Graph, system: LineSystem) -> None:
    network.graph["line_system"] = token = uuid.uuid4().hex
    _systems[token] = system
    if len(_systems) > MOST_KEPT:
        del _systems[next(iter(_systems))]


def line_system(network: nx.Graph) -> LineSystem | None:
    return _systems.get(network.graph.get("line_system", ""))


def require_line_system(network: nx.Graph) -> LineSystem:
    if (system := line_system(network)) is None:
        raise InputError("a transceiver mode needs GNPy's equipment file; give --equipment FILE")
    return system


def require_requests(network: nx.Graph, reach: Reach) -> LineSystem:
    """One that can write GNPy's path requests at this reach."""
    if reach.mode is None:
        raise InputError("GNPy's requests need the reach as a mode: give --transceiver and --mode")
    system = require_line_system(network)
    if system.why_no_requests:
        raise InputError(f"GNPy's requests cannot be written: {system.why_no_requests}")
    return system


def _choose(kind: str, wanted: str, known: Iterable[str]) -> str:
    """By its name in any letter case, or by a part that only its name has."""
    known = list(known)
    word = str(wanted).strip().casefold()
    found = [name for name in known if name.casefold() == word]
    found = found or [name for name in known if word in name.casefold()]
    if len(found) != 1:
        fault = "matches several" if found else "is unknown"
        names = name_some(map(repr, found or known), 40)
        raise InputError(f"the {kind} {wanted!r} {fault}; choose from {names}")
    return found[0]


def find_modes(
    network: nx.Graph, transceiver: str | None = None, modes: Iterable[str] = ()
) -> dict[Reach, float]:
    """Look up a transceiver's modes, each as a reach.

    Args:
        network: A network that was read with an equipment file.
        transceiver: Its name, or a part of it. It may be left out if the equipment has only one.
        modes: The names of the modes, or a part of each. The default is all of them.

    Returns:
        The rate in Gbit/s of each mode, by the ``Reach`` that stands for it.

    Raises:
        InputError: If the network has no equipment, or a name matches none or several.

    Examples:
        >>> network = kcd3s.read_network("net.json", equipment="eqpt.json")  # doctest: +SKIP
        >>> find_modes(network, "Voyager", ["mode 1"])  # doctest: +SKIP
        {Reach(hops=None, km=None, min_gsnr_db=None, transceiver='Voyager', mode='mode 1'): 100.0}
    """
    known = require_line_system(network).modes
    if transceiver is None and len(known) > 1:
        raise InputError(f"name the transceiver too; choose from {name_some(map(repr, known), 40)}")
    transceiver = _choose("transceiver", transceiver or "", known)
    rates = known[transceiver]
    names = [_choose("mode", mode, rates) for mode in modes] or rates
    return {Reach(transceiver=transceiver, mode=name): rates[name] for name in names}


def mode_shares(network: nx.Graph, reach: Reach) -> Mapping[frozenset[Hashable], float]:
    if network.graph.get(MODE) == [reach.transceiver, reach.mode]:
        links = network.edges(data="mode_share")
        return {frozenset((u, v)): share for u, v, share in links if share is not None}
    (named,) = find_modes(network, reach.transceiver, [str(reach.mode)])
    return require_line_system(network).shares(named)


def with_mode(network: nx.Graph, reach: Reach) -> nx.Graph:
    """A copy that knows this mode's reach without GNPy, as a worker or a store needs it."""
    shares = mode_shares(network, reach)
    copy = network.copy()
    copy.graph[MODE] = [reach.transceiver, reach.mode]
    for u, v, link in copy.edges(data=True):
        link["mode_share"] = shares[frozenset((u, v))]
    return copy

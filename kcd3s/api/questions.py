"""A planner's two questions."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import networkx as nx

from kcd3s.api.plan import Plan
from kcd3s.api.request import Request
from kcd3s.api.solver import Watcher
from kcd3s.guarantees.asked import Guarantees
from kcd3s.guarantees.risk_groups import RiskGroups
from kcd3s.networks.huts import Link
from kcd3s.networks.reach_limit import Reach, reach_of
from kcd3s.options import GUARANTEES, HOSTS, PRICES, SERVICE, TRAFFIC, values_of
from kcd3s.planning.service import Service
from kcd3s.planning.traffic import Demands, Traffic
from kcd3s.results import Breach


def request_of(network: nx.Graph, k: int, reach: Reach, options: Mapping[str, Any]) -> Request:
    """From the options by their declared names. Python, the commands and grids all come here."""
    return Request(
        network,
        k,
        reach,
        guarantees=Guarantees(**values_of(options, GUARANTEES)),
        service=Service(**values_of(options, SERVICE)),
        traffic=Traffic(**values_of(options, TRAFFIC)),
        **values_of(options, HOSTS, PRICES),
    )


def place(
    network: nx.Graph,
    k: int,
    *,
    hops: int | None = None,
    km: float | None = None,
    reach_km: float | None = None,
    min_gsnr_db: float | None = None,
    transceiver: str | None = None,
    mode: str | None = None,
    survive: str | Iterable[str] = (),
    risk_groups: RiskGroups | str | os.PathLike[str] | None = None,
    disjoint: str | None = None,
    max_detour: float | None = None,
    max_extra_regens: int | None = None,
    terminals: Iterable[Hashable] | None = None,
    best_effort: bool = False,
    huts_km: float | None = None,
    hut_cost: float = 1,
    no_huts: Iterable[Link | str] = (),
    only_points: bool = False,
    demands: Demands | None = None,
    line_rate: float | None = None,
    only_demands: bool = False,
    card_cost: float | None = None,
    channels: int = 96,
    candidates: Iterable[Hashable] | None = None,
    forbidden: Iterable[Hashable] = (),
    existing: Iterable[Hashable] = (),
    costs: Mapping[Any, float] | str | os.PathLike[str] | None = None,
    algorithm: str = "optimize",
    seed: int = 0,
    time_limit: float | None = 10,
    steps: int | None = None,
    threads: int | None = None,
    watch: Watcher | None = None,
) -> Plan:
    """Find the cheapest regenerator sites that meet a request, with a bound on their cost.

    Give exactly one kind of reach. Wherever sites are taken, an entry may be a site's label, its
    name in any letter case, or a pattern such as ``"*Exchange*"`` or ``"layer=Stations"``.

    Args:
        network: The sites and their links, as ``read_network`` gives them. A reach in km needs
            each link's attribute ``km``.
        k: Each required pair keeps a route after the loss of any k - 1 regenerators.
        hops: The reach as a number of links.
        km: The reach in km of fibre.
        reach_km: Another name for ``km``, as on the command line and in grids.
        min_gsnr_db: The reach as the least GSNR in 0.1 nm, from each link's ``gsnr_db``.
        transceiver: With ``mode``: as far as GNPy passes that mode of this transceiver.
        mode: The name of the transceiver's mode.
        survive: Keep a route after any one fibre cut ("fibre"), site outage ("site"), or either.
        risk_groups: Keep a route after any one of these groups fails. Give a file, or each
            group's sites and links (pairs of sites) by the group's name.
        disjoint: Give each pair k routes that share no "fibre", or no inner "site" either.
        max_detour: Give each pair a route at most this share longer than the shortest possible.
        max_extra_regens: Give each pair a route with at most this many regenerations more than
            the fewest possible.
        terminals: Require routes only between these sites, and for pairs with traffic.
        best_effort: Where no placement can protect a pair in full, give it as much as any could.
        huts_km: Allow regenerators in huts along the links, at most this far apart.
        hut_cost: The cost of a regenerator in a hut.
        no_huts: Links that cannot have huts, each as a pair of sites or as "A - B".
        only_points: Take a map's own points as the terminals, without its unnamed junctions.
        demands: The traffic for which cards are counted: Gbit/s or a ``Demand`` by pair of sites,
            a file, "network" for the network's own, or "all_pairs" for one lightpath each.
        line_rate: The Gbit/s of one lightpath. The default is the mode's rate, or else 100.
        only_demands: Require routes only for the pairs with traffic.
        card_cost: Minimise the cost of the sites plus this much for each working card.
        channels: The lightpaths that one fibre pair carries.
        candidates: Only these sites, the existing ones and huts may host a regenerator.
        forbidden: Sites that cannot host a regenerator. Light still passes through them.
        existing: Sites that have one already. They count in the size, the cost and the bound.
        costs: The cost of each site, or a file of them. A site without one costs its attribute
            ``site_cost``, or else 1.
        algorithm: One of ``ALGORITHMS``. The heuristics know only k and the reach.
        seed: The seed of the algorithm's random choices.
        time_limit: The seconds that the search may take, or None for no limit.
        steps: A limit on work. With ``time_limit=None`` the answer is then the same on every run.
        threads: How many searches and proofs run at once. The default is the CPUs, up to 4.
        watch: A function that is called with the cost and the bound whenever they improve.

    Returns:
        A plan that was checked against the whole request, also where the time limit or Ctrl-C
        ended the search. No valid placement costs less than its ``bound``.

    Raises:
        InputError: If an option or a file cannot be used.
        InfeasibleError: If no placement meets the request. It says what would be possible.

    Examples:
        >>> plan = place(nx.cycle_graph(8), k=1, hops=3, survive="fibre")
        >>> plan.size, plan.proved
        (3, True)
    """
    options = dict(locals())
    reach = reach_of(hops, km, reach_km, min_gsnr_db, transceiver, mode)
    request = request_of(network, k, reach, options)
    return request.place(algorithm, seed, time_limit, steps=steps, threads=threads, watch=watch)


def verify(
    network: nx.Graph,
    sites: Iterable[Hashable],
    k: int,
    *,
    hops: int | None = None,
    km: float | None = None,
    reach_km: float | None = None,
    min_gsnr_db: float | None = None,
    transceiver: str | None = None,
    mode: str | None = None,
    survive: str | Iterable[str] = (),
    risk_groups: RiskGroups | str | os.PathLike[str] | None = None,
    disjoint: str | None = None,
    max_detour: float | None = None,
    max_extra_regens: int | None = None,
    terminals: Iterable[Hashable] | None = None,
    best_effort: bool = False,
    huts_km: float | None = None,
    hut_cost: float = 1,
    no_huts: Iterable[Link | str] = (),
    only_points: bool = False,
    demands: Demands | None = None,
    line_rate: float | None = None,
    only_demands: bool = False,
    card_cost: float | None = None,
    channels: int = 96,
    candidates: Iterable[Hashable] | None = None,
    forbidden: Iterable[Hashable] = (),
) -> Breach | None:
    """Check a placement of your own against a request.

    The keywords are those of ``place`` that say what is asked. Forbidden sites lower what is
    possible, and so what the guarantees ask for.

    Args:
        network: The sites and their links.
        sites: The sites that have a regenerator.
        k: Each required pair must keep a route after the loss of any k - 1 regenerators.

    Returns:
        None if the placement is valid, or else a failure and a pair that show why it is not.

    Raises:
        InputError: If an option cannot be used, or one of the sites is unknown or forbidden.

    Examples:
        >>> print(verify(nx.cycle_graph(8), [0, 3], k=1, hops=3, survive="fibre"))
        After the cut of fibre 0 - 1, 0 and 1 needlessly have no route.
    """
    options = dict(locals())
    reach = reach_of(hops, km, reach_km, min_gsnr_db, transceiver, mode)
    return request_of(network, k, reach, options).examine(sites).breach

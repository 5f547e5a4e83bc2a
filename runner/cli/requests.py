"""From the options of ``place`` and ``verify`` to the library's requests."""

from __future__ import annotations

import dataclasses
from typing import NamedTuple

import kcd3s
from runner.cli import arguments, options


class Question(NamedTuple):
    network: str
    k: int
    reach: options.Reaches
    guarantees: options.Guarantees
    service: options.Service
    traffic: options.Traffic
    hosts: options.Hosts
    reading: options.Reading
    prices: options.Prices = options.Prices()


def requests(asked: Question) -> list[tuple[str | None, kcd3s.Request]]:
    """One for each reach, with the name of that reach."""
    arguments.check_reaches(asked.reach)
    network = arguments.open_network(asked.network, asked.reading)
    reaches = arguments.parse_reaches(network, asked.reach)
    guarantees = arguments.parse_guarantees(network, asked.guarantees, asked.reading)
    service = arguments.parse_service(network, asked.service)
    bare = [kcd3s.Request(network, asked.k, x, guarantees, service=service) for _, x in reaches]
    hosts = max((request.with_huts for request in bare), key=len)  # the least reach has every hut
    costs = arguments.parse_costs(hosts, asked.prices, asked.reading)
    existing = arguments.parse_sites(hosts, asked.prices.existing)
    forbidden = arguments.parse_sites(hosts, asked.hosts.forbidden)

    traffic = arguments.parse_traffic(network, asked.traffic, asked.reading)

    def complete(name: str | None, request: kcd3s.Request) -> kcd3s.Request:
        sites = request.with_huts
        return dataclasses.replace(
            request,
            costs={site: cost for site, cost in costs.items() if site in sites},
            existing=[site for site in existing if site in sites],
            forbidden=[site for site in forbidden if site in sites],
            traffic=_at_rate(traffic, name),
        )

    return [
        (rate, complete(rate, request)) for (rate, _), request in zip(reaches, bare, strict=True)
    ]


def _at_rate(traffic: kcd3s.Traffic, reach_name: str | None) -> kcd3s.Traffic:
    if traffic.demands is None or traffic.line_rate or not reach_name:
        return traffic
    return dataclasses.replace(traffic, line_rate=kcd3s.rate_of(reach_name))

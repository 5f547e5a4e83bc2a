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

    def complete(request: kcd3s.Request) -> kcd3s.Request:
        sites = request.with_huts
        return dataclasses.replace(
            request,
            costs={site: cost for site, cost in costs.items() if site in sites},
            existing=[site for site in existing if site in sites],
            forbidden=[site for site in forbidden if site in sites],
        )

    return [(rate, complete(request)) for (rate, _), request in zip(reaches, bare, strict=True)]

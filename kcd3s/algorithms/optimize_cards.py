"""Optimal placements for traffic, with proof."""

from __future__ import annotations

import math

from kcd3s.algorithms.stages import Stages
from kcd3s.clock import Clock
from kcd3s.instance import Instance
from kcd3s.results import Placement
from kcd3s.traffic.choice import Choice
from kcd3s.traffic.fewest import Fewest

# Of the limits, for the cheapest sites. They come first, unless cards have a cost of their own.
SITES_SHARE = 0.7
PRICED_SITES_SHARE = 0.3


def find_fewest_cards(instance: Instance, stages: Stages, clock: Clock) -> tuple[Placement, int]:
    """Return the best placement, and a bound on the cards of any whose sites cost no more."""
    assert instance.demands is not None
    stops = instance.stops
    demands = stops.renumbered(instance.demands)
    demands = demands[stops.required_pairs()[demands[:, 0], demands[:, 1]]]
    card_cost = instance.options["card_cost"] or 0.0
    with clock.share(PRICED_SITES_SHARE if card_cost else SITES_SHARE) as first:
        start = stages.cheapest(first)
    task = stages.task_among(stops.sites)
    graph = task.connectivity.graph
    choice = Choice(task, stops, demands, card_cost, graph.mask(start.sites), clock)
    if stages.head_start and stages.head_start.member is not None:  # whose cards were searched
        earlier = stages.head_start.member[stops.sites]
        choice.offer(earlier, choice.merit_of(earlier, choice.hops(earlier).cards))
    fewest = Fewest(choice)
    interrupted = start.interrupted
    try:
        if not interrupted:
            fewest.run()
    except KeyboardInterrupt:
        interrupted = True
    cost = start.cost if choice.merit.cost == start.cost else choice.merit.cost
    bound = start.bound or 0
    cards_bound = max(choice.fewest_cards, round(fewest.bound))
    if card_cost:
        plain = math.fsum([bound, card_cost * choice.fewest_cards])
        bound = cost if fewest.closed else max(plain, fewest.bound)
        cards_bound = choice.merit.cards if bound >= cost else choice.fewest_cards
    placement = Placement(
        sites=graph.sites(choice.best),
        cost=cost,
        bound=min(bound, cost),
        timed_out=clock.timed_out,
        interrupted=interrupted,
    )
    return placement, cards_bound

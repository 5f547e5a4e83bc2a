"""Sites and cards for traffic."""

import itertools
import random

import kcd3s
from tests import reference
from tests.bench.measuring import against, in_a_new_process, peak_megabytes, timed

LIMIT = 10


def cards(data):
    """the reference cases, and two large ones at k 2 that survive fibre cuts, with 10 s each"""
    large = {"backbone/europe": 5000}
    if data:
        large[str(data / "networks/CORONET_CONUS_Topology.json")] = None
    for (name, count), km in itertools.product(large.items(), (600, 1500)):
        yield in_a_new_process(large_case, name, count, km)
    if data:
        runs = [
            (row, *timed(kcd3s.place, x, **options))
            for row, x, options in reference.card_cases(data)
        ]
        good = sum(
            reference.matches_cards(row, x) and x.proved and x.cards_proved for row, x, _ in runs
        )
        slowest = max(seconds for *_, seconds in runs)
        met = against("all", good == len(runs))
        yield f"reference: {good} of {len(runs)} matched and proved {met}, in up to {slowest:.1f} s"


def large_case(name, count, km):
    """With a lightpath for each of so many random pairs, or for all."""
    network = kcd3s.read_network(name)
    pairs = list(itertools.combinations(network, 2))
    demands = dict.fromkeys(random.Random(0).sample(pairs, count or len(pairs)), 100)

    def with_spares():
        asked = {"km": km, "survive": "fibre", "best_effort": True}
        plan = kcd3s.place(network, 2, time_limit=LIMIT, demands=demands, **asked)
        return plan, sum(cards["spare"] for cards in plan.cards_by_site.values())

    (plan, spare), seconds = timed(with_spares)
    assert kcd3s.verify(network, plan.sites, 2, km=km, survive="fibre", best_effort=True) is None
    return {
        "network": network.name,
        "km": km,
        "sites": f"{plan.size} (bound {plan.bound})",
        "cards": f"{plan.cards} (bound {plan.cards_bound})",
        "spare": f"{spare} (bound {plan.evidence.cards.spare_bound})",
        "of the limit": f"{seconds / LIMIT:.2f} {against('1.5', seconds <= 1.5 * LIMIT)}",
        "MB": f"{peak_megabytes():.0f} {against('1000', peak_megabytes() <= 1000)}",
    }


def spares(data):
    """the reference cases of the fewest spare cards, with 10 s each"""
    for row in reference.table(data / "reference/spares.csv") if data else ():
        asked = {"survive": "fibre", "demands": "network", "line_rate": float(row["line_rate"])}
        reach = kcd3s.Reach(km=float(row["reach_km"]))
        request = kcd3s.request_of(kcd3s.read_network(row["network"]), 2, reach, asked)
        cards = request.examine(row["sites"].split(), LIMIT).cards
        spare, seconds = timed(getattr, cards, "spare")
        met = against(row["spare"], spare <= int(row["spare"]) and cards.spare_proved)
        yield {"network": row["network"], "spare": f"{spare} {met}", "seconds": f"{seconds:.1f}"}

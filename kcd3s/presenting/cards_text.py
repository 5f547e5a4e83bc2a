"""The cards of a plan in words."""

from __future__ import annotations

from kcd3s import counted
from kcd3s.presenting.shapes import Answer
from kcd3s.presenting.writing import table

BUSIEST = 3  # fibres are named
MOST_UNSERVED = 10
NO_SPECTRUM = "No spectrum is assigned, and no fibre's capacity limits a route."


def card_rows(answer: Answer) -> tuple[list[str], list[list[object]]]:
    """A header, and a row for each site."""
    rows: list[list[object]] = [
        [site, cards["working"], cards["spare"], cards["working"] + cards["spare"]]
        for site, cards in answer["cards_by_site"].items()
    ]
    return ["site", "working", "spare", "total"], rows


def card_table(answer: Answer) -> list[str]:
    if not answer.get("cards_by_site"):
        return []
    header, rows = card_rows(answer)
    working = answer["cards"]
    spare = answer["spare_cards"]
    lines = table(header, [*rows, ["all sites", working, spare, working + spare]]).split("\n")
    return [f"  {line}" for line in lines]


def sentences(answer: Answer) -> list[str]:
    if "cards" not in answer:
        return []
    lines = [_verdict(answer), *_spares(answer), *unserved(answer)]
    if loads := answer["fibre_loads"][:BUSIEST]:
        busiest = ", ".join(f"{' - '.join(x['link'])} {x['lightpaths']:,}" for x in loads)
        lines.append(f"Lightpaths on the busiest fibres, while nothing fails: {busiest}.")
    lines += [f"Warning: {warning}." for warning in answer["warnings"]]
    return [*lines, NO_SPECTRUM]


def _verdict(answer: Answer) -> str:
    traffic = f"{counted(answer['lightpaths'], 'lightpath')} at {answer['line_rate']:g} Gbit/s"
    cards = counted(answer["cards"], "working card")
    among = "sites that cost no more" if answer.get("weighted") else "so few sites"
    if "valid" in answer:
        verdict = ""
    elif answer["cards_proved"]:
        verdict = f", proved the fewest for {among}"
    else:
        verdict = f", not proved the fewest for {among} (lower bound {answer['cards_bound']:,})"
    fewest = f"No placement of any size needs fewer than {answer['fewest_cards']:,}."
    return f"{traffic}: {cards}{verdict}. {fewest}"


def _spares(answer: Answer) -> list[str]:
    losses = ["fibre cut" if kind == "fibre" else "site outage" for kind in answer["survive"]]
    if answer["k"] > 1:
        losses.insert(0, "lost regenerator")
    if answer["risk_groups"]:
        losses.append("risk group's failure")
    if not losses:
        return ["There are no spare cards, since the plan promises to survive no failure."]
    stands = answer["disjoint"] and answer["k"] > 1
    standing = "the other disjoint routes, and for " if stands else ""
    return [
        f"{counted(answer['spare_cards'], 'spare card')}: enough for {standing}every lightpath "
        f"that has a route after any one {' or '.join(losses)}; fewer may do."
    ]


def unserved(answer: Answer) -> list[str]:
    if not (demands := answer.get("unserved_demands")):
        return []
    lightpaths = counted(sum(x["lightpaths"] for x in demands), "lightpath")
    listed = [f"{' - '.join(x['pair'])} ({x['lightpaths']:,})" for x in demands[:MOST_UNSERVED]]
    more = len(demands) - len(listed)
    rest = f" and {more:,} more; --json lists all" if more else ""
    return [f"Traffic without a route, {lightpaths}: {', '.join(listed)}{rest}."]

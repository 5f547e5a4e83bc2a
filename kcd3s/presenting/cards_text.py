"""The cards of a plan in words."""

from __future__ import annotations

from kcd3s import counted
from kcd3s.presenting.shapes import Answer
from kcd3s.presenting.writing import table

BUSIEST = 3  # links are named
MOST_ROWS = 20  # of a table; --json, --cards and the page have them all
MOST_LINKS = 8
MOST_UNSERVED = 10
NO_SPECTRUM = "No spectrum is assigned, so the numbers of fibre pairs are the least that could do."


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
    if len(rows) > MOST_ROWS:
        rows = sorted(rows, key=lambda row: -int(str(row[3])))
        others = rows[MOST_ROWS // 2 :]
        sums = (sum(int(str(row[i])) for row in others) for i in (1, 2, 3))
        rows = [*rows[: MOST_ROWS // 2], [f"{len(others)} others (see --cards)", *sums]]
    return _indented(table(header, [*rows, ["all sites", working, spare, working + spare]]))


def _indented(text: str) -> list[str]:
    return [f"  {line}" for line in text.split("\n")]


def fibre_rows(answer: Answer) -> tuple[list[str], list[list[object]]]:
    """A header, and a row for each link that needs more than one fibre pair."""
    loads = sorted(answer.get("fibre_loads", ()), key=lambda load: -load["worst"])
    rows: list[list[object]] = [
        [" - ".join(x["link"]), x["lightpaths"], x["worst"], x["fibre_pairs"]]
        for x in loads
        if x["fibre_pairs"] > 1
    ]
    return ["link", "lightpaths", "in its worst failure", "fibre pairs"], rows


def fibre_table(answer: Answer) -> list[str]:
    header, rows = fibre_rows(answer)
    if not rows:
        return []
    more = [f"  and {len(rows) - MOST_LINKS:,} more; --json lists all"] * (len(rows) > MOST_LINKS)
    return _indented(table(header, rows[:MOST_LINKS])) + more


def sentences(answer: Answer) -> list[str]:
    if "cards" not in answer:
        return []
    lines = [_verdict(answer), *_spares(answer), *unserved(answer)]
    return [*lines, NO_SPECTRUM, *_fibres(answer)]


def _fibres(answer: Answer) -> list[str]:
    if not (loads := sorted(answer["fibre_loads"], key=lambda load: -load["worst"])):
        return []
    pair = f"fibre pair of {answer['channels']:,} channels"
    if count := len(fibre_rows(answer)[1]):
        more = sum(load["fibre_pairs"] - 1 for load in loads)
        verb = "needs" if count == 1 else "need"
        return [
            f"{counted(count, 'link')} {verb} more than one {pair}: "
            f"{counted(more, 'further pair')} in all."
        ]
    busiest = ", ".join(f"{' - '.join(x['link'])} {x['worst']:,}" for x in loads[:BUSIEST])
    return [
        f"One {pair} is enough on each link. The most lightpaths in any promised failure are: "
        f"{busiest}."
    ]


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
    singles = ["fibre cut" if kind == "fibre" else "site outage" for kind in answer["survive"]]
    if answer["risk_groups"]:
        singles.append("risk group's failure")
    losses = [f"any one {' or '.join(singles)}"] if singles else []
    if answer["k"] > 1:
        losses.insert(0, f"the loss of any {counted(answer['k'] - 1, 'regenerator')}")
    if not losses:
        return ["There are no spare cards, since the plan promises to survive no failure."]
    verdict = "proved the fewest for these sites and working routes"
    if not answer["spare_proved"]:
        verdict = f"not proved the fewest (lower bound {answer['spare_bound']:,})"
    stands = answer["disjoint"] and answer["k"] > 1
    standing = "the other disjoint routes, and for " if stands else ""
    lines = [
        f"{counted(answer['spare_cards'], 'spare card')}, {verdict}. They are enough for "
        f"{standing}every lightpath that has a route after {', or after '.join(losses)}."
    ]
    if answer["spare_is_rough"]:
        lines.append(
            "The losses of several regenerators at once are too many to try one by one. For those, "
            "the spare cards and the fibre loads are safe figures that may be well above the need."
        )
    return lines


def unserved(answer: Answer) -> list[str]:
    if not (demands := answer.get("unserved_demands")):
        return []
    lightpaths = counted(sum(x["lightpaths"] for x in demands), "lightpath")
    listed = [f"{' - '.join(x['pair'])} ({x['lightpaths']:,})" for x in demands[:MOST_UNSERVED]]
    more = len(demands) - len(listed)
    rest = f" and {more:,} more; --json lists all" if more else ""
    return [f"Traffic without a route, {lightpaths}: {', '.join(listed)}{rest}."]

"""What no placement can give, in words: to an impossible request, and under best effort."""

from __future__ import annotations

from kcd3s import Reach, counted, name_some
from kcd3s.presenting.shapes import Answer, LongLink

MOST_NAMED = 8  # sites, links or regenerators in one list; --json has them all


def refusal(answer: Answer) -> list[str]:
    lines = [f"Why: {answer['reason'].split(': ', 1)[-1]}."]
    if links := answer["long_links"]:
        lines.append(f"Too long for the reach: {_links(links)}.")
    if answer["highest_k"]:
        lines.append(f"The highest k at this reach is {answer['highest_k']}.")
    else:
        lines.append("Not even k = 1 is possible at this reach.")
    if not answer["mode"] and not answer["huts_km"]:
        lines.append(_least_reach(answer))
    ways_out = "--best-effort gives a plan for all that can be served"
    if huts_km := answer["huts_km_that_would_do"]:
        ways_out += f", and --huts {huts_km:g} one for all, with regenerators along the long links"
    return [f"  {line}" for line in (*lines, f"{ways_out}.")]


def _least_reach(answer: Answer) -> str:
    k = answer["k"]
    if hops := answer.get("least_hops"):
        return f"The least reach that allows k = {k} is {Reach(hops=int(hops))}."
    if km := answer.get("least_reach_km"):
        return f"The least reach that allows k = {k} is {Reach(km=km)}."
    if (db := answer.get("highest_min_gsnr_db")) is not None:
        return f"The highest threshold that allows k = {k} is {Reach(min_gsnr_db=db)}."
    return f"No reach allows k = {k}: the network is in pieces, or too few sites may host."


def _some(items: list[str], between: str = ", ") -> str:
    """In their own order."""
    more = f" and {len(items) - MOST_NAMED} more" if len(items) > MOST_NAMED else ""
    return between.join(items[:MOST_NAMED]) + more


def _links(links: list[LongLink]) -> str:
    return _some(
        [" - ".join(x["link"]) + (f" ({x['km']:,.0f} km)" if x["km"] else "") for x in links]
    )


def shortfall(answer: Answer) -> list[str]:
    if "parts" not in answer:
        return []
    lines = _unserved(answer) if answer["unserved_pairs"] else []
    if hanging := answer["hanging"]:
        each = [f"{name_some(x['cut_off'], 4)} on {x['regenerator']}" for x in hanging]
        lines.append(
            f"Hanging on a single regenerator that no placement can back up: {_some(each, '; ')}."
        )
    if links := answer["long_links"]:
        advice = ""
        if answer["reach_km"] and not answer["huts_km"]:
            advice = " --huts KM would regenerate along them."
        lines.append(f"To blame, as too long for the reach: {_links(links)}.{advice}")
    return lines


def _unserved(answer: Answer) -> list[str]:
    lines = []
    if not_served := answer["not_served"]:
        lines.append(f"Not served: {name_some(not_served, MOST_NAMED)}.")
    largest, *islands = answer["parts"]
    if islands := [part for part in islands if part[0] not in not_served]:
        each = _some([name_some(part, 4) for part in islands], "; ")
        lines.append(
            f"Served apart from the largest part, of {counted(len(largest), 'site')}: {each}."
        )
    return lines

"""A planner's answers in words."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from kcd3s import name_some
from runner.answers import Answer
from runner.cli.arguments import Reach
from runner.cli.terminal import table

if TYPE_CHECKING:
    import networkx as nx

MOST_OUTAGES = 10  # of each kind; --json has them all


def count(number: int, thing: str) -> str:
    return f"{number} {thing}{'s' * (number != 1)}"


def heading(network: nx.Graph) -> str:
    size = f"{count(len(network), 'site')}, {count(network.number_of_edges(), 'link')}"
    return f"{network.name}: {size}; lengths {network.graph['lengths']}."


def placement(answer: Answer, reach: Reach) -> list[str]:
    asked = f"k = {answer['k']} at {reach}" + (f" ({reach.name})" if reach.name else "")
    if not answer["feasible"]:
        return [f"{asked}: impossible.", *refusal(answer)]
    if answer["sites"] is None:
        kind = (
            "the optimum of the covering problem" if answer["proved"] else "its proof was cut short"
        )
        return [f"{asked}: at least {count(answer['bound'], 'regenerator site')} ({kind})."]
    found = count(answer["size"], "regenerator site")
    if answer["existing"]:
        found += f" ({answer['size'] - len(answer['existing'])} new)"
    if answer["weighted"]:
        found += f" at a cost of {answer['cost']:.10g}"
    verdict = "proved optimal" if answer["proved"] else "not proved optimal"
    return [
        f"{asked}: {found}, {verdict} (lower bound {answer['bound']:.10g}).",
        *(f"  {site}{' (existing)' * (site in answer['existing'])}" for site in answer["sites"]),
        "",
        _guarantee(answer["k"]),
        *_evidence(answer),
    ]


def refusal(answer: Answer) -> list[str]:
    reason, k = answer["reason"].split(": ", 1)[-1], answer["k"]
    least = answer.get("least_reach_km") or answer.get("least_hops")
    needed = Reach(None, km=least) if answer["reach_km"] else Reach(None, hops=least)
    return [
        f"  Why: {reason}.",
        f"  The highest k at this reach is {answer['highest_k']}."
        if answer["highest_k"]
        else "  Not even k = 1 is possible at this reach.",
        f"  The least reach that allows k = {k} is {needed}."
        if least
        else f"  No reach allows k = {k}: the network is in pieces, or too few sites may host.",
    ]


def reach_table(answers: Sequence[Answer], reaches: Sequence[Reach]) -> list[str]:
    rows, notes = [], []
    weighted = any(answer.get("weighted") for answer in answers)
    for answer, reach in zip(answers, reaches, strict=False):
        row: list[object] = [reach.name or "-", reach]
        if answer["feasible"]:
            risks = [
                len(answer[kind]) if kind in answer else "-"
                for kind in ("fibre_cuts", "site_outages")
            ]
            row += [
                answer["size"],
                *[f"{answer.get('cost', 0):.10g}"] * weighted,
                f"{answer['bound']:.10g}",
            ]
            row += ["yes" if answer["proved"] else "no", *risks]
            notes += [f"{reach}: {', '.join(answer['sites'])}"] if answer["sites"] else []
        else:
            row += ["impossible", *"-" * (4 + weighted)]
            notes += [f"{reach}: impossible.", *refusal(answer)]
        rows.append(row)
    header = ["rate", "reach", "regenerators", *["cost"] * weighted, "bound", "proved"]
    header += ["breaking fibre cuts", "breaking site outages"]
    first = 0 if any(reach.name for reach in reaches) else 1
    return [
        f"k = {answers[0]['k']}",
        table(header[first:], [row[first:] for row in rows]),
        "",
        *notes,
    ]


def verdict(answer: Answer, reach: Reach) -> list[str]:
    k, subject = answer["k"], f"The placement of {count(answer['size'], 'site')}"
    if answer["valid"]:
        return [f"{subject} is valid for k = {k} at {reach}.", _guarantee(k), *_evidence(answer)]
    failed, cut_off = answer["violation"]["failed"], name_some(answer["violation"]["cut_off"])
    if failed:
        lost = f"the regenerator{'s' * (len(failed) > 1)} at {name_some(failed)}"
        fault = f"Losing {lost} cuts off {cut_off}."
    elif cut_off:
        fault = f"Even with no failure, it leaves {cut_off} cut off."
    else:
        fault = f"It needs at least {count(k, 'site')}."
    return [f"{subject} is not valid for k = {k} at {reach}.", fault, *_evidence(answer)]


def _guarantee(k: int) -> str:
    if k == 1:
        return "Every pair of sites has a route while no regenerator fails."
    return f"Every pair of sites keeps a route after the loss of any {count(k - 1, 'regenerator')}."


def _evidence(answer: Answer) -> list[str]:
    lines = []
    for kind, failure in (("fibre_cuts", "fibre cut"), ("site_outages", "site outage")):
        if (outages := answer.get(kind)) is None:
            continue
        if not outages:
            lines.append(f"No single {failure} disconnects the remaining sites.")
            continue
        lines.append(f"{count(len(outages), 'single ' + failure)} would disconnect some sites:")
        for outage in outages[:MOST_OUTAGES]:
            note = " (no placement can prevent this)" * outage["unavoidable"]
            failed, cut_off = " - ".join(outage["failed"]), name_some(outage["cut_off"], 4)
            lines.append(f"  {failed}: cuts off {cut_off}{note}")
        if len(outages) > MOST_OUTAGES:
            lines.append(f"  and {len(outages) - MOST_OUTAGES} more; --json lists all")
    for number, route in enumerate(answer.get("routes", ()), 1):
        stops = ", ".join(route["regenerators"])
        ends = " to ".join(answer["pair"])
        lines += [
            "",
            f"Route {number}, {ends}: " + (f"regenerated at {stops}" if stops else "direct"),
        ]
        for segment in route["segments"]:
            km = "" if segment["km"] is None else f"{segment['km']:.1f} km, "
            lines.append(f"  {km}{count(segment['hops'], 'hop')}: {' > '.join(segment['path'])}")
    if 0 < len(answer.get("routes", ())) < answer["k"] and answer.get("valid", True):
        lines += ["", "One route fewer than k: these two are regenerators in direct reach."]
    return lines

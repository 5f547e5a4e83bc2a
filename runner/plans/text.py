"""A planner's answers in words."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from kcd3s import Reach, counted, name_some
from runner.output import table
from runner.plans.answers import Answer

if TYPE_CHECKING:
    import networkx as nx

    from kcd3s import Request

MOST_OUTAGES = 10  # of each kind; --json has them all


_FAILURES = (
    ("fibre_cuts", "single fibre cut", "--survive fibre"),
    ("site_outages", "single site outage", "--survive site"),
    ("risk_group_failures", "risk group's failure", "--risk-groups to place"),
)


def reach_of(answer: Answer) -> Reach:
    return Reach(answer["hops"], answer["reach_km"], answer["min_gsnr_db"])


def heading(network: nx.Graph) -> str:
    size = f"{counted(len(network), 'site')}, {counted(network.number_of_edges(), 'link')}"
    return f"{network.name}: {size}; lengths {network.graph['lengths']}."


def placement(answer: Answer) -> list[str]:
    asked = f"k = {answer['k']} at {reach_of(answer)}"
    asked += f" ({answer['rate']})" if answer["rate"] else ""
    if not answer["feasible"]:
        return [f"{asked}: impossible.", *refusal(answer)]
    if answer["sites"] is None:
        kind = (
            "the optimum of the covering problem" if answer["proved"] else "its proof was cut short"
        )
        return [f"{asked}: at least {counted(answer['bound'], 'regenerator site')} ({kind})."]
    found = counted(answer["size"], "regenerator site")
    if answer["existing"]:
        found += f" ({answer['size'] - len(answer['existing'])} new)"
    if answer["weighted"]:
        found += f" at a cost of {answer['cost']:.10g}"
    verdict = "proved optimal" if answer["proved"] else "not proved optimal"
    stopped = " The time limit ended the search." * (answer["timed_out"] and not answer["proved"])
    return [
        f"{asked}: {found}, {verdict} (lower bound {answer['bound']:.10g}).{stopped}",
        *(f"  {site}{' (existing)' * (site in answer['existing'])}" for site in answer["sites"]),
        "",
        answer["guarantee"],
        *_evidence(answer),
    ]


def refusal(answer: Answer) -> list[str]:
    reason = answer["reason"].split(": ", 1)[-1]
    k = answer["k"]
    least = [answer.get(key) for key in ("least_hops", "least_reach_km", "highest_min_gsnr_db")]
    needed = "highest threshold" if least[2] is not None else "least reach"
    return [
        f"  Why: {reason}.",
        f"  The highest k at this reach is {answer['highest_k']}."
        if answer["highest_k"]
        else "  Not even k = 1 is possible at this reach.",
        f"  The {needed} that allows k = {k} is {Reach(*least)}."
        if least.count(None) < len(least)
        else f"  No reach allows k = {k}: the network is in pieces, or too few sites may host.",
    ]


def reach_rows(answers: Sequence[Answer]) -> tuple[list[str], list[list[object]]]:
    """A header, and a row for each reach."""
    rows = []
    weighted = any(answer.get("weighted") for answer in answers)
    for answer in answers:
        row: list[object] = [answer["rate"] or "-", reach_of(answer)]
        if answer["feasible"]:
            row += [answer["size"], *[f"{answer.get('cost', 0):.10g}"] * weighted]
            row += [f"{answer['bound']:.10g}", "yes" if answer["proved"] else "no"]
            row += [len(answer[x]) if x in answer else "-" for x in ("fibre_cuts", "site_outages")]
        else:
            row += ["impossible", *"-" * (4 + weighted)]
        rows.append(row)
    header = ["rate", "reach", "regenerators", *["cost"] * weighted, "bound", "proved"]
    header += ["breaking fibre cuts", "breaking site outages"]
    first = 0 if any(answer["rate"] for answer in answers) else 1
    return header[first:], [row[first:] for row in rows]


def reach_table(answers: Sequence[Answer]) -> list[str]:
    promises = {
        answer["guarantee"] for answer in answers if has_guarantees(answer) and answer["sites"]
    }
    lines = [f"k = {answers[0]['k']}", *promises, table(*reach_rows(answers)), ""]
    for answer in answers:
        if not answer["feasible"]:
            lines += [f"{reach_of(answer)}: impossible.", *refusal(answer)]
        elif answer["sites"]:
            lines.append(f"{reach_of(answer)}: {', '.join(answer['sites'])}")
    return lines


def request_lines(request: Request, answers: Sequence[Answer]) -> list[tuple[str, str]]:
    """What was asked, by heading."""
    answer = answers[0]
    groups = request.guarantees.risk_groups
    detour = answer["max_detour"]
    lines = {
        "Reach": "; ".join(str(reach_of(x)) for x in answers),
        "Routes that share no regenerator": answer["k"],
        "Survive the loss of any one": " or ".join(answer["survive"]),
        "Risk groups": name_some(groups) if isinstance(groups, dict) else "",
        "Routes that share no": {"site": "fibre or inner site"}.get(
            answer["disjoint"], answer["disjoint"]
        ),
        "Longest detour": None if detour is None else f"{100 * detour:.10g}%",
        "Extra regenerations, at most": answer["max_extra_regens"],
        "Already equipped": name_some(request.existing, 100),
        "Forbidden": name_some(request.forbidden, 100),
        "Costs": name_some(
            (f"{site} {cost:.10g}" for site, cost in (request.costs or {}).items()), 100
        ),
    }
    return [(title, str(value)) for title, value in lines.items() if value not in (None, "")]


def summary(answer: Answer) -> list[str]:
    """The answer in plain sentences, without its lists."""
    if "valid" in answer:
        lines = verdict(answer)[:2]
    elif not answer["sites"]:
        return [line.strip() for line in placement(answer)]
    else:
        least = f"{answer['bound']:.10g}"
        bound = (
            f"costs less than {least}" if answer["weighted"] else f"has fewer than {least} sites"
        )
        lines = [
            placement(answer)[0],
            f"It is proved that no placement that meets the request {bound}.",
        ]
        lines.append(answer["guarantee"])
    if answer["min_gsnr_db"] is not None:
        lines.append("Reach, and so the bound, follow a model of each link's noise.")
    return lines + [
        line.rstrip(":") + "." * line.endswith(":") for line in _failures(answer) if line[0] != " "
    ]


def has_guarantees(answer: Answer) -> bool:
    """Whether anything was asked beyond a k-CD3S."""
    limits = answer["max_detour"] is not None or answer["max_extra_regens"] is not None
    return bool(
        limits or answer["survive"] or answer["disjoint"] or "risk_group_failures" in answer
    )


def verdict(answer: Answer) -> list[str]:
    subject = f"The placement of {counted(answer['size'], 'site')}"
    asked = f"for k = {answer['k']} at {reach_of(answer)}"
    if answer["valid"]:
        return [f"{subject} is valid {asked}.", answer["guarantee"], *_evidence(answer)]
    fault = "is not valid" if answer["violation"]["proved"] else "could not be shown valid"
    return [f"{subject} {fault} {asked}.", answer["violation"]["reason"], *_evidence(answer)]


def _evidence(answer: Answer) -> list[str]:
    return _failures(answer) + _routes(answer)


def _failures(answer: Answer) -> list[str]:
    lines = []
    for kind, failure, option in _FAILURES:
        if kind in answer:
            lines += _outages(answer[kind], failure, option)
    if short := answer.get("short_pairs"):
        pairs = name_some((" - ".join(map(str, entry["pair"])) for entry in short), 4)
        lines.append(
            f"{counted(len(short), 'pair')} had fewer than {answer['k']} disjoint routes even with "
            f"every allowed site: {pairs}"
        )
    return lines


def _outages(outages: list[Answer], failure: str, option: str) -> list[str]:
    avoidable = [outage for outage in outages if not outage["unavoidable"]]
    unavoidable = [outage for outage in outages if outage["unavoidable"]]
    lines = []
    if avoidable:
        lines.append(f"{counted(len(avoidable), failure)} would disconnect some sites:")
        lines += [*_listed(avoidable), f"  To survive these, add {option}."]
    if unavoidable:
        fault = "would disconnect some sites, and no placement can prevent this"
        lines += [f"{counted(len(unavoidable), failure)} {fault}:", *_listed(unavoidable)]
    return lines or [f"No {failure} disconnects the remaining sites."]


def _listed(outages: list[Answer]) -> list[str]:
    lines = [
        f"  {' - '.join(outage['failed'])}: cuts off {name_some(outage['cut_off'], 4)}"
        for outage in outages[:MOST_OUTAGES]
    ]
    more = len(outages) - MOST_OUTAGES
    return lines + [f"  and {more} more; --json lists all"] * (more > 0)


def _routes(answer: Answer) -> list[str]:
    lines = []
    routes = answer.get("routes", ())
    for number, route in enumerate(routes, 1):
        stops = ", ".join(route["regenerators"])
        ends = " to ".join(answer["pair"])
        title = f"Route {number}" + (f" ({route['purpose']})" if "purpose" in route else "")
        lines += ["", f"{title}, {ends}: " + (f"regenerated at {stops}" if stops else "direct")]
        for segment in route["segments"]:
            km = "" if segment["km"] is None else f"{segment['km']:.1f} km, "
            gsnr = f"{segment['gsnr_db']:.2f} dB, " if "gsnr_db" in segment else ""
            hops = counted(segment["hops"], "hop")
            lines.append(f"  {gsnr}{km}{hops}: {' > '.join(segment['path'])}")
    if 0 < len(routes) < answer["k"] and answer.get("valid", True) and not has_guarantees(answer):
        lines += ["", "One route fewer than k: these two are regenerators in direct reach."]
    return lines

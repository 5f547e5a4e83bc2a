"""A placement's failures and routes in words."""

from __future__ import annotations

from kcd3s import counted, name_some
from runner.plans.shapes import Answer, FailureKind, Outage, Route, Segment

MOST_OUTAGES = 10  # of each kind; --json has them all
_FAILURES: dict[FailureKind, tuple[str, str]] = {  # what it is called, and the option against it
    "fibre_cuts": ("single fibre cut", "--survive fibre"),
    "site_outages": ("single site outage", "--survive site"),
    "risk_group_failures": ("risk group's failure", "--risk-groups to place"),
}


def has_guarantees(answer: Answer) -> bool:
    """Whether anything was asked beyond a k-CD3S."""
    limits = answer["max_detour"] is not None or answer["max_extra_regens"] is not None
    return bool(
        limits or answer["survive"] or answer["disjoint"] or "risk_group_failures" in answer
    )


def failures(answer: Answer) -> list[str]:
    lines = []
    if "propagated" in answer:
        lines.append(
            f"GNPy propagated the {counted(answer['propagated'], 'lightpath')} that this rests on, "
            f"both ways: the least margin is {answer['least_margin_db']:.2f} dB."
        )
    for kind, (failure, option) in _FAILURES.items():
        if kind in answer:
            lines += _outages(answer[kind], failure, option)
    if short := answer.get("short_pairs"):
        pairs = name_some((" - ".join(entry["pair"]) for entry in short), 4)
        lines.append(
            f"{counted(len(short), 'pair')} had fewer than {answer['k']} disjoint routes even with "
            f"every allowed site: {pairs}"
        )
    return lines


def _outages(outages: list[Outage], failure: str, option: str) -> list[str]:
    """A failure is in both lists if it cuts off some sites needlessly, and others always."""
    needlessly = [(x["failed"], set(x["cut_off"]) - set(x["always_cut_off"])) for x in outages]
    avoidable = [(failed, sites) for failed, sites in needlessly if sites]
    always = [(x["failed"], set(x["always_cut_off"])) for x in outages if x["unavoidable"]]
    lines = []
    if avoidable:
        lines.append(f"{counted(len(avoidable), failure)} would disconnect some sites:")
        lines += [*_listed(avoidable), f"  To survive these, add {option}."]
    if always:
        fault = "would disconnect some sites, and no placement can prevent this"
        lines += [f"{counted(len(always), failure)} {fault}:", *_listed(always)]
    return lines or [f"No {failure} disconnects the remaining sites."]


def _listed(outages: list[tuple[list[str], set[str]]]) -> list[str]:
    lines = [
        f"  {' - '.join(failed)}: cuts off {name_some(sites, 4)}"
        for failed, sites in outages[:MOST_OUTAGES]
    ]
    if len(outages) > MOST_OUTAGES:
        lines.append(f"  and {len(outages) - MOST_OUTAGES} more; --json lists all")
    return lines


def routes(answer: Answer) -> list[str]:
    lines = []
    listed = answer.get("routes", [])
    for number, route in enumerate(listed, 1):
        lines += ["", _route_title(number, route, answer["pair"])]
        for segment in route["segments"]:
            lines.append(f"  {_lightpath(segment)}")
            if "back" in segment:
                lines.append(f"    back: {_lightpath(segment['back'])}")
    if 0 < len(listed) < answer["k"] and answer.get("valid", True) and not has_guarantees(answer):
        lines += ["", "One route fewer than k: these two are regenerators in direct reach."]
    return lines


def _route_title(number: int, route: Route, pair: list[str]) -> str:
    purpose = f" ({route['purpose']})" if "purpose" in route else ""
    stops = ", ".join(route["regenerators"])
    way = f"regenerated at {stops}" if stops else "direct"
    if route.get("doubles_back"):
        way += "; it doubles back over a fibre"
    return f"Route {number}{purpose}, {' to '.join(pair)}: {way}"


def _lightpath(segment: Segment) -> str:
    figures = []
    if "gsnr_db" in segment:
        figures.append(f"{segment['gsnr_db']:.2f} dB")
    if "margin_db" in segment:
        figures.append(f"margin {segment['margin_db']:.2f} dB")
    if segment["km"] is not None:
        figures.append(f"{segment['km']:.1f} km")
    figures.append(counted(segment["hops"], "hop"))
    return f"{', '.join(figures)}: {' > '.join(segment['path'])}"

"""A placement's failures and routes in words."""

from __future__ import annotations

import collections
import itertools
from collections.abc import Iterable

from kcd3s import counted, name_some
from kcd3s.presenting.shapes import Answer, FailureKind, Outage, Route, Segment

MOST_OUTAGES = 10  # of each kind; --json has them all
_FAILURES: dict[FailureKind, tuple[str, str]] = {  # what it is called, and the option against it
    "fibre_cuts": ("single fibre cut", "--survive fibre"),
    "site_outages": ("single site outage", "--survive site"),
    "risk_group_failures": ("risk group's failure", "--risk-groups to place"),
}


def has_guarantees(answer: Answer) -> bool:
    """Whether anything was asked beyond a k-CD3S."""
    limits = answer["max_detour"] is not None or answer["max_extra_regens"] is not None
    return bool(limits or answer["survive"] or answer["risk_groups"])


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
    needlessly = [(x, set(x["cut_off"]) - set(x["always_cut_off"])) for x in outages]
    avoidable = [(failed, sites) for failed, sites in needlessly if sites]
    always = [(x, set(x["always_cut_off"])) for x in outages if x["unavoidable"]]
    lines = []
    if avoidable:
        lines.append(f"{counted(len(avoidable), failure)} would disconnect some sites:")
        lines += [*_listed(avoidable), f"  To survive these, add {option}."]
    if always:
        fault = "would disconnect some sites, and no placement can prevent this"
        lines += [f"{counted(len(always), failure)} {fault}:", *_listed(always)]
    return lines or [f"No {failure} disconnects the remaining sites."]


def _listed(outages: list[tuple[Outage, set[str]]]) -> list[str]:
    """The spans or huts of one link that cut off the same sites share a line."""
    alike = collections.Counter(
        (" - ".join(x.get("on_link", x["failed"])), _part(x), name_some(sites, 4))
        for x, sites in outages
    )
    lines = [
        f"  {failed}{f' ({counted(count, part)})' if part else ''}: cuts off {sites}"
        for (failed, part, sites), count in itertools.islice(alike.items(), MOST_OUTAGES)
    ]
    if more := sum(list(alike.values())[MOST_OUTAGES:]):
        lines.append(f"  and {more} more; --json lists all")
    return lines


def _part(outage: Outage) -> str:
    if "on_link" not in outage:
        return ""
    return "span" if len(outage["failed"]) == 2 else "hut"


def routes(answer: Answer) -> list[str]:
    lines = []
    listed = answer.get("routes", [])
    for number, route in enumerate(listed, 1):
        lines += ["", _route_title(number, route, answer["pair"])]
        if after := [failure_in_words(x["kind"], x["failed"]) for x in route.get("after", ())]:
            lines.append(f"  after the loss of {name_some(after)}")
        for segment in route["segments"]:
            lines.append(f"  {_lightpath(segment)}")
            if "back" in segment:
                lines.append(f"    back: {_lightpath(segment['back'])}")
    is_paper = not (answer["best_effort"] or answer["terminals"] or answer["huts_km"])
    if 0 < len(listed) < answer["k"] and answer.get("valid", True):
        if is_paper and not has_guarantees(answer) and "cards" not in answer:
            lines += ["", "One route fewer than k: these two are regenerators in direct reach."]
    elif "pair" in answer and not listed:
        lines += ["", f"{' and '.join(answer['pair'])} have no route."]
    return lines


def failure_in_words(kind: str, failed: Iterable[object]) -> str:
    return f"{kind} {' - '.join(map(str, failed))}"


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

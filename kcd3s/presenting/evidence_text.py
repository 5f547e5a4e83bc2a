"""A placement's failures and routes in words."""

from __future__ import annotations

from collections.abc import Iterable

from kcd3s import counted, name_some
from kcd3s.options import GUARANTEES, SERVICE
from kcd3s.presenting.asked import given_in
from kcd3s.presenting.shapes import Answer, FailureKind, Outage, Route, Segment

# Of each list; --json has them all. With many in all, each list has only its worst few.
MOST_OUTAGES = 10
MANY_OUTAGES = 20
WORST_OUTAGES = 3
_FAILURES: dict[FailureKind, tuple[str, str]] = {  # what it is called, and the option against it
    "fibre_cuts": ("single fibre cut", "--survive fibre"),
    "site_outages": ("single site outage", "--survive site"),
    "risk_group_failures": ("risk group's failure", "--risk-groups to place"),
}


def has_guarantees(answer: Answer) -> bool:
    """Whether anything was asked beyond a k-CD3S."""
    # Where disjoint routes ask anything, they imply ``survive``.
    return any(option.name != "disjoint" for option in given_in(answer, GUARANTEES))


def failures(answer: Answer) -> list[str]:
    lines = []
    if "propagated" in answer:
        lines.append(
            f"GNPy propagated the {counted(answer['propagated'], 'lightpath')} that this rests on, "
            f"both ways: the least margin is {answer['least_margin_db']:.2f} dB."
        )
    is_whole = answer.get("outages_complete", True)
    if not is_whole:
        lines.append(
            "The time limit ended the listing of failures, so more of them may disconnect sites. "
            "What is promised above was checked in full. A higher --time-limit lists them all."
        )
    in_all = sum(len(answer[kind]) for kind in _FAILURES if kind in answer)
    most = WORST_OUTAGES if in_all > MANY_OUTAGES else MOST_OUTAGES
    for kind, (failure, option) in _FAILURES.items():
        if kind in answer and (is_whole or answer[kind]):
            lines += _outages(answer[kind], failure, option, most)
    if short := answer.get("short_pairs"):
        pairs = name_some((" - ".join(entry["pair"]) for entry in short), 4)
        lines.append(
            f"{counted(len(short), 'pair')} had fewer than {answer['k']} disjoint routes even with "
            f"every allowed site: {pairs}"
        )
    return lines


def _outages(outages: list[Outage], failure: str, option: str, most: int) -> list[str]:
    """A failure is in both lists if it cuts off some sites needlessly, and others always."""
    needlessly = [(x, set(x["cut_off"]) - set(x["always_cut_off"])) for x in outages]
    avoidable = [(failed, sites) for failed, sites in needlessly if sites]
    always = [(x, set(x["always_cut_off"])) for x in outages if x["unavoidable"]]
    lines = []
    if avoidable:
        lines.append(f"{_counted(avoidable, failure)} would disconnect some sites:")
        lines += [*_listed(avoidable, most), f"  To survive these, add {option}."]
    if always:
        fault = "would disconnect some sites, and no placement can prevent this"
        lines += [f"{_counted(always, failure)} {fault}:", *_listed(always, most)]
    return lines or [f"No {failure} disconnects the remaining sites."]


def _counted(outages: list[tuple[Outage, set[str]]], failure: str) -> str:
    if not any("stretch" in outage for outage, _ in outages):
        return counted(len(outages), failure)
    stretches = "stretch" if len(outages) == 1 else "stretches"
    return f"At {counted(len(outages), 'place')} or {stretches} of cable, a {failure}"


def _listed(outages: list[tuple[Outage, set[str]]], most: int) -> list[str]:
    if len(outages) > most:
        outages = sorted(outages, key=lambda entry: -len(entry[1]))
    lines = [
        f"  {_place(outage)}: cuts off {'up to ' * ('stretch' in outage)}{name_some(sites, 4)}"
        for outage, sites in outages[:most]
    ]
    if len(outages) > most:
        lines.append(f"  and {len(outages) - most:,} more; --json lists all")
    return lines


def _place(outage: Outage) -> str:
    if stretch := outage.get("stretch"):
        return f"anywhere from {stretch[0]} to {stretch[-1]}"
    if "on_link" in outage and len(outage["failed"]) == 1:
        return f"any hut on {' - '.join(outage['on_link'])}"
    return " - ".join(outage["failed"])


def routes(answer: Answer) -> list[str]:
    lines = []
    listed = answer.get("routes", [])
    for number, route in enumerate(listed, 1):
        lines += ["", _route_title(number, route, answer["pair"])]
        if after := [failure_in_words(**failure) for failure in route.get("after", ())]:
            lines.append(f"  after the loss of {name_some(after)}")
        for segment in route["segments"]:
            lines.append(f"  {_lightpath(segment)}")
            if "back" in segment:
                lines.append(f"    back: {_lightpath(segment['back'])}")
    is_plain = not given_in(answer, SERVICE)
    if 0 < len(listed) < answer["k"] and answer.get("valid", True):
        if is_plain and not has_guarantees(answer) and "cards" not in answer:
            lines += ["", "One route fewer than k: these two are regenerators in direct reach."]
    elif "pair" in answer and not listed:
        lines += ["", f"{' and '.join(answer['pair'])} have no route."]
    return lines


def failure_in_words(kind: str, failed: Iterable[object], lightpaths: int | None = None) -> str:
    """``lightpaths`` is how many then take a backup, where that is not all of a demand's."""
    names = (" and " if kind == "regenerator" else " - ").join(map(str, failed))
    share = f" ({counted(lightpaths, 'lightpath')})" if lightpaths else ""
    return f"{kind} {names}{share}"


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

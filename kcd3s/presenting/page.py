"""A plan as one self-contained page."""

from __future__ import annotations

import base64
import hashlib
import importlib.resources
import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import jinja2

import kcd3s
from kcd3s.networks.lengths import link_km
from kcd3s.networks.noise import signal_km
from kcd3s.presenting import cards_text, text
from kcd3s.presenting.answers import Finding
from kcd3s.presenting.page_routes import Numbers, demand_routes
from kcd3s.presenting.positions import lay_out
from kcd3s.presenting.shapes import Answer, Outage, links_of, sites_of
from kcd3s.presenting.writing import replacing

SCRIPTS = ("routes.js", "map.js", "plan.js")
ASKED = ("k", "survive", "disjoint", "max_detour", "max_extra_regens")  # all that routing needs
MOST_CUT_OFF = 200_000  # sites in all of one reach's lists; past it, each list is shortened


def write_findings(findings: Sequence[Finding], path: Path) -> None:
    assets = importlib.resources.files(__package__) / "assets"
    instance = findings[0].instance
    network = instance.question.network
    answers = [finding.answer for finding in findings]
    script = "\n".join((assets / name).read_text("utf-8") for name in SCRIPTS)
    environment = jinja2.Environment(autoescape=True, trim_blocks=True)
    environment.policies["json.dumps_kwargs"] = {"sort_keys": True, "separators": (",", ":")}
    page = environment.from_string((assets / "plan.html").read_text("utf-8")).render(
        name=network.name or "the network",
        heading=text.heading(network),
        notes=[*network.graph.get("notes", ()), *instance.question.notes],
        asked=text.request_lines(instance, answers),
        table=text.reach_rows(answers) if len(answers) > 1 else None,
        plot=_plot(answers) if len(answers) > 1 else None,
        data=_data(findings),
        style=(assets / "plan.css").read_text("utf-8"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        version=kcd3s.__version__,
    )
    with replacing(path) as partial:
        partial.write_text(page, "utf-8", "replace")


def _data(findings: Sequence[Finding]) -> dict[str, Any]:
    instance = findings[0].instance
    first = findings[0].answer
    network = max((x.instance.fibres.network for x in findings), key=len)  # which has all the huts
    layout = lay_out(network)
    numbers = Numbers(network)
    risk_groups = instance.options["risk_groups"] or {}
    noise = kcd3s.NoiseModel.of(network)
    km = signal_km if instance.fibres.reach.by_signal else link_km
    return {
        "names": list(map(str, network)),
        "points": [_rounded(layout.at[str(site)]) for site in network],
        "bends": {
            i: list(map(_rounded, bends))
            for i, (u, v) in enumerate(numbers.arcs[::2])
            if (bends := layout.line(str(u), str(v))[1:-1])
        },
        "remark": layout.remark,
        "channels": instance.options["channels"],
        "huts": numbers.sites(site for site, hut in network.nodes(data="hut") if hut),
        "junctions": numbers.sites(x for x, is_one in network.nodes(data="junction") if is_one),
        "terminals": numbers.sites(first["terminals"]),
        "heads": numbers.sites(v for _, v in numbers.arcs),
        "bySignal": instance.fibres.reach.by_signal,
        "km": [_finite(km(network, *arc)) for arc in numbers.arcs],
        "noise": None if first["min_gsnr_db"] is None else [noise.terminal_noise, noise.width],
        "groups": [_group(name, members, numbers) for name, members in risk_groups.items()],
        "asked": {key: value for key, value in first.items() if key in ASKED},
        "plans": [_plan(finding, numbers) for finding in findings],
    }


def _rounded(point: Iterable[float]) -> list[float]:
    """To about a metre, where the unit is a degree."""
    return [round(float(x), 5) for x in point]


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _group(name: str, members: Iterable[Any], numbers: Numbers) -> dict[str, Any]:
    sites = [item for item in members if item in numbers.network]
    links = [item for item in members if item not in numbers.network]
    spans = [i for link in links for i in numbers.spans(link)]
    return {"name": name, "sites": numbers.sites(sites), "links": spans}


def _plan(finding: Finding, numbers: Numbers) -> dict[str, Any]:
    answer = finding.answer
    reach = finding.instance.fibres.reach
    shares, limit = kcd3s.reach_shares(numbers.network, reach)
    fault = answer["violation"]["cut_off"] if "violation" in answer else answer.get("cut_off", [])
    apart = [site for part in answer.get("parts", [])[1:] for site in part]
    hanging = {site for entry in answer.get("hanging", ()) for site in entry["cut_off"]}
    return {
        "title": f"{answer['rate']}, {reach}" if answer.get("rate") else str(reach),
        "summary": text.summary(answer),
        "listed": [text.site_entry(answer, site) for site in answer["sites"] or ()],
        "traffic": cards_text.sentences(answer),
        "table": cards_text.card_rows(answer) if answer.get("cards_by_site") else None,
        "cards": {
            numbers.sites([site])[0]: x["working"] + x["spare"]
            for site, x in answer.get("cards_by_site", {}).items()
        },
        "fibres": cards_text.fibre_rows(answer),
        "loads": {
            i: [x["lightpaths"], x["worst"], x["fibre_pairs"]]
            for x in answer.get("fibre_loads", ())
            for i in numbers.spans(x["link"])
        },
        "routed": demand_routes(finding.evidence, numbers),
        "lengths": [_finite(shares[arc]) for arc in numbers.arcs],
        "limit": limit,
        "sites": numbers.sites(answer["sites"]),
        "existing": numbers.sites(answer.get("existing")),
        "forbidden": numbers.sites(answer["forbidden"]),
        "stranded": numbers.sites([*fault, *apart]),
        "hanging": numbers.sites(sorted(hanging)),
        "long": [i for x in answer.get("long_links", ()) for i in numbers.spans(x["link"])],
        "outages": _outages(answer, numbers) if answer.get("outages_complete") else None,
    }


def _outages(answer: Answer, numbers: Numbers) -> dict[str, Any]:
    """By what is lost: "link 3", "site 7" or "group NAME".

    A failure that is listed with another has that one's key as its value.
    """
    outages = [
        ([f"link {i}" for link in links_of(x) for i in numbers.spans(link)], x)
        for x in answer["fibre_cuts"]
    ]
    for x in answer["site_outages"]:
        sites = numbers.huts_on(x["on_link"]) if "on_link" in x else numbers.sites(sites_of(x))
        outages.append(([f"site {site}" for site in sites], x))
    outages += [([f"group {x['failed'][0]}"], x) for x in answer.get("risk_group_failures", ())]
    too_many = sum(len(outage["cut_off"]) for _, outage in outages) > MOST_CUT_OFF
    most = MOST_CUT_OFF // len(outages) if too_many else None

    def listed(sites: list[str]) -> dict[str, Any]:
        return {"sites": numbers.sites(sites[:most]), "count": len(sites)}

    shown: dict[str, Any] = {}
    for (first, *others), x in outages:
        shown[first] = {
            "always": listed(x["always_cut_off"]),
            "needlessly": listed(_needlessly(x)),
            "stretch": "stretch" in x,
        }
        shown |= dict.fromkeys(others, first)
    return shown


def _needlessly(outage: Outage) -> list[str]:
    always = set(outage["always_cut_off"])
    return [site for site in outage["cut_off"] if site not in always]


def _plot(answers: Sequence[Answer]) -> str:
    from kcd3s.presenting.reach_plot import plot  # matplotlib takes a while to load

    return plot(answers)

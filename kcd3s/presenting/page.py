"""A plan as one self-contained page."""

from __future__ import annotations

import base64
import hashlib
import importlib.resources
import math
from collections.abc import Hashable, Iterable, Sequence
from pathlib import Path
from typing import Any

import jinja2
import networkx as nx

import kcd3s
from kcd3s.presenting import cards_text, text
from kcd3s.presenting.answers import FIBRE_CHANNELS
from kcd3s.presenting.positions import positions
from kcd3s.presenting.shapes import Answer, Outage
from kcd3s.presenting.writing import replacing

SCRIPTS = ("routes.js", "map.js", "plan.js")
ASKED = ("k", "survive", "disjoint", "max_detour", "max_extra_regens")  # all that routing needs
MOST_CUT_OFF = 200_000  # sites in all of one reach's lists; past it, each list is shortened


def write_page(findings: Sequence[tuple[kcd3s.Request, Answer]], path: Path) -> None:
    assets = importlib.resources.files(__package__) / "assets"
    request, _ = findings[0]
    answers = [answer for _, answer in findings]
    script = "\n".join((assets / name).read_text("utf-8") for name in SCRIPTS)
    template = jinja2.Environment(autoescape=True, trim_blocks=True).from_string(
        (assets / "plan.html").read_text("utf-8")
    )
    page = template.render(
        name=request.network.name,
        heading=text.heading(request.network),
        notes=request.network.graph["notes"],
        asked=text.request_lines(request, answers),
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


def _data(findings: Sequence[tuple[kcd3s.Request, Answer]]) -> dict[str, Any]:
    """Sites are numbers. Link i has the arcs 2i and, the other way, 2i + 1."""
    request, first = findings[0]
    network = max((asked.with_huts for asked, _ in findings), key=len)  # which has all the huts
    at, remark = positions(network)
    index = {site: i for i, site in enumerate(network)}
    links = list(network.edges)
    arcs = [arc for u, v in links for arc in ((u, v), (v, u))]
    groups = request.guarantees.risk_groups
    noise = kcd3s.NoiseModel.of(network)

    numbers = _Numbers(network)

    def km(u: Hashable, v: Hashable) -> float | None:
        link = network.edges[u, v]
        if request.reach.by_signal and "gsnr_km" in link:
            return float(link["gsnr_km"])
        return _finite(link.get("km_from", {}).get(u, link.get("km", math.nan)))

    return {
        "names": list(map(str, network)),
        "points": [[round(float(x), 5) for x in at[site]] for site in network],
        "remark": remark,
        "channels": FIBRE_CHANNELS,
        "huts": [index[site] for site, hut in network.nodes(data="hut") if hut],
        "junctions": [index[site] for site, is_one in network.nodes(data="junction") if is_one],
        "terminals": numbers.sites(first["terminals"]),
        "heads": [index[v] for _, v in arcs],
        "bySignal": request.reach.by_signal,
        "km": [km(*arc) for arc in arcs],
        "noise": None if first["min_gsnr_db"] is None else [noise.terminal_noise, noise.width],
        "groups": [
            {
                "name": name,
                "sites": [index[item] for item in items if item in index],
                "links": [i for x in items if isinstance(x, tuple) for i in numbers.spans(x)],
            }
            for name, items in (groups.items() if isinstance(groups, dict) else ())
        ],
        "asked": {key: value for key, value in first.items() if key in ASKED},
        "plans": [_plan(request, answer, numbers) for request, answer in findings],
    }


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


class _Numbers:
    """Of the page's sites and links."""

    def __init__(self, network: nx.Graph) -> None:
        self.network = network
        self._sites = {str(site): i for i, site in enumerate(network)}
        self._links = {frozenset(map(str, link)): i for i, link in enumerate(network.edges)}

    def sites(self, names: Iterable[Hashable] | None) -> list[int]:
        return [self._sites[str(name)] for name in names or ()]

    def spans(self, ends: Sequence[Hashable]) -> list[int]:
        """A link that is whole at one reach may have huts at another."""
        is_whole = frozenset(map(str, ends)) in self._links
        spans = [ends] if is_whole else kcd3s.spans_of(self.network, (ends[0], ends[1]))
        return [self._links[frozenset(map(str, span))] for span in spans]


def _plan(request: kcd3s.Request, answer: Answer, numbers: _Numbers) -> dict[str, Any]:
    reach = request.reach
    shares, limit = kcd3s.reach_shares(numbers.network, reach)
    arcs = (arc for u, v in numbers.network.edges for arc in ((u, v), (v, u)))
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
        "loads": {
            i: x["lightpaths"]
            for x in answer.get("fibre_loads", ())
            for i in numbers.spans(x["link"])
        },
        "lengths": [_finite(shares[arc]) for arc in arcs],
        "limit": limit,
        "sites": numbers.sites(answer["sites"]),
        "existing": numbers.sites(answer.get("existing")),
        "forbidden": numbers.sites(request.forbidden),
        "stranded": numbers.sites([*fault, *apart]),
        "hanging": numbers.sites(sorted(hanging)),
        "long": [i for x in answer.get("long_links", ()) for i in numbers.spans(x["link"])],
        "outages": _outages(answer, numbers) if "fibre_cuts" in answer else None,
    }


def _outages(answer: Answer, numbers: _Numbers) -> dict[str, Any]:
    """By what is lost: "link 3", "site 7" or "group NAME"."""
    outages = {f"link {i}": x for x in answer["fibre_cuts"] for i in numbers.spans(x["failed"])}
    outages |= {f"site {numbers.sites(x['failed'])[0]}": x for x in answer["site_outages"]}
    outages |= {f"group {x['failed'][0]}": x for x in answer.get("risk_group_failures", ())}
    too_many = sum(len(outage["cut_off"]) for outage in outages.values()) > MOST_CUT_OFF
    most = MOST_CUT_OFF // len(outages) if too_many else None

    def listed(sites: list[str]) -> dict[str, Any]:
        return {"sites": numbers.sites(sites[:most]), "count": len(sites)}

    return {
        key: {"always": listed(x["always_cut_off"]), "needlessly": listed(_needlessly(x))}
        for key, x in outages.items()
    }


def _needlessly(outage: Outage) -> list[str]:
    always = set(outage["always_cut_off"])
    return [site for site in outage["cut_off"] if site not in always]


def _plot(answers: Sequence[Answer]) -> str:
    from kcd3s.presenting.reach_plot import plot  # matplotlib takes a while to load

    return plot(answers)

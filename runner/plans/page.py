"""A plan as one self-contained page."""

from __future__ import annotations

import base64
import hashlib
import importlib.resources
import math
from collections.abc import Callable, Hashable, Sequence
from pathlib import Path
from typing import Any

import jinja2

import kcd3s
from runner.output import replacing
from runner.plans import text
from runner.plans.positions import positions
from runner.plans.shapes import Answer, FailureKind, Outage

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
    network = request.network
    at, remark = positions(request.network)
    index = {site: i for i, site in enumerate(network)}
    links = list(network.edges)
    arcs = [arc for u, v in links for arc in ((u, v), (v, u))]
    link_index = {frozenset(link): i for i, link in enumerate(links)}
    groups = request.guarantees.risk_groups
    noise = kcd3s.NoiseModel.of(network)

    def km(u: Hashable, v: Hashable) -> float | None:
        link = network.edges[u, v]
        if request.reach.by_signal and "gsnr_km" in link:
            return float(link["gsnr_km"])
        return _finite(link.get("km_from", {}).get(u, link.get("km", math.nan)))

    return {
        "names": list(map(str, network)),
        "points": [[round(float(x), 5) for x in at[site]] for site in network],
        "remark": remark,
        "heads": [index[v] for _, v in arcs],
        "bySignal": request.reach.by_signal,
        "km": [km(*arc) for arc in arcs],
        "noise": None if first["min_gsnr_db"] is None else [noise.terminal_noise, noise.width],
        "groups": [
            {
                "name": name,
                "sites": [index[item] for item in items if item in index],
                "links": [link_index[frozenset(x)] for x in items if isinstance(x, tuple)],
            }
            for name, items in (groups.items() if isinstance(groups, dict) else ())
        ],
        "asked": {key: value for key, value in first.items() if key in ASKED},
        "plans": [_plan(request, answer, index, link_index) for request, answer in findings],
    }


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _plan(
    request: kcd3s.Request, answer: Answer, index: dict[str, int], links: dict[frozenset[str], int]
) -> dict[str, Any]:
    def numbered(sites: Sequence[str] | None) -> list[int]:
        return [index[site] for site in sites or ()]

    keys: dict[FailureKind, Callable[[list[str]], str]] = {
        "fibre_cuts": lambda failed: f"link {links[frozenset(failed)]}",
        "site_outages": lambda failed: f"site {index[failed[0]]}",
        "risk_group_failures": lambda failed: f"group {failed[0]}",
    }
    outages = {key(x["failed"]): x for kind, key in keys.items() for x in answer.get(kind, ())}
    too_many = sum(len(outage["cut_off"]) for outage in outages.values()) > MOST_CUT_OFF
    most = MOST_CUT_OFF // len(outages) if too_many else None

    def listed(sites: list[str]) -> dict[str, Any]:
        return {"sites": numbered(sites[:most]), "count": len(sites)}

    reach = request.reach
    shares, limit = kcd3s.reach_shares(request.network, reach)
    return {
        "title": f"{answer['rate']}, {reach}" if answer.get("rate") else str(reach),
        "summary": text.summary(answer),
        "lengths": [
            _finite(shares[arc]) for u, v in request.network.edges for arc in ((u, v), (v, u))
        ],
        "limit": limit,
        "sites": numbered(answer["sites"]),
        "existing": numbered(answer.get("existing")),
        "forbidden": numbered(list(map(str, request.forbidden))),
        "stranded": numbered(
            answer["violation"]["cut_off"] if "violation" in answer else answer.get("cut_off")
        ),
        "outages": {
            key: {"always": listed(x["always_cut_off"]), "needlessly": listed(_needlessly(x))}
            for key, x in outages.items()
        }
        if "fibre_cuts" in answer
        else None,
    }


def _needlessly(outage: Outage) -> list[str]:
    always = set(outage["always_cut_off"])
    return [site for site in outage["cut_off"] if site not in always]


def _plot(answers: Sequence[Answer]) -> str:
    from runner.plans.reach_plot import plot  # matplotlib takes a while to load

    return plot(answers)

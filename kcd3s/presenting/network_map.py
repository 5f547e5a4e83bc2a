"""A network with its placement, routes and weak points."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from kcd3s.presenting.canvas import encode, fitted, house_style
from kcd3s.presenting.page_routes import Numbers
from kcd3s.presenting.positions import Layout, Positions, lay_out
from kcd3s.presenting.shapes import Answer, Route, links_of, sites_of
from kcd3s.presenting.writing import replacing

_ROUTE_COLOURS = ("#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#F0E442")
_FAILURE_LOOKS = (("disconnects", "#b30000", False), ("always disconnects", "#5e3c99", True))
Gaps = Sequence[dict[str, Any]]  # as in ``kcd3s.Overview``
_LABEL_SIZE = 7
_LABEL_DISTANCES = (8, 18, 30, 44)  # in points; past the first, a line leads to the site
_MOST_LABELS = 400  # that are tried; more would not fit
_DENSE_SITES = 1000  # among more, a mark for each site would hide the routes
_FEW_SITES = 150  # among more, only the important ones get such a line


def draw_map(network: nx.Graph, answer: Answer, heading: str, path: Path, gaps: Gaps = ()) -> None:
    data = picture_of(network, answer, heading, path.suffix[1:].lower(), gaps)
    with replacing(path) as partial:
        partial.write_bytes(data)


class _Pen:
    """Draws links and sites by name. What it draws gets a key in the legend."""

    def __init__(self, axes: Axes, layout: Layout, network: nx.Graph) -> None:
        self._numbers = Numbers(network)
        self._axes = axes
        self._layout = layout
        self._at = layout.at

    def links(self, label: str, pairs: Iterable[Sequence[str]], **look: Any) -> None:
        spans = (self._numbers.arcs[2 * i] for pair in pairs for i in self._numbers.spans(pair))
        if lines := [self._layout.line(str(u), str(v)) for u, v in spans]:
            self._axes.add_collection(LineCollection(lines, label=label, **look))

    def sites(self, label: str, names: Iterable[str], **look: Any) -> None:
        if points := [self._at[name] for name in names]:
            self._axes.scatter(*zip(*points, strict=True), label=label, zorder=3, **look)


def picture_of(
    network: nx.Graph, answer: Answer, heading: str, kind: str, gaps: Gaps = ()
) -> bytes:
    """``kind`` is "svg", "png" or "pdf"."""
    marks = {f"gap {i}: {gap['metres']:,.0f} m": tuple(gap["at"]) for i, gap in enumerate(gaps, 1)}
    layout = lay_out(network, marks)
    width, height = np.ptp(list(layout.at.values()), axis=0) + 1e-9
    with house_style():
        size = 10, float(np.clip(10 * height / width, 3, 10)) + 1.4
        figure = Figure(size, layout="constrained")
        axes = figure.add_subplot(title=fitted(heading, 110))
        important = _draw(axes, network, layout, answer, marks)
        figure.legend(loc="outside lower center", ncols=4, frameon=False)
        figure.draw_without_rendering()
        figure.set_layout_engine("none")
        _label(axes, network, layout.at, important, answer.get("terminals"))
        return encode(figure, kind)


def draw_on(axes: Axes, network: nx.Graph, answer: Answer, *, legend: bool) -> None:
    """On a user's own axes."""
    layout = lay_out(network)
    with house_style():
        important = _draw(axes, network, layout, answer, ())
        if legend:
            axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.04), ncols=3, frameon=False)
        axes.autoscale_view()
        axes.apply_aspect()
        _label(axes, network, layout.at, important, answer.get("terminals"))


def _draw(
    axes: Axes, network: nx.Graph, layout: Layout, answer: Answer, gaps: Iterable[str]
) -> list[str]:
    """All but the names. Returns the sites whose names matter most."""
    axes.set(xlabel=layout.remark, xticks=[], yticks=[])
    axes.set_aspect("equal", adjustable="datalim")
    axes.spines[:].set_visible(False)
    axes.margins(0.07)
    pen = _Pen(axes, layout, network)
    links = [(str(u), str(v)) for u, v in network.edges() if u != v]
    pen.links("fibre", links, colors="#a8a8a8", linewidths=0.9)
    _draw_routes(pen, answer.get("routes", []))
    overfull = [load["link"] for load in answer.get("fibre_loads", ()) if load["fibre_pairs"] > 1]
    pen.links("needs several fibre pairs", overfull, colors="#0072B2", linewidths=3.5, alpha=0.35)
    is_dense = len(network) > _DENSE_SITES
    _draw_outages(pen, answer, with_sites=not is_dense)
    sites = [str(site) for site, hut in network.nodes(data="hut") if not hut]
    if not is_dense:
        pen.sites("site", sites, s=14, c="white", edgecolors="#444444", linewidths=0.8)
    terminals = answer.get("terminals") or []
    pen.sites("terminal", terminals, s=18 if len(terminals) <= _DENSE_SITES else 1, c="#444444")
    _draw_shortfall(pen, answer)
    _draw_placement(pen, answer)
    pen.sites(
        "gap between pieces", gaps, s=160, facecolors="none", edgecolors="#b30000", linewidths=1.5
    )
    at_fault = _draw_fault(pen, answer)
    return [*gaps, *answer.get("pair", ()), *(answer["sites"] or ()), *at_fault]


def _draw_routes(pen: _Pen, routes: list[Route]) -> None:
    """Earlier ones are wider, so that all show where they share a fibre."""
    thinnest = 4.5 if len(routes) < 3 else 2
    for i, route in enumerate(routes):
        pen.links(
            f"route {i + 1}" + (f" ({route['purpose']})" if "purpose" in route else ""),
            (pair for segment in route["segments"] for pair in itertools.pairwise(segment["path"])),
            colors=_ROUTE_COLOURS[i % len(_ROUTE_COLOURS)],
            linewidths=thinnest + 2.5 * (len(routes) - 1 - i),
            zorder=0.5,
            capstyle="round",
        )


def _draw_outages(pen: _Pen, answer: Answer, *, with_sites: bool) -> None:
    for label, colour, unavoidable in _FAILURE_LOOKS:
        cuts, outages = (
            [x for x in failures if x["unavoidable"] == unavoidable]
            for failures in (answer.get("fibre_cuts", []), answer.get("site_outages", []))
        )
        links = (link for cut in cuts for link in links_of(cut))
        pen.links(
            f"its cut {label}", links, colors=colour, linewidths=1.5, linestyles=(0, (2, 1.5))
        )
        sites = (v for x in outages if with_sites and "on_link" not in x for v in sites_of(x))
        pen.sites(f"its outage {label}", sites, s=130, facecolors="none", edgecolors=colour)


def _draw_shortfall(pen: _Pen, answer: Answer) -> None:
    too_long = [entry["link"] for entry in answer.get("long_links", ())]
    pen.links("too long", too_long, colors="#D55E00", linewidths=2.5, alpha=0.6)
    apart = [site for part in answer.get("parts", [])[1:] for site in part]
    pen.sites("no route to the largest part", apart, s=40, c="#E69F00", marker="v")
    hanging = {site for entry in answer.get("hanging", ()) for site in entry["cut_off"]}
    pen.sites("hangs on one regenerator", sorted(hanging), s=30, c="#CC79A7")


def _draw_placement(pen: _Pen, answer: Answer) -> None:
    existing = answer.get("existing", [])
    huts = [hut["name"] for hut in answer.get("huts", ())]
    new = [site for site in answer["sites"] or () if site not in {*existing, *huts}]
    pen.sites("regenerator in a hut", huts, s=55, c="#0072B2", marker="^")
    pen.sites("regenerator", new, s=60, c="#0072B2", marker="s")
    pen.sites("existing regenerator", existing, s=55, c="black", marker="D")
    pen.sites("forbidden", answer.get("forbidden", ()), s=45, c="#444444", marker="x")


def _draw_fault(pen: _Pen, answer: Answer) -> list[str]:
    """What refutes a placement or a request; returns the sites that it involves."""
    failed = answer.get("separator", [])
    cut_off = answer.get("cut_off", [])
    pair = []
    if violation := answer.get("violation"):
        cut_off = violation["cut_off"]
        pair = violation["pair"]
        if violation["guarantee"] == "fibre":
            pen.links("the breaking cut", [violation["failed"]], colors="#b30000", linewidths=4)
        elif violation["guarantee"] in ("regenerators", "site"):
            failed = violation["failed"]
    pen.sites("separating site", failed, s=110, c="#b30000", marker="X")
    pen.sites("cut off", cut_off, s=70, c="#E69F00", marker="v")
    return [*pair, *failed, *cut_off]


def _label(
    axes: Axes,
    network: nx.Graph,
    at: Positions,
    first: Sequence[str],
    terminals: Sequence[str] | None,
) -> None:
    """Name each site on a side where there is room; one that has none goes without."""
    others = (
        str(x) for x, about in network.nodes.items() if not about.keys() & {"hut", "junction"}
    )
    if len(network) > _DENSE_SITES:  # most names would be those of manholes
        few = terminals if terminals and len(terminals) <= _MOST_LABELS else ()
        at = {name: at[name] for name in (*first, *few)}
    names = [name for name in dict.fromkeys([*first, *others]) if name in at][:_MOST_LABELS]
    if not names:
        return
    important = set(first)
    taken = [
        Bbox.from_bounds(x - 4, y - 4, 8, 8) for x, y in axes.transData.transform(list(at.values()))
    ]
    page = axes.figure.bbox
    turns = [math.radians(angle) for angle in (90, 270, 0, 180, 45, 135, 225, 315)]
    for name in names:
        far = name in important or len(at) <= _FEW_SITES
        distances = (
            _LABEL_DISTANCES if far and len(important) <= _FEW_SITES else _LABEL_DISTANCES[:1]
        )
        for distance, turn in itertools.product(distances, turns):
            x, y = round(math.cos(turn), 1), round(math.sin(turn), 1)
            text = axes.annotate(
                fitted(name, 24), at[name], (distance * x, distance * y),
                textcoords="offset points",
                ha="left" if x > 0 else "right" if x < 0 else "center",
                va="bottom" if y > 0 else "top" if y < 0 else "center",
                fontsize=_LABEL_SIZE, weight="bold" if name in important else "normal",
            )  # fmt: skip
            box = text.get_window_extent()
            if box.count_overlaps(taken) or box.x0 < page.x0 or box.x1 > page.x1:
                text.remove()
                continue
            taken.append(box)
            if distance > _LABEL_DISTANCES[0]:
                line = {"arrowstyle": "-", "linewidth": 0.4, "shrinkA": 0, "color": "#444444"}
                axes.annotate("", at[name], text.xyann, textcoords="offset points", arrowprops=line)
            break

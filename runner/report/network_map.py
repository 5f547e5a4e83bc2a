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

import kcd3s
from runner.answers import Answer
from runner.report.canvas import encode, fitted, house_style

Positions = dict[str, tuple[float, float]]
_ROUTE_COLOURS = ("#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#F0E442")
_LABEL_SIZE = 7


def draw_map(network: nx.Graph, answer: Answer, heading: str, path: Path) -> None:
    with house_style():
        data = encode(_figure(network, answer, heading), path.suffix[1:].lower())
    try:
        path.write_bytes(data)
    except OSError as error:
        raise kcd3s.InputError(f"cannot write {path}: {error.strerror}") from error


def _positions(network: nx.Graph) -> tuple[Positions, str]:
    """Where each site is drawn, and a remark if that is not where the file puts it."""
    at = {site: pos for site, pos in network.nodes(data="pos") if pos}
    if len(set(at.values())) < max(2, len(network) / 4):
        plain = nx.Graph(network.edges)
        plain.add_nodes_from(network)
        small = len(plain) <= 300 and nx.is_connected(plain)
        layout = nx.kamada_kawai_layout(plain) if small else nx.spring_layout(plain, seed=0)
        return {
            site: (x, y) for site, (x, y) in layout.items()
        }, "Schematic: the file has no positions."
    if network.graph["geographic"]:
        # Cut the globe at the widest gap between sites, and keep distances true at mid-latitude.
        east = np.sort([x for x, _ in at.values()])
        west = east[(np.diff(east, append=east[0] + 360).argmax() + 1) % len(east)]
        squeeze = max(0.2, math.cos(math.radians(np.mean([y for _, y in at.values()]))))
        at = {site: ((x - west) % 360 * squeeze, y) for site, (x, y) in at.items()}
    guessed = [site for site in network if site not in at]
    at |= dict.fromkeys(guessed, tuple(np.mean(list(at.values()), axis=0)))
    for site in guessed * 20:
        if network[site]:
            at[site] = tuple(np.mean([at[other] for other in network[site]], axis=0))
    remark = f"{len(guessed)} sites without a position are drawn among their neighbours."
    return at, remark if guessed else ""


def _figure(network: nx.Graph, answer: Answer, heading: str) -> Figure:
    at, remark = _positions(network)
    width, height = np.ptp(list(at.values()), axis=0) + 1e-9
    figure = Figure((10, float(np.clip(10 * height / width, 3, 10)) + 1.4), layout="constrained")
    axes = figure.add_subplot()
    axes.set(
        title=fitted(heading, 110),
        aspect="equal",
        adjustable="datalim",
        xticks=[],
        yticks=[],
        xlabel=remark,
    )
    axes.spines[:].set_visible(False)
    axes.margins(0.07)

    def links(label: str, pairs: Iterable[Sequence[str]], **look: Any) -> None:
        if lines := [(at[u], at[v]) for u, v in pairs]:
            axes.add_collection(LineCollection(lines, label=label, **look))

    def sites(label: str, names: Iterable[str], **look: Any) -> None:
        if points := [at[name] for name in names]:
            axes.scatter(*zip(*points, strict=True), label=label, zorder=3, **look)

    links("fibre", network.edges, colors="#a8a8a8", linewidths=0.9)
    for i, route in enumerate(answer.get("routes", ())):
        fibres = (pair for s in route["segments"] for pair in itertools.pairwise(s["path"]))
        colour = _ROUTE_COLOURS[i % len(_ROUTE_COLOURS)]
        links(
            f"route {i + 1}",
            fibres,
            colors=colour,
            linewidths=max(2, 7 - 2.5 * i),
            zorder=0.5,
            capstyle="round",
        )
    cuts = (outage["failed"] for outage in answer.get("fibre_cuts", ()))
    links("its cut disconnects", cuts, colors="#b30000", linewidths=1.5, linestyles=(0, (2, 1.5)))
    existing, placed = answer.get("existing", []), answer["sites"] or []
    broken = answer.get(
        "violation", {"failed": answer.get("separator", []), "cut_off": answer.get("cut_off", [])}
    )
    sites("site", network, s=14, c="white", edgecolors="#444444", linewidths=0.8)
    sites("regenerator", set(placed) - set(existing), s=60, c="#0072B2", marker="s")
    sites("existing regenerator", existing, s=55, c="black", marker="D")
    sites("forbidden", answer.get("forbidden", ()), s=45, c="#444444", marker="x")
    ring: dict[str, Any] = {"s": 130, "facecolors": "none", "edgecolors": "#b30000"}
    sites(
        "its outage disconnects", (o["failed"][0] for o in answer.get("site_outages", ())), **ring
    )
    sites("separating site", broken["failed"], s=110, c="#b30000", marker="X")
    sites("cut off", broken["cut_off"], s=70, c="#E69F00", marker="v")
    figure.legend(loc="outside lower center", ncols=5, frameon=False)
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    important = [*answer.get("pair", ()), *placed, *broken["failed"], *broken["cut_off"]]
    _label(axes, at, list(dict.fromkeys([*important, *network]))[:400], set(important))
    return figure


def _label(axes: Axes, at: Positions, names: Sequence[str], important: set[str]) -> None:
    """Name each site on a side where there is room; a crowded, unimportant one goes without."""
    taken = [
        Bbox.from_bounds(x - 4, y - 4, 8, 8) for x, y in axes.transData.transform(list(at.values()))
    ]
    sides = (
        (0, 7.5, "center", "bottom"),
        (0, -7.5, "center", "top"),
        (8, 0, "left", "center"),
        (-8, 0, "right", "center"),
    )
    for name in names:
        for turn, (dx, dy, ha, va) in enumerate((*sides, sides[0])):
            text = axes.annotate(
                fitted(name, 24), at[name], (dx, dy), textcoords="offset points", ha=ha, va=va,
                fontsize=_LABEL_SIZE, weight="bold" if name in important else "normal",
            )  # fmt: skip
            box = text.get_window_extent()
            if not box.count_overlaps(taken) or (
                turn == len(sides) and name in important and len(at) < 150
            ):
                taken.append(box)
                break
            text.remove()

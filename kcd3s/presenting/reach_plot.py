"""Regenerators against reach."""

from __future__ import annotations

import base64
from collections.abc import Sequence

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from kcd3s.presenting.canvas import encode, fitted, house_style
from kcd3s.presenting.shapes import Answer


def _axis(answer: Answer) -> tuple[str, float]:
    """Its label, and the answer's place on it."""
    if answer["hops"]:
        return "Reach (links)", answer["hops"]
    if answer["reach_km"]:
        return "Reach (km)", answer["reach_km"]
    if answer["mode"]:
        return "Line rate (Gbit/s)", float(str(answer["rate"]).removesuffix("G"))
    return "Least GSNR (dB)", answer["min_gsnr_db"] or 0.0


def plot(answers: Sequence[Answer]) -> str:
    """As an SVG in base 64."""
    ordered = sorted(((_axis(answer)[1], answer) for answer in answers), key=lambda x: x[0])
    solved = [(x, answer) for x, answer in ordered if answer["feasible"]]
    placed = [(x, answer["size"]) for x, answer in solved]
    bounds = [(x, a["bound"]) for x, a in solved if not a["proved"] and not a.get("weighted")]
    impossible = [(x, 0) for x, answer in ordered if not answer["feasible"]]
    with house_style():
        figure = Figure((4.8, 3), layout="constrained")
        axes = figure.add_subplot(xlabel=_axis(answers[0])[0], ylabel="Regenerator sites")
        for label, points, marks, colour in (
            ("placed", placed, "o" if answers[0]["mode"] else "o-", "#0072B2"),
            ("lower bound", bounds, "v", "black"),
            ("impossible", impossible, "x", "#b30000"),
        ):
            if points:
                axes.plot(
                    *zip(*points, strict=True), marks, color=colour, label=label, clip_on=False
                )
        for x, answer in ordered:
            if (rate := answer["rate"]) and not answer["mode"]:
                point = x, answer["size"] or 0
                axes.annotate(
                    fitted(rate, 12), point, (0, 7), textcoords="offset points", ha="center"
                )
        axes.margins(0.1, 0.2)
        axes.set_ylim(bottom=0)
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        figure.legend(loc="outside upper center", ncols=3, frameon=False)
        return base64.b64encode(encode(figure, "svg")).decode()

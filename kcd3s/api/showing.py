"""Showing a Plan from Python: on matplotlib axes, as a map and as a page."""

from __future__ import annotations

import os
from collections.abc import Hashable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from kcd3s.api.plan import Plan
from kcd3s.errors import InputError
from kcd3s.planning.evidence import Evidence
from kcd3s.presenting import answers, text
from kcd3s.presenting.shapes import Answer

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _answer_of(plan: Plan | Evidence, *, with_failures: bool) -> tuple[Evidence, Answer]:
    if isinstance(plan, Plan):
        return plan.evidence, answers.of_whole_plan(plan, with_failures=with_failures)
    if not isinstance(plan, Evidence):
        raise InputError(f"expected what place or Request.examine returns, not {plan!r:.60}")
    answer = answers.of_verdict(plan)
    if with_failures:
        return plan, answer | answers.of_evidence(plan)
    return plan, answer | answers.of_cards(plan.cards) if plan.cards else answer


def draw_plan(
    plan: Plan | Evidence,
    ax: Axes | None = None,
    *,
    route: tuple[Hashable, Hashable] | None = None,
    failures: bool = True,
    legend: bool = True,
) -> Axes:
    """Draw a plan's map on matplotlib axes.

    Args:
        plan: What ``place`` or ``Request.examine`` returned.
        ax: The axes to draw on. The default is pyplot's current axes.
        route: Two sites whose routes are to be drawn too.
        failures: Whether to mark the fibres and sites whose loss would disconnect the network.
        legend: Whether to put a legend below the axes.

    Returns:
        The axes.

    Raises:
        InputError: If ``route`` does not name two different sites.

    Examples:
        >>> from matplotlib.figure import Figure
        >>> plan = kcd3s.place(kcd3s.read_network("sndlib/polska"), k=2, reach_km=400)
        >>> axes = draw_plan(plan, Figure().add_subplot(), route=("Gdansk", "Krakow"))
        >>> axes.figure.savefig("plan.png", bbox_inches="tight")
    """
    from kcd3s.presenting.network_map import draw_on

    evidence, answer = _answer_of(plan, with_failures=failures)
    if route:
        answer |= answers.of_routes(route, evidence.routes(*route))
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.gca()
    draw_on(ax, evidence.instance.fibres.network, answer, legend=legend)
    return ax


def write_page(plans: Plan | Sequence[Plan], path: str | os.PathLike[str]) -> None:
    """Write a plan as one self-contained HTML page, as ``kcd3s place --report`` does.

    Args:
        plans: What ``place`` returned, or several plans of one network at different reaches.
        path: The file to write. It appears whole or not at all.

    Raises:
        InputError: If the plans are of different networks, or the file cannot be written.

    Examples:
        >>> plan = kcd3s.place(kcd3s.read_network("sndlib/polska"), k=2, reach_km=400)
        >>> write_page(plan, "plan.html")
        >>> "4 regenerator sites" in Path("plan.html").read_text()
        True
    """
    from kcd3s.presenting import page

    plans = [plans] if isinstance(plans, Plan) else list(plans)
    if len({(id(x.request.network), x.request.service.huts_km) for x in plans}) != 1:
        raise InputError("a page shows one or more plans of the same network, with the same huts")
    findings = [
        answers.Finding(
            plan.evidence.instance, answers.of_whole_plan(plan, with_failures=True), plan.evidence
        )
        for plan in plans
    ]
    page.write_findings(findings, Path(path))


def write_map(plan: Plan | Evidence, path: str | os.PathLike[str]) -> None:
    """Write a plan as a map, as ``kcd3s place --map`` does.

    Args:
        plan: What ``place`` or ``Request.examine`` returned.
        path: A picture (.svg, .png or .pdf), or a file for Google Earth or a GIS (.kml, .geojson
            or .gpkg). The latter have the regenerators with their cards, and the links with their
            loads and weak points.

    Raises:
        InputError: If the suffix is none of those, the sites lack the coordinates that a GIS
            needs, or the file cannot be written.

    Examples:
        >>> plan = kcd3s.place(kcd3s.read_network("sndlib/polska"), k=2, reach_km=400)
        >>> write_map(plan, "plan.kml")
        >>> len(kcd3s.read_network("plan.kml"))
        12
    """
    from kcd3s.presenting import map_files

    if Path(path).suffix.lower() not in (suffixes := map_files.PICTURES + map_files.GIS_FILES):
        raise InputError(f"a map is a {' or '.join(suffixes)} file, not {os.fspath(path)!r}")
    question = (plan.evidence if isinstance(plan, Plan) else plan).instance.question
    map_files.require_mappable(question.network, Path(path))
    evidence, answer = _answer_of(plan, with_failures=True)
    heading = f"{question.network.name}\n{text.headline(answer)}"
    with_huts = evidence.instance.fibres.network
    map_files.write_any_map(question.network, with_huts, answer, heading, Path(path))

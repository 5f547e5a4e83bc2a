"""The options of kcd3s's commands, in groups. A new option is one field here."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

import kcd3s

SITES_HELP = "Names, separated by spaces or commas, or @FILE with one on each line."


def _option(metavar: str, text: str, *names: str, **limits: Any) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, **limits)


def _flag(name: str, text: str) -> Any:
    return typer.Option(name, help=text)


Texts = list[str] | None
File = Path | None
Network = Annotated[
    str, typer.Argument(metavar="NETWORK", help="A network file, or a name like sndlib/polska.")
]
K = Annotated[
    int,
    _option(
        "K", "Routes for every pair that share no regenerator.", "-k", "--k", min=1, max=10_000
    ),
]
Sites = Annotated[list[str], _option("SITES", SITES_HELP, "--sites")]


@dataclass(frozen=True)
class Reaches:
    """Reach."""

    hops: Annotated[Texts, _option("[NAME=]N", "Reach in links.")] = None
    reach_km: Annotated[Texts, _option("[NAME=]KM", "Reach in km of fibre.")] = None
    min_gsnr_db: Annotated[
        Texts,
        _option("[NAME=]DB", "Reach as the least GSNR, in 0.1 nm, with no margin or penalty."),
    ] = None
    transceiver: Annotated[
        str | None,
        _option("TYPE", "Reach as far as GNPy passes a mode of this one; needs --equipment."),
    ] = None
    mode: Annotated[
        Texts, _option("NAME", "Its modes, or a part of each name.  [default: all]")
    ] = None


@dataclass(frozen=True)
class Guarantees:
    """Guarantees."""

    survive: Annotated[
        Texts, _option("fibre,site", "Keep a route after any one cut, or outage.")
    ] = None
    risk_groups: Annotated[
        File, _option("FILE", "Keep a route after any one group of links and sites fails.")
    ] = None
    disjoint: Annotated[
        str | None,
        _option(
            "fibre|site",
            "k routes that share no fibre, or no inner site either. "
            "From k = 2 it implies --survive; at k = 1 it adds nothing.",
        ),
    ] = None
    max_detour: Annotated[
        str | None,
        _option(
            "20%",
            "A route at most this much longer than the shortest possible; in links under --hops.",
        ),
    ] = None
    max_extra_regens: Annotated[
        int | None, _option("N", "A route with at most N regenerations above the fewest.", min=0)
    ] = None


@dataclass(frozen=True)
class Service:
    """Who is owed what."""

    best_effort: Annotated[
        bool, _flag("--best-effort", "Give each pair as much as any placement could.")
    ] = False
    terminals: Annotated[Texts, _option("SITES", "Only pairs of these are owed anything.")] = None
    only_points: Annotated[
        bool, _flag("--only-points", "A map's own points are the terminals, not its junctions.")
    ] = False
    huts: Annotated[
        float | None, _option("KM", "Links longer than the reach may regenerate every KM or less.")
    ] = None
    hut_cost: Annotated[float, _option("COST", "Of a hut that regenerates.")] = 1
    no_huts: Annotated[
        Texts, _option("LINKS", "These have none, as a sea cable: A-B, or @FILE.")
    ] = None


@dataclass(frozen=True)
class Traffic:
    """Traffic."""

    demands: Annotated[
        str | None,
        _option("FILE|network", "Count the cards for this traffic, or for the network's own."),
    ] = None
    demand_columns: Annotated[
        str | None, _option("ROLE=COLUMN,...", "As in source=A,target=B,rate=C, or lightpaths=C.")
    ] = None
    line_rate: Annotated[
        str | None,
        _option("GBPS", "Of a lightpath.  [default: that of the reach's name or mode, or 100]"),
    ] = None
    only_demands: Annotated[
        bool, _flag("--only-demands", "Only pairs with traffic are owed anything.")
    ] = False
    card_cost: Annotated[
        float | None, _option("COST", "Minimise the sites' cost plus this for each working card.")
    ] = None


@dataclass(frozen=True)
class Hosts:
    """Sites."""

    forbidden: Annotated[Texts, _option("SITES", "Cannot host a regenerator.")] = None


@dataclass(frozen=True)
class Prices:
    """Sites."""

    existing: Annotated[Texts, _option("SITES", f"Already equipped. {SITES_HELP}")] = None
    costs: Annotated[File, _option("FILE", "A table with the columns site and cost.")] = None
    cost: Annotated[Texts, _option("SITE=COST", "Sites cost 1 unless given.")] = None


@dataclass(frozen=True)
class Search:
    """The search."""

    algorithm: Annotated[str, _option("NAME", f"One of {', '.join(kcd3s.ALGORITHMS)}.")] = (
        "optimize"
    )
    time_limit: Annotated[float, _option("S", "Seconds of search for each reach.")] = 10
    seed: Annotated[int, _option("N", "Decides the algorithm's random choices.", min=0)] = 0
    threads: Annotated[
        int | None,
        _option("N", "Searches and proofs at once.  [default: the CPUs, up to 4]", min=1),
    ] = None


@dataclass(frozen=True)
class Display:
    """Output."""

    map_file: Annotated[
        File, _option("FILE", "Draw a map to this .svg, .png or .pdf.", "--map")
    ] = None
    as_json: Annotated[bool, _flag("--json", "Print JSON.")] = False


@dataclass(frozen=True)
class Outputs(Display):
    """Output."""

    route: Annotated[tuple[str, str] | None, _option("FROM TO", "Show this pair's routes.")] = None
    routes: Annotated[
        File, _option("FILE", "Write all pairs' routes, or the demands', to this .json or .csv.")
    ] = None
    cards: Annotated[File, _option("FILE", "Write the cards at each site to this .csv.")] = None
    gnpy_requests: Annotated[
        File, _option("FILE", "Write the working lightpaths as GNPy's requests to this .json.")
    ] = None
    report: Annotated[File, _option("FILE", "Write the plan as a page to this .html.")] = None


@dataclass(frozen=True)
class Reading:
    """Reading files."""

    route_factor: Annotated[float, _option("X", "Fibre km per great-circle km.")] = 1.0
    encoding: Annotated[
        str | None, _option("NAME", "The encoding of text files, such as cp1250.")
    ] = None
    decimal: Annotated[str | None, _option(".|,", "The decimal mark in tables.")] = None
    columns: Annotated[
        str | None,
        _option("ROLE=COLUMN,...", "Which column is which, as in source=A,target=B,km=weight."),
    ] = None
    sites_file: Annotated[
        File, _option("FILE", "Sites with their coordinates: a table, or a layer of points.")
    ] = None
    snap_m: Annotated[
        float, _option("M", "On a map, ends and points this near a line join it.")
    ] = 100.0
    equipment: Annotated[File, _option("FILE", "GNPy's equipment file, for each link's GSNR.")] = (
        None
    )

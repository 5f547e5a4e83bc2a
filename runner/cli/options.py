"""The options of kcd3s's commands, in groups.

Those that Python and grids have too come from their declaration in ``kcd3s.options``.
"""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

import kcd3s.options as declared
from runner.cli.grouping import Declared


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
        "K",
        "Keep a route for each pair after the loss of any K - 1 regenerators.",
        "-k",
        "--k",
        min=1,
        max=10_000,
    ),
]
Sites = Annotated[list[str], _option("SITES", "The placement to check.", "--sites")]


# Each of these reaches a command as a mapping by the options' names, of those that were given.
Values = dict[str, Any]
Reaches = Annotated[Values, Declared("Reach", declared.REACH, as_lists=True)]
Guarantees = Annotated[Values, Declared("Guarantees", declared.GUARANTEES)]
Service = Annotated[Values, Declared("Which pairs need a route, and huts", declared.SERVICE)]
Traffic = Annotated[Values, Declared("Traffic", declared.TRAFFIC)]
Hosts = Annotated[Values, Declared("Sites", declared.HOSTS)]
Prices = Annotated[Values, Declared("Sites", declared.PRICES)]
Search = Annotated[Values, Declared("The search", declared.SEARCH)]
TimeLimit = Annotated[Values, Declared("The search", (declared.OPTIONS["time_limit"],))]
Reading = Annotated[Values, Declared("Reading files", declared.READING)]


@dataclass(frozen=True)
class SingleCosts:
    """Sites."""

    cost: Annotated[
        Texts, _option("SITE=COST", "The cost of a site, in the place of 1 or the table's cost.")
    ] = None


@dataclass(frozen=True)
class DemandColumns:
    """Reading files."""

    demand_columns: Annotated[
        str | None,
        _option("ROLE=COLUMN,...", "The columns of --demands, as in source=A,target=B,rate=C."),
    ] = None


@dataclass(frozen=True)
class Display:
    """Output."""

    map_file: Annotated[
        File,
        _option(
            "FILE",
            "Write a map: a picture (.svg, .png, .pdf) or GIS data (.kml, .geojson, .gpkg).",
            "--map",
        ),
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

"""The options that several of kcd3s's commands share."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

SITES_HELP = "Names, separated by spaces or commas, or @FILE with one on each line."


def _option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text)


Texts = list[str] | None
Network = Annotated[
    str,
    typer.Argument(metavar="NETWORK", help="A network file, or a name like sndlib/polska."),
]
K = Annotated[
    int,
    typer.Option(
        "-k", "--k", min=1, max=10_000, help="Routes for every pair that share no regenerator."
    ),
]
Hops = Annotated[Texts, _option("[NAME=]N", "Reach in links.")]
ReachKm = Annotated[Texts, _option("[NAME=]KM", "Reach in km of fibre.")]
MinGsnrDb = Annotated[Texts, _option("[NAME=]DB", "Reach as the least GSNR, in 0.1 nm.")]
Equipment = Annotated[Path | None, _option("FILE", "GNPy's equipment file, for each link's GSNR.")]
Survive = Annotated[Texts, _option("fibre,site", "Keep a route after any one cut, or outage.")]
RiskGroups = Annotated[
    Path | None, _option("FILE", "Keep a route after any one group of links and sites fails.")
]
Disjoint = Annotated[
    str | None, _option("fibre|site", "k routes that share no fibre, or no inner site either.")
]
MaxDetour = Annotated[
    str | None, _option("20%", "A route at most this much longer than the shortest possible.")
]
MaxExtraRegens = Annotated[
    int | None,
    typer.Option(min=0, metavar="N", help="A route with at most N regenerations above the fewest."),
]
Forbidden = Annotated[Texts, _option("SITES", "Cannot host a regenerator.")]
Route = Annotated[tuple[str, str] | None, _option("FROM TO", "Show this pair's routes.")]
Routes = Annotated[Path | None, _option("FILE", "Write all pairs' routes to this .json or .csv.")]
Map = Annotated[Path | None, _option("FILE", "Draw a map to this .svg, .png or .pdf.", "--map")]
Report = Annotated[Path | None, _option("FILE", "Write the plan as a page to this .html.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
RouteFactor = Annotated[float, typer.Option(help="Fibre km per great-circle km.")]
Encoding = Annotated[str | None, typer.Option(help="The encoding of text files, such as cp1250.")]
Decimal = Annotated[str | None, _option(".|,", "The decimal mark in tables.")]
Columns = Annotated[
    str | None,
    _option("ROLE=COLUMN,...", "Which column is which, as in source=A,target=B,km=weight."),
]
SitesFile = Annotated[Path | None, _option("FILE", "A table of sites with their coordinates.")]

_LISTS = (
    "--hops",
    "--reach-km",
    "--min-gsnr-db",
    "--sites",
    "--existing",
    "--forbidden",
    "--cost",
    "--survive",
)


class ListsCommand(TyperCommand):
    """Lets ``--sites A B C`` stand for ``--sites A --sites B --sites C``, once NETWORK is given."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        spelt: list[str] = []
        option = ""
        taken = 0
        has_network = False
        for word in args:
            if word.startswith("-") and not word[1:2].isdigit():
                option = word.partition("=")[0]
                taken = int("=" in word or bool(re.match(r"-k.", word)))
            else:
                if taken >= {"": 0, "--json": 0, "--route": 2}.get(option, 1):
                    spelt += [option] if has_network and option in _LISTS else []
                    has_network = True
                taken += 1
            spelt.append(word)
        return super().parse_args(ctx, spelt)

"""The options that ``place`` and ``verify`` share, and what their texts mean."""

from __future__ import annotations

import math
import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperCommand

import kcd3s
from runner.cli.terminal import warn

if TYPE_CHECKING:
    import networkx as nx

Network = Annotated[
    str,
    typer.Argument(metavar="NETWORK", help="A network file, or a topohub name like sndlib/polska."),
]
K = Annotated[
    int, typer.Option("-k", "--k", min=1, max=10_000, help="Disjoint routes for every pair.")
]
Hops = Annotated[list[str] | None, typer.Option(metavar="[NAME=]N", help="Reach in links.")]
ReachKm = Annotated[
    list[str] | None, typer.Option(metavar="[NAME=]KM", help="Reach in km of fibre.")
]
RouteFactor = Annotated[float, typer.Option(help="Fibre km per great-circle km.")]
Encoding = Annotated[str | None, typer.Option(help="The encoding of text files, such as cp1250.")]
Decimal = Annotated[str | None, typer.Option(metavar=".|,", help="The decimal mark in tables.")]
Route = Annotated[
    tuple[str, str] | None,
    typer.Option(metavar="FROM TO", help="Show this pair's disjoint routes."),
]
Map = Annotated[Path | None, typer.Option("--map", help="Draw a map to this .svg, .png or .pdf.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
SITES_HELP = "Names, separated by spaces or commas, or @FILE with one on each line."
_LISTS = ("--hops", "--reach-km", "--sites", "--existing", "--forbidden", "--cost")


class ListsCommand(TyperCommand):
    """Lets ``--sites A B C`` stand for ``--sites A --sites B --sites C``, once NETWORK is given."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        spelt: list[str] = []
        option, taken, has_network = "", 0, False
        for word in args:
            if word.startswith("-") and not word[1:2].isdigit():
                option, taken = (
                    word.partition("=")[0],
                    int("=" in word or bool(re.match(r"-k.", word))),
                )
            else:
                if taken >= {"": 0, "--json": 0, "--route": 2}.get(option, 1):
                    spelt += [option] if has_network and option in _LISTS else []
                    has_network = True
                taken += 1
            spelt.append(word)
        return super().parse_args(ctx, spelt)


@dataclass(frozen=True)
class Reach:
    name: str | None
    hops: int | None = None
    km: float | None = None

    @property
    def limits(self) -> dict[str, Any]:
        return {"hops": self.hops, "km": self.km}

    def __str__(self) -> str:
        return (
            f"{self.km:.10g} km" if self.hops is None else f"{self.hops} hop{'s' * (self.hops > 1)}"
        )


def parse_reaches(hops: Sequence[str] | None, km: Sequence[str] | None) -> list[Reach]:
    if bool(hops) == bool(km):
        raise kcd3s.InputError("give the reach with either --hops or --reach-km")
    option, reaches = "--hops" if hops else "--reach-km", []
    for text in hops or km or ():
        if km and re.search(r"(^|=)\d{1,2},\d{3}$|\d,\d{1,2}$", text):
            raise kcd3s.InputError(
                f"--reach-km {text} is ambiguous: write 1500 or 1.5, or use spaces in a list"
            )
        for item in text.split(","):
            name, _, value = item.rpartition("=")
            try:
                number = int(value) if hops else float(value.lower().removesuffix("km"))
            except ValueError:
                number = 0
            if not 0 < number < 1e12:
                kind = "a whole number" if hops else "a number"
                raise kcd3s.InputError(
                    f"{option} takes {kind} above 0, or NAME=number, not {item!r}"
                )
            reaches.append(
                Reach(name.strip() or None, int(number) if hops else None, None if hops else number)
            )
    return reaches


def open_network(
    source: str, route_factor: float, encoding: str | None, decimal: str | None
) -> nx.Graph:
    network = kcd3s.read_network(
        source, route_factor=route_factor, encoding=encoding, decimal=decimal
    )
    for note in network.graph["notes"]:
        warn(f"note: {source}: {note}")
    if route_factor != 1 and "great-circle" not in network.graph["lengths"]:
        warn("note: --route-factor is unused, since no length comes from coordinates")
    return network


def parse_sites(network: nx.Graph, texts: Sequence[str] | None) -> list[Hashable]:
    names: list[str] = []
    for text in texts or ():
        if text.startswith("@") and text not in network:
            names += kcd3s.decode_text(kcd3s.read_bytes(text[1:], 2**20), text[1:]).split("\n")
        else:
            names.append(text)
    whole = {str(site).casefold() for site in network}  # a name may itself hold a comma
    parts = (
        p
        for name in names
        for p in ([name] if name.strip().casefold() in whole else name.split(","))
    )
    return list(dict.fromkeys(kcd3s.find_site(network, part) for part in parts if part.strip()))


def parse_pair(network: nx.Graph, names: tuple[str, str] | None) -> tuple[Hashable, ...]:
    pair = tuple(kcd3s.find_site(network, name) for name in names or ())
    if len(set(pair)) == 1:
        raise kcd3s.InputError("--route needs two different sites")
    return pair


def parse_costs(
    network: nx.Graph, file: Path | None, texts: Sequence[str] | None, **reading: str | None
) -> dict[Hashable, float]:
    by_name = kcd3s.read_site_costs(file, **reading) if file else {}
    for text in texts or ():
        name, _, value = text.rpartition("=")
        try:
            by_name[name] = float(value)
        except ValueError:
            by_name[name] = math.nan
        if not name or not 0 <= by_name[name] < math.inf:
            raise kcd3s.InputError(f"--cost takes SITE=COST with a cost of 0 or more, not {text!r}")
    costs = {kcd3s.find_site(network, name): cost for name, cost in by_name.items()}
    if file and len(costs) < len(network):
        unpriced = kcd3s.name_some(network.nodes - costs.keys())
        warn(f"note: these sites are not in {file}, and cost 1: {unpriced}")
    return costs


def check_map(path: Path | None) -> None:
    """Before the solve, so that a slip in the name costs nothing."""
    if path and path.suffix.lower() not in (".svg", ".png", ".pdf"):
        raise kcd3s.InputError(f"--map takes a .svg, .png or .pdf file, not {str(path)!r}")
    if path and (path.is_dir() or not path.parent.is_dir()):
        raise kcd3s.InputError(f"cannot write {path}: it is a folder, or its folder does not exist")

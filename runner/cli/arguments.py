"""What the command line adds to the declared options: lists of reaches, @FILE and SITE=COST."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import kcd3s
from kcd3s.options import OPTIONS, rules
from runner.cli.options import Values
from runner.cli.terminal import warn

if TYPE_CHECKING:
    import networkx as nx

LONGEST_REACH = 1e12
MAP_SUFFIXES = (".svg", ".png", ".pdf", ".geojson", ".kml", ".gpkg")
MAX_LIST_BYTES = 2**20  # of an @FILE
NamedReach = tuple[str | None, kcd3s.Reach]  # the name may be a line rate


def numeric_reaches(given: Values) -> list[NamedReach]:
    """None for a reach by mode. They are checked before the network is read, which takes time."""
    numeric = [name for name in ("hops", "reach_km", "min_gsnr_db") if name in given]
    if len(numeric) + ("transceiver" in given or "mode" in given) != 1:
        raise kcd3s.InputError(
            "give the reach with either --hops or --reach-km, or --min-gsnr-db, or "
            "--transceiver and --mode"
        )
    return [x for name in numeric for text in given[name] for x in _reaches_in(name, text)]


def _reaches_in(name: str, text: str) -> list[NamedReach]:
    option = OPTIONS[name]
    if name != "hops" and re.search(r"(^|=)\d{1,2},\d{3}$|\d,\d{1,2}$", text):
        raise kcd3s.InputError(
            f"{option.flag} {text} is ambiguous: write 1500 or 1.5, or use spaces in a list"
        )
    reaches = []
    for item in text.split(","):
        label, _, number = item.rpartition("=")
        if (value := option.parse(number, option.flag)) >= LONGEST_REACH:
            raise kcd3s.InputError(f"{option.flag} {number} is longer than any reach")
        reaches.append((label.strip() or None, kcd3s.Reach(**{name.removeprefix("reach_"): value})))
    return reaches


def mode_reaches(network: nx.Graph, given: Values) -> list[NamedReach]:
    transceiver = given.get("transceiver", [None])[-1]
    modes = kcd3s.find_modes(network, transceiver, given.get("mode", ()))
    return [(f"{rate:g}G", reach) for reach, rate in modes.items()]


def open_network(source: str, reading: Values) -> nx.Graph:
    network = kcd3s.read_network(source, **reading)
    for note in network.graph["notes"]:
        warn(f"note: {source}: {note}")
    if reading.get("route_factor", 1) != 1 and "great-circle" not in network.graph["lengths"]:
        warn("note: --route-factor is unused, since no length comes from coordinates")
    return network


def entries(network: nx.Graph, texts: Sequence[str]) -> list[str]:
    """With the lines of its file in the place of each @FILE."""
    lines: list[str] = []
    for text in texts:
        if text.startswith("@") and text not in network:
            content = kcd3s.read_bytes(text[1:], MAX_LIST_BYTES)
            lines += kcd3s.decode_text(content, text[1:]).split("\n")
        else:
            lines.append(text)
    return [line for line in lines if line.strip()]


def parse_pair(network: nx.Graph, names: tuple[str, str] | None) -> tuple[Hashable, ...]:
    pair = tuple(kcd3s.find_site(network, name) for name in names or ())
    if len(set(pair)) == 1:
        raise kcd3s.InputError("--route needs two different sites")
    return pair


def single_costs(texts: Sequence[str]) -> dict[str, float]:
    costs = {}
    for text in texts:
        name, _, number = text.rpartition("=")
        try:
            costs[name] = rules.AMOUNT.parse(number if name else "")
        except rules.RuleError:
            raise kcd3s.InputError(
                f"--cost takes SITE=COST with a cost of 0 or more, not {text!r}"
            ) from None
    return costs


def check_output(option: str, path: Path | None, *suffixes: str) -> None:
    """Before the solve, so that a slip in the name costs nothing."""
    if path and path.suffix.lower() not in suffixes:
        raise kcd3s.InputError(f"{option} takes a {' or '.join(suffixes)} file, not {str(path)!r}")
    if path and (path.is_dir() or not path.parent.is_dir()):
        raise kcd3s.InputError(f"cannot write {path}: it is a folder, or its folder does not exist")

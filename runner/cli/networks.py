"""kcd3s inspect and kcd3s networks"""

from __future__ import annotations

import dataclasses
import itertools
import json
from typing import Annotated

import typer

import kcd3s
from kcd3s.presenting.shapes import Answer, Outage
from kcd3s.presenting.writing import table
from runner.cli import arguments, options, terminal

MOST_COMPONENTS = 10  # whose sizes are listed
MOST_LAYERS = MOST_FIELDS = MOST_VALUES = 8  # --json has them all
MOST_READ = 40  # a longer list has the names alone, and so comes at once


def inspect(network: options.Network, display: options.Display, reading: options.Reading) -> None:
    """Show how a network file is read, and what is in it."""
    with terminal.reporting_errors():
        map_file = display.map_file
        arguments.check_output("--map", map_file, *arguments.MAP_SUFFIXES)
        graph = kcd3s.read_network(network, **reading)
        found = kcd3s.overview(graph)
        if display.as_json:
            print(json.dumps(dataclasses.asdict(found), indent=2))
        else:
            terminal.say("\n".join(f"{title:<12}{text}" for title, text in _lines(found)))
        if map_file:
            from kcd3s.presenting.map_files import write_any_map
            from kcd3s.presenting.text import heading

            cuts: list[Outage] = [
                {
                    "failed": list(map(str, link)),
                    "cut_off": [],
                    "unavoidable": True,
                    "always_cut_off": [],
                }
                for link in found.bridges
            ]
            answer: Answer = {"sites": None, "fibre_cuts": cuts}
            write_any_map(graph, graph, answer, heading(graph), map_file, found.gaps)
            terminal.warn(f"Map: {map_file}")


def _lines(found: kcd3s.Overview) -> list[tuple[str, object]]:
    lines: list[tuple[str, object]] = [("name", found.name), ("format", found.format)]
    if found.columns:
        lines.append(("columns", ", ".join(f"{role}: {x}" for role, x in found.columns.items())))
    if found.unit:
        lines.append(("unit", found.unit))
    lines += [("sites", found.sites), ("links", found.links), ("lengths", found.lengths)]
    if found.longest_link:
        lines.append(("total", f"{found.total_km:,.1f} km"))
        lines.append(("longest", f"{found.longest_km:,.1f} km, {_link(found.longest_link)}"))
    if found.worst_gsnr_db is not None:
        lines.append(("worst GSNR", f"{found.worst_gsnr_db:.2f} dB"))
    lines.append(("components", _components(found.components)))
    for gap in found.gaps:
        east, north = gap["at"]
        where = f"{gap['metres']:,.0f} m at {north:.5f} {east:.5f}"
        lines.append(("gap", f"{where}; --snap-m {gap['snap_m']} would close it"))
    for step in found.snap_growth:
        pieces = kcd3s.counted(int(step["pieces"]), "piece")
        share = f"the largest with {step['largest_share']:.1%} of the km"
        lines.append(("snapping", f"--snap-m {step['snap_m']:g} leaves {pieces}, {share}"))
    layers = [f"{name} ({_contents(counts)})" for name, counts in found.layers.items()]
    lines += [("layer", layer) for layer in layers[:MOST_LAYERS]]
    if len(layers) > MOST_LAYERS:
        lines.append(("layer", f"and {len(layers) - MOST_LAYERS} more; --json lists all"))
    for field, counts in itertools.islice(found.fields.items(), MOST_FIELDS):
        values = [f"{value} ({count:,})" for value, count in counts.items()]
        more = f" and {len(values) - MOST_VALUES} more" if len(values) > MOST_VALUES else ""
        lines.append(("sites by", f"{field}: {', '.join(values[:MOST_VALUES])}{more}"))
    bridges = kcd3s.name_some(map(_link, found.bridges), 6)
    lines.append(("bridges", f"{len(found.bridges)}: {bridges}" if bridges else 0))
    return lines + [("note", note) for note in found.notes]


def _contents(counts: dict[str, int]) -> str:
    return ", ".join(kcd3s.counted(n, kind[:-1]) for kind, n in counts.items() if n)


def _link(ends: tuple[object, ...]) -> str:
    return " - ".join(map(str, ends))


def _components(sizes: list[int]) -> str:
    if len(sizes) == 1:
        return "1"
    more = ", ..." if len(sizes) > MOST_COMPONENTS else ""
    return f"{len(sizes)}, of {', '.join(map(str, sizes[:MOST_COMPONENTS]))}{more} sites"


def networks(
    word: Annotated[str, typer.Argument(metavar="[WORD]", help="Only names that hold it.")] = "",
) -> None:
    """List the packaged networks, whose names can stand in place of a file."""
    with terminal.reporting_errors():
        if not (names := kcd3s.packaged_networks(word)):
            parts = {part for name in kcd3s.packaged_networks() for part in name.split("/")}
            raise kcd3s.InputError(
                f"no packaged network has {word!r} in its name{kcd3s.suggestion(word, parts)}"
            )
        if len(names) > MOST_READ:
            terminal.say("\n".join(names))
            return
        found = (kcd3s.overview(kcd3s.read_network(name)) for name in names)
        rows = [
            [name, x.sites, x.links, "-" if x.total_km is None else f"{x.total_km:,.0f}"]
            for name, x in zip(names, found, strict=True)
        ]
        terminal.say(table(["name", "sites", "links", "km"], rows))

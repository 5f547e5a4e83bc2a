"""What the texts of the options mean."""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Hashable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import kcd3s
from runner.cli import options
from runner.cli.terminal import warn

if TYPE_CHECKING:
    import networkx as nx

LONGEST_REACH = 1e12


def check_reaches(given: options.Reaches) -> None:
    """Before the network is read, which may take a while."""
    kinds = (given.hops, given.reach_km, given.min_gsnr_db, given.transceiver or given.mode)
    if sum(map(bool, kinds)) != 1:
        raise kcd3s.InputError(
            "give the reach with either --hops or --reach-km, or --min-gsnr-db, or "
            "--transceiver and --mode"
        )
    _numeric_reaches(given)


def parse_reaches(
    network: nx.Graph, given: options.Reaches
) -> list[tuple[str | None, kcd3s.Reach]]:
    """Each with its name, such as a line rate."""
    if given.transceiver or given.mode:
        modes = kcd3s.find_modes(network, given.transceiver, given.mode or ())
        return [(f"{rate:g}G", reach) for reach, rate in modes.items()]
    return _numeric_reaches(given)


def _numeric_reaches(given: options.Reaches) -> list[tuple[str | None, kcd3s.Reach]]:
    hops = given.hops
    km = given.reach_km
    gsnr = given.min_gsnr_db
    option = "--hops" if hops else "--reach-km" if km else "--min-gsnr-db"
    reaches = []
    for text in hops or km or gsnr or ():
        if not hops and re.search(r"(^|=)\d{1,2},\d{3}$|\d,\d{1,2}$", text):
            raise kcd3s.InputError(
                f"{option} {text} is ambiguous: write 1500 or 1.5, or use spaces in a list"
            )
        for item in text.split(","):
            name, _, value = item.rpartition("=")
            try:
                reaches.append((name.strip() or None, _reach(option, value.lower())))
            except ValueError:
                kind = "a whole number above 0" if hops else "a number above 0" if km else "dB"
                raise kcd3s.InputError(
                    f"{option} takes {kind}, or NAME=number, not {item!r}"
                ) from None
    return reaches


def _reach(option: str, value: str) -> kcd3s.Reach:
    if option == "--min-gsnr-db":
        return kcd3s.Reach(min_gsnr_db=float(value.removesuffix("db")))
    if not float(value.removesuffix("km")) < LONGEST_REACH:
        raise ValueError
    return (
        kcd3s.Reach(hops=int(value))
        if option == "--hops"
        else kcd3s.Reach(km=float(value.removesuffix("km")))
    )


@contextlib.contextmanager
def noted(file: object) -> Iterator[list[str]]:
    """A list for what is assumed in reading a file."""
    notes: list[str] = []
    yield notes
    for note in notes:
        warn(f"note: {file}: {note}")


def parse_guarantees(
    network: nx.Graph, given: options.Guarantees, reading: options.Reading
) -> kcd3s.Guarantees:
    groups = None
    if given.risk_groups:
        with noted(given.risk_groups) as notes:
            groups = kcd3s.read_risk_groups(
                given.risk_groups, network, encoding=reading.encoding, notes=notes
            )
    parsed = {"risk_groups": groups, "max_detour": _parse_detour(given.max_detour)}
    return kcd3s.Guarantees(**vars(given) | parsed)


def _parse_detour(text: str | None) -> float | None:
    if text is None:
        return None
    if not (match := re.fullmatch(r"(\d{1,6}(?:\.\d*)?|\.\d+) ?(%?)", text.strip())):
        raise kcd3s.InputError(f"--max-detour takes a share such as 20% or 0.2, not {text!r}")
    number = float(match[1])
    if not match[2] and number >= 1:
        raise kcd3s.InputError(f"--max-detour {text} is ambiguous: write it in per cent, as in 20%")
    return number / 100 if match[2] else number


def open_network(source: str, reading: options.Reading) -> nx.Graph:
    network = kcd3s.read_network(source, **vars(reading))
    for note in network.graph["notes"]:
        warn(f"note: {source}: {note}")
    if reading.route_factor != 1 and "great-circle" not in network.graph["lengths"]:
        warn("note: --route-factor is unused, since no length comes from coordinates")
    return network


def parse_service(network: nx.Graph, given: options.Service) -> kcd3s.Service:
    return kcd3s.Service(
        terminals=parse_sites(network, given.terminals) if given.terminals else None,
        only_points=given.only_points,
        best_effort=given.best_effort,
        huts_km=given.huts,
        hut_cost=given.hut_cost,
        no_huts=[kcd3s.find_link(network, x) for x in _lines(network, given.no_huts) if x.strip()],
    )


def parse_traffic(
    network: nx.Graph, given: options.Traffic, reading: options.Reading
) -> kcd3s.Traffic:
    demands: Any = given.demands
    if given.demand_columns and demands in (None, "network"):
        raise kcd3s.InputError("--demand-columns needs a file, as in --demands FILE")
    if demands not in (None, "network"):
        how = {"encoding": reading.encoding, "decimal": reading.decimal}
        with noted(demands) as notes:
            demands = kcd3s.read_demands(
                demands, network, **how, columns=given.demand_columns, notes=notes
            )
    return kcd3s.Traffic(
        demands=demands,
        line_rate=_parse_line_rate(given.line_rate),
        only_demands=given.only_demands,
        card_cost=given.card_cost,
    )


def _parse_line_rate(text: str | None) -> float | None:
    if text is None:
        return None
    with contextlib.suppress(ValueError):
        return float(text)
    if not re.fullmatch(r"[\d.]+ ?[A-Za-z/]+", text) or not (rate := kcd3s.rate_of(text)):
        raise kcd3s.InputError(f"--line-rate takes Gbit/s, as in 100, 400G or 1.2T, not {text!r}")
    return rate


def _lines(network: nx.Graph, texts: Sequence[str] | None) -> list[str]:
    """With the lines of its file in the place of each @FILE."""
    lines: list[str] = []
    for text in texts or ():
        if text.startswith("@") and text not in network:
            lines += kcd3s.decode_text(kcd3s.read_bytes(text[1:], 2**20), text[1:]).split("\n")
        else:
            lines.append(text)
    return lines


def parse_sites(network: nx.Graph, texts: Sequence[str] | None) -> list[Hashable]:
    names = _lines(network, texts)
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
    network: nx.Graph, given: options.Prices, reading: options.Reading
) -> dict[Hashable, float]:
    file = given.costs
    by_name = {}
    if file:
        with noted(file) as notes:
            by_name = kcd3s.read_site_costs(
                file, encoding=reading.encoding, decimal=reading.decimal, notes=notes
            )
    priced_in_file = len(by_name)
    for text in given.cost or ():
        name, _, value = text.rpartition("=")
        try:
            by_name[name] = float(value)
        except ValueError:
            by_name[name] = math.nan
        if not name or not 0 <= by_name[name] < math.inf:
            raise kcd3s.InputError(f"--cost takes SITE=COST with a cost of 0 or more, not {text!r}")
    costs = {kcd3s.find_site(network, name): cost for name, cost in by_name.items()}
    unpriced = [site for site, hut in network.nodes(data="hut") if not hut and site not in costs]
    if file and not priced_in_file:
        warn(f"note: {file} holds no costs, so it changes nothing")
    elif file and unpriced:
        warn(f"note: these sites are not in {file}, and cost 1: {kcd3s.name_some(unpriced)}")
    return costs


def check_output(option: str, path: Path | None, *suffixes: str) -> None:
    """Before the solve, so that a slip in the name costs nothing."""
    if path and path.suffix.lower() not in suffixes:
        raise kcd3s.InputError(f"{option} takes a {' or '.join(suffixes)} file, not {str(path)!r}")
    if path and (path.is_dir() or not path.parent.is_dir()):
        raise kcd3s.InputError(f"cannot write {path}: it is a folder, or its folder does not exist")

"""kcd3s place and kcd3s verify"""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import kcd3s
from runner.answers import Answer, Question
from runner.cli import answer_text, arguments, terminal
from runner.cli.arguments import SITES_HELP

if TYPE_CHECKING:
    import networkx as nx


def place(
    network: arguments.Network,
    k: arguments.K,
    hops: arguments.Hops = None,
    reach_km: arguments.ReachKm = None,
    algorithm: Annotated[
        str, typer.Option(help=f"One of {', '.join(kcd3s.ALGORITHMS)}.")
    ] = "optimize",
    time_limit: Annotated[float, typer.Option(help="Seconds of search for each reach.")] = 10,
    seed: Annotated[int, typer.Option(min=0, help="Decides the algorithm's random choices.")] = 0,
    existing: Annotated[
        list[str] | None, typer.Option(metavar="SITES", help=f"Already equipped. {SITES_HELP}")
    ] = None,
    forbidden: Annotated[
        list[str] | None, typer.Option(metavar="SITES", help="Cannot host a regenerator.")
    ] = None,
    costs: Annotated[
        Path | None, typer.Option(help="A table with the columns site and cost.")
    ] = None,
    cost: Annotated[
        list[str] | None, typer.Option(metavar="SITE=COST", help="Sites cost 1 unless given.")
    ] = None,
    route: arguments.Route = None,
    map_file: arguments.Map = None,
    route_factor: arguments.RouteFactor = 1.0,
    encoding: arguments.Encoding = None,
    decimal: arguments.Decimal = None,
    as_json: arguments.Json = False,
) -> None:
    """Find the fewest regenerator sites that give every pair k disjoint routes.

    Several reaches give a table: --reach-km 100G=2500 400G=600. Exit status 3: no placement exists.
    """
    with terminal.reporting_errors():
        reaches, chosen = arguments.parse_reaches(hops, reach_km), kcd3s.find_algorithm(algorithm)
        if not time_limit > 0:
            raise kcd3s.InputError(f"--time-limit must be above 0, not {time_limit:g}")
        if len(reaches) > 1 and (route or map_file):
            raise kcd3s.InputError("--route and --map show one placement; give one reach")
        arguments.check_map(map_file)
        graph = arguments.open_network(network, route_factor, encoding, decimal)
        sites = [arguments.parse_sites(graph, names) for names in (existing, forbidden)]
        prices = arguments.parse_costs(graph, costs, cost, encoding=encoding, decimal=decimal)
        pair, answers = arguments.parse_pair(graph, route), []
        for reach in reaches:
            question = Question(graph, k, reach.hops, reach.km, sites[0], sites[1], prices, pair)
            answers.append({"rate": reach.name} | question.place(chosen, seed, time_limit))
            if answers[-1].get("interrupted"):
                break
        if len(reaches) > 1:
            _show(graph, {"reaches": answers}, answer_text.reach_table(answers, reaches), as_json)
        else:
            _show(
                graph, answers[0], answer_text.placement(answers[0], reaches[0]), as_json, map_file
            )
    if answers[-1].get("interrupted"):
        terminal.warn("interrupted; this is the best placement so far")
        raise typer.Exit(terminal.INTERRUPTED)
    raise typer.Exit(terminal.DONE if any(a["feasible"] for a in answers) else terminal.NO_ANSWER)


def verify(
    network: arguments.Network,
    k: arguments.K,
    sites: Annotated[list[str], typer.Option("--sites", metavar="SITES", help=SITES_HELP)],
    hops: arguments.Hops = None,
    reach_km: arguments.ReachKm = None,
    route: arguments.Route = None,
    map_file: arguments.Map = None,
    route_factor: arguments.RouteFactor = 1.0,
    encoding: arguments.Encoding = None,
    decimal: arguments.Decimal = None,
    as_json: arguments.Json = False,
) -> None:
    """Check a placement of your own. Exit status 3: it is not valid, and a failure shows why."""
    with terminal.reporting_errors():
        reach, *others = arguments.parse_reaches(hops, reach_km)
        if others:
            raise kcd3s.InputError("verify takes one reach")
        arguments.check_map(map_file)
        graph = arguments.open_network(network, route_factor, encoding, decimal)
        question = Question(graph, k, reach.hops, reach.km, pair=arguments.parse_pair(graph, route))
        answer = question.verify(arguments.parse_sites(graph, sites))
        _show(graph, answer, answer_text.verdict(answer, reach), as_json, map_file)
    raise typer.Exit(terminal.DONE if answer["valid"] else terminal.NO_ANSWER)


def _show(
    graph: nx.Graph, answer: Answer, lines: list[str], as_json: bool, map_file: Path | None = None
) -> None:
    if as_json:
        print(json.dumps(answer, indent=2))
    else:
        terminal.say("\n".join([answer_text.heading(graph), *lines]))
    if map_file:
        from runner.report.network_map import draw_map

        draw_map(graph, answer, f"{graph.name}\n{lines[0]}", map_file)
        terminal.warn(f"Map: {map_file}")

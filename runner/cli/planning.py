"""kcd3s place and kcd3s verify"""

from __future__ import annotations

import dataclasses
from collections.abc import Hashable
from pathlib import Path
from typing import Annotated, Any

import typer

import kcd3s
from runner.cli import activity, arguments, options, terminal
from runner.cli.outputs import Finding, Outputs
from runner.plans import answers


def place(
    network: options.Network,
    k: options.K,
    hops: options.Hops = None,
    reach_km: options.ReachKm = None,
    min_gsnr_db: options.MinGsnrDb = None,
    equipment: options.Equipment = None,
    survive: options.Survive = None,
    risk_groups: options.RiskGroups = None,
    disjoint: options.Disjoint = None,
    max_detour: options.MaxDetour = None,
    max_extra_regens: options.MaxExtraRegens = None,
    existing: Annotated[
        options.Texts, typer.Option(metavar="SITES", help=f"Already equipped. {options.SITES_HELP}")
    ] = None,
    forbidden: options.Forbidden = None,
    costs: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table with the columns site and cost.")
    ] = None,
    cost: Annotated[
        options.Texts, typer.Option(metavar="SITE=COST", help="Sites cost 1 unless given.")
    ] = None,
    algorithm: Annotated[
        str, typer.Option(help=f"One of {', '.join(kcd3s.ALGORITHMS)}.")
    ] = "optimize",
    time_limit: Annotated[float, typer.Option(help="Seconds of search for each reach.")] = 10,
    seed: Annotated[int, typer.Option(min=0, help="Decides the algorithm's random choices.")] = 0,
    threads: Annotated[
        int | None,
        typer.Option(min=1, help="Searches and proofs at once.  [default: the CPUs, up to 4]"),
    ] = None,
    route: options.Route = None,
    routes: options.Routes = None,
    map_file: options.Map = None,
    report: options.Report = None,
    as_json: options.Json = False,
    route_factor: options.RouteFactor = 1.0,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    columns: options.Columns = None,
    sites_file: options.SitesFile = None,
) -> None:
    """Find the fewest regenerator sites that keep every pair of sites connected.

    Each pair gets k routes that share no regenerator. They may share fibres: add --survive or
    --disjoint for that. Several reaches give a table: --reach-km 100G=2500 400G=600.
    Exit status 3: no placement exists.
    """
    with terminal.reporting_errors():
        reaches = arguments.parse_reaches(hops, reach_km, min_gsnr_db)
        name = kcd3s.find_algorithm(algorithm).name
        if not time_limit > 0:
            raise kcd3s.InputError(f"--time-limit must be above 0, not {time_limit:g}")
        if len(reaches) > 1 and (route or routes or map_file):
            raise kcd3s.InputError("--route, --routes and --map show one placement; give one reach")
        outputs = Outputs(as_json, routes, map_file, report)
        graph = arguments.open_network(
            network,
            route_factor,
            encoding=encoding,
            decimal=decimal,
            columns=columns,
            sites_file=sites_file,
            equipment=equipment,
        )
        request = kcd3s.Request(
            graph,
            k,
            reaches[0][1],
            arguments.parse_guarantees(
                graph, survive, risk_groups, disjoint, max_detour, max_extra_regens, encoding
            ),
            arguments.parse_costs(graph, costs, cost, encoding=encoding, decimal=decimal),
            arguments.parse_sites(graph, existing),
            arguments.parse_sites(graph, forbidden),
        )
        pair = arguments.parse_pair(graph, route)
        findings = []
        with activity.shown() as shown:
            for rate, reach in reaches:
                asked = dataclasses.replace(request, reach=reach)
                findings.append(
                    _place(asked, name, pair, shown, threads, seed=seed, time_limit=time_limit)
                )
                findings[-1].answer.update(rate=rate, algorithm=name)
                if interrupted := findings[-1].answer.get("interrupted"):
                    break
        outputs.show(findings, several=len(reaches) > 1)
    if interrupted:
        terminal.warn("interrupted; this is the best placement so far")
        raise typer.Exit(terminal.INTERRUPTED)
    feasible = any(finding.answer["feasible"] for finding in findings)
    raise typer.Exit(terminal.DONE if feasible else terminal.NO_ANSWER)


def _place(
    request: kcd3s.Request,
    algorithm: str,
    pair: tuple[Hashable, ...],
    shown: activity.Activity,
    threads: int | None,
    **limits: Any,
) -> Finding:
    answer = answers.about(request)
    shown.doing = f"searching at {request.reach}"
    shown.found = ""
    try:
        if algorithm == "lower_bound":
            return Finding(request, answer | answers.of_bound(request.lower_bound(**limits)))
        plan = request.place(algorithm, threads=threads, watch=shown.watch, **limits)
    except kcd3s.InfeasibleError as error:
        return Finding(request, answer | answers.of_refusal(request.reach, error))
    answer |= answers.of_plan(request, plan)
    try:
        answer |= {} if plan.interrupted else _evidence(plan.evidence, pair, shown)
    except KeyboardInterrupt:  # the placement is still worth having
        answer["interrupted"] = True
    return Finding(request, answer, None if answer["interrupted"] else plan.evidence)


def _evidence(
    evidence: kcd3s.Evidence, pair: tuple[Hashable, ...], shown: activity.Activity
) -> answers.Answer:
    shown.doing = "trying each failure"
    routes = answers.of_routes(pair, evidence.routes(*pair)) if pair else {}
    return answers.of_failures(evidence) | routes


def verify(
    network: options.Network,
    k: options.K,
    sites: Annotated[list[str], typer.Option("--sites", metavar="SITES", help=options.SITES_HELP)],
    hops: options.Hops = None,
    reach_km: options.ReachKm = None,
    min_gsnr_db: options.MinGsnrDb = None,
    equipment: options.Equipment = None,
    survive: options.Survive = None,
    risk_groups: options.RiskGroups = None,
    disjoint: options.Disjoint = None,
    max_detour: options.MaxDetour = None,
    max_extra_regens: options.MaxExtraRegens = None,
    forbidden: options.Forbidden = None,
    route: options.Route = None,
    routes: options.Routes = None,
    map_file: options.Map = None,
    report: options.Report = None,
    as_json: options.Json = False,
    route_factor: options.RouteFactor = 1.0,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    columns: options.Columns = None,
    sites_file: options.SitesFile = None,
) -> None:
    """Check a placement of your own. Exit status 3: it is not valid, and a failure shows why."""
    with terminal.reporting_errors():
        (_, reach), *others = arguments.parse_reaches(hops, reach_km, min_gsnr_db)
        if others:
            raise kcd3s.InputError("verify takes one reach")
        outputs = Outputs(as_json, routes, map_file, report)
        graph = arguments.open_network(
            network,
            route_factor,
            encoding=encoding,
            decimal=decimal,
            columns=columns,
            sites_file=sites_file,
            equipment=equipment,
        )
        guarantees = arguments.parse_guarantees(
            graph, survive, risk_groups, disjoint, max_detour, max_extra_regens, encoding
        )
        barred = arguments.parse_sites(graph, forbidden)
        pair = arguments.parse_pair(graph, route)
        request = kcd3s.Request(graph, k, reach, guarantees, forbidden=barred)
        with activity.shown() as shown:
            shown.doing = "checking the placement"
            evidence = request.examine(arguments.parse_sites(graph, sites))
            answer = answers.about(request) | answers.of_verdict(request, evidence)
            if evidence.connects:  # or else every failure would be listed
                answer |= _evidence(evidence, pair, shown)
        outputs.show([Finding(request, answer, evidence)], several=False)
    raise typer.Exit(terminal.DONE if answer["valid"] else terminal.NO_ANSWER)

"""kcd3s place and kcd3s verify"""

from __future__ import annotations

from collections.abc import Hashable

import typer

import kcd3s
from kcd3s.options import OPTIONS
from kcd3s.presenting import answers
from kcd3s.presenting.answers import Finding
from kcd3s.presenting.asked import about
from runner.cli import activity, arguments, options, outputs, terminal
from runner.cli.requests import Question, requests


def place(
    network: options.Network,
    k: options.K,
    reach: options.Reaches,
    guarantees: options.Guarantees,
    service: options.Service,
    traffic: options.Traffic,
    hosts: options.Hosts,
    prices: options.Prices,
    single: options.SingleCosts,
    search: options.Search,
    wanted: options.Outputs,
    reading: options.Reading,
    columns: options.DemandColumns,
) -> None:
    """Find the fewest regenerator sites that keep every pair of sites connected.

    Each pair keeps a route after the loss of any K - 1 regenerators. Those routes may all share a
    fibre; add --survive fibre to protect against cuts as well.

    Several reaches give a table, and each may have a name: --reach-km 100G=2500 400G=600.

    SITES are names or patterns, separated by spaces or commas: Berlin, '*Exchange*' or
    'layer=Stations'. @FILE stands for a file with one of them on each line.

    The exit status is 3 if no placement exists. With --best-effort, one always does.
    """
    with terminal.reporting_errors():
        algorithm = kcd3s.find_algorithm(search.get("algorithm", OPTIONS["algorithm"].default)).name
        outputs.check_files(wanted)
        asked = guarantees | service | traffic | hosts | prices
        named = requests(
            Question(network, k, reach, asked, reading, columns.demand_columns, single.cost or ())
        )
        outputs.check_requests(wanted, [request for _, request in named])
        pair = arguments.parse_pair(named[0][1].with_huts, wanted.route)
        findings = []
        uses = [algorithm, f"{algorithm} at k {k}", *_uses(named[0][1])]
        with activity.shown(uses) as shown:
            for rate, request in named:
                finding = _place(request, search | {"algorithm": algorithm}, pair, shown)
                finding.answer.update({"rate": rate, "algorithm": algorithm})
                findings.append(finding)
                if interrupted := finding.answer.get("interrupted"):
                    break
        outputs.show(findings, wanted, several=len(named) > 1)
    if interrupted:
        terminal.warn("interrupted; this is the best placement so far")
        raise typer.Exit(terminal.INTERRUPTED)
    feasible = any(finding.answer["feasible"] for finding in findings)
    raise typer.Exit(terminal.DONE if feasible else terminal.NO_ANSWER)


def _uses(request: kcd3s.Request) -> list[str]:
    """What its evidence will need compiled."""
    is_walked = request.service.huts_km is not None or "layers" in request.network.graph
    return ["walks" if is_walked else "fibre_cuts"] + ["cards"] * bool(request.traffic.demands)


def _deadline(given: options.Values) -> answers.Clock:
    return answers.Clock(given.get("time_limit", OPTIONS["time_limit"].default))


def _place(
    request: kcd3s.Request,
    search: options.Values,
    pair: tuple[Hashable, ...],
    shown: activity.Activity,
) -> Finding:
    shown.begin(f"searching at {request.reach}")
    deadline = _deadline(search)
    instance = request.setting()
    try:
        if search["algorithm"] == "lower_bound":
            limits = {name: search[name] for name in search.keys() & {"seed", "time_limit"}}
            bound = request.lower_bound(**limits)
            return Finding(instance, about(instance) | answers.of_bound(bound))
        plan = request.place(**search, watch=shown.watch)
    except kcd3s.InfeasibleError as error:
        return Finding(instance, about(instance) | answers.of_refusal(request.reach, error))
    answer = answers.of_plan(plan)
    try:
        if not plan.interrupted:
            answer |= answers.of_evidence(
                plan.evidence, plan.cards_bound, pair, shown.begin, deadline
            )
    except KeyboardInterrupt:  # the placement is still worth having
        answer["interrupted"] = True
    return Finding(instance, answer, None if answer["interrupted"] else plan.evidence)


def verify(
    network: options.Network,
    k: options.K,
    sites: options.Sites,
    reach: options.Reaches,
    guarantees: options.Guarantees,
    service: options.Service,
    traffic: options.Traffic,
    hosts: options.Hosts,
    limit: options.TimeLimit,
    wanted: options.Outputs,
    reading: options.Reading,
    columns: options.DemandColumns,
) -> None:
    """Check a placement of your own against the same options as place takes.

    The exit status is 3 if it is not valid. The answer then names a failure that shows why.
    """
    with terminal.reporting_errors():
        outputs.check_files(wanted)
        asked = guarantees | service | traffic | hosts
        (_, request), *others = requests(
            Question(network, k, reach, asked, reading, columns.demand_columns)
        )
        if others:
            raise kcd3s.InputError("verify takes one reach")
        outputs.check_requests(wanted, [request])
        pair = arguments.parse_pair(request.with_huts, wanted.route)
        with activity.shown(_uses(request)) as shown:
            shown.begin("checking the placement")
            deadline = _deadline(limit)
            evidence = request.examine(arguments.entries(request.with_huts, sites), **limit)
            answer = answers.of_verdict(evidence)
            answer |= answers.of_evidence(evidence, 0, pair, shown.begin, deadline)
        outputs.show([Finding(evidence.instance, answer, evidence)], wanted, several=False)
    raise typer.Exit(terminal.DONE if answer["valid"] else terminal.NO_ANSWER)

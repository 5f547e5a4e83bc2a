"""kcd3s place and kcd3s verify"""

from __future__ import annotations

import dataclasses
from collections.abc import Hashable

import typer

import kcd3s
from kcd3s.presenting import answers
from kcd3s.presenting.shapes import Answer
from runner.cli import activity, arguments, options, outputs, terminal
from runner.cli.outputs import Finding
from runner.cli.requests import Question, requests


def place(
    network: options.Network,
    k: options.K,
    reach: options.Reaches,
    guarantees: options.Guarantees,
    service: options.Service,
    traffic: options.Traffic,
    prices: options.Prices,
    hosts: options.Hosts,
    search: options.Search,
    wanted: options.Outputs,
    reading: options.Reading,
) -> None:
    """Find the fewest regenerator sites that keep every pair of sites connected.

    Each pair gets k routes that share no regenerator. They may share fibres: add --survive or
    --disjoint for that. Several reaches give a table: --reach-km 100G=2500 400G=600.
    Exit status 3: no placement exists; --best-effort always gives one.
    """
    with terminal.reporting_errors():
        algorithm = kcd3s.find_algorithm(search.algorithm).name
        if not search.time_limit > 0:
            raise kcd3s.InputError(f"--time-limit must be above 0, not {search.time_limit:g}")
        outputs.check_files(wanted)
        asked = requests(
            Question(network, k, reach, guarantees, service, traffic, hosts, reading, prices)
        )
        outputs.check_requests(wanted, [request for _, request in asked])
        pair = arguments.parse_pair(asked[0][1].with_huts, wanted.route)
        findings = []
        uses = [algorithm, f"{algorithm} at k {k}", *_uses_of_evidence(traffic)]
        with activity.shown(uses) as shown:
            for rate, request in asked:
                finding = _place(
                    request, dataclasses.replace(search, algorithm=algorithm), pair, shown
                )
                finding.answer.update({"rate": rate, "algorithm": algorithm})
                findings.append(finding)
                if interrupted := finding.answer.get("interrupted"):
                    break
        outputs.show(findings, wanted, several=len(asked) > 1)
    if interrupted:
        terminal.warn("interrupted; this is the best placement so far")
        raise typer.Exit(terminal.INTERRUPTED)
    feasible = any(finding.answer["feasible"] for finding in findings)
    raise typer.Exit(terminal.DONE if feasible else terminal.NO_ANSWER)


def _uses_of_evidence(traffic: options.Traffic) -> list[str]:
    return ["fibre_cuts", "cards"] if traffic.demands else ["fibre_cuts"]


def _place(
    request: kcd3s.Request,
    search: options.Search,
    pair: tuple[Hashable, ...],
    shown: activity.Activity,
) -> Finding:
    answer = answers.about(request)
    shown.doing = f"searching at {request.reach}"
    shown.found = ""
    try:
        if search.algorithm == "lower_bound":
            bound = request.lower_bound(search.seed, search.time_limit)
            return Finding(request, answer | answers.of_bound(bound))
        plan = request.place(**vars(search), watch=shown.watch)
    except kcd3s.InfeasibleError as error:
        return Finding(request, answer | answers.of_refusal(request.reach, error))
    answer |= answers.of_plan(request, plan, search.algorithm)
    try:
        if not plan.interrupted:
            answer |= _cards(plan.evidence, plan.cards_bound, shown)
            answer |= _evidence(request, plan.evidence, pair, shown)
    except KeyboardInterrupt:  # the placement is still worth having
        answer["interrupted"] = True
    return Finding(request, answer, None if answer["interrupted"] else plan.evidence)


def _cards(evidence: kcd3s.Evidence, bound: int, shown: activity.Activity) -> Answer:
    shown.doing = "counting cards"
    return answers.of_cards(evidence.cards, bound) if evidence.cards else {}


def _evidence(
    request: kcd3s.Request,
    evidence: kcd3s.Evidence,
    pair: tuple[Hashable, ...],
    shown: activity.Activity,
) -> Answer:
    shown.doing = "trying each failure"
    answer = answers.of_failures(request, evidence)
    if pair:
        answer |= answers.of_routes(pair, evidence.routes(*pair))
    return answer


def verify(
    network: options.Network,
    k: options.K,
    sites: options.Sites,
    reach: options.Reaches,
    guarantees: options.Guarantees,
    service: options.Service,
    traffic: options.Traffic,
    hosts: options.Hosts,
    wanted: options.Outputs,
    reading: options.Reading,
) -> None:
    """Check a placement of your own. Exit status 3: it is not valid, and a failure shows why."""
    with terminal.reporting_errors():
        outputs.check_files(wanted)
        asked = requests(Question(network, k, reach, guarantees, service, traffic, hosts, reading))
        (_, request), *others = asked
        if others:
            raise kcd3s.InputError("verify takes one reach")
        outputs.check_requests(wanted, [request])
        pair = arguments.parse_pair(request.with_huts, wanted.route)
        with activity.shown(_uses_of_evidence(traffic)) as shown:
            shown.doing = "checking the placement"
            evidence = request.examine(arguments.parse_sites(request.with_huts, sites))
            answer = answers.about(request) | answers.of_verdict(request, evidence)
            answer |= _cards(evidence, 0, shown)
            if evidence.connects:  # or else every failure would be listed
                answer |= _evidence(request, evidence, pair, shown)
        outputs.show([Finding(request, answer, evidence)], wanted, several=False)
    raise typer.Exit(terminal.DONE if answer["valid"] else terminal.NO_ANSWER)

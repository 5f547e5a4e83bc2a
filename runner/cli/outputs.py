"""What ``place`` and ``verify`` print and write."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from pathlib import Path

import kcd3s
from kcd3s.presenting import answers, text
from kcd3s.presenting.answers import Finding
from kcd3s.presenting.shapes import Answer
from kcd3s.presenting.writing import replacing
from runner.cli import activity, options, terminal
from runner.cli.arguments import MAP_SUFFIXES, check_output


def check_files(wanted: options.Outputs) -> None:
    check_output("--routes", wanted.routes, ".json", ".csv")
    check_output("--map", wanted.map_file, *MAP_SUFFIXES)
    check_output("--report", wanted.report, ".html", ".htm")
    check_output("--cards", wanted.cards, ".csv")
    check_output("--gnpy-requests", wanted.gnpy_requests, ".json")


def check_requests(wanted: options.Outputs, requests: Sequence[kcd3s.Request]) -> None:
    """Before the solve: whether these can give what is wanted."""
    first, *others = requests
    if others and (wanted.route or wanted.routes or wanted.map_file):
        raise kcd3s.InputError("--route, --routes and --map show one placement; give one reach")
    if others and (wanted.cards or wanted.gnpy_requests):
        raise kcd3s.InputError("--cards and --gnpy-requests are of one placement; give one reach")
    if (wanted.cards or wanted.gnpy_requests) and first.traffic.demands is None:
        raise kcd3s.InputError("--cards and --gnpy-requests need traffic; give --demands")
    if wanted.map_file:
        from kcd3s.presenting.map_files import require_mappable

        require_mappable(first.network, wanted.map_file)
    if wanted.gnpy_requests:
        kcd3s.require_requests(first.network, first.reach)


def show(findings: Sequence[Finding], wanted: options.Outputs, *, several: bool) -> None:
    found = [finding.answer for finding in findings]
    first = findings[0]
    network = first.instance.question.network
    lines = text.reach_table(found) if several else text.in_full(first.answer)
    if wanted.as_json:
        print(json.dumps({"reaches": found} if several else first.answer, indent=2), flush=True)
    else:
        terminal.say("\n".join([text.heading(network), *lines]))
    if wanted.map_file:
        from kcd3s.presenting.map_files import write_any_map

        title = f"{network.name}\n{text.headline(first.answer)}"
        write_any_map(network, first.instance.fibres.network, first.answer, title, wanted.map_file)
        terminal.warn(f"Map: {wanted.map_file}")
    if wanted.report:
        from kcd3s.presenting.page import write_findings

        write_findings(findings, wanted.report)
        terminal.warn(f"Report: {wanted.report}")
    for title, path, write in (
        ("Routes", wanted.routes, _write_routes),
        ("Cards", wanted.cards, _write_cards),
        ("GNPy's requests", wanted.gnpy_requests, _write_gnpy_requests),
    ):
        if path and first.evidence:
            write(first.evidence, path)
            terminal.warn(f"{title}: {path}")
        elif path:
            terminal.warn(f"note: there are no routes, so {path} is not written")


def _write_cards(evidence: kcd3s.Evidence, path: Path) -> None:
    from kcd3s.presenting.route_files import write_cards

    if evidence.cards:
        write_cards(answers.of_cards(evidence.cards), evidence.instance.fibres.network, path)


def _write_gnpy_requests(evidence: kcd3s.Evidence, path: Path) -> None:
    """Beside them go the other two files that GNPy's command needs."""
    if not evidence.cards:
        return
    inputs = evidence.cards.gnpy_inputs()
    files = {path.with_suffix(f".{name}.json"): content for name, content in inputs.items()}
    for file, content in (files | {path: evidence.cards.gnpy_requests()}).items():
        with replacing(file) as partial:
            partial.write_text(json.dumps(content, indent=2) + "\n", "utf-8")
    terminal.warn(f"GNPy's network and settings: {', '.join(map(str, files))}")


def _write_routes(evidence: kcd3s.Evidence, path: Path) -> None:
    from kcd3s.presenting.route_files import write_routes

    demands = evidence.cards.demands if evidence.cards else {}
    pairs = len(demands) or evidence.owed_pairs

    def each_pair(shown: activity.Activity) -> Iterator[Answer]:
        for done, (pair, routes) in enumerate(evidence.all_routes()):
            shown.doing = f"routing pair {done + 1:,} of {pairs:,}"
            answer = answers.of_routes(pair, routes)
            if demands:
                answer["lightpaths"] = demands[pair]
            yield answer

    with activity.shown() as shown:
        write_routes(each_pair(shown), path)

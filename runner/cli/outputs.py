"""What ``place`` and ``verify`` print and write."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import kcd3s
from runner.cli import activity, options, terminal
from runner.cli.arguments import check_output
from runner.plans import answers, text
from runner.plans.shapes import Answer


@dataclass(frozen=True)
class Finding:
    request: kcd3s.Request
    answer: Answer
    evidence: kcd3s.Evidence | None = None


def check_files(wanted: options.Outputs) -> None:
    check_output("--routes", wanted.routes, ".json", ".csv")
    check_output("--map", wanted.map_file, ".svg", ".png", ".pdf")
    check_output("--report", wanted.report, ".html", ".htm")


def show(findings: Sequence[Finding], wanted: options.Outputs, *, several: bool) -> None:
    found = [finding.answer for finding in findings]
    first = findings[0]
    network = first.request.network
    lines = text.reach_table(found) if several else text.in_full(first.answer)
    if wanted.as_json:
        print(json.dumps({"reaches": found} if several else first.answer, indent=2), flush=True)
    else:
        terminal.say("\n".join([text.heading(network), *lines]))
    if wanted.map_file:
        from runner.plans.network_map import draw_map

        title = f"{network.name}\n{text.headline(first.answer)}"
        draw_map(first.request.with_huts, first.answer, title, wanted.map_file)
        terminal.warn(f"Map: {wanted.map_file}")
    if wanted.report:
        from runner.plans.page import write_page

        write_page([(finding.request, finding.answer) for finding in findings], wanted.report)
        terminal.warn(f"Report: {wanted.report}")
    if wanted.routes and first.evidence:
        _write_routes(first.evidence, wanted.routes)
        terminal.warn(f"Routes: {wanted.routes}")
    elif wanted.routes:
        terminal.warn(f"note: there are no routes, so {wanted.routes} is not written")


def _write_routes(evidence: kcd3s.Evidence, path: Path) -> None:
    from runner.plans.route_files import write_routes

    pairs = evidence.owed_pairs

    def each_pair(shown: activity.Activity) -> Iterator[Answer]:
        for done, (pair, routes) in enumerate(evidence.all_routes()):
            shown.doing = f"routing pair {done + 1:,} of {pairs:,}"
            yield answers.of_routes(pair, routes)

    with activity.shown() as shown:
        write_routes(each_pair(shown), path)

"""A planner's answers in words."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

from kcd3s import Reach, counted, name_some
from kcd3s.options import ASKING, SERVICE
from kcd3s.presenting import cards_text, evidence_text
from kcd3s.presenting.asked import given_in, lengths_of
from kcd3s.presenting.shapes import Answer, links_of, sites_of
from kcd3s.presenting.shortfall_text import refusal, shortfall
from kcd3s.presenting.writing import table

if TYPE_CHECKING:
    import networkx as nx

    from kcd3s.instance import Instance

# So that an answer fills about one screen.
MOST_LINES = 20
MOST_LISTED = 100
LINE_WIDTH = 96


def reach_of(answer: Answer) -> Reach:
    return Reach(
        answer["hops"],
        answer["reach_km"],
        answer["min_gsnr_db"],
        answer["transceiver"],
        answer["mode"],
    )


def figure(cost: float | None) -> str:
    return "-" if cost is None else f"{cost:.15g}"


def heading(network: nx.Graph) -> str:
    size = f"{counted(len(network), 'site')}, {counted(network.number_of_edges(), 'link')}"
    return f"{network.name or 'The network'}: {size}; lengths {lengths_of(network)}."


def headline(answer: Answer) -> str:
    """The answer of ``place`` or ``verify`` in one line."""
    asked = f"k = {answer['k']} at {reach_of(answer)}"
    size = answer["size"] or 0
    if "valid" in answer:
        return f"The placement of {counted(size, 'site')} {_validity(answer)} for {asked}."
    if answer["rate"]:
        asked += f" ({answer['rate']})"
    if not answer["feasible"]:
        return f"{asked}: impossible."
    found = counted(size, "regenerator site")
    if answer["sites"] is None:
        if answer["proved"]:
            return f"{asked}: at least {found} (the optimum of the covering problem)."
        return f"{asked}: at least {found} (its proof was cut short)."
    if answer["huts"]:
        found += f", {len(answer['huts'])} of them in huts"
    if answer["existing"]:
        found += f" ({size - len(answer['existing'])} new)"
    if answer["weighted"]:
        found += f"{',' if answer['huts'] else ''} at a cost of {figure(answer['cost'])}"
    if answer.get("card_cost"):
        found += " with the working cards"
    verdict = "proved optimal" if answer["proved"] else "not proved optimal"
    bound = "" if answer["bound"] is None else f" (lower bound {figure(answer['bound'])})"
    line = f"{asked}: {found}, {verdict}{bound}."
    if answer["timed_out"] and not answer["proved"]:
        line += " The time limit ended the search."
    return line


def _validity(answer: Answer) -> str:
    if answer["valid"]:
        return "is valid"
    return "is not valid" if answer["violation"]["proved"] else "could not be shown valid"


def in_full(answer: Answer) -> list[str]:
    lines = [*_no_need(answer), headline(answer)]
    if answer["sites"] is None:
        return lines if answer["feasible"] else [*lines, *refusal(answer), *answer["remarks"]]
    if "valid" not in answer:
        lines += [*_site_list(answer, answer["sites"]), ""]
    lines += [_promise(answer), *answer["remarks"], *shortfall(answer)]
    if "cards" in answer:
        lines += ["", *cards_text.card_table(answer), *cards_text.sentences(answer)]
        lines += [*cards_text.fibre_table(answer), ""]
    return lines + evidence_text.failures(answer) + evidence_text.routes(answer)


def _site_list(answer: Answer, sites: list[str]) -> list[str]:
    """A line for each, or where they are many, running text."""
    if len(sites) <= MOST_LINES:
        return [f"  {site_entry(answer, site)}" for site in sites]
    existing = set(answer.get("existing", ()))
    entries = [f"{site} (existing)" if site in existing else site for site in sites[:MOST_LISTED]]
    if len(sites) > MOST_LISTED:
        entries.append(f"and {len(sites) - MOST_LISTED:,} more; --json lists all")
    lines = [" "]
    for entry in entries:
        if len(lines[-1]) + len(entry) > LINE_WIDTH:
            lines.append(" ")
        lines[-1] += f" {entry},"
    return [*lines[:-1], lines[-1].removesuffix(",")]


def _no_need(answer: Answer) -> list[str]:
    if not answer["needs_no_regenerator"]:
        return []
    has_guarantees = evidence_text.has_guarantees(answer)
    when = " while no fibre fails" if has_guarantees else ""
    pairs = (
        "pair that needs a route" if answer["terminals"] or answer.get("only_demands") else "pair"
    )
    line = (
        f"No regenerator is needed{when}: at {reach_of(answer)}, every {pairs} is in direct reach."
    )
    is_relaxed = given_in(answer, SERVICE) or answer.get("only_demands")
    has_other_cause = has_guarantees or answer.get("existing") or "valid" in answer
    if answer["size"] and not is_relaxed and not has_other_cause:
        line += " The paper's definition still counts k sites; --best-effort does not."
    return [line]


def site_entry(answer: Answer, site: str) -> str:
    about = [
        f"hut on {' - '.join(hut['link'])}, {hut['km']:.1f} km from {hut['link'][0]}"
        for hut in answer["huts"]
        if hut["name"] == site
    ]
    if site in answer.get("existing", ()):
        about.append("existing")
    return f"{site} ({'; '.join(about)})" if about else site


def _promise(answer: Answer) -> str:
    return answer["violation"]["reason"] if "violation" in answer else answer["guarantee"]


def summary(answer: Answer) -> list[str]:
    """The answer in plain sentences, without its lists."""
    if answer["sites"] is None:
        return [line.strip() for line in in_full(answer)]
    lines = [*_no_need(answer), headline(answer)]
    if answer.get("bound") is not None:
        least = figure(answer["bound"])
        less = f"costs less than {least}" if answer["weighted"] else f"has fewer than {least} sites"
        lines.append(f"It is proved that no placement that meets the request {less}.")
    lines += [_promise(answer), *answer["remarks"], *shortfall(answer)]
    headings = (line for line in evidence_text.failures(answer) if not line.startswith(" "))
    return lines + [f"{line[:-1]}." if line.endswith(":") else line for line in headings]


def _reach_row(answer: Answer) -> dict[str, object]:
    """By heading; None where a column does not apply."""
    row: dict[str, object] = {"rate": answer["rate"], "reach": reach_of(answer)}
    row["regenerators"] = answer["size"] if answer["feasible"] else "impossible"
    row["cost"] = figure(answer["cost"]) if answer.get("weighted") else None
    row["bound"] = figure(answer["bound"])
    row["proved"] = ("yes" if answer["proved"] else "no") if answer["feasible"] else "-"
    row["huts"] = len(answer.get("huts", ())) if answer["huts_km"] else None
    row["unserved pairs"] = answer.get("unserved_pairs") if answer["best_effort"] else None
    row["line rate"] = f"{answer['line_rate']:g}G" if "line_rate" in answer else None
    row["lightpaths"] = answer.get("lightpaths")
    row["cards"] = answer.get("cards")
    row["cards proved"] = {True: "yes", False: "no", None: None}[answer.get("cards_proved")]
    row["spare"] = answer.get("spare_cards")
    row["spare proved"] = {True: "yes", False: "no", None: None}[answer.get("spare_proved")]
    if row["line rate"] == row["rate"]:
        row["line rate"] = None
    margin_db = answer.get("least_margin_db")
    row["least margin"] = None if margin_db is None else f"{margin_db:.2f} dB"
    tried = answer.get("outages_complete", False)
    row["breaking fibre cuts"] = (
        sum(len(links_of(x)) for x in answer["fibre_cuts"]) if tried else "-"
    )
    row["breaking site outages"] = (
        sum(len(sites_of(x)) for x in answer["site_outages"]) if tried else "-"
    )
    return row


def reach_rows(answers: Sequence[Answer]) -> tuple[list[str], list[list[object]]]:
    """A header, and a row for each reach."""
    rows = list(map(_reach_row, answers))
    header = [title for title in rows[0] if any(row[title] is not None for row in rows)]
    return header, [["-" if row[x] is None else row[x] for x in header] for row in rows]


def reach_table(answers: Sequence[Answer]) -> list[str]:
    promises = {x["guarantee"] for x in answers if evidence_text.has_guarantees(x) and x["sites"]}
    shared = [x for x in answers[0]["remarks"] if all(x in other["remarks"] for other in answers)]
    lines = [
        f"k = {answers[0]['k']}",
        *sorted(promises),
        *shared,
        table(*reach_rows(answers)),
        "",
    ]
    for answer in answers:
        if not answer["feasible"]:
            lines += [f"{reach_of(answer)}: impossible.", *refusal(answer)]
        elif answer["sites"] is not None:
            sites = [site_entry(answer, site) for site in answer["sites"]]
            lines += [*_no_need(answer), f"{reach_of(answer)}: {', '.join(sites) or 'no site'}"]
            lines += [f"  {x}" for x in (*shortfall(answer), *cards_text.unserved(answer))]
            lines += [f"  Warning: {warning}." for warning in answer.get("warnings", ())]
        lines += [f"  {remark}" for remark in answer["remarks"] if remark not in shared]
    if any("cards" in answer for answer in answers):
        lines.append(cards_text.NO_SPECTRUM)
    return lines


def request_lines(instance: Instance, answers: Sequence[Answer]) -> list[tuple[str, str]]:
    """List what was asked, by heading. An option without words of its own goes by its flag."""
    answer = answers[0]
    options = instance.options
    worded = _options_in_words(answers, options)
    unworded = [x for x in given_in(answer, ASKING) if x.name not in worded]
    lines: list[tuple[str, object]] = [
        ("Reach", "; ".join(str(reach_of(x)) for x in answers)),
        ("Transceiver", answer["transceiver"]),
        ("Regenerators that may be lost at once", answer["k"] - 1),
        *worded.values(),
        *((x.flag, answer.get(x.name)) for x in unworded),
    ]
    return [(title, str(value)) for title, value in lines if value not in (None, "")]


def _options_in_words(
    answers: Sequence[Answer], options: Mapping[str, Any]
) -> dict[str, tuple[str, object]]:
    """Give a heading and a value for each option, or no value where it asks nothing."""
    answer = answers[0]
    line_rates = dict.fromkeys(f"{x['line_rate']:g}" for x in answers if "line_rate" in x)
    detour = answer["max_detour"]
    huts_km = answer["huts_km"]
    shared = "fibre or inner site" if answer["disjoint"] == "site" else answer["disjoint"]
    costs = (f"{site} {figure(cost)}" for site, cost in (options["costs"] or {}).items())
    bare_links = (f"{u} - {v}" for u, v in options["no_huts"])

    def sites(option: Literal["terminals", "candidates", "existing", "forbidden"]) -> str:
        return name_some(answer[option] or (), MOST_LISTED)

    def flag(option: str, words: str) -> str | None:
        return words if options[option] else None

    return {
        "survive": ("Survive the loss of any one", " or ".join(answer["survive"])),
        "risk_groups": ("Risk groups", name_some(options["risk_groups"] or ())),
        "disjoint": ("Routes that share no", shared),
        "max_detour": ("Longest detour", None if detour is None else f"{100 * detour:.10g}%"),
        "max_extra_regens": ("Extra regenerations, at most", answer["max_extra_regens"]),
        "best_effort": ("Best effort", flag("best_effort", "as much as any placement could give")),
        "terminals": ("Terminals", sites("terminals")),
        "only_points": ("Junctions", flag("only_points", "need no route")),
        "candidates": ("Candidates", sites("candidates")),
        "huts_km": ("Between huts, at most", huts_km and f"{huts_km:g} km"),
        "hut_cost": ("Cost of a hut", huts_km and figure(options["hut_cost"])),
        "no_huts": ("Links without huts", name_some(bare_links, MOST_LISTED)),
        "demands": ("Demands", answer.get("demands")),
        "line_rate": ("Gbit/s of one lightpath", "; ".join(line_rates)),
        "only_demands": (
            "Pairs that need a route",
            flag("only_demands", "only those with traffic"),
        ),
        "card_cost": ("Cost of a working card", answer.get("card_cost")),
        "channels": ("Lightpaths on one fibre pair", answer.get("channels")),
        "existing": ("Already equipped", sites("existing")),
        "forbidden": ("Forbidden", sites("forbidden")),
        "costs": ("Costs", name_some(costs, MOST_LISTED)),
    }

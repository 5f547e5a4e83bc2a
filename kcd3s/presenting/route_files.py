"""Routes as JSON or CSV, and cards as CSV."""

from __future__ import annotations

import csv
import json
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import TextIO

import networkx as nx

from kcd3s.presenting.cards_text import card_rows
from kcd3s.presenting.evidence_text import failure_in_words
from kcd3s.presenting.shapes import Answer
from kcd3s.presenting.writing import replacing, spreadsheet_text

COLUMNS = (
    "source", "target", "route", "purpose", "segment", "from", "to", "km", "hops",
    "gsnr_db", "path", "margin_db", "back_km", "back_path", "doubles_back",
    "lightpaths", "after",
)  # fmt: skip


def write_routes(pairs: Iterable[Answer], path: Path) -> None:
    with replacing(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        (_write_csv if path.suffix.lower() == ".csv" else _write_json)(pairs, file)


def _write_json(pairs: Iterable[Answer], file: TextIO) -> None:
    file.write("[")
    for place, pair in enumerate(pairs):
        file.write(f"{',' if place else ''}\n{json.dumps(pair)}")
    file.write("\n]\n")


def _write_csv(pairs: Iterable[Answer], file: TextIO) -> None:
    table = csv.writer(file)
    table.writerow(COLUMNS)
    for pair in pairs:
        for row in _rows(pair):
            table.writerow(spreadsheet_text(row.get(column)) for column in COLUMNS)


def _rows(pair: Answer) -> Iterator[Mapping[str, object]]:
    """One for each lightpath; or a bare one for a demand that has no route."""
    source, target = pair["pair"]
    ends = {"source": source, "target": target, "lightpaths": pair.get("lightpaths")}
    if "lightpaths" in pair and not pair["routes"]:
        yield ends | {"purpose": "not served"}
    for number, route in enumerate(pair["routes"], 1):
        after = (failure_in_words(**failure) for failure in route.get("after", ()))
        about = {"route": number, "purpose": route.get("purpose"), "after": "; ".join(after)}
        about["doubles_back"] = "yes" if route.get("doubles_back") else None
        for place, segment in enumerate(route["segments"], 1):
            path = segment["path"]
            row = {**segment, **ends, **about, "segment": place, "from": path[0], "to": path[-1]}
            row["path"] = " > ".join(path)
            if back := segment.get("back"):
                row |= {"back_km": back["km"], "back_path": " > ".join(back["path"])}
            yield row


def write_cards(answer: Answer, network: nx.Graph, path: Path) -> None:
    """``network`` has the huts too. A site without coordinates has empty cells for them."""
    header, rows = card_rows(answer)
    positions = network.nodes(data="pos") if network.graph.get("geographic") else ()
    at = {str(site): [round(x, 6) for x in pos[::-1]] for site, pos in positions if pos}
    header = [*header, "latitude", "longitude"]
    rows = [[*row, *at.get(str(row[0]), ("", ""))] for row in rows]
    with replacing(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file)
        table.writerow(header)
        table.writerows(map(spreadsheet_text, row) for row in rows)

"""All pairs' routes as JSON or CSV."""

from __future__ import annotations

import csv
import json
from collections.abc import Iterable
from pathlib import Path
from typing import TextIO

from runner.output import replacing, spreadsheet_text
from runner.plans.shapes import Answer

COLUMNS = (
    "source", "target", "route", "purpose", "segment", "from", "to", "km", "hops",
    "gsnr_db", "path", "margin_db", "back_km", "back_path", "doubles_back",
)  # fmt: skip


def write_routes(pairs: Iterable[Answer], path: Path) -> None:
    with replacing(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        (_write_csv if path.suffix.lower() == ".csv" else _write_json)(pairs, file)


def _write_json(pairs: Iterable[Answer], file: TextIO) -> None:
    file.write("[")
    for place, pair in enumerate(pairs):
        file.write("," * bool(place) + "\n" + json.dumps(pair))
    file.write("\n]\n")


def _write_csv(pairs: Iterable[Answer], file: TextIO) -> None:
    table = csv.writer(file)
    table.writerow(COLUMNS)
    for pair in pairs:
        for number, route in enumerate(pair["routes"], 1):
            for place, segment in enumerate(route["segments"], 1):
                path = segment["path"]
                row: list[object] = [
                    *pair["pair"],
                    number,
                    route.get("purpose"),
                    place,
                    path[0],
                    path[-1],
                ]
                row += [segment["km"], segment["hops"], segment.get("gsnr_db"), " > ".join(path)]
                back = segment.get("back")
                row.append(segment.get("margin_db"))
                row += [back["km"], " > ".join(back["path"])] if back else [None, None]
                row.append("yes" if route.get("doubles_back") else None)
                table.writerow(map(spreadsheet_text, row))

"""Reading a store. The samples are the truth, so this is right during a run and after a crash."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

import kcd3s
from runner.grid.stopping import Tally
from runner.store import schema
from runner.store.files import Files, StoreError
from runner.store.manifest import FORMAT, FORMAT_VERSION, MANIFEST, Manifest
from runner.sweep.ledger import Ledger, Stored
from runner.sweep.records import Failure

FAILURES = "failures.json"
_PART = re.compile(r"samples/cell=([^/]+)/part-\d{5}\.parquet")
T = TypeVar("T")


def part_name(cell: str, number: int) -> str:
    return f"samples/cell={cell}/part-{number:05}.parquet"


def network_name(digest: str) -> str:
    return f"networks/{digest}.json"


class Reader:
    def __init__(self, location: str | os.PathLike[str]) -> None:
        self.files = Files(location)

    def damaged(self, name: str, reason: object, remedy: str) -> StoreError:
        return StoreError(f"{self.files.describe(name)} is damaged ({reason}). {remedy}")

    def find_manifest(self) -> Manifest | None:
        """None if there is no run.json, or only another program's."""
        raw = self.files.read(MANIFEST)
        try:
            data = json.loads(b"{}" if raw is None else raw)
            if not isinstance(data, dict) or data.get("format") != FORMAT:
                return None
            if data["format_version"] > FORMAT_VERSION:
                raise kcd3s.InputError(
                    f"{self.files.shown} has format version {data['format_version']}; "
                    f"this kcd3s reads up to {FORMAT_VERSION}. Upgrade kcd3s."
                )
            return Manifest.decode(data)
        except kcd3s.InputError:
            raise
        except (ValueError, KeyError, TypeError, RecursionError) as error:
            raise self.damaged(MANIFEST, error, "Restore it, or use another folder.") from error

    def manifest(self) -> Manifest:
        if (found := self.find_manifest()) is None:
            raise kcd3s.InputError(
                f"{self.files.shown} holds no kcd3s results (no run.json of ours)"
            )
        return found

    def parts(self) -> dict[str, list[str]]:
        """The files of each cell, in order."""
        parts: dict[str, list[str]] = {}
        for name in self.files.names("samples"):
            if match := _PART.fullmatch(name):
                parts.setdefault(match[1], []).append(name)
            elif name.endswith(".parquet") and not name.rpartition("/")[2].startswith("."):
                raise StoreError(
                    f"{self.files.describe(name)} is not part of this store. Move it away."
                )
        return parts

    def read_part(self, name: str) -> pa.Table:
        try:
            return schema.decode(self.files.read(name) or b"", schema.SAMPLES)
        except (pa.ArrowException, OSError, ValueError) as error:
            reason = str(error).partition("\n")[0][:100]
            raise self.damaged(
                name, reason, "Delete it, and the next run recomputes it."
            ) from error

    def each_cell(self, digest: Callable[[str, pa.Table], T]) -> Iterator[tuple[str, T]]:
        """What ``digest`` makes of each cell's rows. Only a few cells are in memory at a time."""

        def load(item: tuple[str, list[str]]) -> tuple[str, T]:
            return item[0], digest(item[0], pa.concat_tables(map(self.read_part, item[1])))

        with ThreadPoolExecutor(2 if self.files.local else 16) as pool:
            try:
                yield from pool.map(load, self.parts().items())
            finally:
                pool.shutdown(cancel_futures=True)

    def stored(self) -> dict[str, Stored]:
        return dict(self.each_cell(self.tally))

    def tally(self, cell: str, rows: pa.Table) -> Stored:
        algorithm = rows["algorithm"].combine_chunks().dictionary_encode()
        codes = algorithm.indices.to_numpy()
        seeds = rows["seed"].to_numpy()
        counts = pc.fill_null(rows["regenerators"], 0).to_numpy()
        feasible = pc.is_valid(rows["regenerators"]).to_numpy()
        unproved = ~pc.fill_null(rows["proved"], True).to_numpy()
        timed_out = rows["timed_out"].to_numpy()
        stored = Stored()
        for code, name in enumerate(algorithm.dictionary.to_pylist()):
            mine = codes == code
            x = counts[mine]
            stored.seeds[name] = np.unique(seeds[mine])
            if len(stored.seeds[name]) < len(x):
                raise self.damaged(f"samples/cell={cell}", "a seed is repeated", "Delete the copy.")
            sums = (feasible[mine], x, x * x, ~feasible[mine], unproved[mine], timed_out[mine])
            samples, total, squares, infeasible, unsure, late = (int(x.sum()) for x in sums)
            stored.tallies[name] = Tally(samples, total, squares, infeasible, unsure, late)
        return stored

    def failures(self) -> dict[str, Failure]:
        try:
            listed: list[dict[str, Any]] = json.loads(self.files.read(FAILURES) or b"[]")
            return {item["cell"]: Failure(item["seed"], item["error"]) for item in listed}
        except (ValueError, KeyError, TypeError) as error:
            raise self.damaged(FAILURES, error, "It can be deleted.") from error

    def ledgers(self, found: Manifest, stored: dict[str, Stored]) -> list[Ledger]:
        """Every cell that the store knows, in the order of the axes."""
        failures = self.failures()
        found.annotate(stored)
        ledgers = [Ledger(c, plan, stored.get(c.name)) for plan in found.plans for c in plan.cells]
        for ledger in ledgers:
            if ledger.state == "running" and ledger.cell.name in failures:
                ledger.fail(failures[ledger.cell.name])
        return sorted(ledgers, key=lambda ledger: ledger.cell.order)

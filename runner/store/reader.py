"""Reading a store. The samples are the truth, so this is right during a run and after a crash."""

from __future__ import annotations

import functools
import json
import os
import re
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

import kcd3s
from runner.grid.stopping import Tally
from runner.store import schema
from runner.store.files import Files, StoreError
from runner.store.manifest import FORMAT, FORMAT_VERSION, MANIFEST, Manifest
from runner.sweep.accumulator import Accumulator, Key, Seeds, Stored
from runner.sweep.records import QUANTITIES, Failure

FAILURES = "failures.json"
_PART = re.compile(r"\w+/cell=([^/]+)/part-\d{5}\.parquet")
T = TypeVar("T")


class Rows(NamedTuple):
    """Of one cell. Measures whose samples are not there are left out."""

    samples: pa.Table
    measures: pa.Table
    has_orphans: bool


def part_name(table: str, cell: str, number: int) -> str:
    return f"{table}/cell={cell}/part-{number:05}.parquet"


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

    def parts(self, table: str = "samples") -> dict[str, list[str]]:
        """The files of each cell, in order."""
        parts: dict[str, list[str]] = {}
        for name in self.files.names(table):
            if match := _PART.fullmatch(name):
                parts.setdefault(match[1], []).append(name)
            elif name.endswith(".parquet") and not name.rpartition("/")[2].startswith("."):
                raise StoreError(
                    f"{self.files.describe(name)} is not part of this store. Move it away."
                )
        return parts

    def read_part(self, name: str) -> pa.Table:
        try:
            return schema.decode(self.files.read(name) or b"", name.partition("/")[0])
        except (pa.ArrowException, OSError, ValueError) as error:
            reason = str(error).partition("\n")[0][:100]
            raise self.damaged(
                name, reason, "Delete it, and the next run recomputes it."
            ) from error

    def _whole(self, table: str, parts: Sequence[str]) -> pa.Table:
        return pa.concat_tables([schema.TABLES[table].empty_table(), *map(self.read_part, parts)])

    def each_cell(self, digest: Callable[[str, Rows], T]) -> Iterator[tuple[str, T]]:
        """What ``digest`` makes of each cell's rows. Only a few cells are in memory at a time."""
        measure_parts = self.parts("measures")

        def load(item: tuple[str, list[str]]) -> tuple[str, T]:
            cell, parts = item
            samples = self._whole("samples", parts)
            measures = self._whole("measures", measure_parts.get(cell, ()))
            kept = _of_these(measures, samples)
            return cell, digest(cell, Rows(samples, kept, len(kept) < len(measures)))

        with ThreadPoolExecutor(2 if self.files.local else 16) as pool:
            try:
                yield from pool.map(load, self.parts().items())
            finally:
                pool.shutdown(cancel_futures=True)

    def stored(self) -> dict[str, Stored]:
        return dict(self.each_cell(self.tally))

    def tally(self, cell: str, held: Rows) -> Stored:
        rows = held.samples
        algorithm = rows["algorithm"].combine_chunks().dictionary_encode()
        codes = algorithm.indices.to_numpy()
        seeds = rows["seed"].to_numpy()
        counts = pc.fill_null(rows["regenerators"], 0).to_numpy()
        feasible = pc.is_valid(rows["regenerators"]).to_numpy()
        unproved = ~pc.fill_null(rows["proved"], True).to_numpy()
        timed_out = rows["timed_out"].to_numpy()
        has_sites = pc.is_valid(rows["sites"]).to_numpy()
        stored = Stored(
            has_orphans=held.has_orphans, read_sites=functools.partial(self._sites, cell)
        )
        for code, name in enumerate(algorithm.dictionary.to_pylist()):
            mine = codes == code
            x = counts[mine]
            stored.seeds[name] = np.unique(seeds[mine])
            if len(stored.seeds[name]) < len(x):
                raise self.damaged(f"samples/cell={cell}", "a seed is repeated", "Delete the copy.")
            sums = (feasible[mine], x, x * x, ~feasible[mine], unproved[mine], timed_out[mine])
            samples, total, squares, infeasible, unsure, late = (int(x.sum()) for x in sums)
            stored.tallies[name] = Tally(samples, total, squares, infeasible, unsure, late)
            stored.placed[name] = np.unique(seeds[mine & has_sites])
        for key, (measured, values) in by_measure(held.measures).items():
            stored.measured[key] = np.unique(measured)
            if len(stored.measured[key]) < len(values):
                raise self.damaged(
                    f"measures/cell={cell}", "a seed is repeated", "Delete the copy."
                )
        for key, (_, values) in by_quantity(held).items():
            stored.values[key] = tally = Tally(is_count=False)
            for value in values.tolist():
                tally.add(value)
        return stored

    def _sites(self, cell: str) -> Callable[[str, int], list[int]]:
        names = self.files.names(f"samples/cell={cell}")
        rows = self._whole("samples", list(filter(_PART.fullmatch, names)))
        keys = zip(rows["algorithm"].to_pylist(), rows["seed"].to_pylist(), strict=True)
        row_of = {key: i for i, key in enumerate(keys)}
        sites = rows["sites"]
        return lambda algorithm, seed: sites[row_of[algorithm, seed]].as_py()

    def failures(self) -> dict[str, Failure]:
        try:
            listed: list[dict[str, Any]] = json.loads(self.files.read(FAILURES) or b"[]")
            return {item["cell"]: Failure(item["seed"], item["error"]) for item in listed}
        except (ValueError, KeyError, TypeError) as error:
            raise self.damaged(FAILURES, error, "It can be deleted.") from error

    def accumulators(self, found: Manifest, stored: dict[str, Stored]) -> list[Accumulator]:
        """Every cell that the store knows, in the order of the axes."""
        failures = self.failures()
        found.annotate(stored)
        accumulators = [
            Accumulator(c, plan, stored.get(c.name)) for plan in found.plans for c in plan.cells
        ]
        for accumulator in accumulators:
            if accumulator.state == "running" and accumulator.cell.name in failures:
                accumulator.fail(failures[accumulator.cell.name])
        return sorted(accumulators, key=lambda accumulator: accumulator.cell.order)


def _of_these(measures: pa.Table, samples: pa.Table) -> pa.Table:
    if not len(measures):
        return measures

    def keys(rows: pa.Table) -> pa.ChunkedArray:
        return pc.binary_join_element_wise(rows["algorithm"], rows["seed"].cast(pa.string()), " ")

    return measures.filter(pc.is_in(keys(measures), keys(samples).combine_chunks()))


def by_measure(measures: pa.Table) -> dict[Key, tuple[Seeds, NDArray[np.float64]]]:
    """The seeds and the values, by algorithm and measure."""
    if not len(measures):
        return {}
    ordered = measures.sort_by("seed").group_by(["algorithm", "measure"], use_threads=False)
    groups = ordered.aggregate([("seed", "list"), ("value", "list")]).to_pylist()
    return {
        (x["algorithm"], x["measure"]): (np.array(x["seed_list"]), np.array(x["value_list"]))
        for x in groups
    }


def by_quantity(rows: Rows) -> dict[Key, tuple[Seeds, NDArray[np.float64]]]:
    """The same for the samples' costs and cards, and for the measures."""
    found: dict[Key, tuple[Seeds, NDArray[np.float64]]] = {}
    for name in (x for x in QUANTITIES if rows.samples[x].null_count < len(rows.samples)):
        held = rows.samples.filter(pc.is_valid(rows.samples[name]))
        values = {"measure": pa.repeat(name, len(held)), "value": held[name].cast(pa.float64())}
        found |= by_measure(
            pa.table({"algorithm": held["algorithm"], "seed": held["seed"]} | values)
        )
    return found | by_measure(rows.measures)

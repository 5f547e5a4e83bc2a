"""Reading a store. The samples are the truth, so this is right during a run and after a crash."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import json
import os
import re
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

import kcd3s
from runner.grid.cell import Cell
from runner.grid.huts import with_huts_of_format_4
from runner.grid.stopping import Tally
from runner.store import code, schema, tables
from runner.store.files import Files, StoreError
from runner.store.manifest import FORMAT, FORMAT_VERSION, MANIFEST, Manifest
from runner.sweep.accumulator import Accumulator, Key, Seeds, Sites, Stored
from runner.sweep.records import QUANTITIES, Failure

if TYPE_CHECKING:
    import networkx as nx

FAILURES = "failures.json"
_PART = re.compile(r"\w+/cell=([^/]+)/part-\d{5}\.parquet")
T = TypeVar("T")


class Rows(NamedTuple):
    """Of one cell. Measures whose samples are not there are left out."""

    samples: pa.Table
    measures: pa.Table
    has_orphans: bool


def part_number(name: str) -> int:
    return int(name[-13:-8])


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
            manifest = Manifest.decode(data)
        except kcd3s.InputError:
            raise
        except (ValueError, KeyError, TypeError, RecursionError) as error:
            raise self.damaged(MANIFEST, error, "Restore it, or use another folder.") from error
        return (
            manifest.with_each_cell(self._with_places) if data["format_version"] < 5 else manifest
        )

    def _with_places(self, cell: Cell) -> Cell:
        """Up to format 4, a cell did not say how many huts it has."""
        if not (cell.digest and cell.asks("huts_km")):
            return cell
        if self.files.read(network_name(cell.digest)) is None:  # the run was killed at its start
            return cell
        network = self.network(cell.digest)
        with contextlib.suppress(kcd3s.InputError):  # it asked for too many, and so has no rows
            return dataclasses.replace(cell, places=len(with_huts_of_format_4(cell, network)))
        return cell

    def network(self, digest: str) -> nx.Graph:
        name = network_name(digest)
        # Format 1 did not mark its networks, whose one-way links and lengths must stay as they are.
        data = self.files.read(name) or b""
        marked = data.replace(b'"graph": {', b'"graph": {"written_by_kcd3s": true, ', 1)
        return kcd3s.parse_network(marked, self.files.describe(name))

    def manifest(self) -> Manifest:
        if (found := self.find_manifest()) is None:
            raise kcd3s.InputError(
                f"{self.files.shown} holds no kcd3s results (no run.json of ours)"
            )
        return found

    def inputs(self) -> list[str]:
        """List the files with the networks, tables and code that the samples were made from."""
        folders = ("networks", tables.FOLDER, *code.FOLDERS)
        return [name for folder in folders for name in self.files.names(folder)]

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

    def whole(self, table: str, parts: Sequence[str]) -> pa.Table:
        return pa.concat_tables([schema.TABLES[table].empty_table(), *map(self.read_part, parts)])

    def each_cell(self, digest: Callable[[str, Rows], T]) -> Iterator[tuple[str, T]]:
        """What ``digest`` makes of each cell's rows. Only a few cells are in memory at a time."""
        sample_parts = self.parts()
        measure_parts = self.parts("measures")

        def load(cell: str) -> tuple[str, T]:
            samples = self.whole("samples", sample_parts[cell])
            measures = self.whole("measures", measure_parts.get(cell, ()))
            kept = _of_these(measures, samples)
            return cell, digest(cell, Rows(samples, kept, len(kept) < len(measures)))

        with ThreadPoolExecutor(2 if self.files.local else 16) as pool:
            try:
                yield from pool.map(load, sample_parts)
            finally:
                pool.shutdown(cancel_futures=True)

    @property
    def is_set_aside(self) -> bool:
        """Whether this holds what a redo replaced. Its measures may then lack their samples."""
        return bool(re.search(r"/set_aside/\d+$", self.files.root))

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
        shares = pc.fill_null(rows["fraction_3r"], 0).to_numpy()
        # Up to format 4 a generator's rows had no names, and their share left the huts out.
        tells = (counts > 0) & pc.is_valid(rows["site_names"]).to_numpy()
        places = np.rint(counts[tells] / shares[tells]).astype(np.int64)
        stored.places = Tally(len(places), int(places.sum()), int((places * places).sum()))
        for index, name in enumerate(algorithm.dictionary.to_pylist()):
            mine = codes == index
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

    def _sites(self, cell: str) -> Sites:
        names = self.files.names(f"samples/cell={cell}")
        rows = self.whole("samples", list(filter(_PART.fullmatch, names)))
        keys = zip(rows["algorithm"].to_pylist(), rows["seed"].to_pylist(), strict=True)
        row_of = {key: i for i, key in enumerate(keys)}

        def sites(algorithm: str, seed: int) -> tuple[list[int], list[str] | None]:
            row = row_of[algorithm, seed]
            return rows["sites"][row].as_py(), rows["site_names"][row].as_py()

        return sites

    def failures(self) -> dict[str, Failure]:
        try:
            listed: list[dict[str, Any]] = json.loads(self.files.read(FAILURES) or b"[]")
            kept = ({x: item[x] for x in Failure._fields if x in item} for item in listed)
            return {item["cell"]: Failure(**x) for item, x in zip(listed, kept, strict=True)}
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

"""Streaming counted samples into a store, in the background.

A cell's last file is replaced whole by a longer one. No reader ever sees a row twice or in part,
and there is nothing to compact.
"""

from __future__ import annotations

import contextlib
import itertools
import json
import os
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import pyarrow as pa

import kcd3s
from runner.grid.plan import Cell, Grid
from runner.grid.service import hosts_in
from runner.store import schema
from runner.store.claim import CLAIMS, LOCK, claim
from runner.store.code import keep_code
from runner.store.files import SCRATCH, WRITERS_PATIENCE
from runner.store.manifest import MANIFEST, Manifest
from runner.store.reader import FAILURES, Reader, network_name, part_name
from runner.sweep.accumulator import Accumulator, Stored
from runner.sweep.records import Sample

PART_BYTES = 64 * 2**20  # in memory; past this a file is left alone, which bounds a rewrite
PAUSE_SECONDS = 1.0  # between writes, at least
MAX_PENDING = 50_000  # samples; beyond this the driver waits for the store
_NOT_DATA = {LOCK, CLAIMS, SCRATCH, ".DS_Store", "lost+found"}


@contextlib.contextmanager
def open_for_run(
    location: str | os.PathLike[str],
    grid: Grid,
    warn: Callable[[str], None] | None = None,
    stop: threading.Event | None = None,
) -> Iterator[Writer]:
    """Claim a new or existing store for a run of this grid. ``stop`` cuts waiting short."""
    reader = Reader(location)
    files = reader.files
    files.patience = WRITERS_PATIENCE
    files.warn = warn or files.warn
    files.hurry = stop or files.hurry
    if files.local and files.local.is_file():
        raise kcd3s.InputError(f"{files.shown} is a file; --out takes a folder")
    if reader.find_manifest() is None and (others := set(files.names(deep=False)) - _NOT_DATA):
        raise kcd3s.InputError(
            f"{files.shown} is not a kcd3s store, and holds {kcd3s.name_some(others, 3)}. "
            "Choose a new or empty --out."
        )
    with claim(files) as held:
        stored = reader.stored()
        manifest = (reader.find_manifest() or Manifest()).extended(grid, stored)
        for name in files.names(SCRATCH):
            files.delete(name)
        files.write(MANIFEST, manifest.encode())
        for digest, network in grid.networks.items():
            files.write(network_name(digest), kcd3s.to_node_link(network).encode())
        for own in grid.generators:
            keep_code(files, own)
        if manifest.later_axes:
            _widen(reader, manifest.later_axes)
        _drop_orphans(reader, stored, manifest.later_axes)
        accumulators = reader.accumulators(manifest, stored)
        del stored
        with ThreadPoolExecutor(1) as background:
            try:
                yield Writer(reader, grid, manifest, accumulators, held.check, background)
            finally:
                files.hurry.set()  # for a write that is still under way after an error


def _widen(reader: Reader, axes: set[str]) -> None:
    """Give older files these columns: other programs' readers need all files to be alike."""
    parts = (names for table in schema.TABLES for names in reader.parts(table).values())
    for name in itertools.chain(*parts):
        if not schema.has_columns(reader.files.read(name) or b"", axes):
            reader.files.write(name, schema.encode(schema.fitted(reader.read_part(name), axes)))


def _drop_orphans(reader: Reader, stored: Mapping[str, Stored], axes: set[str]) -> None:
    """The values of samples that were deleted, which would be there twice once those are back."""
    for cell, names in reader.parts("measures").items():
        held = stored.get(cell, Stored(has_orphans=True))
        for name in names if held.has_orphans else ():
            rows = reader.read_part(name)
            seeds = {algorithm: set(x.tolist()) for algorithm, x in held.seeds.items()}
            keys = zip(rows["algorithm"].to_pylist(), rows["seed"].to_pylist(), strict=True)
            kept = pa.array(
                [seed in seeds.get(algorithm, ()) for algorithm, seed in keys], pa.bool_()
            )
            reader.files.write(name, schema.encode(schema.fitted(rows.filter(kept), axes)))


class Writer:
    """``accumulators`` are of all the store's cells, and ``current`` of this run's grid."""

    def __init__(
        self,
        reader: Reader,
        grid: Grid,
        manifest: Manifest,
        accumulators: list[Accumulator],
        check_claim: Callable[[], None],
        background: ThreadPoolExecutor,
    ) -> None:
        self._reader = reader
        self._check_claim = check_claim
        self._background = background
        self.accumulators = accumulators
        self.location = reader.files.shown
        self.current = [
            accumulator for accumulator in accumulators if accumulator.plan is manifest.plans[0]
        ]
        for accumulator in self.current:
            accumulator.retry()
        self._by_cell = {accumulator.cell: accumulator for accumulator in accumulators}
        self._summary = {accumulator.cell: accumulator.summary() for accumulator in accumulators}
        self._grid = grid
        self._last_part = {
            (table, cell): int(names[-1][-13:-8])
            for table in schema.TABLES
            for cell, names in reader.parts(table).items()
        }
        self._pending: dict[Cell, list[Sample]] = {}
        self._count = 0
        self._later_axes = manifest.later_axes
        self._writing: Future[float] | None = None
        self._due = 0.0
        self._failures = b""

    def add(self, cell: Cell, samples: list[Sample]) -> None:
        self._pending.setdefault(cell, []).extend(samples)
        self._count += len(samples)

    def write_if_due(self, now: float) -> None:
        crowded = self._count > MAX_PENDING
        if self._writing and (crowded or self._writing.done()):
            # Pausing for longer than a write took leaves most of the driver to the scheduler.
            self._due = now + max(PAUSE_SECONDS, 4 * self._writing.result())
            self._writing = None
        if not self._writing and self._pending and (crowded or now >= self._due):
            self._writing = self._start()

    def flush(self) -> None:
        if self._writing:
            self._writing.result()  # after a failed write, later rows would leave a gap
        self._writing = self._start()
        self._writing.result()

    def _start(self) -> Future[float]:
        pending = self._pending
        self._pending = {}
        self._count = 0
        self._summary |= {cell: self._by_cell[cell].summary() for cell in pending}
        summary = [row for rows in self._summary.values() for row in rows]
        failures = [
            {"cell": x.cell.name, **x.cell.axes(), **x.failure._asdict()}
            for x in self.accumulators
            if x.failure
        ]
        return self._background.submit(self._write, pending, summary, failures)

    def _write(
        self, pending: dict[Cell, list[Sample]], summary: list[dict[str, Any]], failures: list[Any]
    ) -> float:
        started = time.monotonic()
        files = self._reader.files
        self._check_claim()
        with ThreadPoolExecutor(2 if files.local else 16) as pool:
            list(pool.map(self._append, pending, pending.values()))
        if (listed := json.dumps(failures, indent=1).encode()) != self._failures:
            if failures:
                files.write(FAILURES, listed)
            else:
                files.delete(FAILURES)
            self._failures = listed
        files.write("summary.parquet", self._encode(schema.summary_rows(summary)))
        return time.monotonic() - started

    def _encode(self, table: pa.Table) -> bytes:
        return schema.encode(schema.fitted(table, self._later_axes))

    def _site_names(self, cell: Cell) -> list[str] | None:
        if cell.digest is None:
            return None
        network = self._grid.networks[cell.digest]
        return list(map(str, hosts_in(network, cell.reach, self._grid.settings.service)))

    def _append(self, cell: Cell, samples: list[Sample]) -> None:
        """The samples go first: after a crash, their measures can be worked out again."""
        if samples:
            self._extend("samples", cell, schema.sample_rows(cell, samples, self._site_names(cell)))
            self._extend("measures", cell, schema.measure_rows(cell, samples))

    def _extend(self, table: str, cell: Cell, rows: pa.Table) -> None:
        if not len(rows):
            return
        number = self._last_part.get((table, cell.name), -1)
        earlier = (
            self._reader.read_part(part_name(table, cell.name, number)) if number >= 0 else None
        )
        if earlier is None or earlier.nbytes >= PART_BYTES:
            number += 1
        else:
            rows = pa.concat_tables([earlier, rows])
        self._reader.files.write(part_name(table, cell.name, number), self._encode(rows))
        self._last_part[table, cell.name] = number

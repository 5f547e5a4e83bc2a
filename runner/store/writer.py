"""Streaming counted samples into a store, in the background.

A cell's last file is replaced whole by a longer one. No reader ever sees a row twice or in part,
and there is nothing to compact.
"""

from __future__ import annotations

import contextlib
import dataclasses
import json
import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import pyarrow as pa

import kcd3s
from runner.grid.cell import Cell
from runner.grid.plan import Grid
from runner.store import redo, schema, tables
from runner.store.changes import Revision, function_in
from runner.store.claim import CLAIMS, LOCK, claim
from runner.store.code import keep_code
from runner.store.columns import Columns
from runner.store.files import SCRATCH, WRITERS_PATIENCE
from runner.store.manifest import MANIFEST, Manifest
from runner.store.notes import notes_on
from runner.store.reader import FAILURES, Reader, network_name, part_name, part_number
from runner.sweep.accumulator import Accumulator, Stored
from runner.sweep.records import Sample

PART_BYTES = 64 * 2**20  # in memory; past this a file is left alone, which bounds a rewrite
PAUSE_SECONDS = 1.0  # between writes, at least
MAX_PENDING = 50_000  # samples; beyond this the driver waits for the store
_NOT_DATA = {LOCK, CLAIMS, SCRATCH, ".DS_Store", "lost+found"}


def require_store_or_nothing(reader: Reader) -> None:
    files = reader.files
    if files.local and files.local.is_file():
        raise kcd3s.InputError(f"{files.shown} is a file; --out takes a folder")
    if reader.find_manifest() is None and (others := set(files.names(deep=False)) - _NOT_DATA):
        raise kcd3s.InputError(
            f"{files.shown} is not a kcd3s store, and holds {kcd3s.name_some(others, 3)}. "
            "Choose a new or empty --out."
        )


@contextlib.contextmanager
def open_for_run(
    location: str | os.PathLike[str],
    grid: Grid,
    warn: Callable[[str], None] | None = None,
    stop: threading.Event | None = None,
    revision: Revision | None = None,
) -> Iterator[Writer]:
    """Claim a new or existing store for a run of this grid. ``stop`` cuts waiting short."""
    reader = Reader(location)
    files = reader.files
    files.patience = WRITERS_PATIENCE
    files.warn = warn or files.warn
    files.hurry = stop or files.hurry
    require_store_or_nothing(reader)
    with claim(files) as held:
        before = redo.set_aside(reader, reader.find_manifest() or Manifest())  # if a run was killed
        stored = reader.stored()
        manifest = before.extended(grid, stored, revision or Revision())
        for note in notes_on(reader, before):
            files.warn(note)
        for name in files.names(SCRATCH):
            files.delete(name)
        if (moving := manifest.redo) and moving.to_move:
            redo.prepare(reader, moving)
            files.write(MANIFEST, manifest.encode())
            manifest = redo.set_aside(reader, manifest)
            stored = reader.stored()
            files.warn(f"note: the old rows are in {files.describe(redo.folder_of(moving))}")
        files.write(MANIFEST, manifest.encode())
        for digest, network in grid.networks.items():
            files.write(network_name(digest), kcd3s.to_node_link(network).encode())
        for digest, held_tables in grid.tables.items():
            files.write(tables.tables_name(digest), tables.encode(held_tables))
        for key, identity in manifest.identities.items():
            own = grid.own.get(function_in(key))
            if own and own.identity.items() <= identity.items():
                keep_code(files, key, own)
        columns = Columns(manifest)
        if not columns.are_usual:
            widen(reader, columns)
        _drop_orphans(reader, stored, columns)
        accumulators = reader.accumulators(manifest, stored)
        del stored
        with ThreadPoolExecutor(1) as background:
            try:
                yield (writer := Writer(reader, manifest, accumulators, held.check, background))
                if manifest.redo and not {x.state for x in writer.current} & {"running", "failed"}:
                    files.write(MANIFEST, dataclasses.replace(manifest, redo=None).encode())
            finally:
                files.hurry.set()  # for a write that is still under way after an error


def widen(reader: Reader, columns: Columns) -> None:
    """Give older files the store's columns: other programs' readers need all files to be alike."""
    for table in schema.TABLES:
        wanted = columns.types(table)
        for cell, names in reader.parts(table).items():
            for name in names:
                if schema.column_types(reader.files.read(name) or b"") != wanted:
                    rows = columns.fitted(table, cell, reader.read_part(name))
                    reader.files.write(name, schema.encode(rows))


def _drop_orphans(reader: Reader, stored: Mapping[str, Stored], columns: Columns) -> None:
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
            reader.files.write(
                name, schema.encode(columns.fitted("measures", cell, rows.filter(kept)))
            )


def failure_records(accumulators: Iterable[Accumulator]) -> list[dict[str, Any]]:
    return [
        {"cell": x.cell.name, **x.cell.axes(), **x.failure._asdict()}
        for x in accumulators
        if x.failure
    ]


class Writer:
    """``accumulators`` are of all the store's cells, and ``current`` of this run's grid."""

    def __init__(
        self,
        reader: Reader,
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
        self._last_part = {
            (table, cell): part_number(names[-1])
            for table in schema.TABLES
            for cell, names in reader.parts(table).items()
        }
        self._pending: dict[Cell, list[Sample]] = {}
        self._count = 0
        self._columns = Columns(manifest)
        self._notes: set[str] = set()
        self._writing: Future[float] | None = None
        self._due = 0.0
        self._failures = b""

    def add(self, cell: Cell, samples: list[Sample]) -> None:
        self._pending.setdefault(cell, []).extend(samples)
        self._count += len(samples)
        for note in {note for sample in samples for note in sample.notes} - self._notes:
            self._notes.add(note)
            self._reader.files.warn(note)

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
        failures = failure_records(self.accumulators)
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
        files.write("summary.parquet", schema.encode(self._columns.summary(summary)))
        return time.monotonic() - started

    def _append(self, cell: Cell, samples: list[Sample]) -> None:
        """The samples go first: after a crash, their measures can be worked out again."""
        if samples:
            self._extend("samples", cell, schema.sample_rows(cell, samples))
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
        data = schema.encode(self._columns.fitted(table, cell.name, rows))
        self._reader.files.write(part_name(table, cell.name, number), data)
        self._last_part[table, cell.name] = number
